"""Spread the points over a lattice and convolve by FFT. Costs points + cells, at any radius.

The result comes with a bound on each cell's error: the points' absolute weights convolved with
the worst error that a point can have at each offset. No cancelling of errors is assumed. Where no
weight is negative, the middle of each offset's range of errors is taken off, which narrows that.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from operator import iadd
from typing import NamedTuple

import numpy as np

from ...grid import Grid, Metric
from ...kernels import Bell, Shape
from ...points import WeightedPoints, widest_reach
from ...support import Array, Cache, checkpoint, lagrange
from . import fourier
from .lattice import Axis, spread
from .sampled_kernel import Sampling, make_stamps

MAXIMUM_DISTORTION = 0.4
_LEVEL_STEPS = (5e-5, 0.01, 0.06, 0.16, 0.28)  # distortions that need one more stamp to blend
_NODES_PER_RADIUS = (6, 9, 13, 18, 25, 35, 50, 70, 100, 140, 200, 280, 400, 560)
_MAXIMUM_NODES = 9_000_000
_MAXIMUM_RELATIVE_ERROR = 3e-3  # quiet areas stay true to their own level, however high the peak
_STRIDE_ERROR = 2.5  # interpolating to the cells errs as spreading the points does


class _Spectra(NamedTuple):
    stamps: list[list[Array]]  # by level, then by dense node within a node
    bias: Array | None
    error: Array
    norm: float


@dataclass(frozen=True)
class Plan:
    """One lattice for one tile."""

    grid: Grid
    axes: tuple[Axis, Axis]
    sampling: Sampling

    @property
    def size(self) -> tuple[int, int]:
        return fourier.fast_size(self.axes[0].span), fourier.fast_size(self.axes[1].span)

    @property
    def phases(self) -> list[tuple[int, int]]:
        return list(product(range(self.axes[0].split), range(self.axes[1].split)))

    def cost(self, points: int) -> float:
        """Nanoseconds, roughly. Stamps are shared by a few tiles."""
        rows, columns = self.axes
        levels, phases = len(self.sampling.levels), len(self.phases)
        transforms = phases * (1 + 0.4 * levels) + levels + 2
        transforms += 1.2 * max(phases - 4, 0)  # a lattice so dense outgrows the processor's cache
        stamp = (
            4 * rows.halo * columns.halo * phases * (60 if self.sampling.metric.is_flat else 200)
        )
        upsampling = 0 if rows.stride == columns.stride == 1 else 40 * rows.cells * columns.cells
        spreading = points * (50 + 7 * rows.order**2)
        return 2e6 + spreading + 11 * transforms * math.prod(self.size) + stamp + upsampling

    def add_up(
        self,
        points: WeightedPoints,
        budget: float,
        crowding: float,
        cache: Cache,
        checked: float = 0.0,
    ) -> Array | None:
        """The sums, or None if their error could exceed `budget`, and the share `checked` of them.

        `crowding` is about the largest absolute weight per cell, averaged over a kernel's width.
        """
        recipe = self.sampling, math.isfinite(budget)
        stamps = cache.get(recipe, partial(make_stamps, *recipe))
        is_centred = bool(not self._is_coarse and stamps.bias.any() and points.weights.min() >= 0)
        error = stamps.error if is_centred else stamps.error + np.abs(stamps.bias)
        is_relative = 4 * stamps.relative_error < checked
        if not (is_relative or self._is_promising(stamps.relative_error, error, budget, crowding)):
            return None
        make = partial(self._spectra, stamps.values, stamps.bias if is_centred else None, error)
        spectra = cache.get((recipe, self.size, is_centred), make)
        rows, columns, weights = self._positions(points)
        masses, bound = self._bound(rows, columns, weights, spectra)
        worst = bound.max()
        if worst > budget and not is_relative:
            return None
        sums = self._convolve(rows, columns, weights, spectra)
        if spectra.bias is not None:
            sums[0] -= np.multiply(masses, spectra.bias, out=masses)
        values = self._to_cells(self._blended(sums))
        if worst > budget and np.any(bound > np.maximum(budget, checked * np.abs(values))):
            return None
        # A value that its own error could explain may belong to a cell that no point reaches.
        doubtful = np.abs(values) <= bound
        if 2 * worst > budget and np.any(np.abs(values[doubtful]) + bound[doubtful] > budget):
            return None
        values[doubtful] = 0.0
        return values

    @property
    def _is_coarse(self) -> bool:
        return self.axes[0].stride * self.axes[1].stride > 1

    def _is_promising(self, relative: float, error: Array, budget: float, crowding: float) -> bool:
        factor = _STRIDE_ERROR if self._is_coarse else 1.0
        expected = factor * crowding * error.sum() * self.axes[0].stride * self.axes[1].stride
        return bool(factor * relative <= _MAXIMUM_RELATIVE_ERROR and expected <= budget)

    def _positions(self, points: WeightedPoints) -> tuple[Array, Array, Array]:
        """Dense-node positions of the points whose stencil is on the lattice."""
        rows = self.axes[0].position(self.grid.row_at(points.y))
        columns = self.axes[1].position(self.grid.column_at(points.x))
        keep = np.ones(len(rows), bool)
        for axis, positions in zip(self.axes, (rows, columns)):
            keep &= positions >= axis.order // 2 - 1
            keep &= positions < axis.span * axis.split - axis.order // 2
        if keep.all():
            return rows, columns, points.weights
        return rows[keep], columns[keep], points.weights[keep]

    def _spectra(self, stamps: list[Array], bias: Array | None, error: Array) -> _Spectra:
        def transform(stamp: Array) -> Array:
            checkpoint()
            return fourier.forward(stamp[::-1, ::-1], self.size)

        down, across = self.sampling.splits
        return _Spectra(
            [
                [transform(stamp[row::down, column::across]) for row, column in self.phases]
                for stamp in stamps
            ],
            None if bias is None else transform(bias),
            transform(error),
            max(float(np.sqrt(np.square(stamp).sum())) for stamp in stamps),
        )

    def _nodes(self, spectrum: Array) -> Array:
        rows, columns = (slice(2 * axis.halo, axis.span) for axis in self.axes)
        return fourier.backward(spectrum, self.size, rows, columns)

    def _bound(
        self, rows: Array, columns: Array, weights: Array, spectra: _Spectra
    ) -> tuple[Array, Array]:
        """The spectrum of the absolute weights at the nodes, and each cell's bound."""
        (down, across), width = self.axes, self.size[1]
        nodes = (rows / down.split).astype(np.intp) * width
        nodes += (columns / across.split).astype(np.intp)
        masses = np.bincount(nodes, np.abs(weights), down.span * width)
        spectrum = fourier.forward(masses.reshape(down.span, width), self.size)
        bound = self._nodes(spectrum * spectra.error) + fourier.noise(masses, spectra.norm)
        if self._is_coarse:
            bound = self._to_cells(_STRIDE_ERROR * bound, is_bound=True)
        return spectrum, bound

    def _convolve(
        self, rows: Array, columns: Array, weights: Array, spectra: _Spectra
    ) -> list[Array]:
        """The spectrum of the sums, for each level."""
        down, across = self.axes
        shape = down.span * down.split, self.size[1] * across.split  # as wide as the FFT needs
        dense = spread(rows, columns, weights, shape, down.order)
        sums: list[Array] = []
        for phase, (row, column) in enumerate(self.phases):
            checkpoint()
            spectrum = fourier.forward(dense[row :: down.split, column :: across.split], self.size)
            parts = [spectrum * stamps[phase] for stamps in spectra.stamps]
            sums = list(map(iadd, sums, parts)) if sums else parts
        return sums

    def _blended(self, sums: list[Array]) -> Array:
        if len(sums) == 1:
            return self._nodes(sums[0])
        shares = lagrange(self.sampling.levels, _node_y(self.grid, self.axes[0]))
        return np.asarray(sum(s[:, None] * self._nodes(total) for s, total in zip(shares, sums)))

    def _to_cells(self, values: Array, is_bound: bool = False) -> Array:
        down, across = self.axes
        return down.to_cells(across.to_cells(values.T, is_bound), is_bound).T


def plans(
    shape: Shape, metric: Metric, radius: float, grid: Grid, has_true_tails: bool = False
) -> Iterator[Plan]:
    """Lattices from coarse to fine that fit in memory.

    On the globe a kernel's tails change fastest with latitude, and take more stamps to stay true.
    """
    eastward, northward = metric.scales(grid.y_at(grid.rows / 2))
    cells_per_radius = (
        radius / (northward * grid.cell_height),
        radius / (eastward * grid.cell_width),
    )
    reaches = _reaches(metric, radius * shape.reach, grid)
    seen, distortion = set(), metric.distortion(grid, radius)
    orders = (6,) if has_true_tails else (4, 6) if isinstance(shape, Bell) else (4,)
    for order, wanted in product(orders, _NODES_PER_RADIUS):
        down, across = (
            _axis(cells, per_radius / wanted, reach, order)
            for cells, per_radius, reach in zip(grid.shape, cells_per_radius, reaches)
        )
        nodes = down.span * down.split * across.span * across.split
        levels, limits = _levels(metric, distortion, grid, down, 4 * has_true_tails)
        if (down, across) in seen or nodes * (1 + len(levels)) > 2 * _MAXIMUM_NODES:
            continue
        seen.add((down, across))
        steps = (
            grid.cell_height * down.stride / down.split,
            grid.cell_width * across.stride / across.split,
        )
        splits, halos = (down.split, across.split), (down.halo, across.halo)
        sampling = Sampling(shape, metric, radius, steps, splits, halos, order, levels, limits)
        yield Plan(grid, (down, across), sampling)


def _axis(cells: int, spacing: float, reach: float, order: int) -> Axis:
    """A lattice whose dense nodes are at most `spacing` cells apart."""
    stride, split = max(1, int(spacing)), math.ceil(1 / spacing - 1e-9) if spacing < 1 else 1
    # Nodes outside the tile see points a little further out, and those have stencils too.
    halo = math.ceil(reach / stride + (order // 2 + 1) / split) + (order // 2 if stride > 1 else 0)
    return Axis(cells, stride, split, halo, order)


def _reaches(metric: Metric, distance: float, grid: Grid) -> tuple[float, float]:
    """How many rows and columns away a point can be and still reach a cell."""
    rows = float(distance)
    if not metric.is_flat:
        ends = grid.y_at(np.array([0, grid.rows - 1]))
        south, north = metric.north_south_reach(ends, distance)
        rows = float(max(np.max(north - ends), np.max(ends - south)))
    around = (metric.period + grid.columns * grid.cell_width) / 2
    columns = min(float(widest_reach(grid, metric, distance)), around)
    return rows / grid.cell_height, columns / grid.cell_width


def _node_y(grid: Grid, axis: Axis) -> Array:
    return np.asarray(grid.y_at((np.arange(axis.nodes) - axis.lead) * axis.stride))


def _levels(
    metric: Metric, distortion: float, grid: Grid, axis: Axis, spare: int
) -> tuple[tuple[float, ...], tuple[float, float]]:
    """The Chebyshev rows whose stamps blend into every row's, and the outermost rows."""
    if metric.is_flat:
        return (0.0,), (0.0, 0.0)
    first, last = (grid.y_at((node - axis.lead) * axis.stride) for node in (0, axis.nodes - 1))
    span = abs(last - first) / (grid.rows * grid.cell_height)
    count = 1 + spare + int(np.searchsorted(_LEVEL_STEPS, distortion * span))
    shares = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    return tuple((first + shares * (last - first)).tolist()), (first, last)
