"""Kernel density of lines: the kernel's integral along each.

A kernel without a step is integrated at Gauss's points, which are then summed as any others. A step
would need thousands of them, so that part is the exact length within each cell's circle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..errors import InputError
from ..grid import Grid, Tile, Window
from ..kernels import Cone, Kernel, Power, Shape
from ..points import Lines, WeightedPoints, numbered
from ..support import Array, Progress, round_number, run_aside, run_in_order, stage
from .estimator import Estimator
from .plan import DensityPlan
from .radius.rules import choose_radius
from .summation.blocks import Blocks, add_to
from .summation.peak import least_peak
from .summation.planner import Budget, Planner

_SUMMING_ERROR = 3e-4  # of the peak; the points between the vertices may err about as much
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)
_LONGEST_SPAN = 8  # radii; a tile takes or leaves a span whole
_MOST_SPANS = 20_000_000
_BATCH = 500_000  # pairs of points


class LineDensity:
    """`weights` has one for each line. A `radius` of None is chosen.

    The `typical` lines choose it, and the grid is laid around those `shown`; by default all.
    """

    def __init__(
        self,
        lines: Lines,
        weights: Array,
        plan: DensityPlan,
        radius: float | None,
        typical: Lines | None = None,
        shown: Lines | None = None,
    ) -> None:
        if not len(lines.segments):
            raise InputError(
                "No usable lines: none has a length; check the rows, filter and selection."
            )
        kernel, self.length = plan.kernel, float(lines.lengths.sum())
        self.radius = radius or _usual_radius(typical or lines, weights, kernel)
        weights = weights[lines.owners[lines.segments]]
        longest = min(_LONGEST_SPAN * self.radius, lines.metric.farthest / 100)
        if self.length / longest > _MOST_SPANS:
            fitting = round_number(
                2.6 * self.length / _MOST_SPANS / _LONGEST_SPAN / plan.layout.unit
            )
            raise InputError(
                f"The lines are {self.length / self.radius:,.0f} radii long, over the limit of "
                f"{_MOST_SPANS * _LONGEST_SPAN:,}; set RADIUS to {fitting:g} or more."
            )
        self._spans = spans = lines.cut(longest)
        self._weights = weights[spans.owners[spans.segments]] * (
            math.sqrt(plan.unit_area) / (kernel.volume * self.radius**2)
        )
        # The spans' ends follow a great circle's bulge, which the vertices do not.
        outline = spans if shown is None else shown.cut(longest)
        ends = WeightedPoints(outline.x, outline.y, np.ones(len(outline.x)), self.radius)
        self.y = outline.y  # of the places that the grid is laid around
        self.estimator: Estimator = plan.estimator([ends])
        self._sloped, self._step = _parts(kernel.shape)

    def tiles(self, progress: Progress) -> Iterator[Tile]:
        """Length for each area, as sides of the plan's `unit_area` for that area."""
        estimator = self.estimator
        middles, peak = run_aside(self._prepare, stage(progress, 0.0, 0.1))
        tasks = (partial(self._tile, middles, peak, window) for window in estimator.windows)
        yield from run_in_order(tasks, len(estimator.windows), stage(progress, 0.1, 1.0))

    def _prepare(self) -> tuple[WeightedPoints, float]:
        """A numbered circle around all that each span reaches; and a low bound on the peak."""
        spans, estimator = self._spans, self.estimator
        numbers = np.arange(len(self._weights))
        reach = spans.lengths / 2 + self.radius * self._sloped.reach
        middles = WeightedPoints(
            *spans.along(numbers, np.array(0.5)), self._weights, reach, numbers
        )
        near = middles.near(estimator.grid, spans.metric, 1.0).times
        if not len(near):
            return middles, 0.0
        some = self._points(near[:: len(self._batches(near))])
        return middles, least_peak(
            some, estimator.kernel, spans.metric, estimator.grid, estimator.mask
        )

    def _tile(self, middles: WeightedPoints, peak: float, window: Window) -> Tile:
        estimator, metric = self.estimator, self._spans.metric
        grid = estimator.grid.part(window)
        sums, near = np.zeros(grid.shape), middles.near(grid, metric, 1.0).times
        if len(near) and self._step != 1:
            planner, batches = Planner(self._sloped, metric, estimator.cache), self._batches(near)
            budget = Budget(
                _SUMMING_ERROR * peak / len(batches), _SUMMING_ERROR * (self._weights.min() >= 0)
            )
            for batch in batches:
                sums += planner.add_up(self._points(batch).scaled(1 - self._step), grid, budget)
        if len(near) and self._step:
            # Within a quarter turn, a circle that clears the poles can come in from one side only.
            for part in grid.windows(
                grid.rows, int(min(metric.period / 4 / grid.cell_width + 1, grid.columns))
            ):
                sums[part] += self._step * self._within_circles(near, grid.part(part))
        is_signed = estimator.kernel.dips_below_zero or self._weights.min() < 0
        return Tile(window, estimator.finish(sums, window, is_signed))

    def _counts(self, spans: Array) -> Array:
        """Of Gauss's pairs. Where a kernel ends, a pair errs by a power of its stretch."""
        lengths = self._spans.lengths[spans] / self.radius
        # A short line has a low peak, and so allows less.
        room = np.minimum(lengths, 1.0)
        steps = (
            (room / 200) ** (1 / 3) if self.estimator.kernel.is_smooth else (room / 200) ** (1 / 2)
        )
        steps *= 3 if self._sloped.reach > 1 else 1 / max(1.0, abs(1 - self._step)) ** 0.5
        return np.ceil(lengths / steps).astype(np.int64)

    def _batches(self, spans: Array) -> list[Array]:
        return np.split(
            spans, np.flatnonzero(np.diff(np.cumsum(self._counts(spans)) // _BATCH)) + 1
        )

    def _points(self, spans: Array) -> WeightedPoints:
        counts = self._counts(spans)
        owners, steps = numbered(counts)
        x, y = np.hstack(
            [self._spans.along(spans[owners], (steps + each) / counts[owners]) for each in _GAUSS]
        )
        weights = (self._weights[spans] * self._spans.lengths[spans] / (2 * counts))[owners]
        return WeightedPoints(x, y, np.tile(weights, 2), self.radius)

    def _within_circles(self, spans: Array, grid: Grid) -> Array:
        """Σ weight x the length that lies within the radius of each cell."""
        lines, metric = self._spans, self._spans.metric
        longest = min(self.radius, metric.farthest / 4000)  # straight, even on the globe
        counts = np.ceil(lines.lengths[spans] / longest).astype(np.int64)
        owners, steps = numbered(counts)
        spans, counts = spans[owners], counts[owners]
        lengths, numbers = lines.lengths[spans] / counts, np.arange(len(spans))
        bits = WeightedPoints(
            *lines.along(spans, (steps + 0.5) / counts),
            self._weights[spans],
            self.radius + lengths / 2,
            numbers,
        )
        bits = bits.near(grid, metric, 1.0)
        if not len(bits):
            return np.zeros(grid.shape)
        spans, steps, counts, lengths = (
            each[bits.times] for each in (spans, steps, counts, lengths)
        )
        starts, ends = (
            metric.embed(*lines.along(spans, (steps + side) / counts)) for side in (0, 1)
        )
        headings = (ends - starts) / np.maximum(np.linalg.norm(ends - starts, axis=0), 1e-300)
        return _cut_lengths(Blocks(bits, 1.0, metric, grid), starts, headings, lengths, self.radius)


def _cut_lengths(
    blocks: Blocks, starts: Array, headings: Array, lengths: Array, radius: float
) -> Array:
    """Σ weight x what each cell's circle cuts out of straight bits, given as embedded vectors."""
    metric, grid, total = blocks.metric, blocks.grid, blocks.blank()
    cells = np.array([blocks.cut(axis) for axis in metric.embed(grid.x, grid.y[:, None])])
    for numbers, members, weights in blocks.lists(32 * blocks.cells):
        offsets = cells[:, numbers] - starts[:, members, None].swapaxes(0, 1)
        ahead = np.einsum("mabc,amb->mbc", offsets, headings[:, members])
        room = np.square(ahead) - np.einsum("mabc,mabc->mbc", offsets, offsets)
        half = np.sqrt(np.maximum(room + min(metric.chord(radius), 1e100) ** 2, 0.0))
        inside = np.minimum(ahead + half, lengths[members, None]) - np.maximum(ahead - half, 0.0)
        add_to(total, numbers, np.einsum("mb,mbc->bc", weights, np.maximum(inside, 0.0)))
    return blocks.joined(total)


def _parts(shape: Shape) -> tuple[Shape, float]:
    """A shape without a step, and the share of the uniform kernel that makes up the rest."""
    if isinstance(shape, Cone):
        return Cone(0.0), shape.rim
    return Kernel(shape, 1.0, 1.0).bounded_shape, float(shape == Power(0))


def _usual_radius(lines: Lines, weights: Array, kernel: Kernel) -> float:
    """The rule of thumb for points spread evenly along the lines, ten for each."""
    count = int(np.clip(10 * len(np.unique(lines.owners)), 2000, 200_000))
    x, y, segments = lines.at_lengths((np.arange(count) + 0.5) * (lines.lengths.sum() / count))
    points = WeightedPoints(x, y, weights[lines.owners[lines.segments[segments]]], 1.0)
    return choose_radius(points, "robust", kernel, lines.metric)
