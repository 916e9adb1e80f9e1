"""The work of heatfield:temporaldensity."""

from __future__ import annotations

from dataclasses import replace

from ...core.temporal import Replay, Series
from ..inputs.density_input import (
    DensityInput,
    DensitySettings,
    given_radius,
    read_density_input,
    read_side,
    with_radius,
)
from ..inputs.density_output import density_unit, read_estimator
from ..inputs.timing import read_series, timing_of
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.verdicts import density_verdict, forecast_verdict
from ..outputs.styles.scale import Kind
from ..outputs.vectors.table import write_table
from ..parameters.translation import tr
from ..requests.density import density_settings, size
from ..runtime.reporter import Reporter
from ..runtime.run import Run
from ..runtime.wording import counted


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings = run.reporter, density_settings(run, needs_time=True)
    is_change = run.flag("CHANGE") and run.is_set("STEP")
    if run.flag("CHANGE") and not is_change:
        reporter.warn("CHANGE has no effect on a single map; set STEP for a series.")
    output = RasterOutput(outputs["OUTPUT"], Kind.CHANGE if is_change else Kind.DENSITY)
    horizon, coverage, outlook = size(run, "FORECAST_HORIZON"), run.number("COVERAGE") or 0.0, ""
    if horizon is None:
        if coverage != run.algorithm.parameterDefinition("COVERAGE").defaultValue():
            reporter.warn("COVERAGE has no effect without FORECAST_HORIZON; set that too.")
        side = read_density_input(reporter, settings, reporter.progress(0.0, 0.1))
    else:
        settings, side, outlook = _replayed(reporter, settings, horizon, coverage)
    series = read_series(reporter, settings.time, side)
    reporter.report("BANDS", len(series.times))
    estimator = read_estimator(reporter, settings, [side])
    labels = series.kernel.timeline.texts(series.times)
    title = tr("Change in density of {}") if is_change else tr("Density of {} in time")
    about = About(
        side.system.crs,
        density_unit(settings, side),
        title.format(side.title),
        side.radius_words,
        labels,
    )
    found = output.write(
        series.tiles(estimator, is_change, reporter.progress(0.8 if horizon else 0.1, 0.99)),
        estimator.grid,
        about,
    )
    if "OUTPUT_TOTALS" in outputs:
        counts, totals = series.totals(reporter.check_cancelled)
        rows = map(list, zip(labels, counts.tolist(), totals.tolist()))
        write_table(outputs["OUTPUT_TOTALS"], {"time": str, "events": int, "total": float}, rows)
    reporter.conclude(
        f"{density_verdict(found, _subject(series, found.periods))} {outlook}".strip()
    )


def _replayed(
    reporter: Reporter, settings: DensitySettings, horizon: float, coverage: float
) -> tuple[DensitySettings, DensityInput, str]:
    """With the radius and the time bandwidth that forecast best, and how well in words."""
    wanted, (moment,) = settings.sides[0], settings.time.moments
    side = read_side(reporter, settings, wanted, None, reporter.progress(0.0, 0.1))
    timing = timing_of(settings.time, side)
    series = read_series(reporter.muted(), settings.time, side)
    replay = Replay.before(series, timing, side.plan, side.body, horizon, coverage)
    radius = given_radius(wanted, side)
    if radius is None or moment.bandwidth is None:
        reporter.log("Choosing what is unset of RADIUS and TIME_BANDWIDTH by the earlier horizons.")
    forecast = replay.forecast(radius, moment.bandwidth, reporter.progress(0.1, 0.8))
    reporter.report("HIT_RATE", forecast.hit_rate)
    reporter.report("PAI", forecast.pai)
    if forecast.events < 100:
        reporter.warn(
            f"The hit rate rests on only {counted(forecast.events, 'event')}, so it may be far "
            "off; a longer FORECAST_HORIZON steadies it."
        )
    time = settings.time._replace(moments=(moment._replace(bandwidth=forecast.bandwidth),))
    words = forecast_verdict(forecast, coverage, counted(horizon, timing.timeline.unit[:-1]))
    return replace(settings, time=time), with_radius(reporter, side, forecast.radius), words


def _subject(series: Series, periods: list[str]) -> str:
    first, last = (series.kernel.span(time) for time in series.times[[0, -1]])
    events = counted(len(series.events.during(first[0], last[1])), "event")
    if len(periods) > 1:
        return f"{events} in {len(periods):,} steps"
    return f"{events} ({periods[0][:1].lower()}{periods[0][1:]})"
