"""The look of tested places in QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsRendererCategory,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...parameters.translation import tr

_HOT, _COLD = ("#fcbba1", "#ef6548", "#b2182b"), ("#c6dbef", "#6baed6", "#2166ac")
_PATTERNS = {  # the hot colour, the cold one, and what it means
    "new": ("#ffb000", "#00c2c7", "only now"),
    "consecutive": ("#f46d43", "#3fa7d6", "lately, without a break"),
    "intensifying": ("#7f0000", "#081d58", "nearly always, and more so"),
    "persistent": ("#d7191c", "#225ea8", "nearly always"),
    "diminishing": ("#e78a9b", "#8fa8d8", "nearly always, but less so"),
    "sporadic": ("#fdd0a2", "#c6e7f2", "now, and on and off before"),
    "oscillating": ("#b05cc6", "#41ab8d", "now, but once the opposite"),
    "historical": ("#a6857c", "#8595a6", "nearly always, but not now"),
}


def confidence_look(layer: QgsVectorLayer) -> None:
    hot = [
        (level, _HOT[level - 1], tr("Hot spot, {}% confidence").format(per_cent))
        for level, per_cent in ((3, 99), (2, 95), (1, 90))
    ]
    cold = [
        (-level, _COLD[level - 1], tr("Cold spot, {}% confidence").format(per_cent))
        for level, per_cent in ((1, 90), (2, 95), (3, 99))
    ]
    _categorize(layer, "confidence", [*hot, (0, None, tr("Could be chance")), *cold])


def pattern_look(layer: QgsVectorLayer, present: set[str]) -> None:
    classes = [
        (f"{name} {side}", look[index], f"{name.capitalize()}: {side} {tr(look[2])}")
        for index, side in enumerate(("hot", "cold"))
        for name, look in _PATTERNS.items()
        if f"{name} {side}" in present
    ]
    _categorize(layer, "pattern", [*classes, ("none", None, tr("No pattern beyond chance"))])


def change_look(layer: QgsVectorLayer, name: str) -> None:
    """Outlines, to lie over the map of the change."""
    categories = []
    for direction, colour, label in (
        (1, "#67001f", tr("Higher share in {}, beyond chance")),
        (-1, "#053061", tr("Lower share in {}, beyond chance")),
    ):
        symbol = QgsFillSymbol.createSimple(
            {"style": "no", "outline_color": colour, "outline_width": "0.6"}
        )
        categories.append(QgsRendererCategory(direction, symbol, label.format(name)))
    layer.setRenderer(QgsCategorizedSymbolRenderer("direction", categories))


def _categorize(
    layer: QgsVectorLayer, field: str, classes: list[tuple[Any, str | None, str]]
) -> None:
    """A class without a colour recedes."""
    is_point, categories = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry, []
    for value, colour, label in classes:
        look = {
            "color": colour or "200,200,200,70",
            "outline_color": "120,120,120,60",
            "outline_width": "0.1",
        }
        symbol = (QgsMarkerSymbol if is_point else QgsFillSymbol).createSimple(look)
        symbol.setOpacity(0.85)
        categories.append(QgsRendererCategory(value, symbol, label))
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))
