"""When to map: a period, or a time kernel with one time or a series."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ...core import InputError
from ...core.points import WeightedPoints
from ...core.support import Array
from ...core.temporal import Series, Snapshot, TimeKernel, Timeline, Timing
from ..runtime.reporter import Reporter
from ..runtime.wording import counted
from .density_input import DensityInput
from .points.times import TimeReading
from .text.time_counts import Moment, TimeSettings


def read_series(reporter: Reporter, settings: TimeSettings, side: DensityInput) -> Series:
    """One time, or the time of each band."""
    if settings.step is None:
        return Series.of(read_moment(reporter, settings, side))
    events, reading, timing = side.points, _reading(side), timing_of(settings, side)
    kernel, timeline = timing.kernel(events, settings.moments[0].bandwidth), timing.timeline
    _report_bandwidth(reporter, kernel, "")
    start, end = reading.parameter(settings.start, "START"), reading.parameter(settings.end, "END")
    times = timeline.series(events.times, start, end, settings.step)
    span = " to ".join(map(timeline.spoken, times[[0, -1]]))
    reporter.log(f"Series: {counted(len(times), 'band')} from {span}.")
    for name, text in zip(("START_USED", "END_USED"), timeline.texts(times[[0, -1]])):
        reporter.report(name, text)
    _warn_if_blank(reporter, Series(events, kernel, times), "END", "")
    return Series(events, kernel, times)


def read_moment(
    reporter: Reporter, settings: TimeSettings, side: DensityInput, first: Snapshot | None = None
) -> Snapshot:
    """Side A; or, given that as `first`, side B."""
    moment = settings.moments[bool(first)]
    reading = _reading(side)
    timing = timing_of(settings, side)
    suffix, events = moment.suffix, side.points
    if first and first.kernel:
        if first.kernel.timeline.has_dates != timing.timeline.has_dates:
            raise InputError(
                "One layer's times are dates and the other's numbers; make them alike."
            )
        timing = replace(timing, timeline=first.kernel.timeline)
    if owner := period_owner(settings, moment):
        snapshot = timing.during(events, owner.period, f"PERIOD{owner.suffix}")
        _report_period(reporter, Series.of(snapshot), f"PERIOD{owner.suffix}", moment)
        return snapshot
    snapshot = timing.at(
        events, reading.parameter(moment.time, f"TIME{suffix}"), moment.bandwidth, first
    )
    series, words = Series.of(snapshot), "" if moment.time or first else "just after "
    _report_bandwidth(reporter, series.kernel, suffix)
    message = f"Time{suffix.replace('_', ' ')}: {words}{timing.timeline.spoken(snapshot.time)}."
    reporter.report(f"TIME{suffix}_USED", timing.timeline.text(snapshot.time), message)
    periods = " and ".join(f"PERIOD{each.suffix}" for each in settings.moments)
    cure = f" It is one moment; for a whole year, month or day, set {periods} instead."
    _warn_if_blank(reporter, series, f"TIME{suffix}", cure)
    return snapshot


def period_owner(settings: TimeSettings, moment: Moment) -> Moment | None:
    """B has A's period, unless it has a period or a time of its own."""
    has_own = moment.period or moment.time or moment.bandwidth is not None
    owner = moment if has_own else settings.moments[0]
    return owner if owner.period else None


def timing_of(settings: TimeSettings, side: DensityInput) -> Timing:
    return Timing(_reading(side).timeline, settings.kernel, side.plan.options.output == "raw")


def _reading(side: DensityInput) -> TimeReading:
    return cast("TimeReading", side.reading)


def _report_bandwidth(reporter: Reporter, kernel: TimeKernel, suffix: str) -> None:
    size = counted(float(kernel.bandwidth), kernel.timeline.unit[:-1])
    message = f"Time bandwidth{suffix.replace('_', ' ')}: {size}."
    reporter.report(f"TIME_BANDWIDTH{suffix}_USED", kernel.bandwidth, message)


def _report_period(reporter: Reporter, period: Series, name: str, moment: Moment) -> None:
    events, timeline, suffix = period.events, period.kernel.timeline, moment.suffix
    for other, value in (("TIME", moment.time), ("TIME_BANDWIDTH", moment.bandwidth)):
        if value is not None:
            reporter.warn(f"{other}{suffix} is ignored, because {name} replaces it.")
    start, end = period.kernel.span(period.times[0])
    inside = events.during(start, end)
    reporter.report(f"TIME{suffix}_USED", timeline.text(end))
    reporter.report(f"TIME_BANDWIDTH{suffix}_USED", period.kernel.bandwidth)
    reporter.log(
        f"Period{suffix.replace('_', ' ')}: {counted(len(inside), 'event')} from "
        f"{timeline.spoken(start)} up to {timeline.spoken(end)}."
    )
    if not len(inside):
        reporter.warn(f"No event lies in {name}; they run {_record(events, timeline)}.")
    elif outruns_the_record(events.times, start, end):
        reporter.warn(
            f"The events run only {_record(events, timeline)}, so they cover just a part of {name} "
            "and its map is too low; shorten it to match, as in 2023-01/2023-06."
        )


def outruns_the_record(times: Array, start: float, end: float) -> bool:
    """By over a tenth, and by far more than the usual pause between these rising times."""
    first, last = times[[0, -1]]
    beyond = max(first - start, 0) + max(end - last, 0)
    # Many events may share each time, as with dates that have no clock.
    tick = (last - first) / max(np.count_nonzero(np.diff(times)), 1)
    pause = (last - first) / max(len(times) - 1, 1)
    return bool(pause and beyond > max((end - start) / 10, 3 * tick, 10 * pause))


def _record(events: WeightedPoints, timeline: Timeline) -> str:
    return "from {} to {}".format(*map(timeline.spoken, events.times[[0, -1]]))


def _warn_if_blank(reporter: Reporter, series: Series, name: str, cure: str) -> None:
    events, kernel, times = series.events, series.kernel, series.times

    def counts(time: float) -> bool:
        counting = events.during(*kernel.span(time)).times
        after = int(np.searchsorted(counting, time))
        return bool(kernel(time, counting[max(after - 1, 0) : after + 1]).any())

    is_early = times[-1] < events.times[0]
    if is_early or not any(map(counts, times[::-1])):
        cause = f"{name} is before every event" if is_early else f"No event counts at {name}"
        reporter.warn(f"{cause}; they run {_record(events, kernel.timeline)}.{cure}")
