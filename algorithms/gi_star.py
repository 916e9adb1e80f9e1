"""The algorithm heatfield:gistar."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputNumber

from .base import Algorithm
from .parameters import density, shared, time
from .parameters.definitions import (
    advanced,
    choice,
    crs,
    extent,
    field,
    number,
    sink,
    text,
    vectors,
)
from .parameters.translation import tr


class GiStar(Algorithm):
    """Places that are hotter or colder than chance allows."""

    question, page = "concentration", "significance"
    label = tr("Significant hot spots (Gi*)")
    keywords = tr(
        "getis,ord,gi*,gistar,hot spot,hotspot,cluster,significance,emerging,hexagon,crime,"
        "crash,disease,statistics"
    )
    summary = tr("Tests which places are hotter or colder than chance allows.")
    help_text = tr(
        "A density shows hot spots even in random points. This tests each place with its "
        "neighbours, by Getis and Ord's Gi*, and marks those that chance does not explain.\n"
        "Choose the points and run: they are counted in hexagons. Or count them in your own "
        "areas; or test a value, such as a rate or a price, that points or polygons carry.\n"
        "With a time field, each place also gets its history: new, persistent, intensifying and "
        "so on."
    )

    def declare(self) -> list[Any]:
        polygons, kinds = QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType
        time_field, _, time_unit, _ = time.basics()
        time_field.setHelp(tr("Tests every period, and classifies each place's history."))
        return [
            vectors(
                "INPUT",
                tr("Points or places"),
                tr("Points to count; or points or polygons with a value."),
                optional=False,
            ),
            field(
                "VALUE_FIELD",
                tr("Value"),
                tr("Makes each feature a place. Unset: points are counted."),
            ),
            vectors(
                "AREAS",
                tr("Areas to count in"),
                tr("Polygons that do not overlap. Unset: cells."),
                polygons,
            ),
            time_field,
            *advanced(
                number(
                    "PIXEL_SIZE",
                    tr("Cell size"),
                    tr(
                        "The distance between neighbouring centres. Unset: for about five events "
                        "a cell."
                    ),
                ),
                number(
                    "RADIUS",
                    tr("Radius of a neighbourhood"),
                    tr(
                        "Places whose centres are this near are neighbours. Unset: those that "
                        "touch; for points, chosen."
                    ),
                ),
                shared.units(),
                choice(
                    "CELL_SHAPE",
                    tr("Cell shape"),
                    tr("On longitude/latitude, cells have equal areas."),
                    [tr("Hexagons"), tr("Squares")],
                ),
                density.weight(),
                vectors(
                    "MASK",
                    tr("Mask (study area)"),
                    tr(
                        "Cells whose centre is inside. Unset: the extent, or else the points' "
                        "convex hull."
                    ),
                    polygons,
                ),
                extent(tr("The cells' bounds, in any CRS. Points beyond the cells are skipped.")),
                crs("TARGET_CRS", tr("CRS of the cells"), tr("Unset: the layer's CRS.")),
                choice(
                    "CORRECTION",
                    tr("Correction for many tests"),
                    tr("Without one, about a tenth of random places are marked."),
                    [tr("False discovery rate"), tr("None")],
                ),
                number(
                    "STEP",
                    tr("Length of a period"),
                    tr("In the time unit. Unset: chosen, for ten or more."),
                ),
                time_unit,
                text(
                    "START",
                    tr("End of the first period"),
                    tr("Unset: a step after the first event's time unit began."),
                ),
                text(
                    "END",
                    tr("End of the last period"),
                    tr("Unset: the first step after the last event."),
                ),
            ),
            *time.details()[1:],
            *shared.reading_details(),
            sink(
                "OUTPUT",
                tr("Significant hot spots"),
                tr("The places, each with its test."),
                kinds.TypeVectorAnyGeometry,
                optional=False,
            ),
            *(
                QgsProcessingOutputNumber(name, label)
                for name, label in {
                    "PLACES": tr("Places"),
                    "HOT_PLACES": tr("Places that are hot at 95%"),
                    "COLD_PLACES": tr("Places that are cold at 95%"),
                    "PERIODS": tr("Periods"),
                    "PIXEL_SIZE_USED": tr("Cell size used"),
                    "RADIUS_USED": tr("Radius used"),
                    "STEP_USED": tr("Length of a period used"),
                    "TIME_UNIT_USED": tr("Time unit used"),
                }.items()
            ),
            *shared.point_results(),
        ]
