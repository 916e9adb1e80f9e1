"""How long things are on the map."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QLineF, QRectF
from qgis.PyQt.QtGui import QPainter

from ....core.support import Array, round_number
from ...inputs.crs.facts import in_space, is_local, reference
from ...runtime.wording import length
from .frame import MapFrame
from .lettering import INK, Lettering, pen

_MOST_VARIATION = 1.35  # of the scale over the map; beyond it a bar would mislead


class ScaleBar(NamedTuple):
    """A round distance, and its width in page units."""

    text: str
    width: float

    def draw(self, painter: QPainter, left: float, top: float) -> None:
        letters = Lettering(11.5)
        level = top + letters.height / 2
        painter.setPen(pen(INK, 1.0))
        painter.drawLine(QLineF(left, level, left + self.width, level))
        for end in (left, left + self.width):
            painter.drawLine(QLineF(end, level - 3, end, level + 3))
        letters.draw(painter, self.text, QRectF(left + self.width + 6, top, 0, 0))


def ground_scales(frame: MapFrame, crs: QgsCoordinateReferenceSystem) -> Array:
    """Metres to a page unit, or map units without a CRS: in the middle, then near the corners."""
    left = frame.width * np.array([0.5, 0.1, 0.9, 0.1, 0.9])
    top = frame.height * np.array([0.5, 0.1, 0.1, 0.9, 0.9])
    x, y = frame.coordinates(np.concatenate([left, left + 1]), np.concatenate([top, top]))
    if is_local(crs):
        return np.abs(x[5:] - x[:5]) * (reference(crs).GetLinearUnits() if crs.isValid() else 1.0)
    places = in_space(crs, x, y)
    return np.linalg.norm(places[5:] - places[:5], axis=1)


def scale_bar(
    frame: MapFrame, crs: QgsCoordinateReferenceSystem, in_miles: bool
) -> ScaleBar | None:
    scales = ground_scales(frame, crs)
    if not (frame.projection.is_framed and 0 < scales.max() < _MOST_VARIATION * scales.min()):
        return None
    longest = float(scales[0]) * min(max(frame.width / 4, 50), 120)
    units = [(1609.344, "mi"), (0.3048, "ft")] if in_miles else [(1000.0, "km"), (1.0, "m")]
    size, unit = units[int(longest < units[0][0])] if crs.isValid() else (1.0, "map unit")
    count = round_number(longest / size)
    return ScaleBar(length(count, unit), count * size / float(scales[0]))
