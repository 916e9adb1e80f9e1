"""Density in time, and change between two surfaces, on arrays."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace
from typing import Any

import numpy as np

from ..density.functions import array_plan, spread_arrays
from ..density.plan import DensityPlan
from ..errors import InputError
from ..grid import Raster, assemble
from ..points import WeightedPoints
from ..support import Array, Progress, number, silent, stage
from .arguments import duration, holds_dates, on_timeline
from .comparison import comparison_tiles
from .forecast import Replay
from .series import Series, Snapshot, in_time_order
from .significance import check_exchangeable, significance
from .timeline import Timeline, as_dates
from .timing import Timing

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
    forecast_horizon: Any = None,
    coverage: float = 5.0,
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
        forecast_horizon: In `time_unit`, or a timedelta. Replays the last horizons, chooses an
            unset radius and time bandwidth by them, and puts `hit_rate` and `pai` in `chosen`.
        coverage: The per cent of the study area that a forecast may take.

    `chosen` holds the `times`, and for each the number of `events` and their `totals`.

    >>> raster = temporal_density([0], [0], [1990], at=[1990, 1991], time_bandwidth=1, radius=5)
    >>> raster.chosen["totals"].round(3).tolist()
    [0.0, 0.368]
    """
    if step is None and (start is not None or end is not None):
        raise InputError("start and end describe a series; give its step too.")
    if step is not None and (at is not None or period is not None):
        raise InputError("step, and at or period, both say when to map; give only one.")
    plan, figures = array_plan(**options), {}
    points, spread = spread_arrays(plan, x, y, weights, radius)
    events, timing = _events(points, times, plan, time_kernel, time_unit)
    timeline, bandwidth = timing.timeline, _bandwidth(time_bandwidth, time_unit)
    if period is not None:
        series = Series.of(timing.during(events, period, "period"))
    elif step is not None:
        first, last = (_time(each, "start or end", timeline) for each in (start, end))
        moments = timeline.series(events.times, first, last, duration(step, "step", time_unit))
        series = Series(events, timing.kernel(events, bandwidth), moments)
    elif at is None:
        series = Series.of(timing.at(events, None, bandwidth))
    else:
        series = Series(events, timing.kernel(events, bandwidth), _rising(at, timeline))
    if forecast_horizon is not None:
        horizon = duration(forecast_horizon, "forecast_horizon", time_unit)
        replay = Replay.before(series, timing, plan, events, horizon, number(coverage, "coverage"))
        given = None if radius is None else events.radius if np.ndim(radius) else spread
        forecast = replay.forecast(given, bandwidth, stage(progress, 0.0, 0.8))
        spread = forecast.radius if radius is None else spread
        events, progress = plan.spread(events, forecast.radius)[0], stage(progress, 0.8, 1.0)
        series = Series(events, timing.kernel(events, forecast.bandwidth), series.times)
        figures = {"hit_rate": forecast.hit_rate, "pai": forecast.pai}
    estimator, moments = plan.estimator([events]), series.times
    values = assemble(series.tiles(estimator, change, progress), estimator.grid, len(moments))
    counts, totals = series.totals(silent)
    chosen = {
        **figures,
        "radius": spread,
        "time_bandwidth": series.kernel.bandwidth,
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
    significance_level: float | None = None,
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
            A None asks for its own automatic choice.
        comparison: difference (B - A), ratio (B / A) or log-ratio; a ratio is NaN where noisy.
        normalize: Scale each side to a total of 1 first.
        significance_level: Also test the change. `chosen["significance"]` is then a `Raster` of 1
            where B's share is high, -1 where low, else 0; its own `chosen["p"]` has those cells' p.
        time_kernel, time_unit, progress, options: As for `temporal_density`. An option such as
            `radius` serves `a` where that has none of its own.

    >>> a = {"x": [0], "y": [0], "radius": 5}
    >>> raster = density_change(a, {"weights": [3]}, comparison="ratio")
    >>> round(float(np.nanmax(raster.values)), 6)
    3.0
    """
    a = {**{name: options.pop(name) for name in _SIDE[2:] if name in options}, **a}
    plan = array_plan(**options)
    first, radius = _snapshot(a, plan, time_kernel, time_unit, None)
    shared = {name: value for name, value in a.items() if "x" not in b or np.ndim(value) == 0}
    if np.ndim(radius) == 0:
        shared["radius"] = radius
    if "at" in b or "time_bandwidth" in b:
        shared.pop("period", None)
    own = {name for name, value in b.items() if value is None}
    second, _ = _snapshot({**shared, **b}, plan, time_kernel, time_unit, first, own)
    estimator = plan.estimator([first.points, second.points])
    chosen = {"radius": radius}
    if significance_level is not None:
        check_exchangeable((first, second), share_events="x" not in b)
        level = number(significance_level, "significance_level")
        found = significance((first, second), estimator, level, stage(progress, 0.0, 0.8))
        p, progress = np.full(found.grid.shape, np.nan), stage(progress, 0.8, 1.0)
        p[found.directions != 0] = found.p
        chosen["significance"] = Raster(found.directions, found.grid, {"p": p})
    tiles = comparison_tiles(estimator, (first, second), comparison, normalize, progress)
    return Raster(assemble(tiles, estimator.grid)[0], estimator.grid, chosen)


def _snapshot(
    side: dict[str, Any],
    plan: DensityPlan,
    name: str,
    unit: str,
    first: Snapshot | None,
    own: Container[str] = (),
) -> tuple[Snapshot, Any]:
    """What is None is as for the `first` side, unless it is to be this one's `own` choice."""
    if not {"x", "y"} <= set(side) <= set(_SIDE):
        raise InputError(
            f"A side has {', '.join(side)}; give x and y, and only {', '.join(_SIDE)}."
        )
    points, radius = spread_arrays(
        plan, side["x"], side["y"], side.get("weights"), side.get("radius")
    )
    if side.get("times") is None:
        if any(side.get(key) is not None for key in ("at", "time_bandwidth", "period")):
            raise InputError("A side says when to map, but has no times; give its times too.")
        return Snapshot(points), radius
    events, timing = _events(points, side["times"], plan, name, unit)
    if side.get("period") is not None:
        return timing.during(events, side["period"], "period"), radius
    if first and first.kernel and first.kernel.timeline != timing.timeline:
        raise InputError("times must be dates or numbers, and of one kind on both sides.")
    time, bandwidth = _time(side.get("at"), "at", timing.timeline), side.get("time_bandwidth")
    bandwidth = _bandwidth(bandwidth, unit)
    if "time_bandwidth" in own:
        bandwidth = timing.kernel(events, None).bandwidth
    found = timing.at(events, time, bandwidth, first)
    if "at" in own and found.kernel:
        found = timing.at(events, None, found.kernel.bandwidth)
    return found, radius


def _events(
    points: WeightedPoints, times: Any, plan: DensityPlan, kernel: str, unit: str
) -> tuple[WeightedPoints, Timing]:
    timeline = Timeline(unit, has_dates=holds_dates(times))
    events = replace(points, times=on_timeline(times, "times", timeline, len(points)))
    return in_time_order(events), Timing(timeline, kernel, plan.options.output == "raw")


def _bandwidth(value: Any, unit: str) -> float | None:
    return None if value is None else duration(value, "time_bandwidth", unit)


def _time(value: Any, name: str, timeline: Timeline) -> float | None:
    if value is not None and np.size(value) != 1:
        raise InputError(f"Here {name} is one time; give a single value.")
    return None if value is None else float(on_timeline(value, name, timeline)[0])


def _rising(at: Any, timeline: Timeline) -> Array:
    moments = on_timeline(at, "at", timeline)
    if not len(moments) or np.any(np.diff(moments) <= 0):
        raise InputError("at must hold one or more rising times; sort it and drop repeats.")
    return moments
