"""Connected cells as polygons."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry

from ....core.grid import Grid
from ....core.support import Array, groups
from ...runtime.gdal_bridge import memory_raster, memory_vectors, until_cancelled
from ...runtime.gdal_errors import gdal_errors
from ...runtime.reporter import Reporter


def outline_patches(
    reporter: Reporter, inside: Array, grid: Grid, seam: tuple[int, int] | None
) -> tuple[list[QgsGeometry], Array]:
    """A polygon for each patch of cells that share sides, and each cell's patch, from 1.

    The two columns of a `seam` share a side as well.
    """
    polygons, labels = _outlines(reporter, inside, grid)
    return (polygons, labels) if seam is None else _joined(polygons, labels, labels[:, seam])


def _joined(
    polygons: list[QgsGeometry], labels: Array, pairs: Array
) -> tuple[list[QgsGeometry], Array]:
    owners = np.arange(len(polygons) + 1)
    for first, second in {tuple(pair) for pair in pairs.tolist() if all(pair)}:
        owners[owners == owners[second]] = owners[first]
    numbers = np.unique(owners, return_inverse=True)[1]
    parts = ([polygons[index] for index in members] for members in groups(numbers[1:]))
    joined = [each[0] if len(each) == 1 else QgsGeometry.unaryUnion(each) for each in parts]
    return joined, numbers.astype(np.int32)[labels]


def _outlines(reporter: Reporter, inside: Array, grid: Grid) -> tuple[list[QgsGeometry], Array]:
    with gdal_errors("outline the hot spots", "use larger cells"):
        canvas, vectors = memory_raster(grid, gdal.GDT_Int32), memory_vectors()
        band, layer = canvas.GetRasterBand(1), vectors.CreateLayer("patches")
        band.WriteRaster(0, 0, grid.columns, grid.rows, inside.tobytes(), buf_type=gdal.GDT_Byte)
        layer.CreateField(ogr.FieldDefn("patch", ogr.OFTInteger))
        gdal.Polygonize(band, band, layer, 0, callback=until_cancelled(reporter))
        polygons = []
        for number, feature in enumerate(layer, 1):
            reporter.check_cancelled()
            feature.SetField(0, number)
            layer.SetFeature(feature)
            polygon = QgsGeometry()
            polygon.fromWkb(bytes(feature.GetGeometryRef().ExportToWkb()))
            polygons.append(polygon if polygon.isGeosValid() else polygon.makeValid())
        reporter.check_cancelled()
        gdal.RasterizeLayer(canvas, [1], layer, options=["ATTRIBUTE=patch"])
        return polygons, np.frombuffer(band.ReadRaster(), np.int32).reshape(grid.shape)
