"""One panel's rectangle: from a raster's coordinates to the page and back."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QPolygonF

from ....core.support import Array
from ...inputs.layers.overlays import Line
from .projection import Projection

_FINEST = 0.3  # page units
_THINNEST = 0.15  # a long thin raster gets blank margins, to leave room for labels


class MapFrame:
    """The largest rectangle of the map's shape within a size. Its top-left corner is (0, 0)."""

    def __init__(self, projection: Projection, width: float, height: float) -> None:
        self.projection = projection
        x, y = projection.forward(*projection.edge())
        across, down = float(np.ptp(x)), float(np.ptp(y))
        across, down = max(across, _THINNEST * down), max(down, _THINNEST * across)
        self._zoom = min(width / across, height / down)
        self._left = float(x.min() + x.max() - across) / 2
        self._top = float(y.min() + y.max() + down) / 2
        self.width, self.height = across * self._zoom, down * self._zoom

    @property
    def rectangle(self) -> QRectF:
        return QRectF(0, 0, self.width, self.height)

    def place(self, x: Array, y: Array) -> Line:
        with np.errstate(invalid="ignore"):
            x, y = self.projection.forward(x, y)
        return (x - self._left) * self._zoom, (self._top - y) * self._zoom

    def positions(self, pixels: float) -> Line:
        """The coordinates at the centres of an image with so many pixels to a page unit."""
        left, top = (
            (np.arange(count) + 0.5) * side / count
            for side in (self.width, self.height)
            for count in [max(1, round(side * pixels))]
        )
        return self.projection.inverse_of_pixels(
            self._left + left / self._zoom, self._top - top / self._zoom
        )

    def coordinates(self, left: Array, top: Array) -> Line:
        return self.projection.inverse(self._left + left / self._zoom, self._top - top / self._zoom)

    def polylines(self, lines: Iterable[Line]) -> list[QPolygonF]:
        """The parts of the lines that may cross the frame."""
        parts = []
        for x, y in lines:
            left, top = self.place(x, y)
            is_shown = np.isfinite(left[1:] + left[:-1]) & ~self.projection.seams(x)
            for along, side in ((left, self.width), (top, self.height)):
                is_shown &= np.maximum(along[1:], along[:-1]) >= -1
                is_shown &= np.minimum(along[1:], along[:-1]) <= side + 1
            changes = np.flatnonzero(np.diff(is_shown, prepend=False, append=False))
            for start, stop in changes.reshape(-1, 2):
                parts.append(_polygon(left[start : stop + 1], top[start : stop + 1]))
        return parts

    def polygon(self, x: Array, y: Array) -> QPolygonF:
        return _polygon(*self.place(x, y))

    def dots(self, x: Array, y: Array) -> list[QPointF]:
        """The points inside the frame, less those that others would hide."""
        left, top = self.place(x, y)
        inside = (left >= 0) & (left <= self.width) & (top >= 0) & (top <= self.height)
        left, top = left[inside], top[inside]
        _, first = np.unique(left.round() * 1e6 + top.round(), return_index=True)
        return [QPointF(*dot) for dot in zip(left[first].tolist(), top[first].tolist())]


def _polygon(left: Array, top: Array) -> QPolygonF:
    """Without the corners that are too close together to be told apart."""
    walked = np.cumsum(np.hypot(np.diff(left), np.diff(top))) // _FINEST
    is_kept = np.concatenate([[True], np.diff(walked, prepend=0) > 0])
    is_kept[-1] = True
    corners = zip(left[is_kept].tolist(), top[is_kept].tolist())
    return QPolygonF([QPointF(*corner) for corner in corners])
