"""Tiles to a raster file, with its CRS, statistics, unit and settings."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ...core import InputError
from ...core.grid import Grid, Tile
from ...core.parallel import thread_count
from ..gdal_errors import gdal_errors
from ..inputs.space import wkt
from ..run import Run
from . import formats
from .staging import WRITE_CURE, staged
from .statistics import Statistics

FORMAT_VERSION = 1
NODATA = float(np.finfo(np.float32).min)
_OPTIONS = [
    "TILED=YES",
    "COMPRESS=DEFLATE",
    "ZLEVEL=1",
    "PREDICTOR=3",
    "INTERLEAVE=BAND",
    "BIGTIFF=IF_SAFER",
]


class RasterOutput:
    """A raster parameter. Made before the work starts, so that a bad name fails at once."""

    def __init__(self, run: Run, name: str) -> None:
        self.run, self.name = run, name
        self.path = Path(run.get("OutputLayer", name))
        self.driver = formats.driver_for(self.path)

    def write(
        self, tiles: Iterable[Tile], grid: Grid, crs: QgsCoordinateReferenceSystem, unit: str
    ) -> None:
        with staged(self.path) as path, gdal_errors(f"write {self.path}", WRITE_CURE) as check:
            first = path if self.driver == "GTiff" else path.with_name(path.name + ".tif")
            writer = _Writer(first, grid, crs)
            try:
                for tile in tiles:
                    check()
                    writer.add(tile)
                writer.describe(self.run, unit)
            finally:
                writer.close()
            check()
            if first != path:
                formats.convert(first, path, self.driver, self.run.check_cancelled)
                first.unlink()
            self.run.check_cancelled()
        self._warn_if_blank(writer.statistics)
        self.run.results[self.name] = str(self.path)

    def _warn_if_blank(self, statistics: Statistics) -> None:
        if not statistics.count:
            self.run.warn("Every cell is nodata; check that MASK and EXTENT overlap the points.")
        elif statistics.minimum == statistics.maximum == 0:
            self.run.warn("Every cell is 0; check the weights, and that points lie near the grid.")


class _Writer:
    def __init__(self, path: Path, grid: Grid, crs: QgsCoordinateReferenceSystem) -> None:
        options = [*_OPTIONS, f"NUM_THREADS={thread_count()}"]
        driver = gdal.GetDriverByName("GTiff")
        self.dataset = driver.Create(
            str(path), grid.columns, grid.rows, 1, gdal.GDT_Float32, options
        )
        if self.dataset is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        self.dataset.SetGeoTransform(
            (grid.west, grid.cell_width, 0, grid.north, 0, -grid.cell_height)
        )
        if crs.isValid():
            self.dataset.SetProjection(wkt(crs))
        self.dataset.GetRasterBand(1).SetNoDataValue(NODATA)
        self.statistics = Statistics()

    def add(self, tile: Tile) -> None:
        with np.errstate(over="ignore"):
            values = tile.values.astype(np.float32, order="C")
        if np.isinf(values).any():
            raise InputError("Cell values exceed what Float32 holds; scale the input down.")
        gaps = np.isnan(values)
        self.statistics.add(values[~gaps] if gaps.any() else values)
        values[gaps] = NODATA
        rows, columns = tile.window
        band = self.dataset.GetRasterBand(tile.band + 1)
        band.WriteRaster(
            columns.start, rows.start, values.shape[1], values.shape[0], values.tobytes()
        )
        band.FlushCache()  # or GDAL's cache would grow with the grid

    def describe(self, run: Run, unit: str) -> None:
        settings = {"FORMAT": FORMAT_VERSION, "ALGORITHM": run.algorithm.id(), **run.settings}
        for name, value in settings.items():
            self.dataset.SetMetadataItem(f"HEATFIELD_{name}", str(value))
        band, statistics = self.dataset.GetRasterBand(1), self.statistics
        band.SetUnitType(unit)
        if statistics.count:
            band.SetStatistics(
                statistics.minimum, statistics.maximum, statistics.mean, statistics.deviation
            )
            share = statistics.count / (band.XSize * band.YSize)
            band.SetMetadataItem("STATISTICS_VALID_PERCENT", f"{100 * share:.6g}")

    def close(self) -> None:
        self.dataset.FlushCache()
        self.dataset = None
