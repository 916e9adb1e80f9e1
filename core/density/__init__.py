"""Kernel density: the plan from points to tiles, the S-matrix, edges and hot spots."""

from .edges import EDGE_CORRECTIONS
from .estimator import METHODS, Estimator
from .functions import kernel_density
from .hot_spots import thresholds
from .plan import DensityOptions, DensityPlan
from .radius.adaptive import TWO_RADII
from .radius.rules import RADIUS_RULES

__all__ = [
    "EDGE_CORRECTIONS",
    "METHODS",
    "RADIUS_RULES",
    "TWO_RADII",
    "DensityOptions",
    "DensityPlan",
    "Estimator",
    "kernel_density",
    "thresholds",
]
