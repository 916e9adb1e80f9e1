"""The algorithm heatfield:hotspots."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBand,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterRasterLayer,
)

from .base import Algorithm
from .parameters.definitions import explained, in_dialog, text
from .parameters.translation import tr, tr_list


class HotSpots(Algorithm):
    """A density raster to the smallest areas that hold given shares of it."""

    question, page = "concentration", "density"

    def name(self) -> str:
        return "hotspots"

    def displayName(self) -> str:
        return tr("Hot spots")

    def tags(self) -> list[str]:
        return tr_list(
            "hot spot,hotspot,home range,isopleth,percent volume,contour,core area,"
            "heatmap,crime,crash,accident,disease,cluster,animal"
        )

    def shortDescription(self) -> str:
        return tr("Outlines the smallest area that holds a share of the total.")

    def shortHelpString(self) -> str:
        return tr(
            "Outlines the smallest area that holds half of a density, or any other share: the "
            "hot spots of crime, or an animal's home range.\n"
            "Choose a raster from Kernel density and run. Each patch is a polygon with its ground "
            "area, its events, its share of the total and its rank."
        )

    def declare(self) -> list[Any]:
        polygons = QgsProcessing.SourceType.TypeVectorPolygon
        shares = tr("Shares of the total, separated by commas. For home ranges, 50,95 is usual.")
        levels = text("LEVELS", tr("Percentages"), shares, "50,90,95")
        return [
            explained(
                QgsProcessingParameterRasterLayer("INPUT", tr("Density")), tr("A density raster.")
            ),
            explained(
                QgsProcessingParameterBand("BAND", tr("Band"), 1, "INPUT", optional=True),
                tr("For a series, the time to outline."),
            ),
            in_dialog(levels, "10,25,50"),
            explained(
                QgsProcessingParameterFeatureSink("OUTPUT", tr("Hot spots"), polygons),
                tr("A polygon for each patch. Rank 1 holds most within its level."),
            ),
            QgsProcessingOutputNumber("PATCHES", tr("Patches")),
        ]
