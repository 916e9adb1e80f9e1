"""Grids, CRSs, bands and callbacks between our forms and GDAL's."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Callable

import numpy as np
from osgeo import gdal, ogr, osr
from qgis.core import QgsCoordinateReferenceSystem

from ...core import InputError
from ...core.grid import Grid
from ...core.support import Array
from .gdal_errors import gdal_errors
from .reporter import Reporter


def spatial_reference(crs: QgsCoordinateReferenceSystem) -> osr.SpatialReference | None:
    """With its epoch, where GDAL (3.4 on) knows of those."""
    if not crs.isValid():
        return None
    text = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
    reference = osr.SpatialReference(text)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    if math.isfinite(crs.coordinateEpoch()) and hasattr(reference, "SetCoordinateEpoch"):
        reference.SetCoordinateEpoch(crs.coordinateEpoch())
    return reference


def geotransform(grid: Grid) -> tuple[float, ...]:
    return grid.west, grid.cell_width, 0, grid.north, 0, -grid.cell_height


def memory_vectors() -> ogr.DataSource:
    return (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")


def memory_raster(grid: Grid, kind: int) -> gdal.Dataset:
    canvas = gdal.GetDriverByName("MEM").Create("", grid.columns, grid.rows, 1, kind)
    canvas.SetGeoTransform(geotransform(grid))
    return canvas


def read_rows(
    band: gdal.Band, rows: slice, with_nodata: bool = True, columns: slice | None = None
) -> Array:
    """Scaled values, with NaN where there is no data."""
    columns = columns or slice(0, band.XSize)
    window = (columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start)
    values = _cells(band, window, gdal.GDT_Float64, float)
    has_data = np.isfinite(values)
    if with_nodata:
        has_data &= _cells(band.GetMaskBand(), window, gdal.GDT_Byte, np.uint8) > 0
        if band.GetNoDataValue() is not None:
            has_data &= values != band.GetNoDataValue()
    return np.where(has_data, values, np.nan) * (band.GetScale() or 1.0) + (band.GetOffset() or 0.0)


def _cells(band: gdal.Band, window: tuple[int, ...], kind: int, dtype: type) -> Array:
    cells = band.ReadRaster(*window, buf_type=kind)
    if cells is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    return np.frombuffer(cells, dtype).reshape(-1, window[2])


def until_cancelled(reporter: Reporter) -> Callable[..., int]:
    """GDAL's progress callback, through which no exception can pass."""
    return lambda *_: int(not reporter.feedback.isCanceled())


def transformed(way: osr.CoordinateTransformation, x: Array, y: Array) -> tuple[Array, Array]:
    """NaN for a position that has no image."""
    given = np.stack(np.broadcast_arrays(x, y), axis=-1).astype(float)
    is_placed, found = np.isfinite(given).all(axis=-1), np.full(given.shape, np.nan)
    found[is_placed] = _images(way, given[is_placed])
    found[~np.isfinite(found)] = np.nan
    return found[..., 0], found[..., 1]


def _images(way: osr.CoordinateTransformation, positions: Array) -> Array:
    """Once anyone has called UseExceptions, one bad position fails them all; so halve them."""
    found = None
    with suppress(InputError), gdal_errors("transform"):
        found = way.TransformPoints(positions.tolist()) if len(positions) else None
    if found:
        return np.array(found)[:, :2]
    if len(positions) <= 1:
        return np.full(positions.shape, np.nan)
    return np.concatenate([_images(way, half) for half in np.array_split(positions, 2)])
