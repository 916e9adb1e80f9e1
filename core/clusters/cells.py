"""Hexagons or squares to count events in; on the globe, of equal area."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..grid import Bounds, Grid, Metric, Sphere
from ..points import Buckets, Pairs
from ..support import Array

_ROW_STEP = math.sqrt(3) / 2  # of hexagons, in distances between their centres
_SQUARE = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])  # in half cells
_HEXAGON = np.array([[0, 1, 1, 0, -1, -1, 0], [-2, -1, 1, 2, 1, -1, -2]])  # and in thirds of rows


class Cells:
    """A lattice over the bounds, with centres `size` apart; cells are numbered row by row.

    On the globe it lies on Lambert's cylindrical equal-area map, true at the middle latitude.
    """

    def __init__(
        self, bounds: Bounds, size: float, is_hexagonal: bool, metric: Metric, is_anchored: bool
    ) -> None:
        """If `is_anchored`, the top-left corner is kept; otherwise cells snap as a raster's do."""
        self.size, self._is_hexagonal, self._metric = size, is_hexagonal, metric
        self._middle, self._squeeze = (bounds.west + bounds.east) / 2, 1.0
        self._wraps = bounds.east - bounds.west > metric.period * 5 / 6
        if isinstance(metric, Sphere):
            latitude = float(np.mean(metric.latitude(np.array([bounds.south, bounds.north]))))
            self._squeeze = math.cos(math.radians(min(abs(round(math.degrees(latitude), 1)), 85)))
        if self._wraps:  # whole cells go round, which makes it true near 30 degrees
            around = 2 * metric.farthest / size
            self._squeeze = max(round(around * _ROW_STEP), 6) / around
            bounds = bounds._replace(
                west=self._middle - metric.period / 2, east=self._middle + metric.period / 2
            )
        (west, east), (south, north) = self._to_plane(np.array(bounds[::2]), np.array(bounds[1::2]))
        self._grid = self._lattice(Bounds(west, south, east, north), is_anchored)

    def __len__(self) -> int:
        return self._grid.rows * self._grid.columns

    def holding(self, x: Array, y: Array) -> Array:
        """The cell of each point; -1 beyond the lattice."""
        x, y = self._to_plane(self._metric.nearest_copy(x, self._middle), y)
        grid = self._grid
        rows, columns = grid.row_at(y), grid.column_at(x)
        row, column = np.floor(rows + 0.5), np.floor(columns + 0.5)
        if self._is_hexagonal:
            options = np.floor(rows) + np.array([[0], [1]])
            shifted = columns - options % 2 / 2
            gaps = np.square(shifted - np.rint(shifted)) + np.square((rows - options) * _ROW_STEP)
            row, column = (
                np.where(gaps[0] <= gaps[1], *each) for each in (options, np.rint(shifted))
            )
        else:  # the last row and column keep their far edges
            row -= rows == grid.rows - 0.5
            column -= columns == grid.columns - 0.5
        column = column % grid.columns if self._wraps else column
        inside = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
        return np.where(inside, row * grid.columns + column, -1).astype(np.intp)

    def centres(self, cells: Array) -> tuple[Array, Array]:
        return self._to_map(*self._on_plane(cells, 0, 0))

    def corners(self, cells: Array) -> tuple[Array, Array]:
        """A closed ring for each. Neighbours share theirs exactly."""
        across, up = _HEXAGON if self._is_hexagonal else _SQUARE
        return self._to_map(*self._on_plane(cells[:, None], across, up))

    def probes(self, cells: Array) -> tuple[Array, Array]:
        """For each, a row of positions that are spread evenly over it."""
        ring = _HEXAGON if self._is_hexagonal else _SQUARE
        # The middles of the nine equal triangles between the centre and each side.
        first, second = np.array([[1, 4, 7, 1, 4, 1, 2, 5, 2], [1, 1, 1, 4, 4, 7, 2, 2, 5]]) / 9
        across, up = (ring[:, :-1, None] * first + ring[:, 1:, None] * second).reshape(2, -1)
        return self._to_map(*self._on_plane(cells[:, None], across, up))

    def touching(self, cells: Array) -> Pairs:
        """At a side or, for squares, a corner."""
        x, y = self._on_plane(cells, 0, 0)
        positions = np.array([x, y])
        if self._wraps:
            ring = self._grid.columns * self.size / (2 * math.pi)
            positions = np.array([ring * np.cos(x / ring), ring * np.sin(x / ring), y])
        return Buckets(positions, 1.45 * self.size).pairs(positions)[0]

    def _lattice(self, bounds: Bounds, is_anchored: bool) -> Grid:
        (west, south, east, north), size = bounds, self.size
        height = size * _ROW_STEP if self._is_hexagonal else size
        if self._is_hexagonal:  # with a border, as their edges are jagged
            west, east = (west, east) if self._wraps else (west - size, east + size)
            south, north = south - height, north + height
        if not is_anchored:
            step = height * (1 + self._is_hexagonal)
            north = step * math.ceil(north / step - 1e-7)
            west = west if self._wraps else size * math.floor(west / size + 1e-7)
        columns, rows = (
            max(1, math.ceil(each - 1e-7))
            for each in ((east - west) / size, (north - south) / height)
        )
        return Grid(west, north, size, height, columns, rows)

    def _on_plane(self, cells: Array, across: Any, up: Any) -> tuple[Array, Array]:
        grid, parts = self._grid, 3 if self._is_hexagonal else 2
        rows, columns = np.divmod(cells, grid.columns)
        halves = 2 * columns + across + rows % 2 * self._is_hexagonal
        return grid.x_at(halves / 2), grid.y_at((parts * rows - up) / parts)

    def _to_plane(self, x: Array, y: Array) -> tuple[Array, Array]:
        sphere = self._metric
        if not isinstance(sphere, Sphere):
            return x, y
        return x * (sphere.unit * sphere.radius * self._squeeze), np.sin(sphere.latitude(y)) * (
            sphere.radius / self._squeeze
        )

    def _to_map(self, x: Array, y: Array) -> tuple[Array, Array]:
        sphere = self._metric
        if not isinstance(sphere, Sphere):
            return x, y
        latitude = np.arcsin(np.clip(y * (self._squeeze / sphere.radius), -1, 1))
        return x / (sphere.unit * sphere.radius * self._squeeze), sphere.y_at(latitude)


def usual_size(area: float, events: int, is_hexagonal: bool) -> float:
    """For about five events a cell, but 100 to 10,000 cells."""
    return math.sqrt(area / np.clip(events / 5, 100, 10_000) / (_ROW_STEP if is_hexagonal else 1))
