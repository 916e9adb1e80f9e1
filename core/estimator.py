"""Kernel density on a grid, tile by tile: the settings, the scaling and the error budget."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any, Callable, cast

import numpy as np

from .arrays import Array, one_of
from .cache import Cache
from .errors import InputError
from .geometry import Surface
from .grid import TILE_SIZE, Grid, Mask, Tile, Window
from .kernels import Bell, Kernel, Shape
from .parallel import Progress, run_aside, run_in_order, stage
from .sources import Sources
from .statistics.edges import RADIUS_STEP, Coverage, check_edge_correction
from .summation.peak import least_peak
from .summation.planner import Budget, Planner
from .summation.snapped import Stamper

METHODS = ("automatic", "exact", "s-matrix")
OUTPUTS = ("raw", "density", "per-cell", "probability", "per-point")

# Shares of the stated accuracy; the rest is for rounding to Float32.
_METHOD_SHARE = 0.85
_TAIL_SHARE = 0.05
_FLOAT32_ROUNDING = 6e-8


@dataclass(frozen=True)
class Estimator:
    """How points become density on one grid.

    `unit_area` is the area that densities are given for, in the surface's squared distances.
    """

    kernel: Kernel
    surface: Surface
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
        return self.surface.tolerance if self.method == "automatic" else _FLOAT32_ROUNDING

    def tiles(self, sources: Sources, progress: Progress) -> Iterator[Tile]:
        """The density of `sources`."""
        layer = run_aside(lambda: self.layer(self.scaled(sources)), stage(progress, 0.0, 0.05))
        tasks = (partial(self._tile, layer, *pair) for pair in layer.nearby())
        yield from run_in_order(tasks, len(self.windows), stage(progress, 0.05, 1.0))

    def scaled(self, sources: Sources) -> Sources:
        """The sources, with the output's constant factors moved into their weights."""
        factor: Any = 1.0
        if self.output != "raw":
            factor = 1.0 if self.output == "per-cell" else self.unit_area
            factor /= self._divisor(sources)
        if self.edge_correction == "diggle":
            placed = self._stamper.snap(sources) if self.method == "s-matrix" else sources
            shares = self._coverage.at(placed)
            factor = np.divide(factor, shares, out=np.zeros_like(shares), where=shares > 1e-12)
        # Stamps hold weight per cell, not the kernel's raw value.
        volumes = self.kernel.volume * np.square(sources.radius)
        if self.method == "s-matrix":
            return sources.scaled(factor * volumes if self.output == "raw" else factor)
        return sources if self.output == "raw" else sources.scaled(factor / volumes)

    def layer(self, sources: Sources, peak: float | None = None) -> Layer:
        """Prepare scaled sources; errors are measured against `peak`, by default their own."""
        layer = self._plain_layer(sources, peak)
        if self.edge_correction != "uniform":
            return layer
        return replace(layer, add_up=partial(self._corrected_by_cell, layer.add_up))

    def _corrected_by_cell(
        self, add_up: Callable[[Sources, Grid], Array], sources: Sources, tile: Grid
    ) -> Array:
        """Points of about one radius are divided by that radius's share inside."""
        total = np.zeros(tile.shape)
        for group in sources.by_radius(RADIUS_STEP) if len(sources) else ():
            sums, radius = add_up(group, tile), group.radius
            if not sources.has_one_radius:
                radius = RADIUS_STEP ** (math.floor(math.log(group.radii[0], RADIUS_STEP)) + 0.5)
            if sums.any():
                total += sums / np.maximum(self._coverage.on_cells(tile, radius), 1e-9)
        return total

    @cached_property
    def _coverage(self) -> Coverage:
        return Coverage(
            cast("Mask", self.mask), self.kernel, self.surface, self.grid, cache=self.cache
        )

    @cached_property
    def _stamper(self) -> Stamper:
        return Stamper(self.kernel, self.surface, self.grid, self.stamp_radius, self.cache)

    def _plain_layer(self, sources: Sources, peak: float | None) -> Layer:
        is_signed = self.kernel.dips_below_zero or bool(np.any(sources.weights < 0))
        if self.method == "s-matrix":
            stamper = self._stamper
            return Layer(self, stamper.snap(sources), stamper.near_rows, stamper.add_up, is_signed)
        peak = self.least_peak(sources) if peak is None else peak
        if self.output == "per-cell":  # errors in large cells weigh more than a peak in small ones
            areas = self.surface.cell_areas(self.grid)
            areas = areas[areas > 0]
            peak *= max(areas.min() / areas.max(), 0.01) if len(areas) else 1.0
        shape = _cut_off(self.kernel.shape, sources, _TAIL_SHARE * self.tolerance * peak)
        allowed = _METHOD_SHARE * self.tolerance if self.method == "automatic" else 0.0
        budget = Budget(allowed * peak, 0.0 if is_signed else 0.9 * allowed)
        planner = Planner(shape, self.surface, self.cache)
        near_rows = partial(Sources.near_rows, surface=self.surface, reach=shape.reach)
        return Layer(self, sources, near_rows, partial(planner.add_up, budget=budget), is_signed)

    def least_peak(self, sources: Sources) -> float:
        """A lower bound on the largest sum of scaled sources; for stamps, an estimate."""
        if self.method == "s-matrix":
            area = np.nanmean(self.surface.cell_areas(self.grid))
            sources = sources.scaled(area / (self.kernel.volume * np.square(sources.radius)))
        mask = None if self.mask is None else self._inside
        return least_peak(sources, self.kernel, self.surface, self.grid, mask)

    def finish(self, sums: Array, window: Window, is_signed: bool) -> Array:
        """Turn a window's sums into output values."""
        tile = self.grid.part(window)
        areas = self.surface.cell_areas(tile)[:, None]
        power = (self.output == "per-cell") - (self.method == "s-matrix")
        values: Array = sums.copy() if is_signed else np.maximum(sums, 0.0)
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

    def _tile(self, layer: Layer, window: Window, nearby: Sources) -> Tile:
        sums = layer.add_up(nearby, self.grid.part(window))
        return Tile(window, self.finish(sums, window, layer.is_signed))

    def _divisor(self, sources: Sources) -> float:
        if self.output != "probability":
            return len(sources) if self.output == "per-point" else 1.0
        if sources.adds_up_to_zero:
            raise InputError(
                "The weights add up to 0, so the density cannot be divided by their total; "
                "choose another OUTPUT_VALUE or other weights."
            )
        return float(sources.weights.sum())


@dataclass(frozen=True)
class Layer:
    """Sources that are ready to be added up on any tile."""

    estimator: Estimator
    sources: Sources
    near_rows: Callable[[Sources, Grid], Sources]
    add_up: Callable[[Sources, Grid], Array]
    is_signed: bool

    def nearby(self) -> Iterator[tuple[Window, Sources]]:
        """Each window with the sources that may reach it. A row of tiles shares one selection."""
        grid = self.estimator.grid
        for rows, windows in groupby(self.estimator.windows, key=lambda window: window.rows):
            nearby = self.near_rows(self.sources, grid.part(Window(rows, slice(0, grid.columns))))
            for window in windows:
                yield window, nearby


def _cut_off(shape: Shape, sources: Sources, allowed: float) -> Shape:
    """End a Gaussian where all the points' tails together are below `allowed`."""
    if not isinstance(shape, Bell):
        return shape
    total = float(np.abs(sources.weights).sum())
    if not allowed or not total:
        return replace(shape, reach=15.0)  # beyond this, Float32 holds nothing
    reach = math.sqrt(2 * max(math.log(total) - math.log(allowed), 8.0))
    return replace(shape, reach=math.ceil(4 * reach) / 4)
