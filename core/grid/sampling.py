"""A raster's values between its cell centres."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..support import Array


def bilinear(cells: Array, rows: Array, columns: Array) -> Array:
    """At positions counted from the first cell's centre; NaN off the raster and in a NaN cell.

    Beside the edge or a NaN cell, the neighbours that have a value share its part.

    >>> bilinear(np.array([[1.0, 3, np.nan]]), np.zeros(4), np.array([0.5, 1.4, 1.6, -0.6]))
    array([ 2.,  3., nan, nan])
    """
    inside = np.flatnonzero(is_on(cells.shape, rows, columns))
    values = np.full(len(rows), np.nan)
    axes = [_two_nearest(each[inside], size) for each, size in zip((rows, columns), cells.shape)]
    total, shares = np.zeros((2, len(inside)))
    for (row, down), (column, across) in product(*axes):
        found = cells[row, column]
        total += np.nan_to_num(found) * down * across
        shares += ~np.isnan(found) * down * across
    values[inside] = total / np.where(np.isnan(cells[axes[0][0][0], axes[1][0][0]]), np.nan, shares)
    return values


def is_on(shape: tuple[int, ...], rows: Array, columns: Array) -> Array:
    """Which positions lie on a raster of that shape, its outer edges included."""
    down, across = (
        np.abs(each - (size - 1) / 2) <= size / 2 + 1e-9
        for each, size in zip((rows, columns), shape)
    )
    return np.asarray(down & across)


def _two_nearest(positions: Array, size: int) -> list[tuple[Array, Array]]:
    """The cell that holds each position and the next nearest, each with its share."""
    own = np.clip(np.floor(positions + 0.5), 0, size - 1)
    other, share = np.clip(own + np.sign(positions - own), 0, size - 1), np.abs(positions - own)
    return [(own.astype(np.intp), 1 - share), (other.astype(np.intp), share)]
