"""Density in time: the timeline, decay, periods, series, and one density against another."""

from .comparison import COMPARISONS, Snapshot, comparison_tiles
from .decay import TIME_KERNELS, TimeKernel, choose_time_bandwidth
from .periods import period_kernel
from .series import Series, in_time_order
from .timeline import DAY, SECOND, TIME_UNITS, Timeline, as_dates, from_dates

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
    "as_dates",
    "choose_time_bandwidth",
    "comparison_tiles",
    "from_dates",
    "in_time_order",
    "period_kernel",
]
