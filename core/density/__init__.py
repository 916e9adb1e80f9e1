"""Kernel density: the plan from points to tiles, the S-matrix, edges, hot spots and local means."""

from .edges import EDGE_CORRECTIONS
from .estimator import METHODS, Estimator
from .functions import kernel_density, local_mean
from .hot_spots import thresholds
from .local_mean import LocalMean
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
    "LocalMean",
    "kernel_density",
    "local_mean",
    "thresholds",
]
