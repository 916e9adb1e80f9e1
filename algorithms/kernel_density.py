"""The algorithm heatfield:kerneldensity."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString

from .base import Algorithm
from .parameters import density, shared
from .parameters.definitions import added, advanced, field, flag
from .parameters.translation import tr


class KernelDensity(Algorithm):
    """Points to a density raster."""

    question, page = "concentration", "density"
    label = tr("Kernel density")
    keywords = tr(
        "heatmap,heat map,kde,kernel,density,hot spot,intensity,smooth,"
        "crime,crash,accident,disease,cases,incident,cluster,group,animal,home range"
    )
    summary = tr("Maps where points concentrate.")
    help_text = tr(
        "Maps where points concentrate: each point is spread over a circle, and the circles "
        "are added up. Cells hold points, or weight, per km².\n"
        "For a first map, choose the points and run. The log names the radius and the cell "
        "size that were chosen. Then set a smaller radius for more detail, or a larger one "
        "for the broad pattern.\n"
        "Longitude/latitude needs no reprojecting: distances follow great circles, across "
        "180 degrees and over the poles."
    )

    def declare(self) -> list[Any]:
        return [
            shared.point_input(),
            *density.basics(),
            density.weight(),
            *advanced(
                field(
                    "GROUP_FIELD",
                    tr("A band for each value of"),
                    tr("Such as the animal or the type of crime. All bands share one grid."),
                ),
                added(
                    flag(
                        "RADIUS_BY_GROUP",
                        tr("Choose a radius for each group"),
                        tr("As for home ranges. Off: an unset radius is chosen once, for all."),
                    )
                ),
            ),
            *density.details(),
            shared.raster_output(tr("Density")),
            *density.results(),
            QgsProcessingOutputNumber("BANDS", tr("Bands")),
            QgsProcessingOutputString("GROUP_RADII_USED", tr("Radius used for each group")),
        ]
