"""Evaluate the kernel at every cell around every point. Exact; costs points x cells reached."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...grid import Grid, Metric
from ...kernels import Bell, Shape
from ...points import WeightedPoints
from ...support import Array, checkpoint, groups, slices

_BATCH_CELLS = 65_536
_GROUP_CELLS = 40_000  # as many take as long as setting up one more size of window
_LARGE_WINDOW = 500  # cells; from here on, adding windows one by one beats scattering their cells


def cost(points: int, height: float, width: float, shape: Shape, metric: Metric) -> float:
    """Nanoseconds, roughly, for windows of that size."""
    cells = height * width
    evaluate = 3.0 if metric.is_flat else 7.0
    if isinstance(shape, Bell):
        evaluate = 1.5 if metric.is_flat else 14.0
    return points * (100 + cells * evaluate + min(5.0 * cells, 2500 + 0.7 * cells))


def add_up(points: WeightedPoints, shape: Shape, metric: Metric, grid: Grid) -> Array:
    """The sum of weight x shape at every cell of the grid."""
    total = Canvas(grid.shape)
    for _, tops, lefts, windows in _batches(points, shape, metric, grid):
        total.add(tops, lefts, windows)
    return total.finish()


def weigh(points: WeightedPoints, shape: Shape, metric: Metric, grid: Grid, values: Array) -> Array:
    """The reverse: for each source, unweighted, the sum of shape x value over the cells."""
    sums, ones = np.zeros(len(points)), replace(points, weights=np.ones(len(points)))
    for index, tops, lefts, windows in _batches(ones, shape, metric, grid):
        under = sliding_window_view(values, windows.shape[:2])[tops, lefts]
        sums[index] = np.einsum("rcn,nrc->n", windows, under)
    return sums


def _batches(
    points: WeightedPoints, shape: Shape, metric: Metric, grid: Grid
) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Some points' indices, the corners of their windows, and the values in those."""
    for index, rows, columns in windows_around(points, shape.reach, metric, grid):
        values = _windows(points.take(index), shape, metric, grid, rows, columns)
        yield index, rows[0], columns[0], values


def windows_around(
    points: WeightedPoints, reach: float, metric: Metric, grid: Grid
) -> Iterator[tuple[Array, Array, Array]]:
    """Some points' indices, and the rows and the columns that they reach, a column for each."""
    distance = points.radius * (reach * (1 + 1e-9))
    south, north = metric.north_south_reach(points.y, distance)
    half_width = metric.east_west_reach(points.y, distance)
    tops, heights = _spans(grid.row_at(north), grid.row_at(south), grid.rows)
    west, east = grid.column_at(points.x - half_width), grid.column_at(points.x + half_width)
    lefts, widths = _spans(west, east, grid.columns)
    reaching = np.flatnonzero((heights > 0) & (widths > 0))
    for members in _of_like_size(heights[reaching], widths[reaching]):
        group = reaching[members]
        height, width = int(heights[group].max()), int(widths[group].max())
        cells = _BATCH_CELLS if height * width < _LARGE_WINDOW else 4 * _BATCH_CELLS
        for batch in slices(len(group), cells // (height * width)):
            checkpoint()
            index = group[batch]
            top = np.minimum(tops[index], grid.rows - height)
            left = np.minimum(lefts[index], grid.columns - width)
            yield index, top + np.arange(height)[:, None], left + np.arange(width)[:, None]


class Canvas:
    """Collects windows of values, large or small, into one array."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._values = np.zeros(shape)
        self._cells: list[Array] = []
        self._amounts: list[Array] = []
        self._waiting = 0

    def add(self, tops: Array, lefts: Array, windows: Array) -> None:
        """Add `windows[:, :, i]` with its corner at `tops[i]`, `lefts[i]`."""
        height, width, _ = windows.shape
        if height * width >= _LARGE_WINDOW:
            for index, (top, left) in enumerate(zip(tops.tolist(), lefts.tolist())):
                self._values[top : top + height, left : left + width] += windows[:, :, index]
            return
        stride = self._values.shape[1]
        offsets = np.arange(height)[:, None, None] * stride + np.arange(width)[:, None]
        self._cells.append((offsets + (tops * stride + lefts)).ravel())
        self._amounts.append(windows.ravel())
        self._waiting += windows.size
        if self._waiting >= 2 * self._values.size:  # each scatter also costs a pass over the tile
            self.finish()

    def finish(self) -> Array:
        if self._cells:
            cells, amounts = np.concatenate(self._cells), np.concatenate(self._amounts)
            if 40 * len(cells) < self._values.size:  # too few to pay for a pass over the tile
                np.add.at(self._values.ravel(), cells, amounts)
            else:
                self._values.ravel()[:] += np.bincount(cells, amounts, self._values.size)
            self._cells, self._amounts, self._waiting = [], [], 0
        return self._values


def _windows(
    points: WeightedPoints, shape: Shape, metric: Metric, grid: Grid, rows: Array, columns: Array
) -> Array:
    """Values as (row, column, point), laid out so that the longest run is contiguous."""
    delta_x = (columns + 0.5) * grid.cell_width - (points.x - grid.west)
    cell_y, y, weights, radius = grid.y_at(rows), points.y, points.weights, points.radii
    if len(rows) * len(columns) < _LARGE_WINDOW:
        return _weighted(shape, metric, delta_x[None], cell_y[:, None], y, weights, radius)
    delta_x, cell_y = delta_x.T.copy()[:, None], cell_y.T.copy()[:, :, None]
    each = (values[:, None, None] for values in (y, weights, radius))
    return _weighted(shape, metric, delta_x, cell_y, *each).transpose(1, 2, 0)


def _weighted(shape: Shape, metric: Metric, delta_x: Array, cell_y: Array, *point: Any) -> Array:
    y, weights, radius = point
    if metric.is_flat:
        across, down = np.square(delta_x / radius), np.square((cell_y - y) / radius)
        if isinstance(shape, Bell):
            return np.multiply(shape(across), shape(down) * weights)
        squared = across + down
    else:
        squared = metric.squared_distance(delta_x, cell_y, y, radius.max() * shape.reach)
        squared /= np.square(radius)
    values = shape(squared)
    values *= weights
    return values


def _spans(low: Array, high: Array, count: int) -> tuple[Array, Array]:
    """The first whole number and how many lie between `low` and `high`, within `range(count)`."""
    first = np.ceil(np.clip(low, 0, count)).astype(np.intp)
    return first, np.floor(np.clip(high, -1, count - 1)).astype(np.intp) - first + 1


def _of_like_size(heights: Array, widths: Array) -> list[Array]:
    """Groups that share a window size: just one, if padding costs less than having many."""
    classes = list(groups(_size_class(heights) * 256 + _size_class(widths)))
    padding = np.sum(heights.max(initial=0) * widths.max(initial=0) - heights * widths)
    return [np.arange(len(heights))] if padding < _GROUP_CELLS * (len(classes) - 1) else classes


def _size_class(sizes: Array) -> Array:
    """Sizes within a fifth of each other share a window size."""
    return np.asarray(4 * np.log2(sizes.astype(np.float32)), dtype=np.intp)
