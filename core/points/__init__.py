"""Points before any map: their weights and values, their neighbours, and which are placeholders."""

from .lines import Lines, numbered
from .neighbours import TIE, Neighbours, Search, leave_out_own, shares
from .pairs import Buckets, Pairs, Smoother
from .placeholders import at_no_place, missing_codes, strays
from .places import check_places, look_like_degrees, off_the_globe, out_of_range
from .samples import Samples
from .targets import Targets, cell_targets, halving_order, point_targets
from .weighted import WeightedPoints, joined, widest_reach

__all__ = [
    "TIE",
    "Buckets",
    "Lines",
    "Neighbours",
    "Pairs",
    "Samples",
    "Search",
    "Smoother",
    "Targets",
    "WeightedPoints",
    "at_no_place",
    "cell_targets",
    "check_places",
    "halving_order",
    "joined",
    "leave_out_own",
    "look_like_degrees",
    "missing_codes",
    "numbered",
    "off_the_globe",
    "out_of_range",
    "point_targets",
    "shares",
    "strays",
    "widest_reach",
]
