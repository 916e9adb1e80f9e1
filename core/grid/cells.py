"""Grids of cells, and values on them. Rows run north to south, columns west to east."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..errors import InputError
from ..support import Array, number, positive, slices, whole

TILE_SIZE = 512
MAXIMUM_CELLS = 2_000_000_000


class Bounds(NamedTuple):
    """A rectangle in map coordinates."""

    west: float
    south: float
    east: float
    north: float


class Window(NamedTuple):
    """A block of a grid's cells; it indexes the grid's array."""

    rows: slice
    columns: slice


@dataclass(frozen=True)
class Grid:
    """Cells counted from the top-left corner; values belong to the cell centres.

    >>> Grid(west=0, north=20, cell_width=10, cell_height=10, columns=3, rows=2).y.tolist()
    [15.0, 5.0]
    """

    west: float
    north: float
    cell_width: float
    cell_height: float
    columns: int
    rows: int

    def __post_init__(self) -> None:
        for name in ("west", "north", "cell_width", "cell_height", "columns", "rows"):
            # NumPy's scalars would bring their own precision, or overflow.
            plain = whole if name in ("columns", "rows") else number
            object.__setattr__(self, name, plain(getattr(self, name), name))
        for name in ("cell_width", "cell_height", "columns", "rows"):
            positive(getattr(self, name), name)
        if not math.isfinite(self.west + self.north):
            raise InputError("The grid's corner is not finite; give its map coordinates.")

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def x(self) -> Array:
        """The centre of each column."""
        return self.x_at(np.arange(self.columns))

    @property
    def y(self) -> Array:
        """The centre of each row."""
        return self.y_at(np.arange(self.rows))

    @property
    def bounds(self) -> Bounds:
        south = self.north - self.rows * self.cell_height
        return Bounds(self.west, south, self.west + self.columns * self.cell_width, self.north)

    @property
    def middle_x(self) -> float:
        return self.west + self.columns * self.cell_width / 2

    def x_at(self, column: Any) -> Any:
        return self.west + (column + 0.5) * self.cell_width

    def y_at(self, row: Any) -> Any:
        return self.north - (row + 0.5) * self.cell_height

    def column_at(self, x: Any) -> Any:
        """Fractional column; whole numbers are cell centres."""
        return (x - self.west) / self.cell_width - 0.5

    def row_at(self, y: Any) -> Any:
        """Fractional row; whole numbers are cell centres."""
        return (self.north - y) / self.cell_height - 0.5

    def part(self, window: Window) -> Grid:
        """The window as a grid of its own; it may reach beyond this one."""
        rows, columns = window
        return Grid(
            self.west + columns.start * self.cell_width,
            self.north - rows.start * self.cell_height,
            self.cell_width,
            self.cell_height,
            columns.stop - columns.start,
            rows.stop - rows.start,
        )

    def windows(self, height: int, width: int) -> list[Window]:
        """Cut the grid into blocks, row by row."""
        return [
            Window(rows, columns)
            for rows in slices(self.rows, height)
            for columns in slices(self.columns, width)
        ]


class Mask(Protocol):
    """A study area."""

    bounds: Bounds

    def __call__(self, grid: Grid) -> Array:
        """Which cells, of any grid, have their centre inside."""


class Tile(NamedTuple):
    """Finished values for one window of one band; NaN is nodata."""

    window: Window
    values: Array
    band: int = 0


@dataclass(frozen=True)
class Raster:
    """A result: `values[row, column]` on `grid`, and the values that were `chosen` for it.

    Kriging can also give each cell's standard `error`, and its `probability` above a threshold.
    """

    values: Array
    grid: Grid
    chosen: dict[str, Any] = field(default_factory=dict)
    error: Array | None = None
    probability: Array | None = None


def assemble(tiles: Iterable[Tile], grid: Grid, bands: int = 1) -> Array:
    """Gather tiles into one array of shape (bands, rows, columns)."""
    values = np.empty((bands, *grid.shape))
    for tile in tiles:
        values[tile.band][tile.window] = tile.values
    return values


def between_rows(values: Array, rows: Array) -> Array:
    """The values at fractional rows; NaN beyond the first and the last."""
    low = np.clip(np.floor(rows), 0, len(values) - 2).astype(np.intp)
    share = np.where((rows >= 0) & (rows <= len(values) - 1), rows - low, np.nan)[:, None]
    return values[low] * (1 - share) + values[low + 1] * share
