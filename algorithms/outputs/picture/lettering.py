"""Lines and plain text on the page, measured and drawn alike on every device."""

from __future__ import annotations

from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

INK = QColor("#262626")
# Qt rounds small fonts to whole pixels, so text is set this much larger and scaled down.
_ENLARGED = 8


def pen(colour: QColor, width: float) -> QPen:
    result = QPen(colour)
    result.setWidthF(width)
    result.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return result


class Lettering:
    """A size of type, in page units."""

    def __init__(self, size: float, is_bold: bool = False) -> None:
        self._font = QFont()
        self._font.setStyleHint(QFont.StyleHint.SansSerif)
        self._font.setPixelSize(round(size * _ENLARGED))
        self._font.setBold(is_bold)
        self._metrics = QFontMetricsF(self._font)
        self.height = self._metrics.height() / _ENLARGED

    def width(self, text: str) -> float:
        return self._metrics.horizontalAdvance(text) / _ENLARGED

    def shortened(self, text: str, width: float) -> str:
        """In the middle, since long names often differ only at their end."""
        line = " ".join(text.split())
        return self._metrics.elidedText(line, Qt.TextElideMode.ElideMiddle, width * _ENLARGED)

    def wrapped(self, text: str, width: float, most: int = 4) -> list[str]:
        lines: list[str] = []
        for paragraph in text.strip().splitlines():
            lines.append("")
            for word in paragraph.split():
                if lines[-1] and self.width(f"{lines[-1]} {word}") > width:
                    lines.append("")
                lines[-1] = f"{lines[-1]} {word}".strip()
        lines[most - 1 :] = [" ".join(lines[most - 1 :])] if len(lines) >= most else []
        return [self.shortened(line, width) for line in lines]

    def box(self, text: str, middle: float, top: float) -> QRectF:
        return QRectF(middle - self.width(text) / 2, top, self.width(text), self.height)

    def draw(self, painter: QPainter, text: str, box: QRectF) -> None:
        painter.save()
        painter.translate(box.topLeft())
        painter.scale(1 / _ENLARGED, 1 / _ENLARGED)
        painter.setFont(self._font)
        painter.setPen(INK)
        painter.drawText(0, round(self._metrics.ascent()), text)
        painter.restore()

    def draw_centred(self, painter: QPainter, text: str, middle: float, top: float) -> None:
        self.draw(painter, text, self.box(text, middle, top))

    def draw_if_clear(self, painter: QPainter, text: str, box: QRectF, taken: list[QRectF]) -> bool:
        """Draw the text unless it would crowd one of the `taken` boxes, and join them."""
        is_clear = not any(box.adjusted(-10, 0, 10, 0).intersects(other) for other in taken)
        if is_clear:
            self.draw(painter, text, box)
            taken.append(box)
        return is_clear
