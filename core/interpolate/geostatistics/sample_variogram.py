"""The sample variogram, and gstat's weighted least-squares fit to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...points import Search, point_targets
from ...support import Array, checkpoint, slices
from .variogram import CORRELATIONS, Variogram, distances

LONGEST_RANGE = 10  # that a fit may give, in distances of the last bin
_BINS = 15
_ALL_PAIRS_UP_TO = 3000  # samples
_FINE_BINS = 6


class SampleVariogram(NamedTuple):
    """For each distance bin that is not empty: its pairs, their mean distance and semivariance."""

    pairs: Array
    distances: Array
    semivariances: Array


@dataclass(frozen=True)
class Given:
    """What the user fixed; None is left to the fit."""

    model: str | None = None
    nugget: float | None = None
    partial_sill: float | None = None
    range: float | None = None
    angle: float | None = None
    ratio: float | None = None


def sample_variogram(positions: Array, values: Array) -> SampleVariogram:
    """Fifteen equal bins out to a third of the bounds' diagonal, or further if those are empty.

    Of many samples, which must be in scrambled order, only the first are paired with each other.
    They are also paired with their nearest neighbours, in finer bins that divide the first.
    """
    diagonal = float(np.sqrt(np.square(np.ptp(positions, axis=1)).sum()))
    count = min(len(values), _ALL_PAIRS_UP_TO)
    for cutoff in (0.33333 * diagonal, 1.00001 * diagonal):
        width = cutoff / _BINS
        sums = _all_pairs(positions[:, :count], values[:count], width, count < len(values))
        if np.count_nonzero(sums[0]) >= 3:
            break
    if count < len(values):
        nearest = Search(positions).nearest(point_targets(positions[:, :count]), 9)[:, 1:]
        apart = distances(positions[:, :count, None], positions[:, nearest])[:, 0]
        close = apart < width
        sums += _binned(apart[close], (values[nearest] - values[:count, None])[close], width, True)
    pairs, apart, squares = sums[:, sums[0] > 0]
    return SampleVariogram(pairs, apart / pairs, squares / (2 * pairs))


def fit(sample: SampleVariogram, model: str, given: Given) -> Variogram:
    """Minimise Σ pairs / distance² x (semivariance - model)² over what is not given."""
    ranges = np.geomspace(sample.distances[0] / 4, LONGEST_RANGE * sample.distances[-1], 61)
    if given.range or model == "linear":
        ranges = np.array([given.range or 1.0])
    for _ in range(4):
        nuggets, sills, misfits = _best_heights(sample, model, ranges, given)
        best = int(np.argmin(misfits))
        result = float(nuggets[best]), float(sills[best]), float(ranges[best])
        ranges = np.geomspace(ranges[max(best - 1, 0)], ranges[min(best + 1, len(ranges) - 1)], 21)
    return Variogram(
        model, *result[:2], given.range or result[2], given.angle or 0.0, given.ratio or 1.0
    )


def _all_pairs(positions: Array, values: Array, width: float, is_fine: bool) -> Array:
    sums = np.zeros((3, _BINS + _FINE_BINS))
    for rows in slices(len(values), 100_000 // len(values)):
        checkpoint()
        apart = distances(positions[:, rows], positions[:, : rows.stop])
        counts = (apart <= _BINS * width) & (apart > 0)
        counts &= np.arange(rows.stop) < np.arange(rows.start, rows.stop)[:, None]
        differences = values[rows, None] - values[: rows.stop]
        sums += _binned(apart[counts], differences[counts], width, is_fine)
    return sums


def _binned(apart: Array, differences: Array, width: float, is_fine: bool) -> Array:
    bins = np.minimum(np.ceil(apart / width), _BINS).astype(np.intp) + _FINE_BINS - 1
    if is_fine:
        close = apart <= width
        bins[close] = _FINE_BINS + np.ceil(
            np.log2(np.maximum(apart[close] / width, 0.5**_FINE_BINS))
        )
    amounts = (None, apart, np.square(differences))
    return np.array([np.bincount(bins, each, _BINS + _FINE_BINS) for each in amounts], float)


def _best_heights(
    sample: SampleVariogram, model: str, ranges: Array, given: Given
) -> tuple[Array, Array, Array]:
    """For each range, the best nugget and partial sill of 0 or more, and their misfit."""
    # A few pairs that nearly touch would otherwise outweigh all the rest.
    least = np.where(sample.pairs < 10, sample.distances[-1] / _BINS, 0.0)
    weights = sample.pairs / np.square(np.maximum(sample.distances, least))
    weights, observed = weights / weights.sum(), sample.semivariances
    rises = 1 - CORRELATIONS[model](sample.distances / ranges[:, None])
    mean_rise, mean = rises @ weights, observed @ weights
    if given.partial_sill is not None:
        sills = np.full(len(ranges), given.partial_sill)
    else:
        floor = given.nugget or 0.0
        sills = (
            (rises * (observed - floor)) @ weights / np.maximum(np.square(rises) @ weights, 1e-300)
        )
        if given.nugget is None:
            centred = rises - mean_rise[:, None]
            spread = np.maximum(np.square(centred) @ weights, 1e-12 * mean_rise**2 + 1e-300)
            slopes = (centred * (observed - mean)) @ weights / spread
            sills = np.where(mean >= slopes * mean_rise, slopes, sills)
        sills = np.maximum(sills, 0.0)
    nuggets = np.maximum(mean - sills * mean_rise, 0.0)
    if given.nugget is not None:
        nuggets = np.full(len(ranges), given.nugget)
    return nuggets, sills, np.square(nuggets[:, None] + sills[:, None] * rises - observed) @ weights
