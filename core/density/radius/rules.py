"""Rules that choose a bandwidth from the points."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...grid import Metric
from ...kernels import Kernel
from ...points import WeightedPoints
from ...support import Array, one_of
from .cross_validation import CrossValidation, Edges, best_sigma

RADIUS_RULES = ("robust", "scott", "likelihood", "least-squares")


def choose_radius(
    points: WeightedPoints, rule: str, kernel: Kernel, metric: Metric, edges: Edges | None = None
) -> float:
    """The bandwidth that `rule` gives for this kernel. Weights count by size, not by sign."""
    one_of(rule, RADIUS_RULES, "bandwidth_rule")
    x, y, weights = points.x, points.y, points.weights
    if not weights.any():
        raise InputError("All weights are 0, so no radius can be chosen; set RADIUS.")
    weights = np.abs(weights) / np.abs(weights).max()
    centre_x, centre_y = metric.mean_centre(x, y, weights)
    squared = metric.squared_distance(x - centre_x, y, centre_y)
    standard = math.sqrt(np.average(squared, weights=weights))
    rounding = (
        1e-12
        * max(abs(centre_x), abs(centre_y), 0 if metric.is_flat else 1)
        * metric.scales(centre_y)[1]
    )
    if standard <= rounding:
        raise InputError("All points are in one place, so no radius can be chosen; set RADIUS.")
    count = effective_count(weights)
    if rule != "robust":
        sigma = standard * count ** (-1 / 6) / math.sqrt(2)
        if rule != "scott":
            judge = CrossValidation(
                replace(points, weights=weights).take(weights > 0), metric, edges
            )
            score = judge.likelihood if rule == "likelihood" else judge.squared_error
            sigma = best_sigma(score, sigma / 2, 2.5 * standard, judge.is_large)
        return float(sigma / math.sqrt(kernel.variance))
    median = weighted_median(np.sqrt(squared), weights) / math.sqrt(math.log(2))
    spread = min(standard, median) if median > rounding else standard
    return float(0.9 * spread * count**-0.2 / kernel.quartic_equivalent)


def effective_count(weights: Array) -> float:
    """The number of equal weights that would carry as much information."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def weighted_median(values: Array, weights: Array) -> float:
    """The value with half of the weight on each side; on a tie, midway between two.

    >>> weighted_median(np.array([1.0, 2.0, 9.0]), np.array([1.0, 1.0, 2.0]))
    5.5
    """
    if np.ptp(weights) == 0:
        return float(np.median(values))
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    ends = np.searchsorted(running, running[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12]))
    return float(values[order[ends]].mean())
