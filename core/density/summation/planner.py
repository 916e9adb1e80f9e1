"""Picks, for each tile, the cheapest method whose error stays within the budget."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ...grid import Grid, Metric, Window
from ...kernels import Bell, Cone, Power, Shape
from ...points import WeightedPoints, joined, widest_reach
from ...support import Array, Cache
from . import coarse, cone, convolution, direct, rim, sweep

_NOT_WORTH_ROUNDING, _NOT_WORTH_PLANNING = 1.5e6, 1.5e7  # nanoseconds
_TIP_CELLS = 4.0


class Budget(NamedTuple):
    """The error allowed in a cell: `absolute`, or `relative` to the cell's own value.

    A convolution may also err by the share `checked` of each cell's value, which it then checks.
    """

    absolute: float
    relative: float = 0.0
    checked: float = 0.0


class _Option(NamedTuple):
    cost: float
    run: Callable[[], Array | None]


@dataclass(frozen=True)
class Planner:
    """Adds up one shape on any tile of one metric."""

    shape: Shape
    metric: Metric
    cache: Cache = field(default_factory=Cache)

    def add_up(self, points: WeightedPoints, grid: Grid, budget: Budget) -> Array:
        """The sum of weight x shape at each cell. A budget of 0 means the exact method."""
        # Within a quarter turn, a kernel that clears the poles can come in from one side only.
        widest = int(min(self.metric.period / 4 / grid.cell_width + 1, grid.columns))
        if grid.columns > widest:
            width = math.ceil(grid.columns / math.ceil(grid.columns / widest))
            return self._in_parts(points, grid, budget, grid.rows, width)
        points = points.near(grid, self.metric, self.shape.reach)
        if not len(points):
            return np.zeros(grid.shape)
        exact = self._direct(points, grid).cost
        if not budget.absolute or exact < _NOT_WORTH_ROUNDING:
            return direct.add_up(points, self.shape, self.metric, grid)
        if exact < _NOT_WORTH_PLANNING:
            return self._directly(points, grid, budget, budget.absolute)
        distortion = self.metric.distortion(grid, float(np.max(points.radius)))
        if distortion > convolution.MAXIMUM_DISTORTION and grid.rows > 8:
            return self._in_parts(points, grid, budget, math.ceil(grid.rows / 2), grid.columns)
        window = self._reached(points, grid)
        if 4 * math.prod(grid.part(window).shape) < math.prod(grid.shape):
            # A smaller tile affords the finer lattice that a tight crowd needs.
            total = np.zeros(grid.shape)
            total[window] = self.add_up(points, grid.part(window), budget)
            return total
        groups = self._groups(points, budget)
        # A method's error grows with what it adds, so crowded groups get more of the budget.
        levels = np.array([self._level(group) for group in groups]) if groups[1:] else np.ones(1)
        levels += levels.mean() / 4 or 1.0
        shares = (
            budget._replace(absolute=budget.absolute * each) for each in levels / levels.sum()
        )
        total = self._cheapest(groups[0], grid, next(shares))
        for group, share in zip(groups[1:], shares):
            total += self._cheapest(group, grid, share)
        return total

    def _groups(self, points: WeightedPoints, budget: Budget) -> list[WeightedPoints]:
        """Sources of like radius. The sweep takes a wider range, to pass over the cells less."""
        groups = list(points.by_radius(1.5))
        mixed = [group for group in groups if not group.has_one_radius]
        if len(mixed) < 2 or not self._can_sweep(float(np.max(points.radius)), budget):
            return groups
        return [*(group for group in groups if group.has_one_radius), *joined(mixed).by_radius(3)]

    def _can_sweep(self, radius: float, budget: Budget) -> bool:
        error = self.metric.chord_error(radius)
        return isinstance(self.shape, Power) and self.shape.power * error <= budget.relative

    def _in_parts(self, points: WeightedPoints, grid: Grid, budget: Budget, *size: int) -> Array:
        total = np.empty(grid.shape)
        for window in grid.windows(*size):
            total[window] = self.add_up(points, grid.part(window), budget)
        return total

    def _reached(self, points: WeightedPoints, grid: Grid) -> Window:
        """A window, never empty, outside which the points reach no cell."""
        distance = float(np.max(points.radius)) * self.shape.reach
        south, _ = self.metric.north_south_reach(points.y.min(), distance)
        _, north = self.metric.north_south_reach(points.y.max(), distance)
        width = widest_reach(grid, self.metric, distance)
        west, east = points.x.min() - width, points.x.max() + width
        ends = (
            (grid.row_at(north), grid.row_at(south)),
            (grid.column_at(west), grid.column_at(east)),
        )
        spans = (np.clip(pair, 0, count - 1) for pair, count in zip(ends, grid.shape))
        return Window(*(slice(int(low), math.ceil(high) + 1) for low, high in spans))

    def _cheapest(self, points: WeightedPoints, grid: Grid, budget: Budget) -> Array:
        return _first_result(self._options(points, grid, budget))

    def _directly(self, points: WeightedPoints, grid: Grid, budget: Budget, error: float) -> Array:
        return _first_result(self._direct_options(points, grid, budget._replace(absolute=error)))

    def _options(self, points: WeightedPoints, grid: Grid, budget: Budget) -> Iterator[_Option]:
        shape, metric = self.shape, self.metric
        yield from self._direct_options(points, grid, budget)
        radius = float(np.max(points.radius))
        height, _ = self._window(radius, grid)
        if isinstance(shape, Power) and self._can_sweep(radius, budget):
            mean_height, _ = self._window(float(np.mean(points.radius)), grid)
            cost = sweep.cost(len(points), mean_height, shape, metric, grid)
            absolute = budget.absolute / 10  # the rest is for the chord
            yield _Option(cost, partial(sweep.add_up, points, shape, metric, grid, absolute))
        if not points.has_one_radius:
            nodes = coarse.Coarse(grid, metric, float(np.min(points.radius)))
            if isinstance(shape, Bell) and nodes.suits(radius * shape.reach):
                cost = 20 * math.prod(grid.shape) + self._direct(points, nodes.nodes).cost
                on_nodes = partial(self._directly, points, nodes.nodes, budget)
                yield _Option(cost, partial(nodes.add_up, points, budget.absolute, on_nodes))
            return
        if isinstance(shape, Power) and shape.power < 2 and metric.is_flat:
            disc = rim.Disc(shape.power, (grid.cell_height / radius, grid.cell_width / radius))
            run = partial(disc.add_up, points, grid, budget.absolute, self.cache)
            yield _Option(disc.cost(len(points), grid), run)
        if shape == Power(0):
            return
        tip_reach = _TIP_CELLS * metric.scales(grid.north)[1] * grid.cell_height / radius
        # Around a pole, or where the chord errs too much, each piece would be summed directly.
        can_sweep = np.isfinite(widest_reach(grid, metric, 2 * radius))
        can_sweep &= 4 * metric.chord_error(radius) <= budget.relative
        if isinstance(shape, Cone) and tip_reach < 0.5 and can_sweep:
            cost = 300 * math.prod(grid.shape) + len(points) * (2000 + 10 * height)
            parts = cone.pieces(shape, float(f"{tip_reach:.2g}"))
            yield _Option(cost, partial(self._in_pieces, parts, points, grid, budget))
        if metric.distortion(grid, radius) > 0.05 and grid.rows > height:
            halves = math.ceil(grid.rows / 2), grid.columns  # less distorted, should no lattice do
            yield _Option(1e9, partial(self._in_parts, points, grid, budget, *halves))
        crowding = self._crowding(points, grid)
        for plan in convolution.plans(shape, metric, radius, grid, budget.checked > 0):
            run = partial(
                plan.add_up, points, budget.absolute, crowding, self.cache, budget.checked
            )
            yield _Option(plan.cost(len(points)), run)

    def _direct_options(
        self, points: WeightedPoints, grid: Grid, budget: Budget
    ) -> Iterator[_Option]:
        yield self._direct(points, grid)
        shape, metric = self.shape, self.metric
        if direct.can_be_rough(shape, metric, grid, float(np.max(points.radius)), budget.relative):
            height, width = self._window(float(np.mean(points.radius)), grid)
            cost = direct.cost(len(points), height, width, shape, metric, is_rough=True)
            absolute = budget.absolute / (1 if metric.is_flat else 10)  # the rest is for the chord
            yield _Option(
                cost, partial(direct.add_up_roughly, points, shape, metric, grid, absolute)
            )

    def _direct(self, points: WeightedPoints, grid: Grid) -> _Option:
        height, width = self._window(float(np.mean(points.radius)), grid)
        cost = direct.cost(len(points), height, width, self.shape, self.metric)
        return _Option(cost, partial(direct.add_up, points, self.shape, self.metric, grid))

    def _in_pieces(
        self, parts: list[tuple[float, Shape]], points: WeightedPoints, grid: Grid, budget: Budget
    ) -> Array:
        share = Budget(budget.absolute / 3, budget.relative / 4)
        total = np.zeros(grid.shape)
        for factor, shape in parts:
            allowed = Budget(0.0) if isinstance(shape, cone.Tip) else share
            total += replace(self, shape=shape).add_up(points.scaled(factor), grid, allowed)
        return total

    def _window(self, radius: float, grid: Grid) -> tuple[float, float]:
        """The rows and columns of the grid that one kernel can cover."""
        distance = radius * self.shape.reach
        south, north = self.metric.north_south_reach(grid.y_at(grid.rows / 2), distance)
        width = 2 * float(widest_reach(grid, self.metric, distance)) / grid.cell_width
        return min((north - south) / grid.cell_height + 1, grid.rows), min(width + 1, grid.columns)

    def _level(self, points: WeightedPoints) -> float:
        """In proportion to about the highest sum that the points give."""
        eastward, northward = self.metric.scales(float(points.y[0]))
        width = 4 * float(np.max(points.radius))
        return points.heaviest_bin(width / northward, width / eastward)

    def _crowding(self, points: WeightedPoints, grid: Grid) -> float:
        """The largest absolute weight per cell, in bins about as wide as a kernel."""
        eastward, northward = self.metric.scales(grid.y_at(grid.rows / 2))
        width = points.radius * (5.0 if isinstance(self.shape, Bell) else 2.5)
        sizes = max(width / northward, grid.cell_height), max(width / eastward, grid.cell_width)
        heaviest = points.heaviest_bin(*sizes)
        return float(heaviest * grid.cell_width * grid.cell_height / (sizes[0] * sizes[1]))


def _first_result(options: Iterator[_Option]) -> Array:
    results = (option.run() for option in sorted(options, key=lambda option: option.cost))
    return next(values for values in results if values is not None)  # direct never declines
