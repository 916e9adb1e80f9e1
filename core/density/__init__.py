"""Kernel density: the plan from points to tiles, the S-matrix, edges and hot spots."""

from .edges import EDGE_CORRECTIONS, check_edge_correction
from .estimator import METHODS, Estimator
from .functions import finest_detail, kernel_bounds
from .hot_spots import thresholds
from .radius.adaptive import TWO_RADII, adapted
from .radius.cross_validation import Edges
from .radius.rules import RADIUS_RULES, choose_radius

__all__ = [
    "EDGE_CORRECTIONS",
    "METHODS",
    "RADIUS_RULES",
    "TWO_RADII",
    "Edges",
    "Estimator",
    "adapted",
    "check_edge_correction",
    "choose_radius",
    "finest_detail",
    "kernel_bounds",
    "thresholds",
]
