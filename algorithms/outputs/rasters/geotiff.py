"""Tiles to a GeoTIFF, with exact statistics."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal, osr

from ....core.grid import Grid, Tile
from ....core.support import thread_count
from ...runtime.gdal_bridge import geotransform
from .statistics import Statistics

NODATA = float(np.finfo(np.float32).min)
_BLOCK = 256  # cells along a side; GDAL's default
_FLUSH_BLOCKS = 16  # left alone, GDAL's cache would grow with the grid
_TIGHT = ["COMPRESS=DEFLATE", "ZLEVEL=1", "PREDICTOR=3"]
_QUICK = ["COMPRESS=PACKBITS"]  # packs only runs, such as of zeros, several times as fast
_OPTIONS = [
    "TILED=YES",
    "INTERLEAVE=BAND",
    "BIGTIFF=IF_SAFER",
    "SPARSE_OK=YES",  # or closing a cancelled file would first fill all its missing blocks
    # But a finished file has every block, even of nodata alone: only GDAL reads one without.
    "@WRITE_EMPTY_TILES_SYNCHRONOUSLY=YES",
]


class GeoTiffWriter:
    """Takes the tiles in any order, and must be closed."""

    def __init__(
        self,
        path: Path,
        grid: Grid,
        crs: osr.SpatialReference | None,
        bands: int,
        nodata: float,
        is_quick: bool = False,
    ) -> None:
        options = [*_OPTIONS, *(_QUICK if is_quick else _TIGHT), f"NUM_THREADS={thread_count()}"]
        driver = gdal.GetDriverByName("GTiff")
        self.dataset = driver.Create(
            str(path), grid.columns, grid.rows, bands, gdal.GDT_Float32, options
        )
        if self.dataset is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        self.dataset.SetGeoTransform(geotransform(grid))
        if crs is not None:
            self.dataset.SetSpatialRef(crs)
        for index in range(bands):
            band = self.dataset.GetRasterBand(index + 1)
            band.SetNoDataValue(nodata)
            # A band's bookkeeping, if made between blocks, would pin a block's worth of heap.
            band.ReadBlock(0, 0)
        self._unflushed: set[int] = set()
        self._waiting, self._nodata = 0, nodata
        self.statistics = [Statistics() for _ in range(bands)]

    def add(self, tile: Tile) -> None:
        with np.errstate(over="ignore"):
            values = tile.values.astype(np.float32, order="C")
        if self.statistics[tile.band].add(values) < values.size:
            values[np.isnan(values)] = self._nodata
        rows, columns = tile.window
        band = self.dataset.GetRasterBand(tile.band + 1)
        band.WriteRaster(columns.start, rows.start, *values.shape[::-1], values.tobytes())
        self._unflushed.add(tile.band + 1)
        self._waiting += math.prod(math.ceil(side / _BLOCK) for side in values.shape)
        if self._waiting >= _FLUSH_BLOCKS:
            while self._unflushed:
                self.dataset.GetRasterBand(self._unflushed.pop()).FlushCache()
            self._waiting = 0

    def describe(self, metadata: dict[str, str], unit: str, labels: Sequence[str]) -> None:
        for name, value in metadata.items():
            self.dataset.SetMetadataItem(f"HEATFIELD_{name}", value)
        for index, (label, statistics) in enumerate(zip(labels, self.statistics)):
            band = self.dataset.GetRasterBand(index + 1)
            band.SetDescription(label)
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
