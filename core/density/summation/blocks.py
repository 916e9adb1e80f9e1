"""A tile cut into blocks of cells, and the points that reach each, in batches of like count."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np

from ...grid import Grid, Metric
from ...points import WeightedPoints
from ...support import Array, checkpoint, groups, slices, spanned, stable_order

_PAIRS = 500_000  # of a point and a block, listed at once
_BATCH = 2_500_000  # values; with fewer, threads would wait for the interpreter
_SMALLEST_CLASS = 400_000  # values; padding as many costs as much as one more batch


class Batch(NamedTuple):
    """Blocks by rising number, and a column of points for each. Padding has the weight 0."""

    numbers: Array
    members: Array
    weights: Array


def usual_side(span: float) -> int:
    """For kernels so many cells across. Smaller blocks waste fewer cells, and need more lists."""
    return 1 if span < 1.5 else 4 * max(1, round(1.1 * span ** (1 / 3)))


class Blocks:
    """`side` gives a block's side from a kernel's. `lists` says where the points reach."""

    def __init__(
        self,
        points: WeightedPoints,
        reach: float,
        metric: Metric,
        grid: Grid,
        side: Callable[[float], int] = usual_side,
    ) -> None:
        self.points, self.metric, self.grid = points, metric, grid
        distance = points.radius * (reach * (1 + 1e-9))
        south, north = metric.north_south_reach(points.y, distance)
        self._half_widths = metric.east_west_reach(points.y, distance) / grid.cell_width
        spans = np.mean(north - south) / grid.cell_height, 2 * np.min(self._half_widths)
        self.height, self.width = (
            min(side(min(float(span), count)), count) for span, count in zip(spans, grid.shape)
        )
        self.shape = math.ceil(grid.rows / self.height), math.ceil(grid.columns / self.width)
        self._is_reached = np.zeros(math.prod(self.shape), bool)
        self._tops, self._talls = _runs(
            grid.row_at(north), grid.row_at(south), grid.rows, self.height
        )

    @property
    def cells(self) -> int:
        return self.height * self.width

    def cells_of(self, numbers: Array) -> tuple[Array, Array]:
        """Those blocks' rows and columns, a column of them for each. Some lie beyond the grid."""
        rows, columns = np.divmod(numbers, self.shape[1])
        return (
            rows * self.height + np.arange(self.height)[:, None],
            columns * self.width + np.arange(self.width)[:, None],
        )

    def lists(
        self, values_each: int, longest: int = 32, is_wanted: Array | None = None
    ) -> Iterator[Batch]:
        """Batches that stay in the processor's cache, if each member takes so many values."""
        widest = min(2 * float(np.max(self._half_widths)) / self.width + 1, self.shape[1])
        for part in slices(len(self.points), int(_PAIRS / (widest * self._talls.mean() + 1))):
            checkpoint()
            owners, numbers = self._pairs(part)
            if is_wanted is not None:
                owners, numbers = (each[is_wanted[numbers]] for each in (owners, numbers))
            owners = owners[stable_order(numbers)]
            yield from self._batches(owners, np.bincount(numbers), values_each, longest)

    def blank(self) -> Array:
        """A row of cells for each block."""
        return np.zeros((math.prod(self.shape), self.cells))

    def joined(self, values: Array) -> Array:
        """From a row for each block to the grid's cells."""
        cells = np.zeros((self.shape[0], self.height, self.shape[1], self.width))
        blocks, reached = (
            values.reshape(-1, self.height, self.width),
            np.flatnonzero(self._is_reached),
        )
        if 2 * len(reached) < len(blocks):
            cells[reached // self.shape[1], :, reached % self.shape[1]] = blocks[reached]
        else:
            cells.swapaxes(1, 2)[:] = blocks.reshape(*self.shape, self.height, self.width)
        return cells.reshape(self.shape[0] * self.height, -1)[: self.grid.rows, : self.grid.columns]

    def cut(self, cells: Array) -> Array:
        """The reverse of `joined`."""
        padded = np.zeros((self.shape[0] * self.height, self.shape[1] * self.width))
        padded[: self.grid.rows, : self.grid.columns] = cells
        values = padded.reshape(self.shape[0], self.height, -1, self.width).swapaxes(1, 2)
        return values.reshape(-1, self.cells)

    def _pairs(self, part: slice) -> tuple[Array, Array]:
        """Points, and the number of a block that each reaches."""
        points, grid, talls = self.points, self.grid, self._talls[part]
        owners = np.repeat(np.arange(part.start, part.stop), talls)
        rows = spanned(self._tops[part], talls)
        halves = self._half_widths[owners] if np.ndim(self._half_widths) else self._half_widths
        if self.metric.is_flat:  # a circle is narrower away from its middle
            gaps = np.abs(grid.row_at(points.y[owners]) + 0.5 - (rows + 0.5) * self.height)
            gaps = np.maximum(gaps - self.height / 2, 0) * (grid.cell_height / grid.cell_width)
            halves = np.sqrt(np.maximum(np.square(halves) - np.square(gaps), 0))
        middles = grid.column_at(points.x[owners])
        lefts, wides = _runs(middles - halves, middles + halves, grid.columns, self.width)
        return np.repeat(owners, wides), spanned(rows * self.shape[1] + lefts, wides)

    def _batches(
        self, owners: Array, counts: Array, values_each: int, longest: int
    ) -> Iterator[Batch]:
        """`owners` are in the order of their blocks, which have `counts` of them."""
        cuts = -(-counts // longest)
        numbers = np.repeat(np.arange(len(counts)), cuts)
        self._is_reached[numbers] = True
        skipped = spanned(np.zeros_like(cuts), cuts) * longest
        starts = (np.cumsum(counts) - counts)[numbers] + skipped
        lengths = np.minimum(counts[numbers] - skipped, longest)
        for alike in _of_like_length(lengths, _SMALLEST_CLASS // values_each):
            places = np.arange(lengths[alike].max())[:, None]
            for batch in slices(len(alike), _BATCH // (len(places) * values_each + self.cells)):
                checkpoint()
                chosen = alike[batch]
                members = owners.take(starts[chosen] + np.minimum(places, lengths[chosen] - 1))
                weights = self.points.weights.take(members) * (places < lengths[chosen])
                yield Batch(numbers[chosen], members, weights)


def add_to(total: Array, numbers: Array, sums: Array) -> None:
    """Add a row of sums for each of a batch's blocks; a crowded one comes several times."""
    firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
    if 4 * len(firsts) < len(numbers) or sums.shape[1] > 1000:
        for first, last in zip(firsts.tolist(), [*firsts[1:].tolist(), len(numbers)]):
            total[numbers[first]] += sums[first:last].sum(axis=0, dtype=float)
        return
    if len(firsts) < len(numbers):
        numbers, sums = numbers[firsts], np.add.reduceat(sums, firsts, dtype=float)
    total[numbers] += sums


def _runs(low: Array, high: Array, count: int, side: int) -> tuple[Array, Array]:
    """The first block with a cell from `low` to `high`, and how many have one."""
    first = np.ceil(np.minimum(np.maximum(low, 0), count))
    last = np.floor(np.minimum(np.maximum(high, -1), count - 1))
    firsts, lasts = (((cell + 0.5) / side).astype(np.intp) for cell in (first, last))
    return firsts, (lasts - firsts + 1) * (last >= first)


def _of_like_length(lengths: Array, padding: int) -> Iterator[Array]:
    """Classes of lists. Each takes in shorter ones, until that needs so much `padding`."""
    counts = np.bincount(lengths).tolist()
    classes, longest, waste = np.zeros(len(counts), np.intp), len(counts) - 1, 0
    for length in range(longest, 0, -1):
        waste += counts[length] * (longest - length)
        if waste > padding:
            longest, waste = length, 0
        classes[length] = longest
    return iter(groups(classes[lengths]))
