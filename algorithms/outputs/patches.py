"""Connected cells as polygons, and the style that they load with."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsGeometry,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererCategory,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.arrays import Array
from ...core.grid import Grid
from ..gdal_errors import gdal_errors
from ..inputs.mask import memory_raster, memory_vectors
from ..run import Run


def outline_patches(run: Run, inside: Array, grid: Grid) -> tuple[list[QgsGeometry], Array]:
    """A polygon for each patch of cells that share sides, and each cell's patch, from 1."""

    def keep_going(*_: object) -> int:
        return int(not run.feedback.isCanceled())

    with gdal_errors("outline the hot spots", "use larger cells"):
        canvas, vectors = memory_raster(grid, gdal.GDT_Int32), memory_vectors()
        band, layer = canvas.GetRasterBand(1), vectors.CreateLayer("patches")
        band.WriteRaster(0, 0, grid.columns, grid.rows, inside.tobytes(), buf_type=gdal.GDT_Byte)
        layer.CreateField(ogr.FieldDefn("patch", ogr.OFTInteger))
        gdal.Polygonize(band, band, layer, 0, callback=keep_going)
        polygons = []
        for number, feature in enumerate(layer, 1):
            run.check_cancelled()
            feature.SetField(0, number)
            layer.SetFeature(feature)
            polygon = QgsGeometry()
            polygon.fromWkb(bytes(feature.GetGeometryRef().ExportToWkb()))
            polygons.append(polygon if polygon.isGeosValid() else polygon.makeValid())
        run.check_cancelled()
        gdal.RasterizeLayer(canvas, [1], layer, options=["ATTRIBUTE=patch"])
        return polygons, np.frombuffer(band.ReadRaster(), np.int32).reshape(grid.shape)


class LevelStyle(QgsProcessingLayerPostProcessorInterface):
    """Darker for a smaller share, and see-through."""

    def postProcessLayer(self, layer: QgsVectorLayer, *_: object) -> None:
        levels = sorted(layer.uniqueValues(layer.fields().indexOf("level")))
        categories = []
        for level, share in zip(levels, np.linspace(0, 1, len(levels)).tolist()):
            symbol = QgsFillSymbol.createSimple(
                {"outline_color": "#5b1f78", "outline_width": "0.15"}
            )
            symbol.setColor(
                QColor.fromHsvF(0.13 * share, 0.9 - 0.4 * share, 0.7 + 0.3 * share, 0.6)
            )
            categories.append(QgsRendererCategory(level, symbol, f"{float(level):g}%"))
        layer.setRenderer(QgsCategorizedSymbolRenderer("level", categories))


def style_on_load(run: Run, destination: str) -> None:
    if run.context.willLoadLayerOnCompletion(destination):
        _KEPT_ALIVE.append(LevelStyle())  # QGIS holds no Python reference to it
        run.context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_KEPT_ALIVE[-1])


_KEPT_ALIVE: list[LevelStyle] = []
