"""Points before any map: their weights, whether they are places, and which are placeholders."""

from .placeholders import at_no_place, missing_codes, strays
from .places import look_like_degrees, metric_for, off_the_globe, out_of_range
from .weighted import WeightedPoints, joined, widest_reach

__all__ = [
    "WeightedPoints",
    "at_no_place",
    "joined",
    "look_like_degrees",
    "metric_for",
    "missing_codes",
    "off_the_globe",
    "out_of_range",
    "strays",
    "widest_reach",
]
