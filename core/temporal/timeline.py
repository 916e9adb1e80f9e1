"""Time as a number line, with or without a calendar."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..support import Array, one_of, positive

SECOND = 1_000_000
DAY = 86_400 * SECOND
_LENGTHS = {
    "seconds": SECOND,
    "minutes": 60 * SECOND,
    "hours": 3600 * SECOND,
    "days": DAY,
    "weeks": 7 * DAY,
    "months": 365.25 * DAY / 12,
    "years": 365.25 * DAY,
}
TIME_UNITS = tuple(_LENGTHS)
MAXIMUM_BANDS = 10_000


@dataclass(frozen=True)
class Timeline:
    """Dates are microseconds since 1970 in UTC; other times are plain counts of `unit`."""

    unit: str
    has_dates: bool

    def __post_init__(self) -> None:
        one_of(self.unit, TIME_UNITS, "time_unit")

    @property
    def unit_length(self) -> float:
        return _LENGTHS[self.unit] if self.has_dates else 1.0

    def shifted(self, times: Any, units: Any) -> Array:
        """Times so many units later. Whole months follow the calendar, ending early if short."""
        if not self.has_dates:
            # Rounded as a person would write it, so that 3 x 0.1 meets an event at 0.3.
            moved = np.asarray(np.add(times, units))
            tidy = np.array([float(f"{time:.15g}") for time in moved.ravel()]).reshape(moved.shape)
            return np.where(_is_tidy(times), tidy, moved)
        months = np.multiply(units, {"months": 1, "years": 12}.get(self.unit, math.nan))
        if not np.all((np.abs(months - np.rint(months)) < 1e-9) & (np.abs(months) < 1e6)):
            return np.add(times, np.rint(np.multiply(units, self.unit_length)))
        days = np.floor_divide(times, DAY).astype(np.int64)
        month = days.astype("M8[D]").astype("M8[M]")
        target = month + np.rint(months).astype(np.int64).astype("m8[M]")
        last = _day_of(target + np.timedelta64(1, "M")) - 1
        day = np.minimum(days - _day_of(month) + _day_of(target), last)
        return np.add(times, (day - days) * float(DAY))

    def series(self, events: Array, start: float | None, end: float | None, step: float) -> Array:
        """Every `step` from `start` to `end`; by default, the steps that take in all events."""
        positive(step, "STEP")
        if start is None:
            start = float(self.shifted(self._floor(float(events.min()), step), step))
            start = start if end is None else min(start, end)
        last = max(float(events.max()), start - step * self.unit_length) if end is None else end
        if end is not None and end < start:
            raise InputError(f"END ({self.spoken(end)}) is before START; swap them.")
        steps = (last - start) / self.unit_length / step
        count = steps + 1
        if count < 1.1 * MAXIMUM_BANDS:
            times = self.shifted(start, step * np.arange(max(int(steps), 0) + 3))
            count = int(np.searchsorted(times, last, "right")) + (end is None)
            if count <= MAXIMUM_BANDS:
                return times[:count]
        raise InputError(
            f"The series would have {count:,.0f} bands, over the limit of {MAXIMUM_BANDS:,}; set "
            f"STEP to {1.06 * step * count / MAXIMUM_BANDS:.2g} {self.unit} or more, or bring "
            "START and END closer."
        )

    def just_after(self, time: float, bandwidth: float) -> float:
        rounding = 2 * float(np.spacing(abs(time) + bandwidth * self.unit_length))
        return time + max(rounding, 1.0 if self.has_dates else 0.0)

    def texts(self, times: Array) -> list[str]:
        """ISO dates, with as much of the clock as any of them needs; or plain numbers."""
        if not self.has_dates:
            return [f"{time:.15g}" for time in times]
        steps = (("D", DAY), ("s", SECOND), ("ms", 1000), ("us", 1))
        unit: Any = next(unit for unit, length in steps if not np.any(times % length))
        return np.datetime_as_string(as_dates(times), unit).tolist()

    def text(self, time: float) -> str:
        return self.texts(np.array([time]))[0]

    def spoken(self, time: float) -> str:
        """For a message: to the second, and without a clock at midnight."""
        if not self.has_dates:
            return f"{time:.12g}"
        return self.text(time // SECOND * SECOND).replace("T", " ")

    def _floor(self, time: float, step: float) -> float:
        if not self.has_dates:
            return step * math.floor(time / step)
        code = {"seconds": "s", "minutes": "m", "hours": "h", "months": "M", "years": "Y"}
        whole = as_dates(np.array(time)).astype(f"M8[{code.get(self.unit, 'D')}]")
        return float(from_dates(whole))


def as_dates(times: Array) -> Array:
    return times.astype(np.int64).astype("M8[us]")


def from_dates(dates: Array) -> Array:
    """NaT becomes NaN."""
    return np.where(np.isnat(dates), np.nan, dates.astype("M8[us]").astype(np.int64))


def _day_of(month: Array) -> Array:
    return month.astype("M8[D]").astype(np.int64)


def _is_tidy(times: Any) -> Array:
    """False for a time such as "just after", whose last digits matter."""
    return np.array([float(f"{time:.15g}") == time for time in np.ravel(times)]).reshape(
        np.shape(times)
    )
