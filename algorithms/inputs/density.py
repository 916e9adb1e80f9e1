"""The density parameters as sources and an estimator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, positive
from ...core.bandwidth import BANDWIDTH_RULES, choose_bandwidth
from ...core.density import finest_detail, kernel_bounds
from ...core.estimator import METHODS, Estimator
from ...core.kernels import KERNELS, Kernel, kernel_named
from ...core.parallel import Progress, run_aside
from ...core.sources import Sources
from ..run import Run
from .grid import read_grid
from .mask import read_mask
from .points import column_from, keep_numbers, read_records, report_counts
from .records import Records
from .space import Space, place, read_space

_OUTPUTS = ("raw", "density", "density", "per-cell", "probability", "per-point")
_PER_KM2 = 2


@dataclass(frozen=True)
class Side:
    """One set of points, ready to be spread."""

    sources: Sources
    space: Space
    is_weighted: bool


@dataclass(frozen=True)
class Density:
    """An estimator, and the unit of its values."""

    estimator: Estimator
    unit: str


def read_side(run: Run, progress: Progress) -> Side:
    radius = run.number("RADIUS")
    wanted = {
        "weight": column_from(run, "WEIGHT_FIELD", "WEIGHT_EXPRESSION"),
        "radius": column_from(run, "RADIUS_FIELD"),
    }
    columns = {role: column for role, column in wanted.items() if column}
    if radius is not None and "radius" not in columns:
        positive(radius, "RADIUS")
    records = read_records(run, "INPUT", columns, progress)
    for role, column in columns.items():
        keep_numbers(run, records, role, column)
    if "radius" in columns:
        records.drop(records.columns["radius"] <= 0, "a radius of 0 or less")
    space = read_space(run, records.crs)
    place(run, records, space)
    report_counts(run, records)
    weights = _weights(run, records)
    sources = Sources(records.x, records.y, weights, _radius(run, records, weights, space, radius))
    return Side(sources, space, "weight" in columns)


def read_density(run: Run, sides: Sequence[Side]) -> Density:
    space, kernel, sources = sides[0].space, _kernel(run), [side.sources for side in sides]
    mask = read_mask(run, space)
    grid = read_grid(
        run,
        space,
        sources[0].y,
        mask,
        lambda: kernel_bounds(sources, kernel, space.surface),
        finest_detail(sources, kernel, space.surface),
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
        kernel, space.surface, grid, _OUTPUTS[value], method, length**2, stamp_radius, mask
    )
    _warn_of_coarse_cells(run, sources, estimator, space)
    return Density(estimator, _unit(value, name, any(side.is_weighted for side in sides)))


def _kernel(run: Run) -> Kernel:
    return kernel_named(KERNELS[run.choice("KERNEL")], run.number("DECAY") or 0.0)


def _weights(run: Run, records: Records) -> Array:
    weights = records.columns.get("weight")
    if weights is None:
        return np.ones(len(records))
    negative = np.count_nonzero(weights < 0)
    if negative:
        run.warn(
            f"{negative:,} of the points have a negative weight (down to {weights.min():g}) and "
            "lower the surface; filter them out if that is a code for unknown."
        )
    return weights


def _radius(
    run: Run, records: Records, weights: Array, space: Space, given: float | None
) -> float | Array:
    radii, unit = records.columns.get("radius"), space.unit_name
    if radii is not None:
        message = f"Radius: {radii.min():g} to {radii.max():g} {unit}, from RADIUS_FIELD."
        run.report("RADIUS_USED", float(np.median(radii)), message)
        return radii * space.unit
    if given is not None:
        run.report("RADIUS_USED", given, f"Radius: {given:g} {unit}.")
        return given * space.unit
    rule, kernel = BANDWIDTH_RULES[run.choice("BANDWIDTH_RULE")], _kernel(run)
    radius = run_aside(
        lambda: choose_bandwidth(records.x, records.y, weights, rule, kernel, space.surface),
        run.check_cancelled,
    )
    used = radius / space.unit
    run.report("RADIUS_USED", used, f"Radius: {used:g} {unit}, by the {rule} rule.")
    return radius


def _warn_of_coarse_cells(
    run: Run, sides: list[Sources], estimator: Estimator, space: Space
) -> None:
    grid = estimator.grid
    eastward, northward = space.surface.scales(grid.y_at(grid.rows / 2))
    cell = max(grid.cell_width * eastward, grid.cell_height * northward)
    radius = min(float(np.min(side.radius)) for side in sides)
    if cell > radius * (1 + 1e-9):
        run.warn(
            f"The cell ({cell / space.unit:g} {space.unit_name}) is coarser than the kernel "
            f"(radius {radius / space.unit:g}), so points can fall between cell centres; use a "
            "smaller PIXEL_SIZE or a larger RADIUS."
        )


def _unit(value: int, length: str, is_weighted: bool) -> str:
    amount = "weight" if is_weighted else "points"
    return (
        f"{amount} (raw kernel sum)",
        f"{amount} per {length}²",
        f"{amount} per {length}²",
        f"{amount} per cell",
        f"share per {length}²",
        f"mean weight per {length}²",
    )[value]
