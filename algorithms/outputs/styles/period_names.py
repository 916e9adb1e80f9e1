"""What each band of a density in time covers, in words. Its description is only the time mapped."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ....core.support import Array
from ....core.temporal import DAY, SECOND, TIME_KERNELS, TIME_UNITS, Timeline, as_dates, from_dates
from ...inputs.text.numbers import is_number
from ...parameters.translation import tr


def looks_back(setting: Callable[[str], str]) -> bool:
    """Whether bands hold only earlier events, by the settings that a raster keeps."""
    return setting("TIME_KERNEL") in ("0", "1")


def starts_with_level(setting: Callable[[str], str]) -> bool:
    """Whether the first band is a density, and the others are its changes."""
    return setting("CHANGE") == "True"


def period_names(labels: Sequence[str], setting: Callable[[str], str]) -> list[str]:
    """Of all bands; the labels themselves for any other raster."""
    if setting("PERIOD") and not setting("COMPARISON"):
        return [spoken_period(setting("PERIOD"))] * len(labels)
    names = _covered(labels, setting)
    if not starts_with_level(setting):
        return names
    if setting("TIME_KERNEL") == str(TIME_KERNELS.index("window")):
        return [names[0], *(tr("{} against {}").format(*pair) for pair in zip(names[1:], names))]
    ends = [
        name.removeprefix(tr("Up to {}").format("")).removeprefix(tr("Around {}").format(""))
        for name in names
    ]
    return [names[0], *(tr("Change from {} to {}").format(*pair) for pair in zip(ends, ends[1:]))]


def spoken_period(period: str) -> str:
    return " to ".join(part.strip() for part in period.split("/"))


def _covered(labels: Sequence[str], setting: Callable[[str], str]) -> list[str]:
    if setting("ALGORITHM") != "heatfield:temporaldensity":
        return list(labels)
    try:
        kernel, bandwidth = int(setting("TIME_KERNEL")), float(setting("TIME_BANDWIDTH_USED"))
        unit = TIME_UNITS[int(setting("TIME_UNIT_USED") or setting("TIME_UNIT"))]
        timeline = Timeline(unit, has_dates=not all(map(is_number, labels)))
        times = (
            from_dates(np.array(labels, "M8[us]"))
            if timeline.has_dates
            else np.array(labels, float)
        )
    except (ValueError, IndexError):  # another program has changed the raster
        return list(labels)
    if not looks_back(setting):
        return [tr("Around {}").format(timeline.spoken(time)) for time in times]
    if not timeline.has_dates and setting("TIME_USED") and not setting("TIME"):
        times = np.nextafter(times, np.inf)  # just after the last event, which its label hides
    is_window = TIME_KERNELS[kernel] == "window"
    starts = timeline.shifted(times, -bandwidth) if is_window else times
    firsts, lasts = _names(timeline, starts, times)
    if not is_window:
        return [tr("Up to {}").format(last) for last in lasts]
    return [
        first if first == last else tr("{} to {}").format(first, last)
        for first, last in zip(firsts, lasts)
    ]


def _names(timeline: Timeline, starts: Array, ends: Array) -> tuple[list[str], list[str]]:
    """Of the first and the last year, month or day from each start up to, not into, its end."""
    edges = np.concatenate([starts, ends])
    if not timeline.has_dates:
        if timeline.unit == "years" and np.allclose(edges, np.rint(edges), rtol=1e-14, atol=0):
            starts, ends = np.ceil(starts), np.ceil(ends) - 1
        return timeline.texts(starts), timeline.texts(ends)
    for code in ("Y", "M", "D"):
        if np.array_equal(as_dates(edges).astype(f"M8[{code}]"), as_dates(edges)):
            return _spelled(starts, code), _spelled(ends - 1, code)
    # The microsecond of "just after" is left out.
    if not np.any(edges // SECOND * SECOND % DAY):
        return _spelled(starts - 1 + DAY, "D"), _spelled(ends, "D")
    return _spelled(starts, "s"), _spelled(ends, "s")


def _spelled(times: Array, code: str) -> list[str]:
    return [str(date).replace("T", " ") for date in as_dates(times).astype(f"M8[{code}]")]
