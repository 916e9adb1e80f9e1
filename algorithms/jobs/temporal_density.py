"""The work of heatfield:temporaldensity."""

from __future__ import annotations

from ...core.temporal import Series
from ..inputs.density_input import read_density_input
from ..inputs.density_output import density_unit, read_estimator
from ..inputs.timing import read_series
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.verdicts import density_verdict
from ..outputs.styles.scale import Kind
from ..outputs.vectors.table import write_table
from ..parameters.translation import tr
from ..requests.density import density_settings
from ..runtime.run import Run
from ..runtime.wording import counted


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings = run.reporter, density_settings(run, needs_time=True)
    is_change = run.flag("CHANGE") and run.is_set("STEP")
    if run.flag("CHANGE") and not is_change:
        reporter.warn("CHANGE has no effect on a single map; set STEP for a series.")
    output = RasterOutput(outputs["OUTPUT"], Kind.CHANGE if is_change else Kind.DENSITY)
    side = read_density_input(reporter, settings, reporter.progress(0.0, 0.1))
    series = read_series(reporter, settings.time, side)
    reporter.report("BANDS", len(series.times))
    estimator, labels = (
        read_estimator(reporter, settings, [side]),
        series.kernel.timeline.texts(series.times),
    )
    title = tr("Change in density of {}") if is_change else tr("Density of {} in time")
    about = About(
        side.system.crs,
        density_unit(settings, side),
        title.format(side.title),
        side.radius_words,
        labels,
    )
    found = output.write(
        series.tiles(estimator, is_change, reporter.progress(0.1, 0.99)), estimator.grid, about
    )
    if "OUTPUT_TOTALS" in outputs:
        counts, totals = series.totals(reporter.check_cancelled)
        rows = map(list, zip(labels, counts.tolist(), totals.tolist()))
        write_table(outputs["OUTPUT_TOTALS"], {"time": str, "events": int, "total": float}, rows)
    reporter.conclude(density_verdict(found, _subject(series, found.periods)))


def _subject(series: Series, periods: list[str]) -> str:
    first, last = (series.kernel.span(time) for time in series.times[[0, -1]])
    events = counted(len(series.events.during(first[0], last[1])), "event")
    if len(periods) > 1:
        return f"{events} in {len(periods):,} steps"
    return f"{events} ({periods[0][:1].lower()}{periods[0][1:]})"
