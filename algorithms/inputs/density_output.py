"""The density parameters as an estimator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.density import METHODS, Estimator, finest_detail, kernel_bounds
from ...core.kernels import KERNELS
from ...core.points import WeightedPoints
from ..runtime import wording
from ..runtime.run import Run
from .crs.system import CoordinateSystem
from .density_input import DensityInput, read_edge_correction, read_kernel
from .grid import read_grid
from .points.placeholders import leaves_out_strays

_OUTPUTS = ("raw", "density", "density", "per-cell", "probability", "per-point")
_PER_KM2 = 2


@dataclass(frozen=True)
class Density:
    """An estimator, and the unit of its values."""

    estimator: Estimator
    unit: str


def read_density(run: Run, sides: Sequence[DensityInput]) -> Density:
    system, kernel, points = sides[0].system, read_kernel(run), [side.points for side in sides]
    mask, bodies = sides[0].mask, [side.body for side in sides]
    shown = bodies if leaves_out_strays(run) else points
    grid = read_grid(
        run,
        system,
        shown[0].y,
        mask,
        lambda: kernel_bounds(shown, kernel, system.metric),
        finest_detail(shown, kernel, system.metric),
    )
    value, method = run.choice("OUTPUT_VALUE"), METHODS[run.choice("METHOD")]
    length, name = system.unit, system.unit_name
    if value == _PER_KM2 and system.kilometre:
        length, name = system.kilometre, "km"
    stamp_radius = run.integer("STAMP_RADIUS")
    if stamp_radius is not None and method != "s-matrix":
        run.warn("STAMP_RADIUS is ignored, because METHOD is not S-matrix.")
    if run.number("DECAY") and KERNELS[run.choice("KERNEL")] != "triangular":
        run.warn("DECAY is ignored, because KERNEL is not triangular.")
    estimator = Estimator(
        kernel,
        system.metric,
        grid,
        _OUTPUTS[value],
        method,
        length**2,
        stamp_radius,
        mask,
        read_edge_correction(run),
    )
    _warn_of_coarse_cells(run, points, estimator, system)
    return Density(estimator, _unit(run, name, sides))


def _warn_of_coarse_cells(
    run: Run, sides: list[WeightedPoints], estimator: Estimator, system: CoordinateSystem
) -> None:
    grid = estimator.grid
    eastward, northward = system.metric.scales(grid.y_at(grid.rows / 2))
    cell = max(grid.cell_width * eastward, grid.cell_height * northward)
    radius = min(float(np.min(side.radius)) for side in sides)
    if cell > radius * (1 + 1e-9):
        sizes = [wording.length(size / system.unit, system.unit_name) for size in (cell, radius)]
        run.warn(
            f"The cell ({sizes[0]}) is coarser than the kernel (radius {sizes[1]}), so points can "
            "fall between cell centres; use a smaller PIXEL_SIZE or a larger RADIUS."
        )


def _unit(run: Run, length: str, sides: Sequence[DensityInput]) -> str:
    value, reading, is_share = run.choice("OUTPUT_VALUE"), sides[0].reading, run.flag("NORMALIZE")
    amount = "weight" if any("weight" in side.columns for side in sides) else "points"
    amount = "share" if is_share else (*[amount] * 4, "share", "mean weight")[value]
    if value == 0:
        return f"{amount} (raw kernel sum)"
    rate = f" per {reading.timeline.unit[:-1]}" if reading and not is_share else ""
    return f"{amount} per {'cell' if value == 3 else length + '²'}{rate}"
