"""Kernel density on a grid, tile by tile: the settings, the scaling and the error budget."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any, Callable, cast

import numpy as np

from ..errors import InputError
from ..grid import TILE_SIZE, Grid, Mask, Metric, Tile, Window, cells_at
from ..kernels import Bell, Kernel, Shape
from ..points import WeightedPoints
from ..support import (
    Array,
    Cache,
    Progress,
    checkpoint,
    groups,
    one_of,
    run_aside,
    run_in_order,
    stage,
)
from .edges import RADIUS_STEP, Coverage, check_edge_correction
from .s_matrix import Stamper
from .summation.peak import least_peak
from .summation.planner import Budget, Planner

METHODS = ("automatic", "exact", "s-matrix")
OUTPUTS = ("raw", "density", "per-cell", "probability", "per-point")

# Shares of the stated accuracy; the rest is for rounding to Float32.
_METHOD_SHARE = 0.85
_TAIL_SHARE = 0.05
_FLOAT32_ROUNDING = 6e-8


@dataclass(frozen=True)
class Estimator:
    """How points become density on one grid.

    `unit_area` is the area that densities are given for, in the metric's squared distances.
    """

    kernel: Kernel
    metric: Metric
    grid: Grid
    output: str = "density"
    method: str = "automatic"
    unit_area: float = 1.0
    stamp_radius: int | None = None
    mask: Mask | None = None
    edge_correction: str = "none"
    tile_size: int = TILE_SIZE
    cache: Cache = field(default_factory=Cache, compare=False)

    def __post_init__(self) -> None:
        one_of(self.output, OUTPUTS, "output")
        one_of(self.method, METHODS, "method")
        check_edge_correction(self.edge_correction, self.mask)
        if self.kernel.volume <= 0 and (self.output != "raw" or self.method == "s-matrix"):
            raise InputError(
                "With a DECAY of -0.5 or less the kernel has no positive volume to scale by; "
                "raise DECAY, or ask for raw values."
            )
        if self.stamp_radius is not None and self.stamp_radius < 0:
            raise InputError(f"STAMP_RADIUS is {self.stamp_radius}; set it to 0 or more cells.")

    @property
    def windows(self) -> list[Window]:
        return self.grid.windows(self.tile_size, self.tile_size)

    @property
    def tolerance(self) -> float:
        """The stated accuracy, as a share of the peak."""
        return self.metric.tolerance if self.method == "automatic" else _FLOAT32_ROUNDING

    def tiles(self, points: WeightedPoints, progress: Progress) -> Iterator[Tile]:
        """The density of `points`."""
        summand = run_aside(lambda: self.summand(self.scaled(points)), stage(progress, 0.0, 0.05))
        tasks = (partial(self._tile, summand, *pair) for pair in summand.nearby())
        yield from run_in_order(tasks, len(self.windows), stage(progress, 0.05, 1.0))

    def shows(self, points: WeightedPoints) -> Array:
        """Which of them lie in a cell that has a value."""
        grid, cells = self.grid, cells_at(self.grid, points.x, points.y, self.metric)
        is_shown = cells >= 0
        if self.mask is None:
            return is_shown
        inside, height = np.flatnonzero(is_shown), 4_000_000 // grid.columns + 1
        rows, columns = np.divmod(cells[inside], grid.columns)
        for members in groups(rows // height):
            checkpoint()
            top, bottom = int(rows[members].min()), int(rows[members].max()) + 1
            strip = self.mask(grid.part(Window(slice(top, bottom), slice(0, grid.columns))))
            is_shown[inside[members]] = strip[rows[members] - top, columns[members]]
        return is_shown

    def overlap(self, points: WeightedPoints) -> float:
        """About how many kernels reach the average cell."""
        reached = math.pi * np.square(points.radii * self.kernel.bounded_shape.reach).sum()
        return float(
            reached / (np.nansum(self.metric.cell_areas(self.grid)) * self.grid.columns or 1)
        )

    def scaled(self, points: WeightedPoints) -> WeightedPoints:
        """The points, with the output's constant factors moved into their weights."""
        factor: Any = 1.0
        if self.output != "raw":
            factor = 1.0 if self.output == "per-cell" else self.unit_area
            factor /= self._divisor(points)
        if self.edge_correction == "diggle":
            placed = self._stamper.snap(points) if self.method == "s-matrix" else points
            shares = self._coverage.at(placed)
            factor = np.divide(factor, shares, out=np.zeros_like(shares), where=shares > 1e-12)
        # Stamps hold weight per cell, not the kernel's raw value.
        volumes = self.kernel.volume * np.square(points.radius)
        if self.method == "s-matrix":
            return points.scaled(factor * volumes if self.output == "raw" else factor)
        return points if self.output == "raw" else points.scaled(factor / volumes)

    def summand(self, points: WeightedPoints, peak: float | None = None) -> Summand:
        """Prepare scaled points; errors are measured against `peak`, by default their own."""
        summand = self._plain_summand(points, peak)
        if self.edge_correction != "uniform":
            return summand
        return replace(summand, add_up=partial(self._corrected_by_cell, summand.add_up))

    def _corrected_by_cell(
        self, add_up: Callable[[WeightedPoints, Grid], Array], points: WeightedPoints, tile: Grid
    ) -> Array:
        """Points of about one radius are divided by that radius's share inside."""
        total = np.zeros(tile.shape)
        for group in points.by_radius(RADIUS_STEP) if len(points) else ():
            sums, radius = add_up(group, tile), group.radius
            if not points.has_one_radius:
                radius = RADIUS_STEP ** (math.floor(math.log(group.radii[0], RADIUS_STEP)) + 0.5)
            if sums.any():
                total += sums / np.maximum(self._coverage.on_cells(tile, radius), 1e-9)
        return total

    @cached_property
    def _coverage(self) -> Coverage:
        return Coverage(
            cast("Mask", self.mask), self.kernel, self.metric, self.grid, cache=self.cache
        )

    @cached_property
    def _stamper(self) -> Stamper:
        return Stamper(self.kernel, self.metric, self.grid, self.stamp_radius, self.cache)

    def _plain_summand(self, points: WeightedPoints, peak: float | None) -> Summand:
        is_signed = self.kernel.dips_below_zero or bool(np.any(points.weights < 0))
        if self.method == "s-matrix":
            stamper = self._stamper
            return Summand(self, stamper.snap(points), stamper.near_rows, stamper.add_up, is_signed)
        peak = self.least_peak(points) if peak is None else peak
        if self.output == "per-cell":  # errors in large cells weigh more than a peak in small ones
            areas = self.metric.cell_areas(self.grid)
            areas = areas[areas > 0]
            peak *= max(areas.min() / areas.max(), 0.01) if len(areas) else 1.0
        shape = cut_off(self.kernel.shape, points, _TAIL_SHARE * self.tolerance * peak)
        allowed = _METHOD_SHARE * self.tolerance if self.method == "automatic" else 0.0
        budget = Budget(allowed * peak, 0.0 if is_signed else 0.9 * allowed)
        planner = Planner(shape, self.metric, self.cache)
        near_rows = partial(WeightedPoints.near_rows, metric=self.metric, reach=shape.reach)
        return Summand(self, points, near_rows, partial(planner.add_up, budget=budget), is_signed)

    def least_peak(self, points: WeightedPoints) -> float:
        """A lower bound on the largest sum of scaled points; for stamps, an estimate."""
        if self.method == "s-matrix":
            area = np.nanmean(self.metric.cell_areas(self.grid))
            points = points.scaled(area / (self.kernel.volume * np.square(points.radius)))
        mask = None if self.mask is None else self._inside
        return least_peak(points, self.kernel, self.metric, self.grid, mask)

    def finish(self, sums: Array, window: Window, is_signed: bool) -> Array:
        """Turn a window's sums into output values."""
        tile = self.grid.part(window)
        areas = self.metric.cell_areas(tile)[:, None]
        power = (self.output == "per-cell") - (self.method == "s-matrix")
        values: Array = sums.copy() if is_signed else np.maximum(sums, np.zeros(tile.columns))
        if power:
            values *= areas**power
        values[np.isnan(areas[:, 0])] = np.nan
        if self.mask is not None:
            values[~self._inside(tile)] = np.nan
        return values

    def _inside(self, grid: Grid) -> Array:
        """The mask, drawn once for all the bands of a series."""
        return self.cache.get(
            grid, lambda: self.mask(grid) if self.mask else np.ones(grid.shape, bool)
        )

    def _tile(self, summand: Summand, window: Window, nearby: WeightedPoints) -> Tile:
        sums = summand.add_up(nearby, self.grid.part(window))
        return Tile(window, self.finish(sums, window, summand.is_signed))

    def _divisor(self, points: WeightedPoints) -> float:
        if self.output != "probability":
            return len(points) if self.output == "per-point" else 1.0
        if points.adds_up_to_zero:
            raise InputError(
                "The weights add up to 0, so the density cannot be divided by their total; "
                "choose another OUTPUT_VALUE or other weights."
            )
        return float(points.weights.sum())


@dataclass(frozen=True)
class Summand:
    """Points that are ready to be added up on any tile."""

    estimator: Estimator
    points: WeightedPoints
    near_rows: Callable[[WeightedPoints, Grid], WeightedPoints]
    add_up: Callable[[WeightedPoints, Grid], Array]
    is_signed: bool

    def nearby(self) -> Iterator[tuple[Window, WeightedPoints]]:
        """Each window with the points that may reach it. A row of tiles shares one selection."""
        grid = self.estimator.grid
        for rows, windows in groupby(self.estimator.windows, key=lambda window: window.rows):
            nearby = self.near_rows(self.points, grid.part(Window(rows, slice(0, grid.columns))))
            for window in windows:
                yield window, nearby


def cut_off(shape: Shape, points: WeightedPoints, allowed: float) -> Shape:
    """End a Gaussian where all the points' tails together are below `allowed`."""
    if not isinstance(shape, Bell):
        return shape
    total = float(np.abs(points.weights).sum())
    if not allowed or not total:
        return replace(shape, reach=15.0)  # beyond this, Float32 holds nothing
    reach = math.sqrt(2 * max(math.log(total) - math.log(allowed), 8.0))
    return replace(shape, reach=math.ceil(4 * reach) / 4)
