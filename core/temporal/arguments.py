"""Times and durations as Python, NumPy and pandas hold them."""

from __future__ import annotations

import datetime
import re
from numbers import Number
from typing import Any

import numpy as np

from ..errors import InputError
from ..support import Array, finite_vector, positive
from .timeline import SECOND, Timeline, from_dates

_ZONE = re.compile(r"(.*[T ][\d:.]+) ?(?:Z|([+-])(\d\d):?(\d\d)?)")
_MICROSECOND = datetime.timedelta(microseconds=1)
_EPOCH = datetime.datetime(1970, 1, 1)


def holds_dates(values: Any) -> bool:
    """Whether the times are dates, and not plain numbers."""
    if _has_zone(values):
        return True
    array = np.asarray(values)
    if array.dtype.kind != "O":
        return array.dtype.kind in "MU"
    return any(item is not None and not isinstance(item, Number) for item in array.flat)


def on_timeline(values: Any, name: str, timeline: Timeline, length: int | None = None) -> Array:
    """One time or many as finite numbers. A time without a zone is UTC."""
    if holds_dates(values) != timeline.has_dates:
        raise InputError(f"{name} must be dates or numbers, and of one kind with the times.")
    # A column with one zone becomes UTC in a single step.
    array = np.ma.asarray(np.asarray(values, "M8[ns]") if _has_zone(values) else values)
    items, is_given = np.ma.getdata(array), ~np.ma.getmaskarray(array)
    numbers = np.full(items.shape, np.nan)
    try:
        numbers[is_given] = _numbers(items[is_given], timeline)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} holds something that is no time; give dates, ISO text or numbers."
        ) from None
    return finite_vector(numbers, name, length)


def duration(value: Any, name: str, unit: str) -> float:
    """A length of time above zero, as a count of `unit`."""
    if isinstance(value, (datetime.timedelta, np.timedelta64)):
        value = _in_unit(np.asarray(value, "m8"), unit)
    return positive(value, name)


def _has_zone(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "tz", None) is not None


def _numbers(items: Array, timeline: Timeline) -> Array:
    if items.dtype.kind == "M":
        return from_dates(items)
    if items.dtype.kind == "m":
        return _in_unit(items, timeline.unit)
    if timeline.has_dates:
        return np.array([_microseconds(item) for item in items.tolist()], float)
    return items.astype(float)


def _in_unit(lengths: Array, unit: str) -> Array:
    one = Timeline(unit, has_dates=True).unit_length
    if np.datetime_data(lengths.dtype)[0] in ("Y", "M"):
        month = Timeline("months", has_dates=True).unit_length
        return np.asarray(lengths / np.timedelta64(1, "M") * month / one)
    return np.asarray(lengths / np.timedelta64(1, "us") / one)


def _microseconds(item: Any) -> float:
    if item is None or item != item:  # noqa: PLR0124 - true of NaN and NaT alone
        return np.nan
    if isinstance(item, datetime.datetime):
        offset = item.utcoffset() or datetime.timedelta()
        return (item.replace(tzinfo=None) - _EPOCH - offset) // _MICROSECOND
    minutes = 0
    if isinstance(item, str) and (zone := _ZONE.fullmatch(item.strip())):
        item, sign, hours, rest = zone.groups()
        minutes = int(f"{sign or '+'}1") * (60 * int(hours or 0) + int(rest or 0))
    if isinstance(item, Number):
        raise TypeError
    return float(from_dates(np.array(item, "M8[us]"))) - minutes * 60 * SECOND
