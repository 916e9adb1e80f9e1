"""Choosing a grid: its bounds, its cell size, and the limit on its size."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array, positive
from .errors import InputError
from .geometry import Mercator, Surface
from .grid import MAXIMUM_CELLS, Bounds, Grid

_USUAL_CELLS = 1000  # on the longer side
_CELLS_PER_RADIUS = 4
_MOST_AUTOMATIC_CELLS = 25_000_000
_WHOLE = 1e-7  # a count this close to a whole number is that number


@dataclass(frozen=True)
class Layout:
    """What the user fixed about a grid. Sizes are in the user's unit, `unit` map units long."""

    extent: Bounds | None = None
    cell_size: float | None = None
    columns: int | None = None
    rows: int | None = None
    unit: float = 1.0

    def grid(self, cover: Bounds, surface: Surface, radius: float = math.inf) -> Grid:
        """A grid on the extent, or else around `cover`, that resolves a quartic `radius`."""
        bounds = self.extent or cover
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
            grid = _snapped(bounds, cell, surface)
        self._check_size(grid.columns, grid.rows, width, height)
        return grid

    def _counted(self, bounds: Bounds, width: float, height: float) -> Grid:
        if self.cell_size is not None:
            raise InputError("PIXEL_SIZE and COLUMNS or ROWS both fix the cells; set only one.")
        if (self.columns and not width) or (self.rows and not height):
            raise InputError("The points cover no area to divide into cells; set an EXTENT.")
        cell_width = width / self.columns if self.columns else height / (self.rows or 1)
        cell_height = height / self.rows if self.rows else cell_width
        columns, rows = (
            self.columns or _up(width / cell_width),
            self.rows or _up(height / cell_height),
        )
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


def round_number(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that does not exceed `value`.

    >>> round_number(0.37), round_number(5000)
    (0.2, 5000.0)
    """
    mantissa, exponent = f"{value:.9e}".split("e")
    return float(f"{max(step for step in (1, 2, 5) if step <= float(mantissa))}e{exponent}")


def map_units(surface: Surface, y: Array) -> float:
    """The map length of one unit of north-south distance among the points.

    On Web Mercator it is taken at a whole degree of latitude, so that nearby runs align.
    """
    if not isinstance(surface, Mercator):
        return 1 / surface.scales(0.0)[1]
    middle = math.degrees(surface.latitude((y.min() + y.max()) / 2))
    return 1 / math.cos(math.radians(min(abs(round(middle)), 85)))


def covering(x: Array, y: Array, distance: Any, surface: Surface) -> Bounds:
    """The bounds of circles around the points, the short way round the globe."""
    x = short_way_round(x, surface)
    if np.ndim(distance) == 0 and not surface.is_flat:
        x, y = _outermost(x, y, distance, surface)
    south, north = surface.north_south_reach(y, distance)
    reach = surface.east_west_reach(y, distance)
    west, east = float(np.min(x - reach)), float(np.max(x + reach))
    if east - west >= surface.period:
        west, east = -surface.period / 2, surface.period / 2
    # Web Mercator's poles are infinitely far away; its map ends where it is square.
    limit = max(surface.period / 2, float(np.abs(y).max()))
    return Bounds(west, max(float(np.min(south)), -limit), east, min(float(np.max(north)), limit))


def short_way_round(x: Array, surface: Surface) -> Array:
    """Longitudes as one run, past 180 degrees if that makes it clearly shorter."""
    period, span = surface.period, float(np.ptp(x))
    if span <= period / 2:
        return x
    turned = np.mod(x + period / 2, period)
    occupied = np.flatnonzero(np.bincount((turned * (3600 / period)).astype(np.intp)))
    gaps = np.diff(occupied, append=occupied[0] + 3600)
    widest = int(np.argmax(gaps))
    if gaps[widest] < 600:  # data nearly all the way round keeps the usual world map
        return np.asarray(turned - period / 2)
    cut = (occupied[widest] + gaps[widest] / 2) * period / 3600 - period / 2
    run = surface.nearest_copy(x, cut + period / 2)
    return np.asarray(run - period * math.floor((run.min() + period / 2) / period))


def _outermost(x: Array, y: Array, distance: float, surface: Surface) -> tuple[Array, Array]:
    """Drop the points that cannot touch the bounds, to save their trigonometry."""
    south, north = y.min(), y.max()
    widest = surface.east_west_reach(max(-south, north), distance)
    keep = (x <= x.min() + widest) | (x >= x.max() - widest) | (y == south) | (y == north)
    return x[keep], y[keep]


def _snapped(bounds: Bounds, cell: float, surface: Surface) -> Grid:
    left, right = math.floor(bounds.west / cell + _WHOLE), math.ceil(bounds.east / cell - _WHOLE)
    bottom, top = math.floor(bounds.south / cell + _WHOLE), math.ceil(bounds.north / cell - _WHOLE)
    pole = surface.north_south_reach(0.0, np.inf)[1] / cell
    if pole >= 1:  # leave out a row whose centre would be beyond a pole
        top, bottom = top - int(top - 0.5 > pole), bottom + int(bottom + 0.5 < -pole)
    return Grid(left * cell, top * cell, cell, cell, max(1, right - left), max(1, top - bottom))


def _up(count: float) -> int:
    return max(1, math.ceil(count - _WHOLE))
