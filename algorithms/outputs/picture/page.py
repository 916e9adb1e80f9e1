"""The page: a title, one panel or several, a scale bar and colour bars."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QLineF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPen

from ....core.grid import Bounds
from ....core.support import Array, Progress
from ...inputs.crs.facts import is_geographic, is_local
from ...inputs.crs.system import own_unit
from ...inputs.layers.overlays import Line
from ...inputs.rasters.raster_file import RasterFile
from ...parameters.translation import tr
from ..styles.legend import Legend
from ..styles.scale import Scale
from .colour_bar import ColourBar, coloured
from .frame import MapFrame
from .lettering import INK, Lettering, pen
from .projection import Projection, projection_for
from .scale_bar import ground_scales, scale_bar
from .ticks import graticule

WIDTH = 800.0  # in page units, whatever the number of pixels
_MARGIN, _GAP, _TICK = 18.0, 14.0, 4.0
_TALLEST = 760.0
_COUNTRY = 5e5  # metres; a map this wide gets coastlines
_MOST_PIXELS = 4.0  # to a page unit in a panel's image; bounds the memory of a poster


class Panel(NamedTuple):
    """One band's map."""

    band: int
    heading: str
    legend: Legend


@dataclass(frozen=True)
class Content:
    """What the picture shows. `coastlines` is called if the map is wide enough for them."""

    raster: RasterFile
    bounds: Bounds
    panels: list[Panel]
    captions: dict[Legend, str]
    title: str
    points: Line
    outlines: list[Line]
    coastlines: Callable[[], list[Line]]


class Page:
    """Laid out when made, so that its height is known before there is a device to draw on."""

    def __init__(self, content: Content) -> None:
        self._content, crs, room = content, content.raster.crs, WIDTH - 2 * _MARGIN
        self._large, self._medium = Lettering(18, is_bold=True), Lettering(13)
        self._small = Lettering(11.5)
        self._title = self._large.wrapped(content.title, room)
        has_headings = any(panel.heading for panel in content.panels)
        self._heading = self._medium.height + 4 if has_headings else 0.0
        self._has_ticks, self._axes, self._side = len(content.panels) == 1, _axis_titles(crs), 0.0
        self._columns, self._frame = self._arrange(
            projection_for(content.bounds, is_geographic(crs))
        )
        self._graticule = graticule(self._frame)
        self.outlines = self._frame.polylines(content.outlines)
        self.dots = self._frame.dots(*content.points)
        span = ground_scales(self._frame, crs)[0] * max(self._frame.width, self._frame.height)
        is_wide = not is_local(crs) and not span < _COUNTRY
        self._coasts = self._frame.polylines(content.coastlines() if is_wide else [])
        self._scale_bar = scale_bar(self._frame, crs, content.raster.in_miles)
        self._bars = [ColourBar(*each, room) for each in content.captions.items()]
        self._top = _MARGIN + len(self._title) * self._large.height + 10 * bool(self._title)
        rows = math.ceil(len(content.panels) / self._columns)
        self._foot = self._top + rows * (self._heading + self._frame.height + _GAP) - _GAP
        self._foot += self._under_ticks - self._frame.height
        # On a narrow map the scale bar goes below the axis title.
        self._foot += self._small.height * (self._has_ticks and self._frame.width < 460)
        self._legend_top = self._foot + self._small.height * bool(self._scale_bar or self._axes[0])
        self.height = self._legend_top + sum(_GAP + bar.height for bar in self._bars) + _MARGIN

    def _arrange(self, projection: Projection) -> tuple[int, MapFrame]:
        """The number of columns that gives the largest panels, preferring full rows."""
        count, room = len(self._content.panels), WIDTH - 2 * _MARGIN
        if self._has_ticks:
            trial = graticule(MapFrame(projection, room, _TALLEST))
            widths = [self._small.width(tick.text) for tick in trial.beside + trial.below]
            self._side = (
                max(widths, default=0) + _TICK + (self._small.height + 8) * bool(self._axes[0])
            )
            return 1, MapFrame(projection, room - 2 * self._side, _TALLEST)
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
        for index, (band, heading, legend) in enumerate(panels):
            progress(index / len(panels))
            row, column = divmod(index, self._columns)
            top = self._top + self._heading + row * (self._heading + frame.height + _GAP)
            painter.save()
            painter.translate(left + column * (frame.width + _GAP), top)
            heading = self._medium.shortened(heading, frame.width + _GAP / 2)
            self._medium.draw_centred(painter, heading, frame.width / 2, -self._heading)
            self._draw_map(painter, self._content.raster.sample(band, *positions), legend.scale)
            if self._has_ticks:
                self._draw_ticks(painter)
                self._draw_axis_titles(painter)
            painter.restore()
        if self._scale_bar:
            self._scale_bar.draw(painter, left, self._foot)
        top = self._legend_top
        for bar in self._bars:
            bar.draw(painter, WIDTH / 2, top + _GAP)
            top += _GAP + bar.height

    def _draw_map(self, painter: QPainter, values: Array, scale: Scale) -> None:
        frame, border = self._frame, QPainterPath()
        if frame.projection.is_framed:
            border.addRect(frame.rectangle)
        else:
            border.addPolygon(frame.polygon(*frame.projection.edge()))
        painter.save()
        painter.setClipPath(border)
        painter.drawImage(frame.rectangle, coloured(scale, scale.shares(values)))
        # Small panels and world maps crowd their outlines.
        weight = 0.65 if self._has_ticks and frame.projection.is_framed else 0.35
        for lines, stroke in (
            (frame.polylines(self._graticule.lines), pen(QColor(90, 90, 90, 55), 0.5)),
            (self._coasts or self.outlines, pen(QColor(255, 255, 255, 70), 2.3 * weight)),
            (self._coasts or self.outlines, pen(QColor(60, 60, 60), weight)),
        ):
            painter.setPen(stroke)
            for line in lines:
                painter.drawPolyline(line)
        self._draw_dots(painter)
        painter.restore()
        painter.strokePath(border, pen(QColor(110, 110, 110), 0.7))

    def _draw_dots(self, painter: QPainter) -> None:
        """The more there are, the smaller, so that they leave the surface in view."""
        room = self._frame.width * self._frame.height / max(len(self.dots), 1)
        radius = min(max(math.sqrt(room) / 16, 0.45), 3.2)
        rim = pen(QColor("white"), radius / 3.5) if radius > 1 else QPen(Qt.PenStyle.NoPen)
        painter.setPen(rim)
        painter.setBrush(INK)
        for dot in self.dots:
            painter.drawEllipse(dot, radius, radius)

    def _draw_ticks(self, painter: QPainter) -> None:
        small = self._small
        taken: list[QRectF] = []
        painter.setPen(pen(INK, 0.7))
        for text, left, top in self._graticule.below:
            if small.draw_if_clear(painter, text, small.box(text, left, top + _TICK + 1), taken):
                painter.drawLine(QLineF(left, top, left, top + _TICK))
        # A curved edge leans over its labels.
        reach = _TICK if self._frame.projection.is_framed else 2.5 * _TICK
        for text, left, top in self._graticule.beside:
            box = small.box(text, left - reach - 3 - small.width(text) / 2, top - small.height / 2)
            if small.draw_if_clear(painter, text, box, taken):
                painter.drawLine(QLineF(left - reach, top, left, top))

    def _draw_axis_titles(self, painter: QPainter) -> None:
        frame, (across, up) = self._frame, self._axes
        self._small.draw_centred(painter, across, frame.width / 2, self._under_ticks)
        painter.save()
        painter.rotate(-90)
        self._small.draw_centred(painter, up, -frame.height / 2, -self._side)
        painter.restore()

    @property
    def _under_ticks(self) -> float:
        return self._frame.height + (self._small.height + _TICK) * self._has_ticks + 6


def _axis_titles(crs: QgsCoordinateReferenceSystem) -> tuple[str, str]:
    """Degrees carry their own sign."""
    if is_geographic(crs):
        return "", ""
    if not crs.isValid():
        return tr("x (map units)"), tr("y (map units)")
    unit = own_unit(crs)[1]
    return tr("Easting ({})").format(unit), tr("Northing ({})").format(unit)
