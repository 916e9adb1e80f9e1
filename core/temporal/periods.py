"""A stretch of the calendar, such as 2022 or 2020-01/2020-06."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..errors import InputError
from .decay import TimeKernel
from .timeline import Timeline, as_dates, from_dates

_DATE = re.compile(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", re.ASCII)
_MONTHS_IN = {"months": 1, "years": 12}


def period_kernel(
    period: Any, name: str, timeline: Timeline, is_raw: bool
) -> tuple[TimeKernel, float]:
    """The window that holds just the period's events, and the time at which it ends.

    >>> kernel, end = period_kernel("2020-02", "period", Timeline("days", True), False)
    >>> kernel.bandwidth, kernel.timeline.text(end)
    (29.0, '2020-03-01')
    """
    parts = [part.strip() for part in str(period).split("/")]
    spans = [_dated(part) if timeline.has_dates else _numbered(part) for part in parts]
    if len(spans) > 2 or np.isnan(spans).any():
        cure = (
            "write a year, month or day as 2022, 2022-06 or 2022-06-15, or two of them as 2020/2022"
            if timeline.has_dates
            else f"the times are plain {timeline.unit}, so give a whole one, or two as 2020/2022"
        )
        if not timeline.has_dates and timeline.unit == "years":
            cure += ', or make dates with TIME_EXPRESSION, as in make_date("year", "month", "day")'
        raise InputError(f'{name} is "{period}"; {cure}.')
    start, end = spans[0][0], spans[-1][1]
    if end <= start:
        raise InputError(f'{name} is "{period}", which ends before it starts; swap its halves.')
    return TimeKernel("window", _length(start, end, timeline), timeline, is_raw, start), end


def _dated(text: str) -> tuple[float, float]:
    """The start of a year, month or day, and of the next; NaN if there is no such."""
    match = _DATE.fullmatch(text)
    parts = [part.zfill(2) for part in match.groups() if part] if match else ["no date"]
    try:
        first = np.datetime64("-".join(parts))
    except ValueError:
        return np.nan, np.nan
    start, end = from_dates(first + np.arange(2).astype(f"m8[{np.datetime_data(first.dtype)[0]}]"))
    return float(start), float(end)


def _numbered(text: str) -> tuple[float, float]:
    number = float(text) if re.fullmatch(r"-?[0-9]{1,15}", text) else np.nan
    return number, number + 1


def _length(start: float, end: float, timeline: Timeline) -> float:
    """Whole months follow the calendar, as a window of months or years does."""
    if timeline.has_dates and timeline.unit in _MONTHS_IN:
        dates = as_dates(np.array([start, end]))
        months = dates.astype("M8[M]")
        if np.array_equal(months, dates):
            return float(np.diff(months.astype(np.int64))[0] / _MONTHS_IN[timeline.unit])
    return (end - start) / timeline.unit_length
