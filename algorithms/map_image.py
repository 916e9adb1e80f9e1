"""The algorithm heatfield:mapimage."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputHtml

from .base import Algorithm
from .parameters.definitions import (
    added,
    advanced,
    band,
    choice,
    extent,
    integer,
    new_file,
    raster,
    text,
    vectors,
)
from .parameters.ramps import RAMP_NAMES
from .parameters.translation import tr

USUAL_WIDTH = 1600


class MapImage(Algorithm):
    """A raster to a picture."""

    question, page = "files", "maps"
    label = tr("Map image")
    keywords = tr("map,image,picture,figure,png,pdf,export,print,legend,panels,heatmap,report")
    summary = tr("Draws a raster as a finished map with a colour bar.")
    help_text = tr(
        "Draws a raster as a PNG or PDF map with a title, coordinates and a labelled colour "
        "bar. Longitude/latitude is shown in an equal-area projection.\n"
        "Choose the raster and run. Add outlines, such as borders, to show where things are.\n"
        "A series becomes a panel for each period. The picture is listed in the Results Viewer."
    )

    def declare(self) -> list[Any]:
        types = QgsProcessing.SourceType
        shapes = [types.TypeVectorPolygon, types.TypeVectorLine]
        formats = tr("PNG files (*.png);;PDF files (*.pdf)")
        return [
            raster(
                "INPUT",
                tr("Raster"),
                tr("A result of Heatfield, or any other raster file of values."),
            ),
            text("TITLE", tr("Title"), tr("Plain text. Unset: what the raster shows.")),
            _ramp(),
            vectors(
                "OUTLINE",
                tr("Outlines"),
                tr("Polygons or lines in any CRS. Unset: coastlines, on maps over 500 km wide."),
                *shapes,
            ),
            *advanced(*_details()),
            new_file(
                "OUTPUT",
                tr("Picture"),
                tr("A .png or .pdf file. In a PDF, text and lines stay sharp at any size."),
                formats,
                optional=False,
            ),
            # Desktop lists outputs of this type in its Results Viewer, which opens any file.
            QgsProcessingOutputHtml("OUTPUT_VIEW", tr("Picture")),
        ]


def _ramp() -> Any:
    ramp = text(
        "COLOR_RAMP",
        tr("Colour ramp"),
        tr('One of {}; "reversed" may follow. Unset: as the layer is styled on loading.').format(
            ", ".join(RAMP_NAMES)
        ),
    )
    hints = [name + suffix for name in RAMP_NAMES for suffix in ("", " reversed")]
    ramp.setMetadata({"widget_wrapper": {"value_hints": hints}})
    return ramp


def _details() -> list[Any]:
    which = band(tr("Unset: a panel for each band; of more than 24, evenly spaced ones."), None)
    part = extent(tr("The part to draw, in any CRS. The colours follow its values. Unset: all."))
    scale = choice(
        "COLOR_SCALE",
        tr("Colour scale"),
        tr("How values are spread over the ramp. The colour bar always gives true values."),
        [tr("Automatic"), tr("Linear"), tr("Square root"), tr("Logarithmic")],
    )
    width = integer(
        "WIDTH",
        tr("Width in pixels"),
        tr("The height follows from the map. A PDF takes an inch for each 200."),
        default=USUAL_WIDTH,
        least=200,
    )
    width.setMaximum(10_000)
    dots = vectors("POINTS", tr("Points"), tr("Drawn as dots."))
    return [dots, which, part, added(scale), width]
