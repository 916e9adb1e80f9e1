"""Abramson's bandwidths: narrow where points crowd, wide where they are sparse."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...grid import Metric
from ...kernels import Kernel
from ...points import WeightedPoints
from ..summation.planner import Planner
from .point_sums import point_supply, sums_at

TWO_RADII = "ADAPTIVE and RADIUS_FIELD both give each point a radius; set only one."
WIDEST = 5.0  # times the bandwidth, as in spatstat


def adapted(points: WeightedPoints, kernel: Kernel, metric: Metric) -> WeightedPoints:
    """Scale each bandwidth by √(g / f): f is the fixed density there, g its geometric mean."""
    if not points.has_one_radius:
        raise InputError(TWO_RADII)
    weights = np.abs(points.weights)
    if not weights.any():
        return points
    supply = point_supply(points.x, points.y, weights, metric)
    spacing = points.radius * kernel.quartic_equivalent / 12
    pilot = sums_at(points, supply, Planner(kernel.bounded_shape, metric), spacing)
    logarithms = np.log(np.maximum(pilot, np.maximum(weights, 1e-300)))
    factors = np.exp((np.average(logarithms, weights=weights) - logarithms) / 2)
    return points.with_radius(points.radius * np.minimum(factors, WIDEST))
