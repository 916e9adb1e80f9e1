"""Checks on where points lie, and masks given as arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from .arrays import Array
from .errors import InputError
from .geometry import Plane, Sphere, Surface
from .grid import Grid


def surface_for(x: Array, y: Array, geographic: bool) -> Surface:
    """The surface that an array function works on."""
    if not geographic:
        return Plane()
    off = off_the_globe(x, y)
    if off.any():
        first = int(np.argmax(off))
        raise InputError(
            f"({x[first]:g}, {y[first]:g}) is no longitude and latitude; leave such points out."
        )
    return Sphere()


def off_the_globe(x: Array, y: Array) -> Array:
    """Which points are no longitude and latitude. Raises if the whole layer is mislabelled."""
    off = (np.abs(x) > 360) | (np.abs(y) > 90)
    if not off.any():
        return off
    first = int(np.argmax(off))
    example = f"({x[first]:.10g}, {y[first]:.10g})"
    fits_swapped = (np.abs(x) <= 90) & (np.abs(y) <= 360)
    if np.mean(off & fits_swapped) >= 0.05 and fits_swapped.mean() >= 0.95:
        raise InputError(
            f"Longitude and latitude look swapped, as in {example}, where the latitude is beyond "
            "90 degrees; swap them, for example with the Swap X and Y coordinates algorithm."
        )
    if off.mean() >= 0.5:
        raise InputError(
            f"The points are labelled as longitude/latitude but hold projected coordinates such "
            f"as {example}; assign the projected CRS that they are really in."
        )
    return off


def strays(x: Array, y: Array) -> Array:
    """The indices of a few far points that multiply the extent, the farthest first."""
    at_origin = (x == 0) & (y == 0)
    if at_origin.any() and not at_origin.all():
        rest_x, rest_y = x[~at_origin], y[~at_origin]
        gap = max(rest_x.min(), -rest_x.max(), rest_y.min(), -rest_y.max())
        if gap > max(np.ptp(rest_x), np.ptp(rest_y)) / 4 and len(rest_x) > 1:
            return np.flatnonzero(at_origin)
    if len(x) < 10:
        return np.empty(0, np.intp)
    step = max(1, len(x) // 20_000)
    sample = np.sort([x[::step], y[::step]])
    trim = max(1, sample.shape[1] // 100)
    (west, south), (east, north) = sample[:, trim], sample[:, -1 - trim]
    limit = 5 * max(east - west, north - south)
    if not limit or max(x.max() - east, west - x.min(), y.max() - north, south - y.min()) < limit:
        return np.empty(0, np.intp)
    beyond = np.maximum.reduce([x - east, west - x, y - north, south - y])
    far = np.flatnonzero(beyond >= limit)
    return far[np.argsort(-beyond[far])]


class ArrayMask:
    """A `Mask` from booleans on a grid; everything beyond the grid is outside."""

    def __init__(self, inside: Any, grid: Grid | None) -> None:
        if grid is None or np.shape(inside) != grid.shape:
            raise InputError("mask must have the shape of grid; give both.")
        self.bounds, self._grid = grid.bounds, grid
        self._padded = np.pad(np.asarray(inside, dtype=bool), 1)

    def __call__(self, grid: Grid) -> Array:
        return self.contains(grid.x, grid.y[:, None])

    def contains(self, x: Array, y: Array) -> Array:
        rows = np.clip(np.rint(self._grid.row_at(y)), -1, self._grid.rows).astype(np.intp)
        columns = np.clip(np.rint(self._grid.column_at(x)), -1, self._grid.columns).astype(np.intp)
        return self._padded[rows + 1, columns + 1]


def array_mask(inside: Any, grid: Grid | None) -> ArrayMask | None:
    return None if inside is None else ArrayMask(inside, grid)
