"""The Gaussian bandwidth that best predicts each place's points from all the others.

All points in one place are left out together, so repeated addresses cannot pull it to zero.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Callable

import numpy as np

from ...grid import Grid, Mask, Metric
from ...kernels import kernel_named
from ...points import Samples, Search, WeightedPoints, joined, point_targets
from ...support import Array
from ..edges import Coverage
from ..summation.planner import Planner
from .point_sums import point_supply, sums_at

_GAUSSIAN = kernel_named("gaussian")
_MOST_TESTED = 200_000
_LONELY = 0.02  # of a place's own weight; below it, the sum of the others is lost in its error
_MASK_CELLS = 768  # along the longer side


@dataclass(frozen=True)
class Edges:
    """A study area and how its edge is corrected."""

    mask: Mask
    correction: str


class CrossValidation:
    """Scores for one set of points with positive weights; lower is better."""

    def __init__(self, points: WeightedPoints, metric: Metric, edges: Edges | None) -> None:
        samples = Samples.scrambled(points.x, points.y, points.weights, metric)
        firsts, counts, means = samples.places()
        self._places = WeightedPoints(samples.x[firsts], samples.y[firsts], counts * means, 1.0)
        self._metric, self._edges = metric, edges
        # The heaviest places always count; the rest stand for those that are not tested.
        weights, count = self._places.weights, len(firsts)
        is_heavy = weights > 10 * weights.mean() * count / _MOST_TESTED
        self._tested = np.flatnonzero(is_heavy | (np.arange(count) < _MOST_TESTED))
        light = weights[~is_heavy].sum() / max(
            weights[:_MOST_TESTED][~is_heavy[:_MOST_TESTED]].sum(), 1e-300
        )
        self._shares = (weights * np.where(is_heavy, 1.0, light))[self._tested] / weights.sum()
        self._supply = point_supply(self._places.x, self._places.y, weights, metric)
        self._nearest = np.full((len(self._tested), min(count, 5) - 1), -1)
        self._plain_sums = cache(self._sums)

    @property
    def is_large(self) -> bool:
        return len(self._places) > _MOST_TESTED

    def likelihood(self, sigma: float) -> float:
        """Minus the Poisson log-likelihood for each unit of weight, as in spatstat's bw.ppl."""
        weights, correction = self._places.weights, self._edges and self._edges.correction
        tested = self._places.take(self._tested).with_radius(sigma)
        if correction == "diggle":
            weights = weights / self._inside(self._places.with_radius(sigma))
        sums = self._sums(sigma, weights) if correction == "diggle" else self._plain_sums(sigma)
        logarithms, expected = self._log_of_others(sigma, weights, sums), np.ones(len(tested))
        if correction == "uniform":
            shares, expected = self._inside_corrected(tested)
            logarithms -= np.log(shares)
        elif correction == "none":
            expected = self._inside(tested)
        return 2 * math.log(sigma) + float(np.sum(self._shares * (expected - logarithms)))

    def squared_error(self, sigma: float) -> float:
        """The integrated squared error, less a constant."""
        own, total = self._places.weights[self._tested], self._places.weights.sum()
        # Two Gaussians convolve into one that is √2 times as wide.
        square = self._plain_sums(float(f"{sigma * math.sqrt(2):.12g}")) / (2 * total)
        others = (self._plain_sums(float(f"{sigma:.12g}")) - own) / np.maximum(total - own, 1e-300)
        return float(np.sum(self._shares * (square - 2 * others))) / sigma**2

    def _sums(self, sigma: float, weights: Array | None = None) -> Array:
        places, metric = self._places, self._metric
        supply = (
            self._supply if weights is None else point_supply(places.x, places.y, weights, metric)
        )
        tested = places.take(self._tested).with_radius(sigma)
        return sums_at(tested, supply, Planner(_GAUSSIAN.bounded_shape, metric), sigma / 3)

    def _log_of_others(self, sigma: float, weights: Array, sums: Array) -> Array:
        own = weights[self._tested]
        others = sums - own
        lonely = np.flatnonzero(others < _LONELY * own)
        logarithms = np.log(np.maximum(others, 1e-300))
        if len(lonely):
            near, place, points = self._neighbours(lonely), self._tested[lonely, None], self._places
            squared = self._metric.squared_distance(
                points.x[near] - points.x[place], points.y[near], points.y[place]
            )
            closest = np.logaddexp.reduce(np.log(weights[near]) - squared / (2 * sigma**2), axis=1)
            is_clear = others[lonely] > own[lonely] * _LONELY / 10
            logarithms[lonely] = np.where(
                is_clear, np.maximum(closest, logarithms[lonely]), closest
            )
        return logarithms

    def _neighbours(self, tested: Array) -> Array:
        unknown = tested[self._nearest[tested, 0] < 0]
        if len(unknown):
            targets = point_targets(self._search.positions[:, self._tested[unknown]])
            found = self._search.nearest(targets, self._nearest.shape[1] + 1)
            self._nearest[unknown] = found[:, 1:]  # the first is the place itself
        return self._nearest[tested]

    @cached_property
    def _search(self) -> Search:
        return Search(self._metric.embed(self._places.x, self._places.y))

    @cached_property
    def _coverage(self) -> Coverage | None:
        if self._edges is None:
            return None
        west, south, east, north = self._edges.mask.bounds
        cell = max(east - west, north - south) / _MASK_CELLS
        columns, rows = math.ceil((east - west) / cell), math.ceil((north - south) / cell)
        grid = Grid(west, north, (east - west) / columns, (north - south) / rows, columns, rows)
        return Coverage(self._edges.mask, _GAUSSIAN, self._metric, grid, detail=8)

    def _inside(self, places: WeightedPoints) -> Array:
        """Each kernel's share inside the study area."""
        coverage = self._coverage
        if coverage is None or places.radius < coverage.cell:  # the edge hardly matters
            return np.ones(len(places))
        return np.maximum(coverage.interpolated_at(places), 1e-6)

    def _inside_corrected(self, places: WeightedPoints) -> tuple[Array, Array]:
        """Those shares; and the same with every part of the area divided by its own share."""
        coverage, sigma, count = self._coverage, places.radius, len(places)
        if coverage is None or sigma < coverage.cell:
            return np.ones(count), np.ones(count)
        blocks = coverage.supply(sigma, coverage.grid, 0.0)
        shares = self._inside(joined([places, blocks]).with_radius(sigma))
        supply = point_supply(blocks.x, blocks.y, blocks.weights / shares[count:], self._metric)
        return shares[:count], coverage.interpolated_at(places, supply)


def best_sigma(
    score: Callable[[float], float], start: float, widest: float, is_rough: bool
) -> float:
    """Walk downhill by doublings, then narrow the valley and fit a parabola to its floor."""
    top = math.floor(math.log2(widest / start))

    @cache
    def at(step: float) -> float:
        return score(start * 2.0**step) if -30 < step <= top else math.inf

    best = float(min(0, top))
    for direction in (-1, 1):
        while at(best + direction) < at(best):
            best += direction
    for gap in (0.5,) if is_rough else (0.5, 0.25):
        best = min(best, best - gap, best + gap, key=at)
    below, middle, above = at(best - gap), at(best), at(best + gap)
    bend = below - 2 * middle + above
    return start * 2.0 ** (
        best + (gap * (below - above) / (2 * bend) if 0 < bend < math.inf else 0)
    )
