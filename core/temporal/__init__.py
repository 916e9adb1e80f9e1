"""Density in time: decay, periods, series, forecasts, and change with its significance."""

from .comparison import COMPARISONS, comparison_tiles
from .decay import TIME_KERNELS, TimeKernel
from .forecast import Forecast, Replay
from .functions import density_change, temporal_density
from .series import Series, Snapshot, in_time_order
from .significance import Significance, check_exchangeable, significance
from .timeline import DAY, SECOND, TIME_UNITS, Timeline, as_dates, from_dates
from .timing import Timing

__all__ = [
    "COMPARISONS",
    "DAY",
    "SECOND",
    "TIME_KERNELS",
    "TIME_UNITS",
    "Forecast",
    "Replay",
    "Series",
    "Significance",
    "Snapshot",
    "TimeKernel",
    "Timeline",
    "Timing",
    "as_dates",
    "check_exchangeable",
    "comparison_tiles",
    "density_change",
    "from_dates",
    "in_time_order",
    "significance",
    "temporal_density",
]
