"""What a column of numbers counts: years, Unix time, a spreadsheet's days, or the time unit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....core.support import Array
from ....core.temporal import DAY, SECOND, Timeline
from .numbers import is_number, read_number


class Moment(NamedTuple):
    """When one side is to be mapped, by the parameters that end in `suffix`."""

    suffix: str
    period: str | None
    time: str | None
    bandwidth: float | None


class TimeSettings(NamedTuple):
    """What the user said about time."""

    date_format: str = ""
    unit: str = "days"
    is_unit_chosen: bool = False
    kernel: str = "decay"
    moments: tuple[Moment, ...] = ()
    step: float | None = None
    start: str | None = None
    end: str | None = None


class Epoch(NamedTuple):
    """A way to count time: microseconds in a count, the count at 1970, and its usual values."""

    label: str
    length: float
    origin: float
    usual: tuple[float, float]

    def dates(self, counts: Array) -> Array:
        dates = (counts - self.origin) * self.length
        # A fraction of a day is good to about a millisecond.
        return np.rint(dates / 1000) * 1000 if self.length == DAY else np.rint(dates)


# Usual are Unix times from 1979 to 2103, and a spreadsheet's days from 1950 to 2050.
EPOCHS = {
    "unix": Epoch("Unix time in seconds", SECOND, 0, (3e8, 4.2e9)),
    "unix-ms": Epoch("Unix time in milliseconds", 1000, 0, (3e11, 4.2e12)),
    "unix-us": Epoch("Unix time in microseconds", 1, 0, (3e14, 4.2e15)),
    "unix-ns": Epoch("Unix time in nanoseconds", 0.001, 0, (3e17, 4.2e18)),
    "spreadsheet": Epoch("a spreadsheet's day numbers", DAY, 25_569, (18_264, 55_000)),
}


def are_years(counts: Array) -> bool:
    """Also with decimals, as in 2020.5, unless they run on from smaller counts."""
    return bool(len(counts) and counts.min() >= 1500 and counts.max() <= 2200)


def likely_epoch(counts: Array) -> str | None:
    if not len(counts):
        return None
    sample = counts[:: len(counts) // 10_000 + 1]
    low, middle, high = np.quantile(sample, [0.02, 0.5, 0.98])
    for name, epoch in EPOCHS.items():
        # Days are small numbers, so nearly all must fit; Unix time may reach back past 1970.
        least, most = (low, high) if epoch.length == DAY else (middle, middle)
        if epoch.usual[0] <= least and most <= epoch.usual[1]:
            return name
    return None


def is_meant_plainly(settings: TimeSettings, counts: Array, epoch: Epoch) -> bool:
    """Whether the user's own settings are in the column's raw counts."""
    length, middle = Timeline(settings.unit, has_dates=True).unit_length, float(np.median(counts))
    moments = [
        text or ""
        for text in (settings.start, settings.end, *(each.time for each in settings.moments))
    ]
    if any(each.period for each in settings.moments):
        return False
    if any(moments):
        numbers = [read_number(text, ".") for text in moments if is_number(text)]
        return any(middle / 4 < number < 4 * middle for number in numbers)
    # A unit that was chosen says what the numbers count, if they can count that.
    if settings.is_unit_chosen and (length == epoch.length == SECOND or length < epoch.length):
        return True
    sizes = [settings.step, *(each.bandwidth for each in settings.moments)]
    # Halfway, by ratio, between a usual bandwidth in raw counts and the same in the time unit.
    border = float(np.ptp(counts)) / 20 * math.sqrt(epoch.length / length)
    return length > epoch.length and any(size and size > max(border, 100) for size in sizes)
