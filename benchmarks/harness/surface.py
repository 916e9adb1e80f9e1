"""A north-up raster held in memory, whoever computed it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal


@dataclass(frozen=True)
class Surface:
    """Cell values, north row first, and where they lie."""

    values: np.ndarray
    west: float
    north: float
    cell_width: float
    cell_height: float

    @classmethod
    def read(cls, path: Path) -> Surface:
        """Read the first band; nodata becomes 0, which is what Heatmap means by it."""
        dataset = gdal.Open(str(path))
        band = dataset.GetRasterBand(1)
        cells = np.frombuffer(band.ReadRaster(buf_type=gdal.GDT_Float32), np.float32)
        values = np.where(cells == band.GetNoDataValue(), 0, cells)
        west, cell_width, _, north, _, row_step = dataset.GetGeoTransform()
        return cls(values.reshape(band.YSize, band.XSize), west, north, cell_width, -row_step)

    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the x of each column's centre and the y of each row's."""
        rows, columns = self.values.shape
        return (
            self.west + (np.arange(columns) + 0.5) * self.cell_width,
            self.north - (np.arange(rows) + 0.5) * self.cell_height,
        )

    def extent(self) -> str:
        """Return the bounds as Processing spells them."""
        rows, columns = self.values.shape
        east, south = self.west + columns * self.cell_width, self.north - rows * self.cell_height
        return f"{self.west},{east},{south},{self.north}"
