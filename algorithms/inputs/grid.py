"""The output grid, from the extent, template, mask and cell parameters."""

from __future__ import annotations

import math
from typing import Callable

from ...core.arrays import Array
from ...core.grid import Bounds, Grid
from ...core.layout import Layout, map_units
from ..run import Run
from ..wording import length
from .extent import read_extent, read_template
from .mask import PolygonMask
from .placeholders import extent_text
from .space import Space


def read_grid(
    run: Run,
    space: Space,
    y: Array,
    mask: PolygonMask | None,
    cover: Callable[[], Bounds],
    detail: float = math.inf,
) -> Grid:
    """The grid asked for; by default it spans `cover()` and resolves a radius of `detail`."""
    unit = space.unit * map_units(space.surface, y)
    template, size = read_template(run), run.number("PIXEL_SIZE")
    if template is not None:
        ignored = [name for name in ("PIXEL_SIZE", "COLUMNS", "ROWS", "EXTENT") if run.is_set(name)]
        if ignored:
            run.warn(f"TEMPLATE gives the grid, so these are ignored: {', '.join(ignored)}.")
        grid = template
    else:
        extent = read_extent(run, space.crs, space.surface)
        layout = Layout(extent, size, run.integer("COLUMNS"), run.integer("ROWS"), unit)
        grid = layout.grid(extent or (mask.bounds if mask else cover()), space.surface, detail)
    used = float(f"{grid.cell_height / unit:.14g}")
    message = f"Grid: {grid.columns:,} x {grid.rows:,} cells of {length(used, space.unit_name)}."
    run.report("PIXEL_SIZE_USED", used, message)
    run.report("EXTENT_USED", extent_text(grid.bounds, 17))
    run.report("COLUMNS_USED", grid.columns)
    run.report("ROWS_USED", grid.rows)
    return grid
