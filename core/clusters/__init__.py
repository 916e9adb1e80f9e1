"""Getis-Ord Gi*: places, their neighbours, whether they are hot by chance, and their history."""

from .cells import Cells, usual_size
from .functions import gi_star
from .getis_ord import CORRECTIONS, Clusters, Counts, find_clusters
from .history import FEWEST_PERIODS, MOST_PERIODS, check_periods
from .neighbours import (
    MOST_PLACES,
    check_count,
    neighbourly_radius,
    refuse_lonely,
    touching,
    within,
)
from .polygons import polygon_holding

__all__ = [
    "CORRECTIONS",
    "FEWEST_PERIODS",
    "MOST_PERIODS",
    "MOST_PLACES",
    "Cells",
    "Clusters",
    "Counts",
    "check_count",
    "check_periods",
    "find_clusters",
    "gi_star",
    "neighbourly_radius",
    "polygon_holding",
    "refuse_lonely",
    "touching",
    "usual_size",
    "within",
]
