"""The density parameters as an estimator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.density import finest_detail, kernel_bounds
from ...core.estimator import METHODS, Estimator
from ...core.kernels import KERNELS
from ...core.sources import Sources
from .. import wording
from ..run import Run
from .grid import read_grid
from .placeholders import leaves_out_strays
from .sides import Side, read_edge_correction, read_kernel
from .space import Space

_OUTPUTS = ("raw", "density", "density", "per-cell", "probability", "per-point")
_PER_KM2 = 2


@dataclass(frozen=True)
class Density:
    """An estimator, and the unit of its values."""

    estimator: Estimator
    unit: str


def read_density(run: Run, sides: Sequence[Side]) -> Density:
    space, kernel, sources = sides[0].space, read_kernel(run), [side.sources for side in sides]
    mask, bodies = sides[0].mask, [side.body for side in sides]
    shown = bodies if leaves_out_strays(run) else sources
    grid = read_grid(
        run,
        space,
        shown[0].y,
        mask,
        lambda: kernel_bounds(shown, kernel, space.surface),
        finest_detail(shown, kernel, space.surface),
    )
    value, method = run.choice("OUTPUT_VALUE"), METHODS[run.choice("METHOD")]
    length, name = space.unit, space.unit_name
    if value == _PER_KM2 and space.kilometre:
        length, name = space.kilometre, "km"
    stamp_radius = run.integer("STAMP_RADIUS")
    if stamp_radius is not None and method != "s-matrix":
        run.warn("STAMP_RADIUS is ignored, because METHOD is not S-matrix.")
    if run.number("DECAY") and KERNELS[run.choice("KERNEL")] != "triangular":
        run.warn("DECAY is ignored, because KERNEL is not triangular.")
    estimator = Estimator(
        kernel,
        space.surface,
        grid,
        _OUTPUTS[value],
        method,
        length**2,
        stamp_radius,
        mask,
        read_edge_correction(run),
    )
    _warn_of_coarse_cells(run, sources, estimator, space)
    return Density(estimator, _unit(run, name, sides))


def _warn_of_coarse_cells(
    run: Run, sides: list[Sources], estimator: Estimator, space: Space
) -> None:
    grid = estimator.grid
    eastward, northward = space.surface.scales(grid.y_at(grid.rows / 2))
    cell = max(grid.cell_width * eastward, grid.cell_height * northward)
    radius = min(float(np.min(side.radius)) for side in sides)
    if cell > radius * (1 + 1e-9):
        sizes = [wording.length(size / space.unit, space.unit_name) for size in (cell, radius)]
        run.warn(
            f"The cell ({sizes[0]}) is coarser than the kernel (radius {sizes[1]}), so points can "
            "fall between cell centres; use a smaller PIXEL_SIZE or a larger RADIUS."
        )


def _unit(run: Run, length: str, sides: Sequence[Side]) -> str:
    value, reading, is_share = run.choice("OUTPUT_VALUE"), sides[0].reading, run.flag("NORMALIZE")
    amount = "weight" if any("weight" in side.columns for side in sides) else "points"
    amount = "share" if is_share else (*[amount] * 4, "share", "mean weight")[value]
    if value == 0:
        return f"{amount} (raw kernel sum)"
    rate = f" per {reading.timeline.unit[:-1]}" if reading and not is_share else ""
    return f"{amount} per {'cell' if value == 3 else length + '²'}{rate}"
