"""The output grid, from the extent, template, mask and cell parameters."""

from __future__ import annotations

import math
from typing import Callable

from ...core.grid import Bounds, Grid, Layout, map_units
from ...core.support import Array
from ..runtime.run import Run
from ..runtime.wording import length
from .crs.extent import read_extent, read_template
from .crs.system import CoordinateSystem
from .layers.mask import PolygonMask
from .points.placeholders import extent_text


def read_grid(
    run: Run,
    system: CoordinateSystem,
    y: Array,
    mask: PolygonMask | None,
    cover: Callable[[], Bounds],
    detail: float = math.inf,
) -> Grid:
    """The grid asked for; by default it spans `cover()` and resolves a radius of `detail`."""
    unit = system.unit * map_units(system.metric, y)
    template, size = read_template(run), run.number("PIXEL_SIZE")
    if template is not None:
        ignored = [name for name in ("PIXEL_SIZE", "COLUMNS", "ROWS", "EXTENT") if run.is_set(name)]
        if ignored:
            run.warn(f"TEMPLATE gives the grid, so these are ignored: {', '.join(ignored)}.")
        grid = template
    else:
        extent = read_extent(run, system.crs, system.metric)
        layout = Layout(extent, size, run.integer("COLUMNS"), run.integer("ROWS"), unit)
        grid = layout.grid(extent or (mask.bounds if mask else cover()), system.metric, detail)
    used = float(f"{grid.cell_height / unit:.14g}")
    message = f"Grid: {grid.columns:,} x {grid.rows:,} cells of {length(used, system.unit_name)}."
    run.report("PIXEL_SIZE_USED", used, message)
    run.report("EXTENT_USED", extent_text(grid.bounds, 17))
    run.report("COLUMNS_USED", grid.columns)
    run.report("ROWS_USED", grid.rows)
    return grid
