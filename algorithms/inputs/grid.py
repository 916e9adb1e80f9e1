"""The output grid, from the extent, template, mask and cell parameters."""

from __future__ import annotations

from ...core.grid import Grid, Layout
from ...core.support import Array
from ..runtime.reporter import Reporter
from ..runtime.wording import length
from .crs.extent import read_extent, read_template
from .crs.system import CoordinateSystem, MapSettings
from .points.placeholders import extent_text


def read_layout(reporter: Reporter, settings: MapSettings, system: CoordinateSystem) -> Layout:
    template = read_template(settings.template)
    if template is None:
        extent = read_extent(settings.extent, system.crs, system.metric)
        return Layout(extent, *settings.cells, system.unit)
    given = zip(("PIXEL_SIZE", "COLUMNS", "ROWS", "EXTENT"), (*settings.cells, settings.extent))
    if ignored := [name for name, value in given if value is not None]:
        reporter.warn(f"TEMPLATE gives the grid, so these are ignored: {', '.join(ignored)}.")
    return Layout(unit=system.unit, template=template)


def report_grid(
    reporter: Reporter, layout: Layout, grid: Grid, y: Array, system: CoordinateSystem
) -> None:
    size = layout.size_of(grid, y, system.metric)
    message = f"Grid: {grid.columns:,} x {grid.rows:,} cells of {length(size, system.unit_name)}."
    reporter.report("PIXEL_SIZE_USED", size, message)
    reporter.report("EXTENT_USED", extent_text(grid.bounds, 17))
    reporter.report("COLUMNS_USED", grid.columns)
    reporter.report("ROWS_USED", grid.rows)
