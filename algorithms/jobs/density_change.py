"""The work of heatfield:densitychange."""

from __future__ import annotations

from dataclasses import replace

from ...core import InputError
from ...core.temporal import COMPARISONS, Snapshot, comparison_tiles
from ..inputs.density_input import DensityInput, read_other_side, read_side
from ..inputs.density_output import read_density
from ..inputs.timing import period_parameter, read_moment
from ..outputs.rasters.raster import RasterOutput
from ..outputs.reports.verdicts import comparison_verdict, extremes_verdict
from ..outputs.styles.period_names import spoken_period
from ..outputs.styles.scale import Kind
from ..parameters.translation import tr
from ..runtime.run import Run

_TIMES = ("PERIOD", "PERIOD_B", "TIME", "TIME_B", "TIME_BANDWIDTH", "TIME_BANDWIDTH_B")
_SIDE_B = ("PERIOD_B", "INPUT_B", "WEIGHT_FIELD_B", "RADIUS_B", "TIME_B", "TIME_BANDWIDTH_B")


def execute(run: Run) -> None:
    kind, title = (
        (Kind.CHANGE, tr("Change in density of {}")),
        (Kind.RATIO, tr("Density ratio of {}")),
        (Kind.CHANGE, tr("Log density ratio of {}")),
    )[run.choice("COMPARISON")]
    output = RasterOutput(run, "OUTPUT", kind, title)
    if not any(map(run.is_set, _SIDE_B)):
        run.warn("B is the same as A; set PERIOD and PERIOD_B, or INPUT_B.")
    if run.is_set("PERIOD_B") and not (run.is_set("PERIOD") or run.is_set("TIME")):
        run.warn("Only B has a period, so A is the moment after the last event; set PERIOD too.")
    first = read_side(run, run.progress(0.0, 0.15), any(map(run.is_set, _TIMES)))
    second = read_other_side(run, first, run.progress(0.15, 0.3))
    snapshots, density = _snapshots(run, first, second), read_density(run, [first, second])
    comparison, normalize = run.choice("COMPARISON"), run.flag("NORMALIZE")
    tiles = comparison_tiles(
        density.estimator,
        snapshots,
        COMPARISONS[comparison],
        normalize,
        run.progress(0.3, 0.99),
    )
    unit = (density.unit, "ratio B / A", "ln(B / A)")[comparison]
    periods = [period_parameter(run, suffix) for suffix in ("", "_B")]
    names = [spoken_period(run.text(name) or "") if name else "" for name in periods]
    is_named = all(names) and names[0] != names[1]
    output.period = tr("{} against {}").format(*names[::-1]) if is_named else ""
    output.detail = first.radius_words
    output.write(tiles, density.estimator.grid, first.system.crs, unit)
    is_weighted = any("weight" in side.columns for side in (first, second))
    totals = _totals(snapshots, names if is_named else ["A", "B"], is_weighted)
    run.conclude(f"{totals} {extremes_verdict(output.findings)}".strip())


def _snapshots(run: Run, first: DensityInput, second: DensityInput) -> tuple[Snapshot, Snapshot]:
    if first.reading is None or second.reading is None:
        return Snapshot(first.points), Snapshot(second.points)
    if second.reading.timeline.has_dates != first.reading.timeline.has_dates:
        raise InputError("One layer's times are dates and the other's numbers; make them alike.")
    before = Snapshot(first.points, *read_moment(run, first.points, first.reading))
    reading = replace(second.reading, timeline=first.reading.timeline)
    return before, Snapshot(second.points, *read_moment(run, second.points, reading, before))


def _totals(sides: tuple[Snapshot, Snapshot], names: list[str], is_weighted: bool) -> str:
    """Only where events count equally, so that there is a plain total."""
    if any(side.kernel and side.kernel.name != "window" for side in sides):
        return ""
    counting = [
        side.points.during(*side.kernel.span(side.time)) if side.kernel else side.points
        for side in sides
    ]
    counts = [float(each.weights.sum()) if is_weighted else len(each) for each in counting]
    noun = "" if is_weighted else "event" if sides[0].kernel else "point"
    lengths = [side.kernel.bandwidth if side.kernel else 1.0 for side in sides]
    caveat = " They differ in length." if max(lengths) > 1.15 * min(lengths) else ""
    return comparison_verdict(names, counts, noun) + caveat
