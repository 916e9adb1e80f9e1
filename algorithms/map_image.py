"""The algorithm heatfield:mapimage."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputHtml,
    QgsProcessingParameterBand,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterLayer,
)

from .base import Algorithm
from .parameters.definitions import added, advanced, choice, explained, integer, points, text
from .parameters.ramps import RAMP_NAMES
from .parameters.translation import tr, tr_list

USUAL_WIDTH = 1600


class MapImage(Algorithm):
    """A raster to a picture."""

    question, page = "files", "maps"

    def name(self) -> str:
        return "mapimage"

    def displayName(self) -> str:
        return tr("Map image")

    def tags(self) -> list[str]:
        return tr_list("map,image,picture,figure,png,pdf,export,print,legend,panels,heatmap,report")

    def shortDescription(self) -> str:
        return tr("Draws a raster as a finished map with a colour bar.")

    def shortHelpString(self) -> str:
        return tr(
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
            explained(
                QgsProcessingParameterRasterLayer("INPUT", tr("Raster")),
                tr("A result of Heatfield, or any other raster file of values."),
            ),
            text("TITLE", tr("Title"), tr("Plain text. Unset: what the raster shows.")),
            _ramp(),
            explained(
                QgsProcessingParameterFeatureSource(
                    "OUTLINE", tr("Outlines"), shapes, optional=True
                ),
                tr("Polygons or lines in any CRS. Unset: coastlines, on maps over 500 km wide."),
            ),
            *advanced(*_details()),
            explained(
                QgsProcessingParameterFileDestination("OUTPUT", tr("Picture"), formats),
                tr("A .png or .pdf file. In a PDF, text and lines stay sharp at any size."),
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
    band = explained(
        QgsProcessingParameterBand("BAND", tr("Band"), None, "INPUT", optional=True),
        tr("Unset: a panel for each band; of more than 24, evenly spaced ones."),
    )
    extent = explained(
        QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
        tr("The part to draw, in any CRS. The colours follow its values. Unset: all."),
    )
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
    dots = points("POINTS", tr("Points"), tr("Drawn as dots."), optional=True)
    return [dots, band, extent, added(scale), width]
