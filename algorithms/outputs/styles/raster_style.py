"""A raster's look in QGIS: on loading, and in a .qml file for whenever it is opened later."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsDateTimeRange,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsRasterLayer,
    QgsRasterLayerTemporalProperties,
    QgsRasterShader,
    QgsReadWriteContext,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...runtime.delivery import is_raster_style
from ...runtime.reporter import Reporter
from .legend import Legend

_OPACITY = 0.8  # lets borders and a basemap show through


@dataclass(frozen=True)
class Style:
    """One scale for the bands from `first_band` on. Their `labels` are times in a series."""

    legend: Legend
    labels: Sequence[str]
    looks_back: bool = False
    first_band: int = 1

    def renderer(self, provider: Any = None) -> QgsSingleBandPseudoColorRenderer:
        scale = self.legend.scale
        shader = QgsRasterShader(scale.low, scale.high)
        shader.setRasterShaderFunction(self._ramp_shader())
        renderer = QgsSingleBandPseudoColorRenderer(provider, self.first_band, shader)
        renderer.setClassificationMin(scale.low)
        renderer.setClassificationMax(scale.high)
        renderer.setOpacity(_OPACITY)
        return renderer

    def set_times(self, properties: QgsRasterLayerTemporalProperties) -> bool:
        """Give each band its time range, if there are dates and QGIS (3.38 on) can."""
        can_play = hasattr(properties, "setFixedRangePerBand")
        ranges = band_ranges(self.labels, self.looks_back) if can_play else {}
        ranges = {band: times for band, times in ranges.items() if band >= self.first_band}
        properties.setIsActive(bool(ranges))
        if ranges:
            properties.setMode(Qgis.RasterTemporalMode.FixedRangePerBand)
            properties.setFixedRangePerBand(ranges)
        return bool(ranges)

    def dress(self, layer: Any) -> None:
        if isinstance(layer, QgsRasterLayer):
            layer.setRenderer(self.renderer(layer.dataProvider()))
            self.set_times(layer.temporalProperties())

    def qml(self) -> bytes:
        """Built without a layer, since opening one takes longer than a small run does."""
        document = QDomDocument("qgis")
        root, pipe = document.createElement("qgis"), document.createElement("pipe")
        document.appendChild(root)
        root.appendChild(pipe)
        self.renderer().writeXml(document, pipe)
        times, categories = QgsRasterLayerTemporalProperties(), "Symbology"
        if self.set_times(times):
            times.writeXml(root, document, QgsReadWriteContext())
            categories += "|Temporal"
        root.setAttribute("version", Qgis.version())
        root.setAttribute("styleCategories", categories)
        return document.toByteArray(2).data()

    def _ramp_shader(self) -> QgsColorRampShader:
        """With a stop at each tick, and listed: QGIS's bar is linear, and labels only its ends."""
        scale, unit = self.legend.scale, self.legend.unit
        values, labels = map(list, zip(*self.legend.ticks()))
        labels[-1] += f" {unit}"
        colours = [QColor(*row) for row in scale.colours(scale.shares(np.array(values))).tolist()]
        between = [
            QgsGradientStop((value - scale.low) / (scale.high - scale.low), colour)
            for value, colour in zip(values[1:-1], colours[1:-1])
        ]
        shader = QgsColorRampShader(scale.low, scale.high)
        shader.setSourceColorRamp(QgsGradientColorRamp(colours[0], colours[-1], False, between))
        shader.setColorRampItemList(
            list(map(QgsColorRampShader.ColorRampItem, values, colours, labels))
        )
        settings = QgsColorRampLegendNodeSettings()
        settings.setUseContinuousLegend(False)
        # For a user who switches to the bar.
        settings.setMinimumLabel(labels[0])
        settings.setMaximumLabel(self.legend.number(scale.high))
        settings.setSuffix(f" {unit}")
        shader.setLegendSettings(settings)
        return shader


def band_ranges(labels: Sequence[str], looks_back: bool = False) -> dict[int, QgsDateTimeRange]:
    """Each band lasts until the next; or, if it holds earlier events, from the one before."""
    texts = (label + ("Z" if "T" in label else "T00:00:00Z") for label in labels)
    starts = [QDateTime.fromString(text, Qt.DateFormat.ISODateWithMs) for text in texts]
    if len(starts) < 2 or not all(start.isValid() for start in starts):
        return {}
    ends = [*starts[1:], starts[-1].addMSecs(starts[-2].msecsTo(starts[-1]))]
    if looks_back:
        starts, ends = [starts[0].addMSecs(starts[1].msecsTo(starts[0])), *starts[:-1]], starts
    return {
        band: QgsDateTimeRange(start, end, True, False)
        for band, (start, end) in enumerate(zip(starts, ends), 1)
    }


def write_sidecar(reporter: Reporter, style: Style, draft: Path, target: Path) -> None:
    """Write the style beside the draft, unless another layer's style has that name."""
    existing = target.resolve().with_suffix(".qml")
    if existing.exists() and not is_raster_style(existing):
        reporter.warn(
            f"{existing} is another layer's style, so this raster's is not saved; give the raster "
            "another name to keep its style."
        )
    else:
        draft.with_suffix(".qml").write_bytes(style.qml())
