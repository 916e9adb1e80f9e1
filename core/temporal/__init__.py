"""Density in time: the timeline, decay, periods, series, and one density against another."""

from .comparison import COMPARISONS, comparison_tiles
from .decay import TIME_KERNELS, TimeKernel
from .functions import density_change, temporal_density
from .series import Series, Snapshot, in_time_order
from .timeline import DAY, SECOND, TIME_UNITS, Timeline, as_dates, from_dates
from .timing import Timing

__all__ = [
    "COMPARISONS",
    "DAY",
    "SECOND",
    "TIME_KERNELS",
    "TIME_UNITS",
    "Series",
    "Snapshot",
    "TimeKernel",
    "Timeline",
    "Timing",
    "as_dates",
    "comparison_tiles",
    "density_change",
    "from_dates",
    "in_time_order",
    "temporal_density",
]
