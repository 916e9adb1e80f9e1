"""A page as a PNG or PDF file."""

from __future__ import annotations

import errno
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QSizeF
from qgis.PyQt.QtGui import QColor, QImage, QPageSize, QPainter, QPdfWriter

from ....core.support import Progress
from .page import WIDTH, Page

SUFFIXES = (".png", ".pdf")
_DOTS_PER_INCH = 200


def write_picture(page: Page, path: Path, width: int, progress: Progress) -> None:
    """Drawn in memory first, because Qt does not say why it failed to write a file."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    draw = _draw_pdf if path.suffix.lower() == ".pdf" else _draw_png
    draw(page, buffer, width, progress)
    if not buffer.size():
        raise OSError(errno.EIO, "Qt could not draw it")
    path.write_bytes(buffer.data().data())


def _draw_png(page: Page, buffer: QBuffer, width: int, progress: Progress) -> None:
    image = QImage(width, round(page.height * width / WIDTH), QImage.Format.Format_RGB32)
    if image.isNull():
        raise MemoryError
    image.fill(QColor("white"))
    _paint(page, image, width / WIDTH, width / WIDTH, progress)
    image.setDotsPerMeterX(round(_DOTS_PER_INCH / 0.0254))
    image.setDotsPerMeterY(round(_DOTS_PER_INCH / 0.0254))
    image.save(buffer, "PNG")


def _draw_pdf(page: Page, buffer: QBuffer, width: int, progress: Progress) -> None:
    inches = QSizeF(width, page.height * width / WIDTH) / _DOTS_PER_INCH
    writer = QPdfWriter(buffer)
    writer.setCreator("Heatfield")
    writer.setResolution(_DOTS_PER_INCH)
    writer.setPageSize(
        QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
    )
    writer.setPageMargins(QMarginsF(0, 0, 0, 0))
    _paint(page, writer, width / WIDTH, 1.5 * width / WIDTH, progress)


def _paint(page: Page, device: Any, zoom: float, pixels: float, progress: Progress) -> None:
    painter = QPainter(device)
    try:
        for hint in ("Antialiasing", "TextAntialiasing", "LosslessImageRendering"):
            painter.setRenderHint(getattr(QPainter.RenderHint, hint))
        painter.scale(zoom, zoom)
        page.draw(painter, pixels, progress)
    finally:
        painter.end()
