"""The share of a kernel that falls inside the study area, summed over a grid's cells."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..errors import InputError
from ..grid import TILE_SIZE, Bounds, Grid, Mask, Metric, Window, covering
from ..kernels import Kernel
from ..points import WeightedPoints, widest_reach
from ..support import Array, Cache, checkpoint, lagrange, one_of, run_nested, slices, stencil
from .radius.point_sums import ROUGHLY, Supply, sums_at
from .summation import direct
from .summation.planner import Planner

EDGE_CORRECTIONS = ("none", "uniform", "diggle")
RADIUS_STEP = 1.15  # between the radii for which shares are found, where each point has its own
_AFFORDABLE = 4e9  # nanoseconds, for summing exactly around every point


def check_edge_correction(name: str, mask: Mask | None) -> None:
    if one_of(name, EDGE_CORRECTIONS, "edge_correction") != "none" and mask is None:
        raise InputError("EDGE_CORRECTION needs the edge of the study area; set MASK too.")


@dataclass(frozen=True)
class Coverage:
    """The study area as cells of `grid`, continued beyond the grid's own bounds.

    Cells are merged into blocks while `detail` blocks still span the kernel's radius.
    """

    mask: Mask
    kernel: Kernel
    metric: Metric
    grid: Grid
    detail: float = 48.0
    cache: Cache = field(default_factory=Cache)

    def on_cells(self, tile: Grid, radius: float) -> Array:
        shape = self.kernel.bounded_shape

        def shares() -> Array:
            inside = self.supply(radius, tile, radius * shape.reach).with_radius(radius)
            sums = self._planner.add_up(inside, tile, ROUGHLY)
            return sums / (self.kernel.volume * radius**2)

        return self.cache.get((tile, radius), shares)

    def at(self, points: WeightedPoints) -> Array:
        """For each point, with its own radius."""
        shape, radius = self.kernel.bounded_shape, float(np.mean(points.radius))
        cells = 2 * radius * shape.reach / self.cell
        if cells < 24 or direct.cost(len(points), cells, cells, shape, self.metric) < _AFFORDABLE:
            return self._summed_at(points)
        if points.has_one_radius:
            return self.interpolated_at(points)
        steps = np.log(points.radius) / math.log(RADIUS_STEP)
        below, shares = np.floor(steps), np.zeros(len(points))
        blend = lagrange(stencil(4), steps - below)
        for step in range(int(below.min()) - 1, int(below.max()) + 3):
            near = np.flatnonzero((below >= step - 2) & (below <= step + 1))
            if len(near):
                found = self.interpolated_at(points.take(near).with_radius(RADIUS_STEP**step))
                shares[near] += found * blend[(step + 1 - below[near]).astype(np.intp), near]
        return shares

    def interpolated_at(self, points: WeightedPoints, supply: Supply | None = None) -> Array:
        supply = supply or partial(self.supply, points.radius)
        spacing = points.radius * self.kernel.quartic_equivalent / min(self.detail, 16)
        sums = sums_at(points, supply, self._planner, spacing)
        return sums / (self.kernel.volume * points.radius**2)

    def supply(self, radius: float, near: Grid, distance: float) -> WeightedPoints:
        """The study area within `distance` of a grid, as blocks that weigh their area."""
        size = max(1, int(radius * self.kernel.quartic_equivalent / self.cell / self.detail))
        west, south, east, north = near.bounds
        south = self.metric.north_south_reach(south, distance)[0]
        north = self.metric.north_south_reach(north, distance)[1]
        reach = float(widest_reach(near, self.metric, distance))
        region = self.grid.part(
            self._window(Bounds(west - reach, south, east + reach, north), size)
        )
        shape = region.rows // size, region.columns // size
        areas = np.empty(shape)
        for rows in slices(shape[0], 4_000_000 // (region.columns * size)):
            checkpoint()
            strip = region.part(
                Window(slice(rows.start * size, rows.stop * size), slice(0, region.columns))
            )
            counts = self._inside(strip).reshape(-1, shape[1], size).sum(axis=2)
            weighted = counts * np.nan_to_num(self.metric.cell_areas(strip))[:, None]
            areas[rows] = weighted.reshape(-1, size, shape[1]).sum(axis=1)
        row, column = np.nonzero(areas)
        x, y = region.x_at((column + 0.5) * size - 0.5), region.y_at((row + 0.5) * size - 0.5)
        return WeightedPoints(x, y, areas[row, column], radius)

    @property
    def cell(self) -> float:
        """The longer side of a cell, as a distance."""
        eastward, northward = self.metric.scales(self.grid.y_at(self.grid.rows / 2))
        return max(eastward * self.grid.cell_width, northward * self.grid.cell_height)

    @property
    def _planner(self) -> Planner:
        return Planner(self.kernel.bounded_shape, self.metric, self.cache)

    def _inside(self, cells: Grid) -> Array:
        return self.cache.get(cells, lambda: self.mask(cells))

    def _window(self, bounds: Bounds, size: int) -> Window:
        """Whole blocks that cover as much of `bounds` as the study area can reach."""
        grid, area, period = self.grid, self.mask.bounds, self.metric.period
        west, east = bounds.west, bounds.east
        if math.isinf(period):
            west, east = max(west, area.west), min(east, area.east)
        elif east - west >= period:
            west, east = grid.middle_x - period / 2, grid.middle_x + period / 2
        ends = (
            grid.row_at(min(bounds.north, area.north)),
            grid.row_at(max(bounds.south, area.south)),
        )
        spans = []
        for low, high in (ends, (grid.column_at(west), grid.column_at(east))):
            first = math.floor(math.ceil(low) / size)
            spans.append(slice(first * size, max(first + 1, math.floor(high / size) + 1) * size))
        return Window(*spans)

    def _summed_at(self, points: WeightedPoints) -> Array:
        shape, metric = self.kernel.bounded_shape, self.metric
        region = self.grid.part(
            self._window(covering(points.x, points.y, points.radius * shape.reach, metric), 1)
        )
        # Each point's weight is its index, so that its sums can be traced back to it.
        numbered = replace(points, weights=np.arange(len(points), dtype=float))
        width = int(min(TILE_SIZE, metric.period / 4 / region.cell_width + 1))

        def on_tile(window: Window) -> tuple[Array, Array]:
            tile = region.part(window)
            nearby = numbered.near(tile, metric, shape.reach)
            areas = self.mask(tile) * np.nan_to_num(metric.cell_areas(tile))[:, None]
            return nearby.weights.astype(np.intp), direct.weigh(nearby, shape, metric, tile, areas)

        sums = np.zeros(len(points))
        tasks = [partial(on_tile, window) for window in region.windows(TILE_SIZE, width)]
        for index, found in run_nested(tasks):
            sums[index] += found
        return sums / (self.kernel.volume * np.square(points.radius))
