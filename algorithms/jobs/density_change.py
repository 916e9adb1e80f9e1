"""The work of heatfield:densitychange."""

from __future__ import annotations

from ...core import InputError
from ...core.comparison import COMPARISONS, Snapshot, comparison_tiles
from ..inputs.density import read_density
from ..inputs.moments import read_time, read_time_kernel
from ..inputs.sides import Side, read_other_side, read_side
from ..outputs.raster import RasterOutput
from ..outputs.scale import Kind
from ..run import Run
from ..translation import tr

_SIDE_B = ("INPUT_B", "WEIGHT_FIELD_B", "RADIUS_B", "TIME_B", "TIME_BANDWIDTH_B")


def execute(run: Run) -> None:
    kind, title = (
        (Kind.CHANGE, tr("Change in density of {}")),
        (Kind.RATIO, tr("Density ratio of {}")),
        (Kind.CHANGE, tr("Log density ratio of {}")),
    )[run.choice("COMPARISON")]
    output = RasterOutput(run, "OUTPUT", kind, title)
    if not any(map(run.is_set, _SIDE_B)):
        run.warn(f"B is the same as A; set one of {', '.join(_SIDE_B)}.")
    first = read_side(run, run.progress(0.0, 0.15))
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
    output.write(tiles, density.estimator.grid, first.space.crs, unit)


def _snapshots(run: Run, first: Side, second: Side) -> tuple[Snapshot, Snapshot]:
    if first.reading is None or second.reading is None:
        for name in filter(run.is_set, ("TIME", "TIME_B", "TIME_BANDWIDTH", "TIME_BANDWIDTH_B")):
            raise InputError(f"{name} is set, but the events have no time; set TIME_FIELD.")
        return Snapshot(first.sources), Snapshot(second.sources)
    timeline = first.reading.timeline
    if second.reading.timeline.has_dates != timeline.has_dates:
        raise InputError("One layer's times are dates and the other's numbers; make them alike.")
    kernel = read_time_kernel(run, first.sources, timeline)
    time = read_time(run, first.sources, first.reading, kernel)
    other_kernel = read_time_kernel(run, second.sources, timeline, kernel)
    other_time = read_time(run, second.sources, second.reading, other_kernel, time)
    return Snapshot(first.sources, kernel, time), Snapshot(second.sources, other_kernel, other_time)
