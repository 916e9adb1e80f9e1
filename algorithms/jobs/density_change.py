"""The work of heatfield:densitychange."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...core.density import Estimator
from ...core.support import run_aside
from ...core.temporal import (
    COMPARISONS,
    Snapshot,
    check_exchangeable,
    comparison_tiles,
    significance,
)
from ..inputs.density_input import DensitySettings, read_density_input
from ..inputs.density_output import density_unit, read_estimator
from ..inputs.text.time_counts import TimeSettings
from ..inputs.timing import outruns_the_record, period_owner, read_moment
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.verdicts import comparison_verdict, extremes_verdict, significance_verdict
from ..outputs.styles.period_names import spoken_period
from ..outputs.styles.scale import Kind
from ..outputs.vectors.significant_change import write_significance
from ..parameters.translation import tr
from ..requests.density import density_settings
from ..runtime.reporter import Reporter
from ..runtime.run import Run

_TIMES = ("PERIOD", "PERIOD_B", "TIME", "TIME_B", "TIME_BANDWIDTH", "TIME_BANDWIDTH_B")
_SIDE_B = ("PERIOD_B", "INPUT_B", "WEIGHT_FIELD_B", "RADIUS_B", "TIME_B", "TIME_BANDWIDTH_B")


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings = run.reporter, density_settings(run, any(map(run.is_set, _TIMES)))
    comparison, normalize = run.choice("COMPARISON"), run.flag("NORMALIZE")
    if not any(map(run.is_set, _SIDE_B)):
        reporter.warn("B is the same as A; set PERIOD and PERIOD_B, or INPUT_B.")
    if run.is_set("PERIOD_B") and not (run.is_set("PERIOD") or run.is_set("TIME")):
        reporter.warn(
            "Only B has a period, so A is the moment after the last event; set PERIOD too."
        )
    output = RasterOutput(outputs["OUTPUT"], (Kind.CHANGE, Kind.RATIO, Kind.CHANGE)[comparison])
    first = read_density_input(reporter, settings, reporter.progress(0.0, 0.15))
    second = read_density_input(reporter, settings, reporter.progress(0.15, 0.3), first)
    sides = Snapshot(first.points), Snapshot(second.points)
    if first.reading:
        before = read_moment(reporter, settings.time, first)
        sides = before, read_moment(reporter, settings.time, second, before)
    estimator = read_estimator(reporter, settings, [first, second])
    periods = _periods(settings.time)
    tested = ""
    if "OUTPUT_SIGNIFICANCE" in outputs:
        level = run.number("SIGNIFICANCE_LEVEL") or 0.0
        check_exchangeable(sides, _have_one_source(settings, sides))
        _say_what_is_tested(reporter, settings, sides)
        test = significance(sides, estimator, level, reporter.progress(0.3, 0.8))
        rows = write_significance(
            outputs["OUTPUT_SIGNIFICANCE"], test, first.system, periods or ["A", "B"]
        )
        tested = significance_verdict([row[0] for row in rows], level)
    tiles = comparison_tiles(
        estimator,
        sides,
        COMPARISONS[comparison],
        normalize,
        reporter.progress(0.8 if tested else 0.3, 0.99),
    )
    unit = (density_unit(settings, first, normalize), "ratio B / A", "ln(B / A)")[comparison]
    title = (
        tr("Change in density of {}"),
        tr("Density ratio of {}"),
        tr("Log density ratio of {}"),
    )[comparison].format(first.title)
    title += tr(", {1} against {0}").format(*periods) if periods else ""
    found = output.write(
        tiles, estimator.grid, About(first.system.crs, unit, title, first.radius_words)
    )
    count = partial(_totals, settings, sides, periods or ["A", "B"], estimator)
    totals = run_aside(count, reporter.check_cancelled)
    reporter.conclude(f"{totals} {tested or extremes_verdict(found)}".strip())


def _have_one_source(settings: DensitySettings, sides: tuple[Snapshot, Snapshot]) -> bool:
    """Also where the same data goes by two names."""
    first, second = (side.points for side in sides)
    return settings.sides[0].source.value == settings.sides[1].source.value or all(
        np.array_equal(getattr(first, name), getattr(second, name)) for name in ("x", "y", "times")
    )


def _say_what_is_tested(
    reporter: Reporter, settings: DensitySettings, sides: tuple[Snapshot, Snapshot]
) -> None:
    if any("weight" in each.columns for each in settings.sides):
        reporter.warn(
            "OUTPUT_SIGNIFICANCE tests where the events lie, and leaves their weights out, as no p "
            "would hold for those; an event of weight 0 does not count. It may differ from the map."
        )
    radii = [side.points.radius for side in sides]
    if any(map(np.ndim, radii)) or radii[0] != radii[1]:
        reporter.warn(
            "OUTPUT_SIGNIFICANCE needs one radius for all events, so it takes A's median."
        )


def _periods(settings: TimeSettings) -> list[str]:
    """The names of both, if the sides have two."""
    owners = [period_owner(settings, moment) for moment in settings.moments]
    names = [spoken_period(owner.period) for owner in owners if owner and owner.period]
    return names if len(set(names)) == 2 else []


def _totals(
    settings: DensitySettings,
    sides: tuple[Snapshot, Snapshot],
    names: list[str],
    estimator: Estimator,
) -> str:
    """Only where events count equally, so that there is a plain total."""
    if any(side.kernel and side.kernel.name != "window" for side in sides):
        return ""
    spans = [side.kernel.span(side.time) if side.kernel else None for side in sides]
    counting = [
        side.points.during(*span) if span else side.points for side, span in zip(sides, spans)
    ]
    shown = (
        [each.take(estimator.shows(each)) for each in counting]
        if settings.map.has_area
        else counting
    )
    is_weighted = any("weight" in each.columns for each in settings.sides)
    counts = [float(each.weights.sum()) if is_weighted else len(each) for each in shown]
    noun = "" if is_weighted else "event" if sides[0].kernel else "point"
    lengths = [side.kernel.bandwidth if side.kernel else 1.0 for side in sides]
    words = [comparison_verdict(names, counts, noun, lengths)]
    if sum(map(len, shown)) < sum(map(len, counting)):
        words = [f"On this map, {words[0]}"]
    for name, side, span, each in zip(names, sides, spans, counting):
        if span and len(each) and outruns_the_record(side.points.times, *span):
            words.append(f"The record covers only a part of {name}.")
    return " ".join(words)
