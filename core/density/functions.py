"""Kernel density and local means on arrays."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from ..errors import InputError
from ..grid import ArrayMask, Grid, Plane, Raster, Sphere, array_layout, array_mask, assemble
from ..points import WeightedPoints, check_places
from ..support import Progress, coordinates, finite_vector, number, positive, silent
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
    points, radius = spread_arrays(plan, x, y, weights, radius)
    estimator = plan.estimator([points])
    values = assemble(estimator.tiles(points, progress), estimator.grid)[0]
    return Raster(values, estimator.grid, {"radius": radius})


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
