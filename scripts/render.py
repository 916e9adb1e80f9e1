"""Draws layers as QGIS shows them, with the first one's legend: render.py PNG EXTENT_OF LAYER..."""

import sys
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRasterLayer,
    QgsSymbolLayerUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QPainter

SIZE, SWATCH = QSize(720, 640), QSize(26, 14)


def render(target: str, frame: str, *sources: str) -> None:
    layers = [
        (QgsRasterLayer if each.endswith(".tif") else QgsVectorLayer)(each) for each in sources
    ]
    for context in layers[1:]:
        context.renderer().symbol().setColor(QColor("#c4c4c4"))
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setOutputSize(SIZE)
    settings.setExtent(QgsVectorLayer(frame).extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    painter = QPainter(image)
    for row, (label, look) in enumerate(_legend(layers[0])):
        top = SIZE.height() - 24 - 18 * row
        if isinstance(look, QColor):
            painter.fillRect(8, top, SWATCH.width(), SWATCH.height(), look)
        else:
            painter.drawPixmap(8, top, QgsSymbolLayerUtils.symbolPreviewPixmap(look, SWATCH))
        painter.drawText(40, top + 12, label)
    painter.end()
    image.save(target)


def _legend(layer: Any) -> list[tuple[str, Any]]:
    """Each label with its colour or symbol."""
    if isinstance(layer, QgsRasterLayer):
        return list(layer.renderer().legendSymbologyItems())
    return [(each.label(), each.symbol().clone()) for each in layer.renderer().legendSymbolItems()]


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.initQgis()
    render(*sys.argv[1:])
    application.exitQgis()
