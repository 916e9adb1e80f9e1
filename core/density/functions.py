"""Kernel density, line density and local means on arrays."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from ..errors import InputError
from ..grid import ArrayMask, Grid, Plane, Raster, Sphere, array_layout, array_mask, assemble
from ..points import Lines, WeightedPoints, check_places
from ..support import Progress, coordinates, finite_vector, number, positive, silent
from .groups import Groups
from .lines import LineDensity
from .local_mean import LocalMean
from .plan import DensityOptions, DensityPlan


def kernel_density(
    x: Any,
    y: Any,
    *,
    radius: Any = None,
    weights: Any = None,
    kernel: str = "quartic",
    decay: float = 0.0,
    output: str = "density",
    method: str = "automatic",
    stamp_radius: int | None = None,
    bandwidth_rule: str = "robust",
    adaptive: bool = False,
    edge_correction: str = "none",
    groups: Any = None,
    radius_by_group: bool = False,
    grid: Grid | None = None,
    cell_size: float | None = None,
    mask: Any = None,
    geographic: bool = False,
    progress: Progress = silent,
) -> Raster:
    """Sum weight x kernel over the points, at every cell centre.

    Args:
        x, y: Positions; longitude and latitude in degrees if `geographic`.
        radius: The bandwidth, or one for each point; sigma for the Gaussian kernel.
            None chooses it by `bandwidth_rule`.
        weights: One for each point; None means 1.
        kernel: quartic, triangular, uniform, triweight, epanechnikov or gaussian.
        decay: The triangular kernel's value at its rim.
        output: raw, density (weight per squared distance unit), per-cell, probability
            (density over the total weight) or per-point (density over the number of points).
        method: automatic, exact or s-matrix.
        stamp_radius: The S-matrix stamp's half-width in cells; None means the kernel's reach.
        bandwidth_rule: robust, scott, likelihood or least-squares.
        adaptive: Narrow the radius where points crowd and widen it where they are sparse.
        edge_correction: none, uniform or diggle, against `mask`, which must hold all points.
        groups: A name or number for each point. `values` then has a band for each group, in the
            sorted order of `chosen["groups"]`, and `chosen["radius"]` is a list.
        radius_by_group: With no `radius`, each group chooses its own.
        grid: The cells. None covers the kernels with cells of `cell_size`, or of a round size.
        cell_size: North to south, in the unit of `radius`.
        mask: Booleans in the shape of `grid`; cells that are False, NaN or masked become NaN.
        geographic: Measure great circles, in metres.
        progress: Called with the share done; an exception from it cancels the work.

    >>> raster = kernel_density([0.5], [0.5], radius=2, cell_size=1, output="raw")
    >>> raster.values[2].tolist()
    [0.0, 0.5625, 1.0, 0.5625, 0.0]
    """
    plan = array_plan(
        kernel=kernel,
        decay=decay,
        output=output,
        method=method,
        stamp_radius=stamp_radius,
        bandwidth_rule=bandwidth_rule,
        adaptive=adaptive,
        edge_correction=edge_correction,
        grid=grid,
        cell_size=cell_size,
        mask=mask,
        geographic=geographic,
    )
    points, used = spread_arrays(plan, x, y, weights, radius)
    if groups is not None:
        return _by_group(
            plan, points.with_radius(used), groups, radius_by_group and radius is None, progress
        )
    estimator = plan.estimator([points])
    values = assemble(estimator.tiles(points, progress), estimator.grid)[0]
    return Raster(values, estimator.grid, {"radius": used})


def _by_group(
    plan: DensityPlan, points: WeightedPoints, labels: Any, by_group: bool, progress: Progress
) -> Raster:
    try:
        names, numbers = np.unique(labels, return_inverse=True)
    except TypeError:
        names = numbers = np.empty(0)
    has_gaps = np.ma.is_masked(labels) or np.any(names != names)  # noqa: PLR0124
    if np.shape(labels) != points.x.shape or not len(names) or has_gaps:
        raise InputError("groups must have a name for each point, or a number for each.")
    groups = Groups.spread(plan, points, (names.tolist(), numbers), by_group)
    estimator = plan.estimator(groups.points)
    values = assemble(groups.tiles(estimator, progress), estimator.grid, len(names))
    return Raster(
        values,
        estimator.grid,
        {"radius": groups.radii, "groups": groups.names, "warnings": groups.warnings},
    )


def line_density(
    lines: Any,
    *,
    radius: float | None = None,
    weights: Any = None,
    kernel: str = "quartic",
    decay: float = 0.0,
    grid: Grid | None = None,
    cell_size: float | None = None,
    mask: Any = None,
    geographic: bool = False,
    progress: Progress = silent,
) -> Raster:
    """Weight x length for each unit of area: the kernel's integral along the lines.

    Args:
        lines: A sequence of lines, each a sequence of (x, y); on the globe, of great circles.
        weights: One for each line; None means 1.
        radius, kernel, decay, grid, cell_size, mask, geographic, progress: As for `kernel_density`.

    >>> raster = line_density([[(0, 0), (30, 40)]], radius=10, cell_size=1)
    >>> round(float(raster.values.sum()), 1)
    50.0
    """
    plan = array_plan(grid, cell_size, mask, geographic, kernel=kernel, decay=decay)
    checked = Lines.checked(lines, plan.metric)
    weights = (
        np.ones(len(lines)) if weights is None else finite_vector(weights, "weights", len(lines))
    )
    density = LineDensity(
        checked, weights, plan, None if radius is None else positive(radius, "radius")
    )
    grid = density.estimator.grid
    return Raster(assemble(density.tiles(progress), grid)[0], grid, {"radius": density.radius})


def local_mean(
    x: Any,
    y: Any,
    values: Any,
    *,
    denominators: Any = None,
    min_support: float = 0.5,
    radius: Any = None,
    weights: Any = None,
    progress: Progress = silent,
    **options: Any,
) -> Raster:
    """The mean of the values around each cell, weighted by the raw kernel.

    Args:
        x, y, radius, weights, progress: As for `kernel_density`.
        values: One for each point.
        denominators: One for each point, to get the rate of values over these.
        min_support: A cell is NaN where the kernels, unweighted, add up to less.
        options: kernel, decay, bandwidth_rule, adaptive, grid, cell_size, mask and geographic.

    >>> raster = local_mean([0, 0], [0, 0], [1, 5], weights=[3, 1], radius=5, cell_size=1)
    >>> round(float(raster.values[5, 5]), 6)
    2.0
    """
    for name in options.keys() & {"output", "method", "stamp_radius", "edge_correction"}:
        raise InputError(f"{name} has no meaning for a mean; leave it out.")
    plan = array_plan(output="raw", **options)
    points, radius = spread_arrays(plan, x, y, weights, radius)
    mean = LocalMean(
        points,
        finite_vector(values, "values", len(points)),
        None if denominators is None else finite_vector(denominators, "denominators", len(points)),
        number(min_support, "min_support"),
    )
    estimator = plan.estimator([points])
    return Raster(
        assemble(mean.tiles(estimator, progress), estimator.grid)[0],
        estimator.grid,
        {"radius": radius},
    )


def array_plan(
    grid: Grid | None = None,
    cell_size: float | None = None,
    mask: Any = None,
    geographic: bool = False,
    **options: Any,
) -> DensityPlan:
    """From the keyword arguments that every density function shares with `kernel_density`."""
    metric, layout = Sphere() if geographic else Plane(), array_layout(grid, cell_size)
    return DensityPlan(DensityOptions(**options), metric, layout, array_mask(mask, grid))


def spread_arrays(
    plan: DensityPlan, x: Any, y: Any, weights: Any, radius: Any
) -> tuple[WeightedPoints, Any]:
    """`plan.spread`, for arguments that are not checked yet."""
    x, y = coordinates(x, y)
    check_places(x, y, plan.metric)
    weights = np.ones(len(x)) if weights is None else finite_vector(weights, "weights", len(x))
    is_corrected = plan.options.edge_correction != "none"
    if is_corrected and not cast("ArrayMask", plan.mask).contains(x, y).all():
        raise InputError("Edge correction needs all points inside mask; leave the others out.")
    if np.ndim(radius):
        radius = finite_vector(radius, "radius", len(x))
        positive(radius.min(), "radius")
    elif radius is not None:
        radius = positive(radius, "radius")
    return plan.spread(WeightedPoints(x, y, weights, 1.0), radius)
