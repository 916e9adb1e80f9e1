"""Copying a GeoTIFF into another format, and finding out what that format loses."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal, osr

from ....core import InputError
from ....core.support import Array, slices
from ...runtime.gdal_bridge import read_rows
from ...runtime.gdal_errors import gdal_errors

_SHIFT = 0.01  # of a cell; text headers round their numbers
_ROUNDING = 1e-6  # of the largest value
_STRIP_CELLS = 2_000_000
_SAME_CRS = [
    "IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
    "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS",
]


def convert(source: Path, target: Path, driver: str, callback: Callable[..., int]) -> None:
    original = gdal.Open(str(source))
    copy = gdal.GetDriverByName(driver).CreateCopy(str(target), original, 0, callback=callback)
    for index in range(1, min(original.RasterCount, copy.RasterCount) + 1 if copy else 0):
        band, copied = original.GetRasterBand(index), copy.GetRasterBand(index)
        if (
            "STATISTICS_MEAN" in band.GetMetadata()
            and "STATISTICS_MEAN" not in copied.GetMetadata()
        ):
            copied.SetStatistics(*band.GetStatistics(False, False))
        if not copied.GetUnitType():
            copied.SetUnitType(band.GetUnitType())


class Losses:
    """What a copy lacks of its original. Each method gives words for a message, or None."""

    def __init__(self, original: Path, copy: Path) -> None:
        self._original, self._copy = gdal.Open(str(original)), gdal.Open(str(copy))
        if self._copy is None or self._copy.RasterCount < self._original.RasterCount:
            raise RuntimeError("it cannot be opened again")

    def of_grid(self) -> str | None:
        size = self._original.RasterXSize, self._original.RasterYSize
        if size != (self._copy.RasterXSize, self._copy.RasterYSize):
            return "the number of cells"
        placed, copied = self._original.GetGeoTransform(), self._copy.GetGeoTransform()
        for corner in ((0, 0), size):
            shift = np.subtract(
                *(gdal.ApplyGeoTransform(each, *corner) for each in (placed, copied))
            )
            if np.any(np.abs(shift / (placed[1], placed[5])) > _SHIFT):
                is_oblong = not np.isclose(placed[1], -placed[5], rtol=1e-9, atol=0)
                return f"the place and size of these {'oblong ' if is_oblong else ''}cells"
        return None

    def of_cells(self, check_cancelled: Callable[[], None]) -> tuple[str | None, str | None]:
        """What is lost of nodata, and of the values' digits."""
        band, error, largest = self._original.RasterCount, 0.0, 0.0
        for rows in slices(self._copy.RasterYSize, _STRIP_CELLS // self._copy.RasterXSize):
            check_cancelled()
            values, copied = (
                read_rows(each.GetRasterBand(band), rows) for each in (self._original, self._copy)
            )
            gaps = np.isnan(values)
            if np.any(gaps != np.isnan(copied)) or not self._are_declared(band, rows, gaps):
                return "nodata", None
            error = max(error, np.nan_to_num(np.abs(values - copied)).max())
            largest = max(largest, np.nan_to_num(np.abs(values)).max())
        return (
            None,
            f"the values to better than {error:.2g}" if error > _ROUNDING * largest else None,
        )

    def _are_declared(self, band: int, rows: slice, gaps: Array) -> bool:
        """GDAL finds a nodata value that a header has rounded, but QGIS does not."""
        copy = self._copy.GetRasterBand(band)
        if not gaps.any() or copy.GetNoDataValue() is None:
            return True
        with np.errstate(over="ignore"):
            stored = read_rows(copy, rows, False)[gaps].astype(np.float32)
            return bool(np.all(np.isnan(stored) | (stored == np.float32(copy.GetNoDataValue()))))

    def of_crs(self) -> str | None:
        given, kept = self._original.GetSpatialRef(), self._copy.GetSpatialRef()
        if given is None:
            is_invented = kept is not None and not kept.IsLocal() and not _is_undefined(kept)
            return f"that there is no CRS, and claims {kept.GetName()}" if is_invented else None
        if kept is None or not (given.IsSame(kept, _SAME_CRS) or _formula(given) == _formula(kept)):
            return f"the CRS, {given.GetName()}"
        if _epoch(given) != _epoch(kept):
            return f"the CRS's epoch, {_epoch(given):g}"
        return None


def _is_undefined(reference: osr.SpatialReference) -> bool:
    return str(reference.GetName()).startswith("Undefined")


def _formula(reference: osr.SpatialReference) -> str:
    """What is left of a CRS when formats rename it or turn its axes."""
    try:
        with gdal_errors("describe the CRS"):
            text = reference.ExportToProj4()
    except InputError:
        text = ""
    return str(text or reference.GetName())


def _epoch(reference: osr.SpatialReference) -> float:
    return getattr(reference, "GetCoordinateEpoch", float)()
