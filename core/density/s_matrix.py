"""The S-matrix method: one stamp that sums to 1, added around the cell that holds each point.

A stamp serves all points of one bandwidth on the plane, and those of one row on the sphere.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError
from ..grid import Grid, Metric
from ..kernels import Kernel
from ..points import WeightedPoints
from ..support import Array, Cache, checkpoint, groups
from .summation import fourier

_MAXIMUM_STAMP = 25_000_000  # cells


@dataclass(frozen=True)
class Stamper:
    """Stamps onto the tiles of `grid`. `half_width` is in cells; None means the kernel's reach."""

    kernel: Kernel
    metric: Metric
    grid: Grid
    half_width: int | None
    cache: Cache = field(default_factory=Cache)

    def snap(self, points: WeightedPoints) -> WeightedPoints:
        """Move each point to the centre of its cell, which may lie outside the grid."""
        grid = self.grid
        x = self.metric.nearest_copy(points.x, grid.middle_x)
        columns = np.floor((x - grid.west) / grid.cell_width)
        rows = np.floor((grid.north - points.y) / grid.cell_height)
        # A point on a pole belongs to the last row that exists.
        south, north = self.metric.north_south_reach(0.0, np.inf)
        rows = np.clip(rows, np.ceil(grid.row_at(north)), np.floor(grid.row_at(south)))
        return replace(points, x=grid.x_at(columns), y=grid.y_at(rows))

    def near_rows(self, points: WeightedPoints, tile: Grid) -> WeightedPoints:
        """The snapped points whose stamps may reach the tile's rows."""
        south, north = self.metric.north_south_reach(points.y, points.radius * self.kernel.margin)
        rows = np.maximum(north - points.y, points.y - south) / tile.cell_height + 1
        reach = (rows if self.half_width is None else self.half_width) * tile.cell_height
        return points.take((points.y > tile.bounds.south - reach) & (points.y < tile.north + reach))

    def add_up(self, points: WeightedPoints, tile: Grid) -> Array:
        """The weight that the snapped points put in each cell."""
        total = np.zeros(tile.shape)
        rows = np.rint(tile.row_at(points.y)).astype(np.intp)
        kinds = np.unique(points.radii, return_inverse=True)[1]
        if not self.metric.is_flat and len(rows):
            kinds = kinds * (np.ptp(rows) + 1) + rows
        for members in groups(kinds):
            checkpoint()
            first = members[0]
            y = 0.0 if self.metric.is_flat else float(points.y[first])
            self._add_group(total, tile, points.take(members), float(points.radii[first]), y)
        return total

    def _add_group(
        self, total: Array, tile: Grid, group: WeightedPoints, radius: float, y: float
    ) -> None:
        down, across = self._half_sizes(radius, y)
        x, rows, weights = group.x, np.rint(tile.row_at(group.y)), group.weights
        if not self.metric.is_flat:
            x = (self.metric.nearest_copy(x, tile.middle_x) + self._turns()[:, None]).ravel()
            rows, weights = np.tile(rows, 3), np.tile(weights, 3)
        columns = np.rint(tile.column_at(x))
        keep = (columns >= -across) & (columns < tile.columns + across)
        keep &= (rows >= -down) & (rows < tile.rows + down)
        if keep.any():
            stamp = self.cache.get((radius, y), lambda: self._stamp(radius, y, down, across))
            tops = (rows[keep] - down).astype(np.intp)
            lefts = (columns[keep] - across).astype(np.intp)
            _add_stamps(total, stamp, tops, lefts, weights[keep])

    def _turns(self) -> Array:
        return np.array([-1, 0, 1]) * self.metric.period

    def _half_sizes(self, radius: float, y: float) -> tuple[int, int]:
        distance, grid = radius * self.kernel.margin, self.grid
        south, north = self.metric.north_south_reach(y, distance)
        down = max(north - y, y - south) / grid.cell_height
        across = float(self.metric.east_west_reach(y, distance)) / grid.cell_width
        if self.half_width is not None:
            down = across = self.half_width
        across = min(across, self.metric.period / 2 / grid.cell_width)
        if (2 * down + 1) * (2 * across + 1) > _MAXIMUM_STAMP:
            raise InputError(
                f"The stamp would be {2 * across + 1:,.0f} x {2 * down + 1:,.0f} cells, over the "
                f"limit of {_MAXIMUM_STAMP:,}; use larger cells, a smaller STAMP_RADIUS, or the "
                "automatic METHOD."
            )
        return math.ceil(down - 1e-9), math.ceil(across - 1e-9)

    def _stamp(self, radius: float, y: float, down: int, across: int) -> Array:
        delta_x = np.arange(-across, across + 1) * self.grid.cell_width
        cell_y = y - np.arange(-down, down + 1)[:, None] * self.grid.cell_height
        stamp = self.kernel.shape(self.metric.squared_distance(delta_x, cell_y, y) / radius**2)
        # Cells beyond a pole, or a second time round the globe, do not exist.
        south, north = self.metric.north_south_reach(0.0, np.inf)
        half_turn = self.metric.period / 2 + 1e-6 * self.grid.cell_width
        stamp *= (cell_y >= south) & (cell_y <= north)
        stamp *= (delta_x >= -half_turn) & (delta_x < half_turn - self.grid.cell_width / 2)
        if stamp.sum() <= 0:
            raise InputError("The stamp does not sum to more than 0; raise DECAY.")
        return np.asarray(stamp / stamp.sum())


def _add_stamps(total: Array, stamp: Array, tops: Array, lefts: Array, weights: Array) -> None:
    top, left = int(tops.min()), int(lefts.min())
    height, width = int(tops.max()) - top + 1, int(lefts.max()) - left + 1
    rows, columns = height + stamp.shape[0] - 1, width + stamp.shape[1] - 1
    if len(weights) * (5000 + min(stamp.size, total.size)) < 40 * rows * columns:
        for row, column, weight in zip(tops.tolist(), lefts.tolist(), weights.tolist()):
            checkpoint()
            _paste(total, stamp, row, column, weight)
        return
    binned = np.bincount((tops - top) * width + (lefts - left), weights, height * width)
    size = fourier.fast_size(rows), fourier.fast_size(columns)
    spectrum = fourier.forward(binned.reshape(height, width), size) * fourier.forward(stamp, size)
    values = fourier.backward(spectrum, size, slice(rows), slice(columns))
    values[np.abs(values) <= fourier.noise(binned, float(np.sqrt(np.square(stamp).sum())))] = 0.0
    _paste(total, values, top, left, 1.0)


def _paste(total: Array, values: Array, top: int, left: int, weight: float) -> None:
    """Add `values` with its corner at (top, left), clipped at the edges."""
    target = total[max(top, 0) : top + values.shape[0], max(left, 0) : left + values.shape[1]]
    row, column = max(-top, 0), max(-left, 0)
    target += weight * values[row : row + target.shape[0], column : column + target.shape[1]]
