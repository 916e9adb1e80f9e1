"""Kernel density on arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..grid import (
    Bounds,
    Grid,
    Layout,
    Metric,
    Raster,
    array_mask,
    assemble,
    covering,
    given_or_chosen,
    map_units,
)
from ..kernels import Kernel, kernel_named
from ..points import WeightedPoints, joined, metric_for
from ..support import Progress, coordinates, finite_vector, positive, silent, whole
from .edges import check_edge_correction
from .estimator import Estimator
from .radius.adaptive import adapted
from .radius.cross_validation import Edges
from .radius.rules import choose_radius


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
    options = DensityOptions(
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
    points, radius = options.points(x, y, weights, radius)
    estimator = options.estimator([points])
    values = assemble(estimator.tiles(points, progress), estimator.grid)[0]
    return Raster(values, estimator.grid, {"radius": radius})


@dataclass(frozen=True)
class DensityOptions:
    """The keyword arguments that every density function shares with `kernel_density`."""

    kernel: str = "quartic"
    decay: float = 0.0
    output: str = "density"
    method: str = "automatic"
    stamp_radius: int | None = None
    bandwidth_rule: str = "robust"
    adaptive: bool = False
    edge_correction: str = "none"
    grid: Grid | None = None
    cell_size: float | None = None
    mask: Any = None
    geographic: bool = False

    def points(self, x: Any, y: Any, weights: Any, radius: Any) -> tuple[WeightedPoints, Any]:
        """Checked points, and their bandwidth as given or chosen, before any adapting."""
        x, y = coordinates(x, y)
        metric, kernel = metric_for(x, y, self.geographic), kernel_named(self.kernel, self.decay)
        weights = np.ones(len(x)) if weights is None else finite_vector(weights, "weights", len(x))
        points, mask = WeightedPoints(x, y, weights, 1.0), array_mask(self.mask, self.grid)
        check_edge_correction(self.edge_correction, mask)
        if mask and self.edge_correction != "none" and not mask.contains(x, y).all():
            raise InputError("Edge correction needs all points inside mask; leave the others out.")
        if radius is None:
            edges = Edges(mask, self.edge_correction) if mask else None
            radius = choose_radius(points, self.bandwidth_rule, kernel, metric, edges)
        if np.ndim(radius) == 0:
            radius = positive(radius, "radius")
        else:
            radius = finite_vector(radius, "radius", len(x))
            positive(radius.min(), "radius")
        points = points.with_radius(radius)
        return adapted(points, kernel, metric) if self.adaptive else points, radius

    def estimator(self, sides: Sequence[WeightedPoints]) -> Estimator:
        """An estimator whose grid serves all these sets of points."""
        kernel, stamp = kernel_named(self.kernel, self.decay), self.stamp_radius
        metric = metric_for(sides[0].x, sides[0].y, self.geographic)

        def choose(layout: Layout) -> Grid:
            cover = kernel_bounds(sides, kernel, metric)
            return layout.grid(cover, metric, finest_detail(sides, kernel, metric))

        return Estimator(
            kernel,
            metric,
            given_or_chosen(self.grid, self.cell_size, map_units(metric, sides[0].y), choose),
            self.output,
            self.method,
            stamp_radius=None if stamp is None else whole(stamp, "stamp_radius"),
            mask=array_mask(self.mask, self.grid),
            edge_correction=self.edge_correction,
        )


def kernel_bounds(sides: Sequence[WeightedPoints], kernel: Kernel, metric: Metric) -> Bounds:
    """The bounds of all the points' kernels."""
    points = joined(sides)
    return covering(points.x, points.y, points.radius * kernel.margin, metric)


def finest_detail(sides: Sequence[WeightedPoints], kernel: Kernel, metric: Metric) -> float:
    """The radius that cells should resolve, in map units. The narrowest few may go unresolved."""
    radius = min(float(np.quantile(side.radius, 0.05)) for side in sides)
    return radius * kernel.quartic_equivalent * map_units(metric, sides[0].y)
