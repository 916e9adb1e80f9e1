"""Sample points with their values, and the grid to predict on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

from ...core import InputError
from ...core.arrays import Array
from ...core.extents import covering
from ...core.grid import Grid, Mask, Tile
from ...core.interpolation.outline import Outline
from ...core.interpolation.samples import Samples
from ...core.interpolation.targets import predicted_tiles
from ...core.parallel import Progress, run_aside
from ..run import Run
from .columns import column_from, keep_numbers
from .grid import read_grid
from .mask import read_mask
from .placeholders import find_strays, leaves_out_strays, report_strays, skip_missing_codes
from .points import read_records, report_counts
from .space import Space, place, read_space


@dataclass(frozen=True)
class Survey:
    """The samples, where to predict, and the neighbourhood asked for."""

    samples: Samples
    field: str
    space: Space
    grid: Grid
    mask: Mask | None
    most: int | None
    radius: float | None
    least: int

    def tiles(
        self, predict: Callable[[Grid, Array], Array], progress: Progress
    ) -> Iterator[list[Tile]]:
        return predicted_tiles(predict, self.space.surface, self.grid, self.mask, progress)


def read_survey(run: Run, progress: Progress) -> Survey:
    column = column_from(run, "VALUE_FIELD")
    if column is None:
        raise InputError("VALUE_FIELD is required; set it to the field that holds the values.")
    records = read_records(run, "INPUT", {"value": column}, progress)
    column = records.fields["value"]
    keep_numbers(run, records, "value", column)
    skip_missing_codes(run, records, "value")
    space = read_space(run, records.crs)
    place(run, records, space)
    report_counts(run, records)
    x, y, mask = records.x, records.y, read_mask(run, space)
    strays = find_strays(run, x, y, space.surface)
    report_strays(run, x, y, strays, space.surface, space.unit)
    shown = (x[~strays], y[~strays]) if leaves_out_strays(run) else (x, y)
    grid = read_grid(run, space, shown[1], mask, lambda: covering(*shown, 0.0, space.surface))
    samples = run_aside(
        lambda: Samples.scrambled(x, y, records.columns["value"], space.surface),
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
        space,
        grid,
        area,
        run.integer("MAX_POINTS"),
        None if radius is None else radius * space.unit,
        run.integer("MIN_POINTS") or 1,
    )
