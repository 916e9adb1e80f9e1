"""Sample points with their values, and the grid to predict on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

from ...core import InputError
from ...core.grid import Grid, Mask, Tile, covering
from ...core.interpolate import Outline, Samples, predicted_tiles
from ...core.support import Array, Progress, run_aside
from ..runtime.run import Run
from .crs.system import CoordinateSystem, place, read_system
from .grid import read_grid
from .layers.mask import read_mask
from .points.columns import column_from, keep_numbers
from .points.placeholders import find_strays, leaves_out_strays, report_strays, skip_missing_codes
from .points.reading import read_records, report_counts


@dataclass(frozen=True)
class Survey:
    """The samples, where to predict, and the neighbourhood asked for."""

    samples: Samples
    field: str
    system: CoordinateSystem
    grid: Grid
    mask: Mask | None
    most: int | None
    radius: float | None
    least: int

    def tiles(
        self, predict: Callable[[Grid, Array], Array], progress: Progress
    ) -> Iterator[list[Tile]]:
        return predicted_tiles(predict, self.system.metric, self.grid, self.mask, progress)


def read_survey(run: Run, progress: Progress) -> Survey:
    column = column_from(run, "VALUE_FIELD")
    if column is None:
        raise InputError("VALUE_FIELD is required; set it to the field that holds the values.")
    records = read_records(run, "INPUT", {"value": column}, progress)
    column = records.fields["value"]
    keep_numbers(run, records, "value", column)
    skip_missing_codes(run, records, "value")
    system = read_system(run, records.crs)
    place(run, records, system)
    report_counts(run, records)
    x, y, mask = records.x, records.y, read_mask(run, system)
    strays = find_strays(run, x, y, system.metric)
    report_strays(run, x, y, strays, system.metric, system.unit)
    shown = (x[~strays], y[~strays]) if leaves_out_strays(run) else (x, y)
    grid = read_grid(run, system, shown[1], mask, lambda: covering(*shown, 0.0, system.metric))
    samples = run_aside(
        lambda: Samples.scrambled(x, y, records.columns["value"], system.metric),
        run.check_cancelled,
    )
    radius = run.number("SEARCH_RADIUS")
    area: Mask | None = mask
    if run.choice("CLIP"):
        area = run_aside(lambda: Outline(samples, mask), run.check_cancelled)
        run.log("Ground far from the samples is left blank; CLIP can fill it.")
    return Survey(
        samples,
        column.text,
        system,
        grid,
        area,
        run.integer("MAX_POINTS"),
        None if radius is None else radius * system.unit,
        run.integer("MIN_POINTS") or 1,
    )
