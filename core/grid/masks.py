"""A study area given as an array of booleans, and the area of any."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError
from ..support import Array
from .cells import Bounds, Grid, Mask
from .metrics import Metric


class ArrayMask:
    """A `Mask` from booleans on a grid; NaN, masked cells and all beyond it are outside."""

    def __init__(self, inside: Any, grid: Grid | None) -> None:
        if not isinstance(grid, Grid) or np.shape(inside) != grid.shape:
            raise InputError("mask must have the shape of grid; give both.")
        self.bounds, self._grid = grid.bounds, grid
        self._padded = np.pad(_booleans(inside), 1)

    def __call__(self, grid: Grid) -> Array:
        return self.contains(grid.x, grid.y[:, None])

    def contains(self, x: Array, y: Array) -> Array:
        rows = np.clip(np.rint(self._grid.row_at(y)), -1, self._grid.rows).astype(np.intp)
        columns = np.clip(np.rint(self._grid.column_at(x)), -1, self._grid.columns).astype(np.intp)
        return self._padded[rows + 1, columns + 1]


def array_mask(inside: Any, grid: Grid | None) -> ArrayMask | None:
    return None if inside is None else ArrayMask(inside, grid)


def _booleans(inside: Any) -> Array:
    cells = np.ma.asarray(inside)
    if cells.dtype.kind not in "biu":
        try:
            cells = np.abs(cells.astype(float)) > 0
        except (TypeError, ValueError):
            raise InputError("mask must hold booleans or numbers; convert it first.") from None
    return np.asarray(np.ma.filled(cells, False), dtype=bool)


def area_of(bounds: Bounds, metric: Metric, mask: Mask | None) -> float:
    """Of the bounds, or roughly of the mask in them."""
    width, height = bounds.east - bounds.west, bounds.north - bounds.south
    if not (width and height):
        return 0.0
    probes = Grid(bounds.west, bounds.north, width / 128, height / 128, 128, 128)
    inside = np.ones(probes.shape, bool) if mask is None else mask(probes)
    return float(np.nansum(metric.cell_areas(probes) * inside.sum(axis=1)))
