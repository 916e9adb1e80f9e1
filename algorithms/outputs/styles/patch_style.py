"""The look of hot spots in QGIS."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...parameters.translation import tr

_LABELLED_RANKS = 10


def hot_spot_look(
    layer: QgsVectorLayer, levels: list[float], labelled: float, is_counted: bool
) -> None:
    """Darker for a smaller share, and see-through; with the first ranks of one level."""
    legend = (
        tr("Smallest area with {:g}% of the events")
        if is_counted
        else tr("Smallest area with {:g}% of the total")
    )
    categories = []
    for level, share in zip(sorted(levels), np.linspace(0, 1, len(levels)).tolist()):
        symbol = QgsFillSymbol.createSimple({"outline_color": "#5b1f78", "outline_width": "0.15"})
        symbol.setColor(QColor.fromHsvF(0.13 * share, 0.9 - 0.4 * share, 0.7 + 0.3 * share, 0.6))
        categories.append(QgsRendererCategory(level, symbol, legend.format(level)))
    layer.setRenderer(QgsCategorizedSymbolRenderer("level", categories))
    layer.setLabeling(_rank_labels(labelled))
    layer.setLabelsEnabled(True)


def ranges_look(layer: QgsVectorLayer, names: dict[str, str]) -> None:
    """A hue and a name for each band. A band's levels overlap, so its core is the darkest."""
    categories = []
    for index, (band, name) in enumerate(names.items()):
        symbol, hue = QgsFillSymbol.createSimple({"outline_width": "0.25"}), index * 0.382 % 1
        symbol.setColor(QColor.fromHsvF(hue, 0.8, 0.85, 0.25))
        symbol.symbolLayer(0).setStrokeColor(QColor.fromHsvF(hue, 0.9, 0.6))
        categories.append(QgsRendererCategory(band, symbol, name))
    layer.setRenderer(QgsCategorizedSymbolRenderer("band", categories))
    layer.setLabelsEnabled(False)


def _rank_labels(level: float) -> QgsVectorLayerSimpleLabeling:
    halo, text, settings = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    halo.setSize(0.8)
    text.setBuffer(halo)
    text.setSize(11)
    settings.setFormat(text)
    settings.fieldName = f'if("level" = {level!r} AND "rank" <= {_LABELLED_RANKS}, "rank", NULL)'
    settings.isExpression = True
    settings.centroidInside = True
    return QgsVectorLayerSimpleLabeling(settings)
