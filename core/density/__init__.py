"""Kernel density: the plan from points to tiles, the S-matrix, edges, hot spots and local means."""

from .edges import EDGE_CORRECTIONS
from .estimator import METHODS, Estimator
from .functions import kernel_density, line_density, local_mean
from .groups import Groups, check_count
from .hot_spots import thresholds
from .lines import LineDensity
from .local_mean import LocalMean
from .plan import DensityOptions, DensityPlan
from .radius.adaptive import TWO_RADII
from .radius.rules import RADIUS_RULES, choose_radius

__all__ = [
    "EDGE_CORRECTIONS",
    "METHODS",
    "RADIUS_RULES",
    "TWO_RADII",
    "DensityOptions",
    "DensityPlan",
    "Estimator",
    "Groups",
    "LineDensity",
    "LocalMean",
    "check_count",
    "choose_radius",
    "kernel_density",
    "line_density",
    "local_mean",
    "thresholds",
]
