"""A legend as a bar of colour, under its unit."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QLineF, QRectF
from qgis.PyQt.QtGui import QImage, QPainter

from ....core.support import Array
from ..styles.legend import Legend
from ..styles.scale import Scale
from .lettering import INK, Lettering, pen

_WIDTH, _HEIGHT, _TICK = 560.0, 13.0, 4.0


class ColourBar:
    """Centred on a page. Its `caption` says which panels it serves, if not all."""

    def __init__(self, legend: Legend, caption: str, room: float) -> None:
        self._legend, self._medium, self._small = legend, Lettering(13), Lettering(11.5)
        text, scale = f"{caption}: {legend.unit}" if caption else legend.unit, legend.scale
        text += "" if scale.curve == "linear" else f" ({scale.curve} scale)"
        self._lines = self._medium.wrapped(text, room)
        self._top = len(self._lines) * self._medium.height + 4
        self.height = self._top + _HEIGHT + _TICK + self._small.height

    def draw(self, painter: QPainter, middle: float, top: float) -> None:
        scale, medium, small = self._legend.scale, self._medium, self._small
        for index, line in enumerate(self._lines):
            medium.draw_centred(painter, line, middle, top + index * medium.height)
        bar = QRectF(middle - _WIDTH / 2, top + self._top, _WIDTH, _HEIGHT)
        painter.drawImage(bar, coloured(scale, np.linspace(0, 1, 1024)[np.newaxis]))
        painter.setPen(pen(INK, 0.7))
        painter.drawRect(bar)
        taken: list[QRectF] = []
        *others, highest = self._legend.ticks()
        for value, text in (highest, *others):  # a label that does not fit is left out
            left = bar.left() + _WIDTH * float(scale.shares(np.array([value]))[0])
            if small.draw_if_clear(painter, text, small.box(text, left, bar.bottom() + 5), taken):
                painter.drawLine(QLineF(left, bar.bottom(), left, bar.bottom() + _TICK))


def coloured(scale: Scale, shares: Array) -> QImage:
    """Transparent where a share is NaN."""
    steps = 1024
    palette = np.vstack([scale.colours(np.linspace(0, 1, steps + 1)), np.zeros((1, 4), np.uint8)])
    indices = np.where(np.isnan(shares), steps + 1, shares * steps + 0.5).astype(int)
    cells, (rows, columns) = palette[indices].tobytes(), shares.shape
    return QImage(cells, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888).copy()
