"""The algorithm heatfield:hotspots."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputNumber

from .base import Algorithm
from .parameters.definitions import added, band, flag, in_dialog, raster, sink, text
from .parameters.translation import tr


class HotSpots(Algorithm):
    """A density raster to the smallest areas that hold given shares of it."""

    question, page = "concentration", "density"
    label = tr("Hot spots")
    keywords = tr(
        "hot spot,hotspot,home range,isopleth,percent volume,contour,core area,"
        "heatmap,crime,crash,accident,disease,cluster,animal"
    )
    summary = tr("Outlines the smallest area that holds a share of the total.")
    help_text = tr(
        "Outlines the smallest area that holds half of a density, or any other share: the "
        "hot spots of crime, or an animal's home range.\n"
        "Choose a raster from Kernel density and run. Each patch is a polygon with its ground "
        "area, its events, its share of the total and its rank."
    )

    def declare(self) -> list[Any]:
        polygons = QgsProcessing.SourceType.TypeVectorPolygon
        shares = tr("Shares of the total, separated by commas. For home ranges, 50,95 is usual.")
        levels = text("LEVELS", tr("Levels (%)"), shares, "50,90,95")
        return [
            raster("INPUT", tr("Density"), tr("A density raster.")),
            band(tr("For a series, the time to outline."), 1),
            added(
                flag(
                    "ALL_BANDS",
                    tr("Outline every band"),
                    tr("Such as each animal of a density by groups. The field band says which."),
                )
            ),
            in_dialog(levels, "10,25,50"),
            sink(
                "OUTPUT",
                tr("Hot spots"),
                tr("A polygon for each patch. Rank 1 holds most within its level."),
                polygons,
                optional=False,
            ),
            QgsProcessingOutputNumber("PATCHES", tr("Patches")),
        ]
