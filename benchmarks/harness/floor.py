"""Reading and writing alone: the time that a file-to-file run spends whatever its method."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

CAN_READ_IN_BULK = hasattr(ogr.Layer, "GetArrowStreamAsNumPy")


def read_points(path: Path) -> None:
    """Pull every feature through OGR's Arrow stream, without decoding the geometry."""
    dataset = ogr.Open(str(path))
    for _batch in dataset.GetLayer().GetArrowStreamAsNumPy(["INCLUDE_FID=NO"]):
        pass


def write_raster(path: Path, values: np.ndarray) -> None:
    """Write a tiled Float32 GeoTIFF with DEFLATE at its fastest, on all cores."""
    rows, columns = values.shape
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "NUM_THREADS=ALL_CPUS"]
    driver = gdal.GetDriverByName("GTiff")
    dataset = driver.Create(str(path), columns, rows, 1, gdal.GDT_Float32, options)
    dataset.WriteRaster(0, 0, columns, rows, values.astype(np.float32, copy=False).tobytes())
    dataset.FlushCache()
