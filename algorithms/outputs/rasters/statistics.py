"""Exact band statistics, gathered tile by tile."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.grid import Grid, Tile
from ....core.support import Array


@dataclass
class Statistics:
    """Of the cells that hold data."""

    count: int = 0
    minimum: float = math.inf
    maximum: float = -math.inf
    mean: float = 0.0
    squares: float = 0.0  # about the mean, which keeps its digits where values are large

    def add(self, values: Array) -> int:
        """Take in the values that are not NaN, and say how many those are."""
        low = float(values.min())
        if math.isnan(low):
            values = values[~np.isnan(values)]
            return self.add(values) if values.size else 0
        high = float(values.max())
        if math.isinf(low) or math.isinf(high):
            raise InputError("Cell values exceed what Float32 holds; scale the input down.")
        mean, squares = (low, 0.0) if low == high else _moments(values)
        total, shift = self.count + values.size, mean - self.mean
        self.squares += squares + shift**2 * self.count * values.size / total
        self.mean += shift * values.size / total
        self.minimum, self.maximum = min(self.minimum, low), max(self.maximum, high)
        self.count = total
        return int(values.size)

    @property
    def deviation(self) -> float:
        return math.sqrt(self.squares / self.count)


def _moments(values: Array) -> tuple[float, float]:
    """The mean, and the sum of squares about it. Where most are zeros, those are only counted."""
    is_other = values != 0
    is_sparse = 2 * np.count_nonzero(is_other) < values.size
    others = (values[is_other] if is_sparse else values.ravel()).astype(float)
    mean = float(others.sum()) / values.size
    others -= mean
    return mean, float(np.einsum("i,i", others, others)) + (values.size - others.size) * mean**2


class Extreme(NamedTuple):
    """A value, with its place and its band, from 0."""

    value: float
    x: float = math.nan
    y: float = math.nan
    band: int = 0


class Overview:
    """Where the bands from `first` on are lowest and highest, and a fair sample of their cells."""

    def __init__(self, grid: Grid, bands: int, first: int = 0) -> None:
        self._grid, self._first = grid, first
        self._stride = sampling_stride(grid.rows * grid.columns * bands)
        self._parts = [np.empty(0)]
        self.lowest, self.highest = Extreme(math.inf), Extreme(-math.inf)

    def add(self, tile: Tile, band: Statistics) -> None:
        """`band` has taken in the tile, and so tells whether it holds a new extreme."""
        if tile.band < self._first:
            return
        self._parts.append(tile.values[:: self._stride, :: self._stride].flatten())
        if band.minimum < self.lowest.value:
            self.lowest = self._at(tile, band.minimum)
        if band.maximum > self.highest.value:
            self.highest = self._at(tile, band.maximum)

    @property
    def cells(self) -> Array:
        return np.concatenate(self._parts)

    def _at(self, tile: Tile, value: float) -> Extreme:
        with np.errstate(over="ignore"):  # as stored, so that rounding does not pick among equals
            index = np.argmax(tile.values.astype(np.float32) == np.float32(value))
        row, column = divmod(int(index), tile.values.shape[1])
        part = self._grid.part(tile.window)
        return Extreme(value, part.x_at(column), part.y_at(row), tile.band)


def sampling_stride(cells: int) -> int:
    """The step along rows and columns that takes enough cells to choose a colour scale."""
    return math.ceil(math.sqrt(cells / 100_000))
