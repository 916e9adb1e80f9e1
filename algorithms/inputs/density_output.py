"""The estimator for points that were read, and the unit of its values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.density import Estimator
from ...core.grid import Grid
from ..runtime import wording
from ..runtime.reporter import Reporter
from .crs.system import CoordinateSystem
from .density_input import DensityInput, DensitySettings
from .grid import report_grid


def read_estimator(
    reporter: Reporter, settings: DensitySettings, sides: Sequence[DensityInput]
) -> Estimator:
    plan, system = sides[0].plan, sides[0].system
    shown = [side.body if settings.map.shows_main_body else side.points for side in sides]
    estimator = plan.estimator(shown)
    report_grid(reporter, plan.layout, estimator.grid, shown[0].y, system)
    radius = min(float(np.min(side.points.radius)) for side in sides)
    warn_of_coarse_cells(reporter, radius, estimator.grid, system)
    return estimator


def warn_of_coarse_cells(
    reporter: Reporter, radius: float, grid: Grid, system: CoordinateSystem
) -> None:
    eastward, northward = system.metric.scales(grid.y_at(grid.rows / 2))
    cell = max(grid.cell_width * eastward, grid.cell_height * northward)
    if cell > radius * (1 + 1e-9):
        sizes = [wording.length(size / system.unit, system.unit_name) for size in (cell, radius)]
        reporter.warn(
            f"The cell ({sizes[0]}) is coarser than the kernel (radius {sizes[1]}), so points can "
            "fall between cell centres; use a smaller PIXEL_SIZE or a larger RADIUS."
        )


def density_unit(settings: DensitySettings, side: DensityInput, is_share: bool = False) -> str:
    output, system = settings.options.output, side.system
    amount = "weight" if any("weight" in each.columns for each in settings.sides) else "points"
    amount = (
        "share"
        if is_share
        else {"probability": "share", "per-point": "mean weight"}.get(output, amount)
    )
    if output == "raw":
        return f"{amount} (raw kernel sum)"
    area = ("km" if settings.is_per_km2 and system.kilometre else system.unit_name) + "²"
    rate = f" per {side.reading.timeline.unit[:-1]}" if side.reading and not is_share else ""
    return f"{amount} per {'cell' if output == 'per-cell' else area}{rate}"
