"""A density raster's band as an array, with the ground area of its cells."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from ....core import InputError
from ....core.grid import Grid
from ....core.support import Array
from ...runtime.gdal_errors import gdal_errors
from ...runtime.reporter import Reporter
from ..crs.facts import (
    ground_steps,
    is_local,
    is_unknown,
    is_web_mercator,
    period_of,
    reference,
    sphere_of,
)
from ..crs.system import METRES
from .raster_file import RasterFile

MAXIMUM_CELLS = 100_000_000


@dataclass(frozen=True)
class DensityRaster:
    """`values` are 0 where there is no data. The other arrays broadcast to them.

    A value over its `sizes` is a density, and a density times its `spans` is the cell's weight.
    `areas` are in km². On a grid that goes round the globe, the `seam` columns are neighbours.
    A cell's weight times `amount` is its number of events, if the raster's unit tells that.
    """

    values: Array
    sizes: Array
    spans: Array
    areas: Array
    grid: Grid
    crs: QgsCoordinateReferenceSystem
    seam: tuple[int, int] | None
    amount: float | None
    is_weighted: bool
    title: str
    label: str  # of the band
    negative: int  # cells, which were set to 0
    file: RasterFile


def read_density_raster(
    reporter: Reporter, layer: QgsRasterLayer | None, number: int
) -> DensityRaster:
    if layer is None or layer.providerType() != "gdal":
        raise InputError("INPUT is not a raster file; save it as a GeoTIFF first.")
    with gdal_errors("read INPUT", "check that the file is whole"):
        raster = RasterFile(layer)
        grid = raster.grid()
        _check(grid, number, raster.bands)
        values = np.nan_to_num(raster.values(number, reporter.check_cancelled), copy=False)
    negative = int(np.count_nonzero(values < 0))
    np.maximum(values, 0, out=values)
    areas, period = ground_areas(reporter, grid, raster.crs), period_of(raster.crs)
    sizes: Array = np.ones((1, 1))
    spans = sizes
    shares = _column_shares(grid, period)
    is_on_ground = period < math.inf and not _was_flat(raster, grid)
    if is_on_ground:
        if raster.setting("OUTPUT_VALUE") == "3" or " per cell" in raster.unit(number):
            sizes = np.where(areas > 0, areas, np.inf)
        values[:, shares == 0] = 0
        spans = areas = areas if shares.min() == 1 else areas * shares
    held, seam = np.flatnonzero(shares), None
    if grid.columns * grid.cell_width > period - grid.cell_width / 2:
        seam = int(held[0]), int(held[-1])
    unit = raster.unit(number)
    about = (
        unit.startswith("weight"),
        layer.name(),
        raster.label(number) or str(number),
        negative,
        raster,
    )
    amount = _amount(raster, unit, grid, is_on_ground)
    return DensityRaster(values, sizes, spans, areas, grid, raster.crs, seam, amount, *about)


def _amount(raster: RasterFile, unit: str, grid: Grid, is_on_ground: bool) -> float | None:
    """A rate becomes a count only where it is that of a period or a window."""
    match = re.fullmatch(r"(?:points|weight) per (?:cell|(.+)²)( per \w+)?", unit)
    is_window = bool(raster.setting("PERIOD")) or raster.setting("TIME_KERNEL") == "1"
    if (
        not match
        or raster.setting("SURFACE") not in ("density", "")
        or (match[2] and not is_window)
    ):
        return None
    duration = float(raster.setting("TIME_BANDWIDTH_USED")) if match[2] else 1.0
    if match[1] is None:
        return duration
    metres = {name: size for size, name in METRES.values()}.get(match[1])
    if is_on_ground:
        return duration * 1e6 / metres**2 if metres else None
    map_unit = reference(raster.crs).GetLinearUnits() / metres if metres else 1.0
    return duration * grid.cell_width * grid.cell_height * map_unit**2


def _check(grid: Grid, band: int, bands: int) -> None:
    if grid.rows * grid.columns > MAXIMUM_CELLS:
        raise InputError(
            f"INPUT has {grid.rows * grid.columns:,} cells, over the limit of {MAXIMUM_CELLS:,} "
            "for hot spots; make the density with larger cells."
        )
    if not 1 <= band <= bands:
        raise InputError(f"BAND is {band}; set it from 1 to {bands}.")


def _was_flat(raster: RasterFile, grid: Grid) -> bool:
    """Whether the density is for each unit of the map's area, not of the ground's."""
    if distances := raster.setting("DISTANCES"):
        return distances == "map"
    # Without that note, cells of just the size asked for were measured on the map.
    units, size = raster.setting("UNITS"), raster.setting("PIXEL_SIZE_USED")
    if units == "0" and size and is_web_mercator(raster.crs):
        return math.isclose(float(size), grid.cell_height, rel_tol=1e-6)
    return units == "5"


def _column_shares(grid: Grid, period: float) -> Array:
    """How much of each column counts: a world's grid overlaps itself where it was rounded up."""
    beyond = max(grid.columns - period / grid.cell_width, 0) / 2
    from_edge = np.minimum(np.arange(grid.columns), np.arange(grid.columns)[::-1])
    return np.clip(from_edge + 1 - beyond, 0, 1).round(6)


def ground_areas(reporter: Reporter, grid: Grid, crs: QgsCoordinateReferenceSystem) -> Array:
    if period_of(crs) < math.inf:
        return np.nan_to_num(sphere_of(crs).cell_areas(grid))[:, None] / 1e6
    if is_unknown(crs):
        reporter.warn("INPUT has no CRS, so area_km2 takes its map units to be metres.")
    metres = reference(crs).GetLinearUnits() if crs.isValid() else 1.0
    flat = np.full((1, 1), grid.cell_width * grid.cell_height * metres**2 / 1e6)
    if is_local(crs):
        return flat
    # A projection's scale changes slowly, so it is measured on a lattice and interpolated.
    rows, columns = (np.linspace(0, count - 1, min(count, 33)) for count in grid.shape)
    x, y = np.meshgrid(grid.x_at(columns), grid.y_at(rows))
    steps = ground_steps(crs, x.ravel(), y.ravel(), 100 / metres, 100 / metres)
    lattice = np.linalg.norm(np.cross(*steps), axis=1).reshape(x.shape) / 1e4 * flat
    if not np.any(lattice > 0):
        reporter.warn(
            "INPUT lies beyond what its CRS can show, so area_km2 is measured on the map."
        )
        return flat
    lattice[~(lattice > 0)] = np.median(lattice[lattice > 0])
    across = np.array([np.interp(np.arange(grid.columns), columns, line) for line in lattice])
    return np.array(
        [np.interp(np.arange(grid.rows), rows, line) for line in across.T], np.float32
    ).T
