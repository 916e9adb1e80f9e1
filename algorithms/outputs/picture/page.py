"""The page: a title, one panel or several, and a colour bar."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.PyQt.QtCore import QLineF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from ....core.arrays import Array
from ....core.parallel import Progress
from ...inputs.crs import is_geographic
from ...inputs.overlays import Line
from ...inputs.raster_file import RasterFile
from ..scale import Kind, Scale
from .frame import MapFrame
from .lettering import INK, Lettering
from .projection import Projection, projection_for
from .ticks import bar_values, graticule, number_text

WIDTH = 800.0  # in page units, whatever the number of pixels
_MARGIN, _GAP, _TICK = 18.0, 14.0, 4.0
_TALLEST = 760.0
_BAR_WIDTH, _BAR_HEIGHT = 520.0, 13.0
_MOST_PIXELS = 4.0  # to a page unit in a panel's image; bounds the memory of a poster


@dataclass(frozen=True)
class Content:
    """What the picture shows. `panels` gives each band's heading."""

    raster: RasterFile
    panels: dict[int, str]
    scale: Scale
    title: str
    unit: str
    points: Line
    outlines: list[Line]


class Page:
    """Laid out when made, so that its height is known before there is a device to draw on."""

    def __init__(self, content: Content) -> None:
        self._content = content
        self._large, self._medium = Lettering(18, is_bold=True), Lettering(13)
        self._small = Lettering(11.5)
        self._title = self._large.wrapped(content.title, WIDTH - 2 * _MARGIN)
        self._unit = self._medium.wrapped(content.unit, WIDTH - 2 * _MARGIN)
        self._heading = self._medium.height + 4 if any(content.panels.values()) else 0.0
        self._has_ticks = len(content.panels) == 1
        projection = projection_for(content.raster.bounds, is_geographic(content.raster.crs))
        self._columns, self._frame = self._arrange(projection)
        self._graticule = graticule(self._frame)
        self.outlines = self._frame.polylines(content.outlines)
        self.dots = self._frame.dots(*content.points)
        self._top = _MARGIN + len(self._title) * self._large.height + 10 * bool(self._title)
        rows = math.ceil(len(content.panels) / self._columns)
        self._legend_top = self._top + rows * (self._heading + self._frame.height + _GAP)
        self._legend_top += (self._small.height + 2 * _TICK) * self._has_ticks
        self._bar_top = self._legend_top + len(self._unit) * self._medium.height + 4
        self.height = self._bar_top + _BAR_HEIGHT + _TICK + self._small.height + _MARGIN

    def _arrange(self, projection: Projection) -> tuple[int, MapFrame]:
        """The number of columns that gives the largest panels, preferring full rows."""
        count, room = len(self._content.panels), WIDTH - 2 * _MARGIN
        if self._has_ticks:
            trial = graticule(MapFrame(projection, room, _TALLEST))
            widths = [self._small.width(tick.text) for tick in trial.beside + trial.below]
            return 1, MapFrame(projection, room - 2 * max(widths, default=0) - 2 * _TICK, _TALLEST)
        options = []
        for columns in range(1, count + 1):
            rows = math.ceil(count / columns)
            width = (room + _GAP) / columns - _GAP
            height = max(1.15 * _TALLEST / rows - self._heading - _GAP, 1.0)
            frame = MapFrame(projection, width, height)
            options.append((frame.width * (count / (rows * columns)) ** 0.5, columns, frame))
        return max(options, key=lambda option: option[0])[1:]

    def draw(self, painter: QPainter, pixels: float, progress: Progress) -> None:
        """`pixels` is how many an image should have to a page unit."""
        frame, panels = self._frame, self._content.panels
        for index, line in enumerate(self._title):
            self._large.draw_centred(painter, line, WIDTH / 2, _MARGIN + index * self._large.height)
        positions = frame.positions(min(pixels, _MOST_PIXELS))
        left = (WIDTH + _GAP - self._columns * (frame.width + _GAP)) / 2
        for index, (band, heading) in enumerate(panels.items()):
            progress(index / len(panels))
            row, column = divmod(index, self._columns)
            top = self._top + self._heading + row * (self._heading + frame.height + _GAP)
            painter.save()
            painter.translate(left + column * (frame.width + _GAP), top)
            heading = self._medium.shortened(heading, frame.width + _GAP / 2)
            self._medium.draw_centred(painter, heading, frame.width / 2, -self._heading)
            self._draw_map(painter, self._content.raster.sample(band, *positions))
            if self._has_ticks:
                self._draw_ticks(painter)
            painter.restore()
        self._draw_legend(painter)

    def _draw_map(self, painter: QPainter, values: Array) -> None:
        frame, border = self._frame, QPainterPath()
        if frame.projection.is_framed:
            border.addRect(frame.rectangle)
        else:
            border.addPolygon(frame.polygon(*frame.projection.edge()))
        painter.save()
        painter.setClipPath(border)
        scale = self._content.scale
        painter.drawImage(frame.rectangle, _image(scale, scale.shares(values)))
        # Small panels and world maps crowd their outlines.
        weight = 0.65 if self._has_ticks and frame.projection.is_framed else 0.35
        for lines, pen in (
            (frame.polylines(self._graticule.lines), _pen(QColor(90, 90, 90, 55), 0.5)),
            (self.outlines, _pen(QColor(255, 255, 255, 70), 2.3 * weight)),
            (self.outlines, _pen(QColor(60, 60, 60), weight)),
        ):
            painter.setPen(pen)
            for line in lines:
                painter.drawPolyline(line)
        self._draw_dots(painter)
        painter.restore()
        painter.strokePath(border, _pen(QColor(110, 110, 110), 0.7))

    def _draw_dots(self, painter: QPainter) -> None:
        """The more there are, the smaller, so that they leave the surface in view."""
        room = self._frame.width * self._frame.height / max(len(self.dots), 1)
        radius = min(max(math.sqrt(room) / 16, 0.45), 3.2)
        rim = _pen(QColor("white"), radius / 3.5) if radius > 1 else QPen(Qt.PenStyle.NoPen)
        painter.setPen(rim)
        painter.setBrush(INK)
        for dot in self.dots:
            painter.drawEllipse(dot, radius, radius)

    def _draw_ticks(self, painter: QPainter) -> None:
        small = self._small
        taken: list[QRectF] = []
        painter.setPen(_pen(INK, 0.7))
        for text, left, top in self._graticule.below:
            if small.draw_if_clear(painter, text, small.box(text, left, top + _TICK + 1), taken):
                painter.drawLine(QLineF(left, top, left, top + _TICK))
        # A curved edge leans over its labels.
        reach = _TICK if self._frame.projection.is_framed else 2.5 * _TICK
        for text, left, top in self._graticule.beside:
            box = small.box(text, left - reach - 3 - small.width(text) / 2, top - small.height / 2)
            if small.draw_if_clear(painter, text, box, taken):
                painter.drawLine(QLineF(left - reach, top, left, top))

    def _draw_legend(self, painter: QPainter) -> None:
        scale, medium, small = self._content.scale, self._medium, self._small
        for index, line in enumerate(self._unit):
            medium.draw_centred(painter, line, WIDTH / 2, self._legend_top + index * medium.height)
        bar = QRectF((WIDTH - _BAR_WIDTH) / 2, self._bar_top, _BAR_WIDTH, _BAR_HEIGHT)
        painter.drawImage(bar, _image(scale, np.linspace(0, 1, 1024)[np.newaxis]))
        painter.setPen(_pen(INK, 0.7))
        painter.drawRect(bar)
        taken: list[QRectF] = []
        for value in bar_values(scale):
            is_ratio = scale.kind is Kind.RATIO
            decimals = max(0, 2 - math.floor(math.log10(value))) if is_ratio else scale.decimals
            text = ("≤ " if is_ratio and value == scale.low else "") + number_text(value, decimals)
            left = bar.left() + _BAR_WIDTH * float(scale.shares(np.array(value)))
            if small.draw_if_clear(painter, text, small.box(text, left, bar.bottom() + 5), taken):
                painter.drawLine(QLineF(left, bar.bottom(), left, bar.bottom() + _TICK))


def _pen(colour: QColor, width: float) -> QPen:
    pen = QPen(colour)
    pen.setWidthF(width)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen


def _image(scale: Scale, shares: Array) -> QImage:
    """Transparent where a share is NaN."""
    steps = 1024
    palette = np.vstack([scale.colours(np.linspace(0, 1, steps + 1)), np.zeros((1, 4), np.uint8)])
    indices = np.where(np.isnan(shares), steps + 1, shares * steps + 0.5).astype(int)
    cells, (rows, columns) = palette[indices].tobytes(), shares.shape
    return QImage(cells, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888).copy()
