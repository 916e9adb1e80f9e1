"""Density in time, and change between two surfaces, on arrays."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..density.functions import DensityOptions
from ..errors import InputError
from ..grid import Raster, assemble
from ..points import WeightedPoints
from ..support import Array, Progress, silent
from .arguments import duration, holds_dates, on_timeline
from .comparison import Snapshot, comparison_tiles
from .decay import TimeKernel, choose_time_bandwidth
from .periods import period_kernel
from .series import Series, in_time_order
from .timeline import Timeline, as_dates

_SIDE = ("x", "y", "weights", "radius", "times", "at", "time_bandwidth", "period")


def temporal_density(
    x: Any,
    y: Any,
    times: Any,
    *,
    period: Any = None,
    at: Any = None,
    start: Any = None,
    end: Any = None,
    step: Any = None,
    time_kernel: str = "decay",
    time_bandwidth: Any = None,
    time_unit: str = "days",
    change: bool = False,
    radius: Any = None,
    weights: Any = None,
    progress: Progress = silent,
    **options: Any,
) -> Raster:
    """Kernel density with each event also weighted by its age; `values[band, row, column]`.

    Args:
        x, y, radius, weights, progress, options: As for `kernel_density`.
        times: Dates of Python, NumPy or pandas, or ISO text, in UTC unless they have a zone; or
            numbers that count `time_unit`.
        period: Such as "2022", "2022-06" or "2020/2022"; its events count equally. It replaces
            `at`, `time_kernel` and `time_bandwidth`.
        at: The time or the rising times to map, of the same kind. None, with no `step`, means
            just after the last event.
        start, end, step: A series in place of `at`; `step` is in `time_unit`, or a timedelta.
        time_kernel: decay, window, gaussian or epanechnikov.
        time_bandwidth: In `time_unit`, or a timedelta; None chooses it from the data.
        time_unit: seconds, minutes, hours, days, weeks, months or years.
        change: Give each band less the one before.

    `chosen` holds the `times`, and for each the number of `events` and their `totals`.

    >>> raster = temporal_density([0], [0], [1990], at=[1990, 1991], time_bandwidth=1, radius=5)
    >>> raster.chosen["totals"].round(3).tolist()
    [0.0, 0.368]
    """
    settings = DensityOptions(**options)
    points, radius = settings.points(x, y, weights, radius)
    events, timeline = _events(points, times, time_unit)
    kernel = _kernel(events, timeline, time_kernel, time_bandwidth, settings)
    if step is None and (start is not None or end is not None):
        raise InputError("start and end describe a series; give its step too.")
    if step is not None and (at is not None or period is not None):
        raise InputError("step, and at or period, both say when to map; give only one.")
    if period is not None:
        kernel, time = period_kernel(period, "period", timeline, kernel.is_raw)
        moments = np.array([time])
    elif step is not None:
        first, last = (
            None if t is None else float(on_timeline(t, "start or end", timeline)[0])
            for t in (start, end)
        )
        moments = timeline.series(events.times, first, last, duration(step, "step", time_unit))
    else:
        moments = _moments(at, events, kernel)
    series, estimator = Series(events, kernel, moments), settings.estimator([events])
    values = assemble(series.tiles(estimator, change, progress), estimator.grid, len(moments))
    counts, totals = series.totals(silent)
    chosen = {
        "radius": radius,
        "time_bandwidth": kernel.bandwidth,
        "times": as_dates(moments) if timeline.has_dates else moments,
        "events": counts,
        "totals": totals,
    }
    return Raster(values, estimator.grid, chosen)


def density_change(
    a: dict[str, Any],
    b: dict[str, Any],
    *,
    comparison: str = "difference",
    normalize: bool = False,
    time_kernel: str = "decay",
    time_unit: str = "days",
    progress: Progress = silent,
    **options: Any,
) -> Raster:
    """Surface B against surface A, on one grid.

    Args:
        a: `x` and `y`, and any of `weights`, `radius`, `times`, `period`, `at` and
            `time_bandwidth`, as for `temporal_density`.
        b: What differs from `a`. With an `x` of its own, it shares no per-point array with `a`.
        comparison: difference (B - A), ratio (B / A) or log-ratio; a ratio is NaN where noisy.
        normalize: Scale each side to a total of 1 first.
        time_kernel, time_unit, progress, options: As for `temporal_density`. An option such as
            `radius` serves `a` where that has none of its own.

    >>> a = {"x": [0], "y": [0], "radius": 5}
    >>> raster = density_change(a, {"weights": [3]}, comparison="ratio")
    >>> round(float(np.nanmax(raster.values)), 6)
    3.0
    """
    a = {**{name: options.pop(name) for name in _SIDE[2:] if name in options}, **a}
    settings = DensityOptions(**options)
    first, radius = _snapshot(a, settings, time_kernel, time_unit)
    shared = {name: value for name, value in a.items() if "x" not in b or np.ndim(value) == 0}
    if np.ndim(radius) == 0:
        shared["radius"] = radius
    if "at" in b or "time_bandwidth" in b:
        shared.pop("period", None)
    if first.kernel is not None:
        moment = np.array(first.time)
        shared["at"] = as_dates(moment) if first.kernel.timeline.has_dates else moment
        shared["time_bandwidth"] = first.kernel.bandwidth
    second, _ = _snapshot({**shared, **b}, settings, time_kernel, time_unit)
    estimator = settings.estimator([first.points, second.points])
    tiles = comparison_tiles(estimator, (first, second), comparison, normalize, progress)
    return Raster(assemble(tiles, estimator.grid)[0], estimator.grid, {"radius": radius})


def _snapshot(
    side: dict[str, Any], settings: DensityOptions, name: str, unit: str
) -> tuple[Snapshot, Any]:
    if not {"x", "y"} <= set(side) <= set(_SIDE):
        raise InputError(
            f"A side has {', '.join(side)}; give x and y, and only {', '.join(_SIDE)}."
        )
    points, radius = settings.points(side["x"], side["y"], side.get("weights"), side.get("radius"))
    if side.get("times") is None:
        if any(side.get(key) is not None for key in ("at", "time_bandwidth", "period")):
            raise InputError("A side says when to map, but has no times; give its times too.")
        return Snapshot(points), radius
    events, timeline = _events(points, side["times"], unit)
    kernel = _kernel(events, timeline, name, side.get("time_bandwidth"), settings)
    if side.get("period") is not None:
        window = period_kernel(side["period"], "period", timeline, kernel.is_raw)
        return Snapshot(events, *window), radius
    moments = _moments(side.get("at"), events, kernel)
    if len(moments) != 1:
        raise InputError("A side is mapped at one time; give at a single value.")
    return Snapshot(events, kernel, float(moments[0])), radius


def _events(points: WeightedPoints, times: Any, unit: str) -> tuple[WeightedPoints, Timeline]:
    timeline = Timeline(unit, has_dates=holds_dates(times))
    events = replace(points, times=on_timeline(times, "times", timeline, len(points)))
    return in_time_order(events), timeline


def _kernel(
    events: WeightedPoints,
    timeline: Timeline,
    name: str,
    bandwidth: Any,
    settings: DensityOptions,
) -> TimeKernel:
    if bandwidth is None:
        bandwidth = choose_time_bandwidth(events.times, events.weights, name, timeline)
    bandwidth = duration(bandwidth, "time_bandwidth", timeline.unit)
    return TimeKernel(name, bandwidth, timeline, is_raw=settings.output == "raw")


def _moments(at: Any, events: WeightedPoints, kernel: TimeKernel) -> Array:
    if at is None:
        return np.array([kernel.timeline.just_after(events.times[-1], kernel.bandwidth)])
    moments = on_timeline(at, "at", kernel.timeline)
    if not len(moments) or np.any(np.diff(moments) <= 0):
        raise InputError("at must hold one or more rising times; sort it and drop repeats.")
    return moments
