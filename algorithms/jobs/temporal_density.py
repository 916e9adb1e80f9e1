"""The work of heatfield:temporaldensity."""

from __future__ import annotations

from ...core.temporal import Series
from ..inputs.density_input import read_side
from ..inputs.density_output import read_density
from ..inputs.timing import check_series_parameters, read_series
from ..outputs.rasters.raster import RasterOutput
from ..outputs.reports.verdicts import density_verdict
from ..outputs.styles.scale import Kind
from ..outputs.vectors.table import write_table
from ..parameters.translation import tr
from ..runtime.run import Run
from ..runtime.wording import counted


def execute(run: Run) -> None:
    check_series_parameters(run)
    if run.flag("CHANGE") and run.is_set("STEP"):
        output = RasterOutput(run, "OUTPUT", Kind.CHANGE, tr("Change in density of {}"))
    else:
        output = RasterOutput(run, "OUTPUT", Kind.DENSITY, tr("Density of {} in time"))
    side = read_side(run, run.progress(0.0, 0.1), needs_time=True)
    series = read_series(run, side.points, side.time_reading)
    run.report("BANDS", len(series.times))
    density, labels = read_density(run, [side]), series.kernel.timeline.texts(series.times)
    if run.is_set("OUTPUT_TOTALS"):
        counts, totals = series.totals(run.check_cancelled)
        rows = map(list, zip(labels, counts.tolist(), totals.tolist()))
    tiles = series.tiles(density.estimator, run.flag("CHANGE"), run.progress(0.1, 0.99))
    output.detail = side.radius_words
    output.write(tiles, density.estimator.grid, side.system.crs, density.unit, labels)
    if run.is_set("OUTPUT_TOTALS"):
        write_table(run, "OUTPUT_TOTALS", {"time": str, "events": int, "total": float}, rows)
    run.conclude(density_verdict(output.findings, _subject(series, output.findings.periods)))


def _subject(series: Series, periods: list[str]) -> str:
    first, last = (series.kernel.span(time) for time in series.times[[0, -1]])
    events = counted(len(series.events.during(first[0], last[1])), "event")
    if len(periods) > 1:
        return f"{events} in {len(periods):,} steps"
    return f"{events} ({periods[0][:1].lower()}{periods[0][1:]})"
