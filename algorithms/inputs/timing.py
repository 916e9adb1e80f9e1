"""When to map: a period, or a time kernel with one time or a series."""

from __future__ import annotations

import numpy as np

from ...core import InputError
from ...core.points import WeightedPoints
from ...core.support import Array, positive
from ...core.temporal import (
    TIME_KERNELS,
    Series,
    Snapshot,
    TimeKernel,
    Timeline,
    choose_time_bandwidth,
    period_kernel,
)
from ..runtime.run import Run
from ..runtime.wording import counted
from .points.times import TimeReading


def read_series(run: Run, events: WeightedPoints, reading: TimeReading) -> Series:
    """One time, or the time of each band."""
    step, timeline = run.number("STEP"), reading.timeline
    if step is None:
        kernel, time = read_moment(run, events, reading)
        return Series(events, kernel, np.array([time]))
    kernel = _kernel(run, events, timeline, "", None)
    start, end = reading.parameter(run, "START"), reading.parameter(run, "END")
    times = timeline.series(events.times, start, end, step)
    span = " to ".join(map(timeline.spoken, times[[0, -1]]))
    run.log(f"Series: {counted(len(times), 'band')} from {span}.")
    for name, text in zip(("START_USED", "END_USED"), timeline.texts(times[[0, -1]])):
        run.report(name, text)
    _warn_if_blank(run, events, kernel, times, "END")
    return Series(events, kernel, times)


def read_moment(
    run: Run, events: WeightedPoints, reading: TimeReading, first: Snapshot | None = None
) -> tuple[TimeKernel, float]:
    """Side A's kernel and time; or, given that as `first`, side B's."""
    suffix, timeline = "_B" if first else "", reading.timeline
    period = period_parameter(run, suffix)
    if period:
        return _period(run, events, timeline, period, suffix)
    kernel = _kernel(run, events, timeline, suffix, first.kernel if first else None)
    time, words = reading.parameter(run, f"TIME{suffix}"), ""
    if time is None and first:
        time = first.time
    if time is None:
        time, words = timeline.just_after(events.times[-1], kernel.bandwidth), "just after "
    message = f"Time{suffix.replace('_', ' ')}: {words}{timeline.spoken(time)}."
    run.report(f"TIME{suffix}_USED", timeline.text(time), message)
    _warn_if_blank(run, events, kernel, np.array([time]), f"TIME{suffix}")
    return kernel, time


def period_parameter(run: Run, suffix: str) -> str | None:
    """The one that gives a side its period. B has A's, unless it has a time of its own."""
    if run.is_set(f"PERIOD{suffix}"):
        return f"PERIOD{suffix}"
    has_own = run.is_set(f"TIME{suffix}") or run.is_set(f"TIME_BANDWIDTH{suffix}")
    return "PERIOD" if run.is_set("PERIOD") and not has_own else None


def check_series_parameters(run: Run) -> None:
    """Refuse contradictions before any point is read."""
    for name in filter(run.is_set, ("TIME", "PERIOD") if run.is_set("STEP") else ()):
        raise InputError(f"{name} asks for one map and STEP for a series; set only one.")
    if not run.is_set("STEP") and (run.is_set("START") or run.is_set("END")):
        raise InputError("START and END describe a series; set STEP too, or use PERIOD or TIME.")
    if run.flag("CHANGE") and not run.is_set("STEP"):
        run.warn("CHANGE has no effect on a single map; set STEP for a series.")


def _kernel(
    run: Run, events: WeightedPoints, timeline: Timeline, suffix: str, first: TimeKernel | None
) -> TimeKernel:
    parameter = f"TIME_BANDWIDTH{suffix}"
    name, bandwidth = TIME_KERNELS[run.choice("TIME_KERNEL")], run.number(parameter)
    if bandwidth is None:
        bandwidth = (
            first.bandwidth
            if first
            else choose_time_bandwidth(events.times, events.weights, name, timeline)
        )
    size = counted(positive(bandwidth, parameter), timeline.unit[:-1])
    run.report(f"{parameter}_USED", bandwidth, f"Time bandwidth{suffix.replace('_', ' ')}: {size}.")
    return TimeKernel(name, bandwidth, timeline, is_raw=run.choice("OUTPUT_VALUE") == 0)


def _period(
    run: Run, events: WeightedPoints, timeline: Timeline, name: str, suffix: str
) -> tuple[TimeKernel, float]:
    kernel, end = period_kernel(run.text(name), name, timeline, run.choice("OUTPUT_VALUE") == 0)
    for other in filter(run.is_set, (f"TIME{suffix}", f"TIME_BANDWIDTH{suffix}")):
        run.warn(f"{other} is ignored, because {name} replaces it.")
    start, inside = kernel.span(end)[0], events.during(*kernel.span(end))
    run.report(f"TIME{suffix}_USED", timeline.text(end))
    run.report(f"TIME_BANDWIDTH{suffix}_USED", kernel.bandwidth)
    run.log(
        f"Period{suffix.replace('_', ' ')}: {counted(len(inside), 'event')} from "
        f"{timeline.spoken(start)} up to {timeline.spoken(end)}."
    )
    if not len(inside):
        run.warn(f"No event lies in {name}; they run {_record(events, timeline)}.")
    elif _outruns_the_record(events, start, end):
        run.warn(
            f"The events run only {_record(events, timeline)}, so they cover just a part of {name} "
            "and its map is too low; shorten it to match, as in 2023-01/2023-06."
        )
    return kernel, end


def _outruns_the_record(events: WeightedPoints, start: float, end: float) -> bool:
    """By over a tenth, and by far more than the usual pause between events."""
    first, last = events.times[[0, -1]]
    beyond = max(first - start, 0) + max(end - last, 0)
    pause = (last - first) / max(np.count_nonzero(np.diff(events.times)), 1)
    return bool(pause and beyond > max((end - start) / 10, 10 * pause))


def _record(events: WeightedPoints, timeline: Timeline) -> str:
    return "from {} to {}".format(*map(timeline.spoken, events.times[[0, -1]]))


def _warn_if_blank(
    run: Run, events: WeightedPoints, kernel: TimeKernel, times: Array, name: str
) -> None:
    def counts(time: float) -> bool:
        counting = events.during(*kernel.span(time)).times
        after = int(np.searchsorted(counting, time))
        return bool(kernel(time, counting[max(after - 1, 0) : after + 1]).any())

    is_early = times[-1] < events.times[0]
    if is_early or not any(map(counts, times[::-1])):
        cause = f"{name} is before every event" if is_early else f"No event counts at {name}"
        periods = "PERIOD and PERIOD_B" if run.has("PERIOD_B") else "PERIOD"
        cure = f" It is one moment; for a whole year, month or day, set {periods} instead."
        run.warn(f"{cause}; they run {_record(events, kernel.timeline)}.{cure * (name != 'END')}")
