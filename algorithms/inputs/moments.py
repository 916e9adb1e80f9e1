"""When to map: the time kernel, and one time or a series."""

from __future__ import annotations

import numpy as np

from ...core import InputError
from ...core.arrays import Array, positive
from ...core.sources import Sources
from ...core.time_kernels import TIME_KERNELS, TimeKernel, choose_time_bandwidth
from ...core.timeline import Timeline
from ..run import Run
from .times import TimeReading


def read_time_kernel(
    run: Run, events: Sources, timeline: Timeline, first: TimeKernel | None = None
) -> TimeKernel:
    """Side A's kernel; or, given that as `first`, side B's."""
    parameter = "TIME_BANDWIDTH_B" if first else "TIME_BANDWIDTH"
    name, bandwidth = TIME_KERNELS[run.choice("TIME_KERNEL")], run.number(parameter)
    if bandwidth is None:
        bandwidth = (
            first.bandwidth
            if first
            else choose_time_bandwidth(events.times, events.weights, name, timeline)
        )
    message = f"Time bandwidth{' B' if first else ''}: {bandwidth:g} {timeline.unit}."
    run.report(f"{parameter}_USED", positive(bandwidth, parameter), message)
    return TimeKernel(name, bandwidth, timeline, is_raw=run.choice("OUTPUT_VALUE") == 0)


def read_time(
    run: Run, events: Sources, reading: TimeReading, kernel: TimeKernel, first: float | None = None
) -> float:
    """Side A's time; or, given that as `first`, side B's."""
    parameter = "TIME" if first is None else "TIME_B"
    time = reading.parameter(run, parameter)
    if time is None:
        time = (
            kernel.timeline.just_after(events.times[-1], kernel.bandwidth)
            if first is None
            else first
        )
    text = kernel.timeline.text(time)
    run.report(f"{parameter}_USED", text, f"Time{'' if first is None else ' B'}: {text}.")
    _warn_if_blank(run, events, kernel, np.array([time]), parameter)
    return time


def read_times(run: Run, events: Sources, reading: TimeReading, kernel: TimeKernel) -> Array:
    """The time of each band."""
    step = run.number("STEP")
    if step is None:
        return np.array([read_time(run, events, reading, kernel)])
    start, end = reading.parameter(run, "START"), reading.parameter(run, "END")
    times = kernel.timeline.series(events.times, start, end, step)
    first, last = kernel.timeline.texts(times[[0, -1]])
    run.log(f"Series: {len(times):,} bands from {first} to {last}.")
    run.report("START_USED", first)
    run.report("END_USED", last)
    _warn_if_blank(run, events, kernel, times, "END")
    return times


def check_series_parameters(run: Run) -> None:
    """Refuse contradictions before any point is read."""
    if run.is_set("STEP") and run.is_set("TIME"):
        raise InputError("TIME asks for one map and STEP for a series; set only one.")
    if not run.is_set("STEP") and (run.is_set("START") or run.is_set("END")):
        raise InputError("START and END describe a series; set STEP too, or use TIME.")
    if run.flag("CHANGE") and not run.is_set("STEP"):
        run.warn("CHANGE has no effect on a single map; set STEP for a series.")


def _warn_if_blank(run: Run, events: Sources, kernel: TimeKernel, times: Array, name: str) -> None:
    def counts(time: float) -> bool:
        counting = events.during(*kernel.span(time)).times
        after = int(np.searchsorted(counting, time))
        return bool(kernel(time, counting[max(after - 1, 0) : after + 1]).any())

    first, last = kernel.timeline.texts(events.times[[0, -1]])
    if times[-1] < events.times[0]:
        run.warn(f"{name} is before every event; they run from {first} to {last}.")
    elif not any(map(counts, times[::-1])):
        run.warn(f"No event counts at {name}; they run from {first} to {last}.")
