"""Gi* for each place, with a p that holds for sparse counts and skewed values too."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..points import Pairs
from ..support import Array, Progress, checkpoint, groups, normal_tail, one_of, run_in_order, stage
from .history import patterns, trend_z
from .tails import binomial_tail, drawn_tail

CORRECTIONS = ("fdr", "none")
_LEVELS = (0.1, 0.05, 0.01)
_NOTABLE = 1.6  # a smaller z is significant at no level


@dataclass(frozen=True)
class Clusters:
    """For each place, in the last period. `confidence` is 3, 2 or 1 for hot at 99, 95 or 90%.

    Cold is negative. With several periods there are also `trend_z` and `pattern`.
    """

    z: Array
    p: Array
    confidence: Array
    trend_z: Array | None = None
    pattern: Array | None = None
    chosen: dict[str, Any] = field(default_factory=dict)


class Counts(NamedTuple):
    """The events' squared weights by period and place, and each place's share in the study area."""

    squares: Array
    coverage: Array | None = None


def find_clusters(
    values: Array, counts: Counts | None, neighbours: Pairs, correction: str, progress: Progress
) -> Clusters:
    """`values` has a row for each period. Without `counts`, they are measurements."""
    one_of(correction, CORRECTIONS, "correction")
    periods, places = values.shape
    if not np.ptp(values, axis=1).any():
        raise InputError(
            "All places have the same value, so none can stand out; choose other data."
        )
    if neighbours.counts.min() == places:
        raise InputError("Every place is every other's neighbour; set a smaller RADIUS.")

    def tested(period: int) -> Clusters:
        row, squares = values[period], counts.squares[period] if counts else None
        z, p = _one_period(row, squares, neighbours, period == periods - 1)
        found = Clusters(z, p, _confidence(z, p, correction))
        if not counts or counts.coverage is None or counts.coverage.min() == 1:
            return found
        raised = _rim_p(found, row, counts.squares[period], counts.coverage, neighbours)
        confidence = _confidence(z, raised, correction)
        return Clusters(z, np.where(confidence == found.confidence, p, raised), confidence)

    z, signs = np.empty(values.shape), np.empty(values.shape, np.int8)
    tasks = (partial(tested, period) for period in range(periods))
    for period, last in enumerate(run_in_order(tasks, periods, stage(progress, 0.0, 0.7))):
        z[period], signs[period] = last.z, np.sign(last.confidence)
    if periods == 1:
        return last
    trend = trend_z(z, stage(progress, 0.7, 1.0))
    return replace(last, trend_z=trend, pattern=patterns(signs, trend))


def _one_period(
    values: Array, squares: Array | None, neighbours: Pairs, needs_every_p: bool
) -> tuple[Array, Array]:
    count, sizes = len(values), neighbours.counts.astype(float)
    offsets = _sums(values - values.mean(), neighbours)  # centred first, which keeps the digits
    spread = values.std() * np.sqrt(sizes * (count - sizes) / (count - 1)) * (np.ptp(values) > 0)
    z = np.divide(offsets, spread, out=np.zeros(count), where=spread > 0)
    wanted, p = np.flatnonzero(np.abs(z) > (0 if needs_every_p else _NOTABLE)), np.ones(count)
    sums, sizes, is_hot = _sums(values, neighbours)[wanted], sizes[wanted], z[wanted] > 0
    if squares is None:
        exact = np.empty(len(wanted))
        for alike in groups(sizes):
            checkpoint()
            exact[alike] = drawn_tail(values, int(sizes[alike[0]]), sums[alike], is_hot[alike])
    elif np.array_equal(squares, values):  # plain counts, of which few pairs differ
        pairs, owners = np.unique(sums * (count + 1) + sizes, return_inverse=True)
        found, size = np.divmod(pairs, count + 1)
        is_upper = found > values.mean() * size
        exact = binomial_tail(found, np.full(len(pairs), values.sum()), size / count, is_upper)[
            owners
        ]
    else:
        # One heavy event is still one event, so a place's own weights count if they are larger.
        own = _sums(squares, neighbours)[wanted] / np.maximum(sums, 1e-300)
        weight = np.maximum(squares.sum() / values.sum(), own)
        exact = binomial_tail(sums / weight, values.sum() / weight, sizes / count, is_hot)
    p[wanted] = np.minimum(2 * np.maximum(normal_tail(np.abs(z[wanted])), exact), 1)
    return z, p


def _rim_p(
    found: Clusters, values: Array, squares: Array, coverage: Array, neighbours: Pairs
) -> Array:
    """Cells that are partly outside hold fewer events, which makes them cold and the rest hot."""
    marked, p = np.flatnonzero(found.confidence), found.p.copy()
    if not len(marked):
        return p
    weight = squares.sum() / values.sum()
    chances = np.clip(_sums(coverage, neighbours)[marked] / coverage.sum(), 1e-12, 1 - 1e-12)
    trials = np.full(len(marked), values.sum() / weight)
    tails = binomial_tail(
        _sums(values, neighbours)[marked] / weight, trials, chances, found.z[marked] > 0
    )
    p[marked] = np.clip(2 * tails, p[marked], 1)
    return p


def _confidence(z: Array, p: Array, correction: str) -> Array:
    limits = [_fdr_limit(p, level) if correction == "fdr" else level for level in _LEVELS]
    return np.sign(z).astype(int) * np.sum(p <= np.array(limits)[:, None], axis=0)


def _sums(values: Array, neighbours: Pairs) -> Array:
    return np.add.reduceat(values.take(neighbours.members), neighbours.starts)


def _fdr_limit(p: Array, level: float) -> float:
    """The largest p that Benjamini and Hochberg's rule accepts; negative if none."""
    rising = np.sort(p[p <= level])
    return float(rising[rising <= level * np.arange(1, len(rising) + 1) / len(p)].max(initial=-1))
