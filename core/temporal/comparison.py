"""One density surface against another on the same grid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..density.estimator import Estimator, Summand
from ..errors import InputError
from ..grid import Tile, Window
from ..points import WeightedPoints, joined
from ..support import Array, Progress, one_of, run_aside, run_in_order, stage
from .series import Snapshot

COMPARISONS = ("difference", "ratio", "log-ratio")
RATIO_FLOOR = 1e-3  # of a surface's peak; below it, a ratio shows only where kernels end
_FINEST_DIFFERENCE = 1e-3  # of a side's peak; a smaller difference does not tighten the budget


def comparison_tiles(
    estimator: Estimator,
    sides: tuple[Snapshot, Snapshot],
    comparison: str,
    normalize: bool,
    progress: Progress,
) -> Iterator[Tile]:
    """The second side against the first."""
    one_of(comparison, COMPARISONS, "comparison")
    if normalize and estimator.output in ("probability", "per-point"):
        estimator = replace(estimator, output="density")  # or the total would be divided twice
    prepare = partial(_summands, estimator, sides, comparison, normalize)
    summands, floors = run_aside(prepare, stage(progress, 0.0, 0.05))

    def tile(window: Window, *nearby: WeightedPoints) -> Tile:
        grid = estimator.grid.part(window)
        sums = [summand.add_up(points, grid) for summand, points in zip(summands, nearby)]
        first, second = (
            estimator.finish(s, window, summand.is_signed) for s, summand in zip(sums, summands)
        )
        if comparison == "difference":
            return Tile(window, second - first)
        clear = [np.abs(values) > floor for values, floor in zip(sums, floors)]
        return Tile(window, _ratio(first, second, clear, comparison == "log-ratio"))

    pairs = zip(summands[0].nearby(), summands[1].nearby())
    tasks = (partial(tile, window, first, second) for (window, first), (_, second) in pairs)
    yield from run_in_order(tasks, len(estimator.windows), stage(progress, 0.05, 1.0))


def _summands(
    estimator: Estimator, sides: tuple[Snapshot, Snapshot], comparison: str, normalize: bool
) -> tuple[list[Summand], list[float]]:
    """Both sides, each as accurate as the comparison needs, and the least sums worth dividing."""
    scaled = [side.counted(estimator.scaled(side.points)) for side in sides]
    if normalize:
        scaled = [
            points.scaled(1 / _total(side, name)) for points, side, name in zip(scaled, sides, "AB")
        ]
    peaks = [estimator.least_peak(points) for points in scaled]
    if comparison == "difference":
        change = estimator.least_peak(joined([scaled[0].scaled(-1.0), scaled[1]]))
        levels = [min(peak, max(change / 2, _FINEST_DIFFERENCE * peak)) for peak in peaks]
    else:  # an error of at most a thousandth of the floor
        levels = [peak * min(1.0, 1e-3 * RATIO_FLOOR / estimator.tolerance) for peak in peaks]
    summands = [estimator.summand(points, level) for points, level in zip(scaled, levels)]
    return summands, [RATIO_FLOOR * peak for peak in peaks]


def _total(side: Snapshot, name: str) -> float:
    counted = side.counted(side.points)
    if counted.adds_up_to_zero:
        raise InputError(
            f"Side {name} adds up to 0, so it cannot be scaled to 1; turn NORMALIZE off, or check "
            "that side's weights and time."
        )
    return float(counted.weights.sum())


def _ratio(first: Array, second: Array, clear: list[Array], as_logarithm: bool) -> Array:
    ratio = np.divide(second, first, out=np.full(first.shape, np.nan), where=clear[0])
    if not as_logarithm:
        return ratio
    return np.log(ratio, out=np.full(first.shape, np.nan), where=clear[1] & (ratio > 0))
