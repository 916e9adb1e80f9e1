"""Choosing a grid: its cell size, its alignment, and the limit on its size."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..errors import InputError
from ..support import Array, positive, round_number
from .cells import MAXIMUM_CELLS, Bounds, Grid
from .metrics import Mercator, Metric

_USUAL_CELLS = 1000  # on the longer side
_CELLS_PER_RADIUS = 4
_MOST_AUTOMATIC_CELLS = 25_000_000
_WHOLE = 1e-7  # a count this close to a whole number is that number


@dataclass(frozen=True)
class Layout:
    """What the user fixed about a grid. Sizes are in the user's unit, `unit` distances long."""

    extent: Bounds | None = None
    cell_size: float | None = None
    columns: int | None = None
    rows: int | None = None
    unit: float = 1.0
    template: Grid | None = None

    def grid(
        self, y: Array, cover: Callable[[], Bounds], metric: Metric, radius: float = math.inf
    ) -> Grid:
        """For points at `y`; by default it spans `cover()` and resolves a quartic `radius`."""
        scale = _map_units(metric, y)
        on_map = replace(self, unit=self.unit * scale)
        return self.template or on_map._over(self.extent or cover(), metric, radius * scale)

    def size_of(self, grid: Grid, y: Array, metric: Metric) -> float:
        """The `cell_size` that gives such cells."""
        return float(f"{grid.cell_height / (self.unit * _map_units(metric, y)):.14g}")

    def _over(self, bounds: Bounds, metric: Metric, radius: float) -> Grid:
        width, height = bounds.east - bounds.west, bounds.north - bounds.south
        if not math.isfinite(width + height):
            raise InputError("The grid has no finite size; check the RADIUS and the EXTENT.")
        if self.columns or self.rows:
            return self._counted(bounds, width, height)
        size = (
            self._automatic_size(width, height, radius)
            if self.cell_size is None
            else self.cell_size
        )
        cell = positive(size, "PIXEL_SIZE") * self.unit
        self._check_size(width / cell, height / cell, width, height)
        if self.extent:
            grid = Grid(
                bounds.west, bounds.north, cell, cell, _up(width / cell), _up(height / cell)
            )
        else:
            grid = _snapped(bounds, cell, metric)
        self._check_size(grid.columns, grid.rows, width, height)
        return grid

    def _counted(self, bounds: Bounds, width: float, height: float) -> Grid:
        if self.cell_size is not None:
            raise InputError("PIXEL_SIZE and COLUMNS or ROWS both fix the cells; set only one.")
        if (self.columns and not width) or (self.rows and not height):
            raise InputError("The points cover no area to divide into cells; set an EXTENT.")
        cell_width = width / self.columns if self.columns else height / (self.rows or 1)
        cell_height = height / self.rows if self.rows else cell_width
        columns = self.columns or _up(width / cell_width)
        rows = self.rows or _up(height / cell_height)
        self._check_size(columns, rows, width, height)
        return Grid(bounds.west, bounds.north, cell_width, cell_height, columns, rows)

    def _automatic_size(self, width: float, height: float, radius: float) -> float:
        longer = max(width, height) / self.unit
        if not longer:
            raise InputError("All points are in one place; set an EXTENT or a PIXEL_SIZE.")
        size = round_number(longer / _USUAL_CELLS * math.sqrt(2.5))
        wanted = radius / self.unit / _CELLS_PER_RADIUS
        if size <= wanted:
            return size
        finest = max(math.sqrt(width * height / _MOST_AUTOMATIC_CELLS) / self.unit, longer / 50_000)
        return min(size, max(round_number(wanted), round_number(2.5 * finest)))

    def _check_size(self, columns: float, rows: float, width: float, height: float) -> None:
        if max(columns, 1) * max(rows, 1) <= MAXIMUM_CELLS:
            return
        least = max(math.sqrt(width * height / MAXIMUM_CELLS), max(width, height) / MAXIMUM_CELLS)
        fitting = round_number(2.6 * least / self.unit)
        raise InputError(
            f"The grid would be {columns:,.0f} x {rows:,.0f} cells, over the limit of "
            f"{MAXIMUM_CELLS:,} a band; set PIXEL_SIZE to {fitting:g} "
            "or more, or choose a smaller EXTENT."
        )


def array_layout(grid: Grid | None, cell_size: float | None) -> Layout:
    """Of an array function, which takes a `grid`, a `cell_size` or neither."""
    if grid is not None and cell_size is not None:
        raise InputError("grid and cell_size both fix the cells; give only one.")
    if grid is not None and not isinstance(grid, Grid):
        raise InputError("grid is no Grid; give heatfield.core.Grid(...), or a result's grid.")
    return Layout(cell_size=cell_size, template=grid)


def _map_units(metric: Metric, y: Array) -> float:
    """The map length of one unit of north-south distance among the points.

    On Web Mercator it is taken at a whole degree of latitude, so that nearby runs align.
    """
    if not isinstance(metric, Mercator):
        return 1 / metric.scales(0.0)[1]
    middle = math.degrees(metric.latitude((y.min() + y.max()) / 2))
    return 1 / math.cos(math.radians(min(abs(round(middle)), 85)))


def _snapped(bounds: Bounds, cell: float, metric: Metric) -> Grid:
    left, right = math.floor(bounds.west / cell + _WHOLE), math.ceil(bounds.east / cell - _WHOLE)
    bottom, top = math.floor(bounds.south / cell + _WHOLE), math.ceil(bounds.north / cell - _WHOLE)
    pole = metric.north_south_reach(0.0, np.inf)[1] / cell
    if pole >= 1:  # leave out a row whose centre would be beyond a pole
        top, bottom = top - int(top - 0.5 > pole), bottom + int(bottom + 0.5 < -pole)
    return Grid(left * cell, top * cell, cell, cell, max(1, right - left), max(1, top - bottom))


def _up(count: float) -> int:
    return max(1, math.ceil(count - _WHOLE))
