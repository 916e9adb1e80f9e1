"""Evaluate the kernel at every cell around every point. Costs points x cells reached.

Over a block of cells, u² is a row's term plus a column's, and all the block's points are summed
before the tile is touched. A Gaussian on a plane is a row's factor times a column's, so there the
sum is a matrix product. Float64 is exact; Float32 is faster, and checks its rounding.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...grid import Grid, Metric, Position
from ...kernels import Bell, Power, Shape
from ...points import WeightedPoints, widest_reach
from ...support import Array, groups, unbuffered
from .blocks import Batch, Blocks, add_to, usual_side
from .cone import Tip

_RADIUS_RATIO = 8  # kernels share a size of block
_ROUNDING = 2.0**-24  # of Float32
_LIGHTEST = 1e-12  # weight, over the heaviest; below it Float32 nears underflow, which is slow
_LONGEST_TAIL = 7.5  # sigmas; likewise
_LONGEST_LISTS = 32, 64  # of points, for a sum and for a product
_IN_SUM = 24 * _ROUNDING  # what adding so many equal terms can lose


def cost(
    points: int, height: float, width: float, shape: Shape, metric: Metric, is_rough: bool = False
) -> float:
    """Nanoseconds, roughly, for kernels of that size."""
    is_separable = _is_separable(shape, metric)
    down, across = map(_wide_side if is_separable else usual_side, (height, width))
    if is_separable:
        block = (down + across) * (12.0, 4.0)[is_rough] + down * across * (0.12, 0.07)[is_rough]
    elif isinstance(shape, Bell):
        block = down * across * (12.0, 4.5)[is_rough]
    else:
        block = down * across * (1.1 if is_rough else 3.0 if metric.is_flat else 7.0)
    pair = 90 if metric.is_flat else 180
    return points * (50 + (height / down + 0.8) * (width / across + 0.8) * (pair + block))


def add_up(points: WeightedPoints, shape: Shape, metric: Metric, grid: Grid) -> Array:
    """The sum of weight x shape at every cell of the grid."""
    total = None
    for _, kernels in _of_like_radius(points, shape, metric, grid):
        sums = kernels.blocks.joined(kernels.sums())
        total = sums if total is None else total + sums
    return np.zeros(grid.shape) if total is None else total


def can_be_rough(shape: Shape, metric: Metric, grid: Grid, radius: float, relative: float) -> bool:
    """If a cell may err by that share of itself. A step or a kink would magnify the rounding."""
    if np.isinf(widest_reach(grid, metric, 2 * radius * shape.reach)):  # at a pole, rings vanish
        return False
    error = metric.chord_error(radius * shape.reach)
    if isinstance(shape, Bell):
        return shape.reach <= _LONGEST_TAIL and error * shape.reach**2 / 2 < relative
    return isinstance(shape, Power) and shape.power > 1 and shape.power * error < relative


def add_up_roughly(
    points: WeightedPoints, shape: Shape, metric: Metric, grid: Grid, budget: float
) -> Array | None:
    """In Float32, and with chords for arcs.

    Blocks whose rounding could exceed `budget` are summed again, exactly; None if that is most of
    the work.
    """
    heaviest = float(points.weights.max())
    if not points.weights.min() >= _LIGHTEST * heaviest > 0:
        return None
    kernels = _Kernels(points.scaled(1 / heaviest), shape, metric, grid, np.float32)
    sums = kernels.sums()
    is_doubtful = heaviest * kernels.settle(sums) > budget
    if 2 * kernels.masses[is_doubtful].sum() > kernels.masses.sum():
        return None
    sums *= heaviest
    if is_doubtful.any():
        exact = _Kernels(points, shape, metric, grid, np.float64)
        sums[is_doubtful] = exact.sums(is_doubtful)[is_doubtful]
    return kernels.blocks.joined(sums)


def weigh(points: WeightedPoints, shape: Shape, metric: Metric, grid: Grid, values: Array) -> Array:
    """The reverse: for each source, unweighted, the sum of shape x value over the cells."""
    sums, ones = np.zeros(len(points)), replace(points, weights=np.ones(len(points)))
    for index, kernels in _of_like_radius(ones, shape, metric, grid):
        sums[index] = kernels.weigh(values)
    return sums


def _of_like_radius(
    points: WeightedPoints, shape: Shape, metric: Metric, grid: Grid
) -> Iterator[tuple[Any, _Kernels]]:
    parts: list[Any] = [slice(None)] if len(points) else []
    if parts and not points.has_one_radius:
        parts = groups(np.log(points.radius / points.radius.min()) // math.log(_RADIUS_RATIO))
    return ((part, _Kernels(points.take(part), shape, metric, grid, np.float64)) for part in parts)


class _Kernels:
    """The points' kernels on blocks, in one precision."""

    def __init__(
        self, points: WeightedPoints, shape: Shape, metric: Metric, grid: Grid, kind: type
    ) -> None:
        self._is_separable = _is_separable(shape, metric)
        side = _wide_side if self._is_separable else usual_side
        side = _narrow_side if isinstance(shape, Tip) else side
        self.blocks = blocks = Blocks(points, shape.reach, metric, grid, side)
        self._points, self._shape, self._metric, self._kind = points, shape, metric, kind
        self._east, self.masses = points.x - grid.west, np.zeros(math.prod(blocks.shape))
        self._room: Array = np.empty(0, kind)

    def sums(self, is_wanted: Array | None = None) -> Array:
        """A row of cells for each block."""
        total = self.blocks.blank()
        with unbuffered():
            for batch in self._lists(is_wanted):
                add_to(total, batch.numbers, self._summed(batch))
                self.masses += np.bincount(batch.numbers, batch.weights.sum(axis=0), len(total))
        return total

    def weigh(self, values: Array) -> Array:
        blocks, sums = self.blocks, np.zeros(len(self._points))
        values = blocks.cut(values).reshape(-1, blocks.height, blocks.width)
        for batch in self._lists():
            under = values[batch.numbers]
            if self._is_separable:
                down, across = self._factors(batch)
                found = np.einsum("brm,rbm->mb", under @ across.swapaxes(0, 1), down)
            else:
                found = np.einsum(
                    "rcmb,rcb->mb", self._values(batch), under.transpose(1, 2, 0).copy()
                )
            sums += np.bincount(batch.members.ravel(), (found * batch.weights).ravel(), len(sums))
        return sums

    def settle(self, sums: Array) -> Array:
        """Clear what Float32's rounding left beyond the rims, and give each block's error."""
        grid, highest = self.blocks.grid, sums.max(axis=1)
        eastward, northward = self._metric.scales(min(max(0.0, grid.bounds.south), grid.north))
        sides = (
            self.blocks.width * grid.cell_width * eastward,
            self.blocks.height * grid.cell_height * northward,
        )
        in_squared = _ROUNDING * (3 + max(sides) / np.min(self._points.radius))
        slope = 0.5
        if isinstance(self._shape, Power):
            slope = self._shape.power
            sums *= sums > self.masses[:, None] * (4 * in_squared) ** slope
        # Σ weight x slope is about √(mass x value) at most, by Cauchy and Schwarz.
        return np.asarray(_IN_SUM * highest + in_squared * slope * np.sqrt(self.masses * highest))

    def _lists(self, is_wanted: Array | None = None) -> Iterator[Batch]:
        blocks = self.blocks
        values_each = blocks.height + blocks.width if self._is_separable else blocks.cells
        values_each *= 1 if self._kind is np.float32 else 4  # twice the bytes, and more arrays
        return blocks.lists(values_each, _LONGEST_LISTS[self._is_separable], is_wanted)

    def _summed(self, batch: Batch) -> Array:
        weights: Array = batch.weights.astype(self._kind, copy=False)
        if self._is_separable:
            down, across = self._factors(batch)
            down *= weights.T.copy()
            return (down.swapaxes(0, 1) @ across.transpose(1, 2, 0)).reshape(len(batch.numbers), -1)
        if self._kind is np.float32 and isinstance(self._shape, Power):
            sums = self._powers(batch, weights, self._shape.power)
        else:
            sums = np.einsum("rcmb,mb->rcb", self._values(batch), weights)
        return sums.reshape(self.blocks.cells, -1).T

    def _powers(self, batch: Batch, weights: Array, power: int) -> Array:
        """Weights and the globe's rings go into the terms, which leaves three passes."""
        down, rings, across = self._terms(batch)
        roots = weights ** (1 / power)
        down = np.subtract(1, down, out=down)
        down *= roots if rings is None else roots / rings
        across *= roots
        room = np.subtract(down[:, None], across, out=self._spare(batch))
        np.maximum(room, np.zeros_like(roots), out=room)
        sums: Array = np.einsum("rcmb,rcmb->rcb", room, room ** (power - 1) if power > 2 else room)
        return sums if rings is None else sums * rings**power

    def _values(self, batch: Batch) -> Array:
        """The shape, for each row, column, member and block."""
        if self._kind is np.float64 and not self._metric.is_flat:
            (cell_x, cell_y), (x, y), radii = self._places(batch)
            reach = float(np.max(radii)) * self._shape.reach
            squared = self._metric.squared_distance(cell_x - x, cell_y[:, None], y, reach)
            squared /= np.square(radii)
            return self._shape(squared)
        down, rings, across = self._terms(batch)
        across = across if rings is None else rings[:, None] * across
        return self._shape(np.add(down[:, None], across, out=self._spare(batch)))

    def _factors(self, batch: Batch) -> list[Array]:
        """A Gaussian for each row, block and member; and likewise for each column."""
        down, _, across = self._metric.chord_terms(*self._places(batch, turned=True), self._kind)
        return [self._shape(down), self._shape(across)]

    def _terms(self, batch: Batch) -> tuple[Array, Array | None, Array]:
        """u² is a row's term, plus the row's ring, if any, times a column's term."""
        return self._metric.chord_terms(*self._places(batch), self._kind)

    def _places(self, batch: Batch, turned: bool = False) -> tuple[Position, Position, Any]:
        """Of the cells and of the members, with x from the grid's west side; and the radii."""
        grid, points = self.blocks.grid, self._points
        rows, columns = (
            np.expand_dims(each, 1 + turned) for each in self.blocks.cells_of(batch.numbers)
        )
        members = batch.members.T.copy() if turned else batch.members
        return (
            ((columns + 0.5) * grid.cell_width, grid.y_at(rows)),
            (self._east.take(members), points.y.take(members)),
            points.radius if points.has_one_radius else points.radius.take(members),
        )

    def _spare(self, batch: Batch) -> Array:
        """One array for all batches, since new memory costs more than a pass over it."""
        size = self.blocks.cells * batch.members.size
        if size > len(self._room):
            self._room = np.empty(size, self._kind)
        return self._room[:size].reshape(
            self.blocks.height, self.blocks.width, *batch.members.shape
        )


def _is_separable(shape: Shape, metric: Metric) -> bool:
    return isinstance(shape, Bell) and metric.is_flat


def _wide_side(span: float) -> int:
    return max(1, min(round(0.6 * span), 128))


def _narrow_side(span: float) -> int:
    """For a shape that is so costly that wasted cells outweigh more lists."""
    return min(usual_side(span), 4)
