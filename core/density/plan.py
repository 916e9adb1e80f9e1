"""The one way from checked points to an estimator, for the Toolbox and for Python alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..grid import Bounds, Layout, Mask, Metric, covering
from ..kernels import Kernel, kernel_named
from ..points import WeightedPoints, joined
from ..support import whole
from .edges import check_edge_correction
from .estimator import Estimator
from .radius.adaptive import adapted
from .radius.cross_validation import Edges
from .radius.rules import choose_radius


@dataclass(frozen=True)
class DensityOptions:
    """As `kernel_density` names them."""

    kernel: str = "quartic"
    decay: float = 0.0
    output: str = "density"
    method: str = "automatic"
    stamp_radius: int | None = None
    bandwidth_rule: str = "robust"
    adaptive: bool = False
    edge_correction: str = "none"


@dataclass(frozen=True)
class DensityPlan:
    """Options on a map. Densities are for `unit_area`, in the metric's squared distances."""

    options: DensityOptions
    metric: Metric
    layout: Layout
    mask: Mask | None = None
    unit_area: float = 1.0

    def __post_init__(self) -> None:
        check_edge_correction(self.options.edge_correction, self.mask)

    @property
    def kernel(self) -> Kernel:
        return kernel_named(self.options.kernel, self.options.decay)

    def spread(
        self, points: WeightedPoints, radius: Any, typical: WeightedPoints | None = None
    ) -> tuple[WeightedPoints, Any]:
        """The points with their radii, and the radius before any adapting.

        A `radius` of None is chosen from the `typical` points, by default all.
        """
        if radius is None:
            edges = Edges(self.mask, self.options.edge_correction) if self.mask else None
            rule = self.options.bandwidth_rule
            radius = choose_radius(typical or points, rule, self.kernel, self.metric, edges)
        points = points.with_radius(radius)
        return adapted(
            points, self.kernel, self.metric
        ) if self.options.adaptive else points, radius

    def estimator(self, shown: Sequence[WeightedPoints]) -> Estimator:
        """On a grid that serves all these sets of points."""
        options, kernel, stamp = self.options, self.kernel, self.options.stamp_radius

        def cover() -> Bounds:
            if self.mask:
                return self.mask.bounds
            points = joined(shown)
            return covering(points.x, points.y, points.radius * kernel.margin, self.metric)

        # The narrowest few kernels may go unresolved.
        finest = min(float(np.quantile(points.radius, 0.05)) for points in shown)
        return Estimator(
            kernel,
            self.metric,
            self.layout.grid(shown[0].y, cover, self.metric, finest * kernel.quartic_equivalent),
            options.output,
            options.method,
            self.unit_area,
            None if stamp is None else whole(stamp, "stamp_radius"),
            self.mask,
            options.edge_correction,
        )
