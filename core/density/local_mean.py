"""A smoothed mean or rate: the ratio of two kernel sums."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..errors import InputError
from ..grid import Grid, Metric, Tile, Window, cells_at
from ..kernels import Bell
from ..points import WeightedPoints, widest_reach
from ..support import Array, Progress, checkpoint, run_aside, run_in_order, stage
from .estimator import Estimator, cut_off
from .summation.planner import Budget, Planner

_SHARE = 4e-4  # of the result's range, for the error of each sum; 1e-3 is promised for all
_PROBES = 4  # at each end of the range
_STEP = 40  # between the divisors of one pass and the next
_FEW_PAIRS = 3e7  # of points and cells; so few are not worth several passes


@dataclass(frozen=True)
class LocalMean:
    """Σ K w v / Σ K w d, where Σ K is at least `least`. Without `denominators`, d is 1.

    The error of a ratio is that of its sums over the divisor. So a first, quick pass settles the
    cells with a large divisor, and finer passes take the rest, with only the points that reach it.
    """

    points: WeightedPoints
    values: Array
    denominators: Array | None
    least: float

    def __post_init__(self) -> None:
        if not 0 <= self.least < math.inf:
            raise InputError(f"MIN_SUPPORT is {self.least:g}; set it to 0 or more.")
        for name, given in (("weights", self.points.weights), ("denominators", self.denominators)):
            if given is not None and (given.min() < 0 or not given.any()):
                raise InputError(
                    f"The {name} are {'all 0' if given.min() >= 0 else 'partly negative'}, so they "
                    "cannot be divided by; filter those points out, or choose another field."
                )
        if not self._divisors.any():
            raise InputError("Weight times denominator is 0 at every point; choose other fields.")

    @property
    def overall(self) -> float:
        return float(self.points.weights @ self.values / self._divisors.sum())

    @property
    def _divisors(self) -> Array:
        return self.points.weights * (1.0 if self.denominators is None else self.denominators)

    def tiles(self, estimator: Estimator, progress: Progress) -> Iterator[Tile]:
        """On the estimator's grid, with its kernel and mask."""
        if estimator.kernel.dips_below_zero:
            raise InputError("A negative DECAY gives no mean; set it to 0 or more.")
        sums = run_aside(lambda: _Sums(self, self._divisors, estimator), stage(progress, 0.0, 0.1))
        tasks = (partial(sums.tile, window) for window in estimator.windows)
        yield from run_in_order(tasks, len(estimator.windows), stage(progress, 0.1, 1.0))


class _Sums:
    def __init__(self, mean: LocalMean, divisors: Array, estimator: Estimator) -> None:
        self._estimator = estimator
        self._least = mean.least
        amounts = mean.points.weights * mean.values
        usual = max(divisors.min(), float(np.median(divisors[divisors > 0])) / 100)
        self._floor = mean.least * usual  # a tile with a lower divisor is summed exactly
        # The times of the points carry their numbers, so that any selection finds its columns.
        self._points = replace(mean.points, weights=divisors, times=np.arange(len(divisors)))
        self._is_even = not np.ptp(divisors)
        self._supported = max(1.01 * mean.least * divisors.max(), _STEP * self._floor)
        self._peak = estimator.least_peak(self._points)
        low, high = self._some_results(amounts, divisors)
        self._middle, self._range = (low + high) / 2, high - low
        self._checked, self._tighter = 0.0, 1.0
        if isinstance(estimator.kernel.shape, Bell):
            # It has no rim, so one pass can hold each sum of positive terms to a share of itself.
            lowest = float(np.min(amounts[divisors > 0] / divisors[divisors > 0]))
            self._tighter = self._range / (high - lowest + self._range / 2) if self._range else 1.0
            self._middle, self._checked, self._peak = lowest, _SHARE * self._tighter, 0.0
        self._offsets = amounts - self._middle * divisors
        largest = float(np.abs(self._offsets).max() / usual)
        self._relative = _SHARE / 4 * min(self._range / largest, 1.0) if largest else 0.0

    def tile(self, window: Window) -> Tile:
        estimator, grid = self._estimator, self._estimator.grid.part(window)
        left = ~np.isnan(estimator.finish(np.zeros(grid.shape), window, False))
        near = self._points.near(grid, estimator.metric, _reach(estimator))
        values = np.full(grid.shape, np.nan)
        floor = self._peak / _STEP
        while left.any() and len(near):
            reach = self._in_cells(near, grid)
            is_last = (
                floor < self._supported
                or len(near) * math.prod(reach) < _FEW_PAIRS / 4
                or not self._floor
            )
            floor = self._floor if is_last else floor
            divisor = self._add_up(near, grid, _SHARE * self._tighter * floor)
            done = left & (self._has_support(near, grid, divisor) if is_last else divisor >= floor)
            if np.any(divisor[done] < 0.99 * floor):
                floor, divisor = 0.0, self._add_up(near, grid, 0.0)
            if done.any():
                offsets = replace(near, weights=self._offsets[near.times])
                sums = self._add_up(offsets, grid, _SHARE * floor * self._range)
                np.divide(sums, divisor, out=values, where=done & (divisor > 0))
            if is_last:
                break
            left &= ~done
            near = near.take(_reaches(near, grid, left, reach, estimator.metric))
            floor = floor / _STEP
        return Tile(window, values + self._middle)

    def _has_support(self, points: WeightedPoints, grid: Grid, divisor: Array) -> Array:
        if self._is_even:
            return np.asarray(divisor >= self._least * points.weights[0])
        ones = replace(points, weights=np.ones(len(points)))
        return self._add_up(ones, grid, _SHARE * self._least) >= self._least

    def _in_cells(self, points: WeightedPoints, grid: Grid) -> tuple[float, float]:
        """The most rows and columns that a point reaches to each side."""
        metric = self._estimator.metric
        distance = float(np.max(points.radius)) * _reach(self._estimator)
        ends = np.array([grid.bounds.south, grid.north])
        rows = (
            np.abs(np.subtract(metric.north_south_reach(ends, distance), ends)).max()
            / grid.cell_height
        )
        return float(rows), float(widest_reach(grid, metric, distance)) / grid.cell_width

    def _add_up(self, points: WeightedPoints, grid: Grid, allowed: float) -> Array:
        estimator = self._estimator
        if not points.weights.any():
            return np.zeros(grid.shape)
        shape = cut_off(estimator.kernel.shape, points, allowed / 10)
        planner = Planner(shape, estimator.metric, estimator.cache)
        return planner.add_up(
            replace(points, times=None), grid, Budget(0.9 * allowed, self._relative, self._checked)
        )

    def _some_results(self, amounts: Array, divisors: Array) -> tuple[float, float]:
        """The lowest and highest of a few exact cells, which bound the range from below."""
        estimator, points, results = self._estimator, self._points, []
        grid, metric = estimator.grid, estimator.metric
        cells = cells_at(grid, points.x, points.y, metric)
        shown = np.flatnonzero((cells >= 0) & (divisors > 0))
        # The extremes are where odd values have few others around them.
        side = max(int(self._in_cells(points, grid)[0]), grid.columns // 2000, grid.rows // 2000, 1)
        rows, columns = np.divmod(cells[shown], grid.columns)
        bins = rows // side * (grid.columns // side + 1) + columns // side
        whole = amounts.sum() / divisors.sum()
        sums = [np.bincount(bins, each[shown]) for each in (amounts - whole * divisors, divisors)]
        members = np.zeros(len(sums[0]), np.intp)
        members[bins] = shown
        order = np.argsort(sums[0][sums[1] > 0] / sums[1][sums[1] > 0])
        ranked = members[sums[1] > 0][order]
        for index in {
            *ranked[:_PROBES],
            *ranked[-_PROBES:],
            *ranked[:: len(ranked) // _PROBES + 1],
        }:
            checkpoint()
            window = Window(
                *(slice(each, each + 1) for each in divmod(int(cells[index]), grid.columns))
            )
            cell = grid.part(window)
            near = points.near(cell, metric, _reach(estimator))
            squared = metric.squared_distance(near.x - cell.x, near.y, cell.y) / np.square(
                near.radius
            )
            kernels = estimator.kernel.shape(squared)
            is_shown = estimator.mask is None or estimator.mask(cell).all()
            if is_shown and kernels.sum() >= self._least and kernels @ near.weights > 0:
                results.append(kernels @ amounts[near.times] / (kernels @ near.weights))
        return float(min(results, default=whole)), float(max(results, default=whole))


def _reach(estimator: Estimator) -> float:
    return min(estimator.kernel.shape.reach, 15.0)


def _reaches(
    points: WeightedPoints, grid: Grid, cells: Array, reach: tuple[float, float], metric: Metric
) -> Array:
    """Which points may reach one of the cells: three boxes cover a circle."""
    if reach[1] * grid.cell_width > metric.period / 60:  # far from round on the map
        return np.ones(len(points), bool)
    table = np.pad(cells.cumsum(axis=0, dtype=np.int32).cumsum(axis=1), (1, 0))
    places, found = (grid.row_at(points.y), grid.column_at(points.x)), np.zeros(len(points), bool)
    for shares in ((1.0, 0.55), (0.9, 0.9), (0.55, 1.0)):
        (top, bottom), (west, east) = (
            [
                np.clip(place + end, 0, count).astype(np.intp)
                for end in (-share * size, share * size + 2)
            ]
            for place, share, size, count in zip(places, shares, reach, grid.shape)
        )
        found |= table[bottom, east] - table[top, east] > table[bottom, west] - table[top, west]
    return found
