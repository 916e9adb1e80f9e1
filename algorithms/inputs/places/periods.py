"""Events cut into periods."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.clusters import FEWEST_PERIODS, MOST_PERIODS
from ....core.support import Array, round_number
from ....core.temporal import DAY, TIME_UNITS, Timeline
from ...runtime.reporter import Reporter
from ...runtime.wording import counted
from ..points.records import Records
from ..points.times import TimeReading
from ..text.time_counts import TimeSettings
from ..timing import outruns_the_record

_STEPS = (
    *(("years", step) for step in (100, 10, 5, 1)),
    ("months", 3),
    ("months", 1),
    *((unit, 1) for unit in ("weeks", "days", "hours", "minutes", "seconds")),
)
_USUAL_PERIODS = 10


class Periods(NamedTuple):
    """Each lasts up to, not into, its end."""

    ends: Array
    step: str  # in words
    last: str


def read_periods(
    reporter: Reporter, settings: TimeSettings, reading: TimeReading, events: Records
) -> Periods:
    """Give each event its "period", and drop those in none."""
    times, timeline, step = events.columns["time"], reading.timeline, settings.step
    start, end = reading.parameter(settings.start, "START"), reading.parameter(settings.end, "END")
    if step is None:
        timeline, step = _usual_step(times, timeline)
    ends = timeline.series(times, start, end, step)
    edges = np.append(timeline.shifted(ends[0], -step), ends)
    words = counted(float(step), timeline.unit[:-1])
    last = f"from {timeline.spoken(edges[-2])} up to {timeline.spoken(edges[-1])}"
    reporter.report("STEP_USED", step)
    reporter.report("TIME_UNIT_USED", TIME_UNITS.index(timeline.unit))
    reporter.report(
        "PERIODS", len(ends), f"Periods: {len(ends):,} of {words}; the last runs {last}."
    )
    if len(ends) > 1 and outruns_the_record(np.sort(times), *edges[-2:]):
        reporter.warn(
            "The events cover only a part of the last period, which every pattern depends on, so "
            "it shows less than it might; to leave it out, set END to "
            f"{timeline.text(edges[-2])}."
        )
    events.columns["period"] = np.searchsorted(edges, times, "right") - 1
    events.drop((times < edges[0]) | (times >= edges[-1]), "a time in none of the periods")
    if len(events) and (empty := len(ends) - len(np.unique(events.columns["period"]))):
        reporter.warn(
            f"No event lies in {empty:,} of the {len(ends):,} periods, where no place can be hot, "
            "so steady hot spots may read as sporadic; set a longer STEP, or START and END to "
            "leave out a gap in the record."
        )
    return Periods(ends, words, last)


def _usual_step(times: Array, timeline: Timeline) -> tuple[Timeline, float]:
    span = float(np.ptp(times))
    if not span:
        raise InputError("All events are at one time, so they have no history; unset TIME_FIELD.")
    if not timeline.has_dates:
        step = round_number(span / _USUAL_PERIODS)
        return timeline, step if np.any(times % 1) else max(step, 1.0)
    # Days are the default, so any other unit was asked for.
    if timeline.unit != "days" and FEWEST_PERIODS <= span / timeline.unit_length < MOST_PERIODS - 2:
        return timeline, 1.0
    options = [(Timeline(unit, True), float(step)) for unit, step in _STEPS]
    if not np.any(times % DAY):  # dates without a clock
        options = [each for each in options if each[0].unit_length >= DAY]
    fitting = (
        each for each in options if span >= (_USUAL_PERIODS - 1) * each[1] * each[0].unit_length
    )
    return next(fitting, options[-1])
