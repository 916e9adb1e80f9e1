"""The algorithm heatfield:densitychange."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputNumber, QgsProcessingOutputString

from .base import Algorithm
from .parameters import density, shared, time
from .parameters.definitions import added, advanced, choice, flag, number, sink, text, vectors
from .parameters.translation import tr


class DensityChange(Algorithm):
    """One density against another."""

    question, page = "change", "time"
    label = tr("Density change")
    keywords = tr(
        "density,change,difference,ratio,significance,relative risk,compare,before,after,"
        "heatmap,crime,crash,disease,period,year,trend"
    )
    summary = tr("Maps where one density is higher or lower than another.")
    help_text = tr(
        "Maps where surface B is higher or lower than surface A, on one grid. B takes all of "
        "A's settings, so set only what differs.\n"
        "Two periods in one layer: give both, such as 2022 and 2023; the column of dates is "
        "found. Two layers, such as cases and controls: set Points B.\n"
        "Under Advanced, scale each side to see a shift of pattern apart from the count.\n"
        "To see which changes are more than chance, ask for the significant change too."
    )

    def declare(self) -> list[Any]:
        same = tr("Unset: as for A.")
        time_field, time_bandwidth, time_unit, moment = time.basics()
        return [
            shared.point_input(),
            time.period(tr("Period A, such as 2022")),
            text("PERIOD_B", tr("Period B, such as 2023"), same),
            vectors("INPUT_B", tr("Points B"), same),
            *advanced(
                choice(
                    "COMPARISON",
                    tr("Comparison"),
                    tr(
                        "A ratio is nodata where it would divide by under a thousandth of the peak."
                    ),
                    [tr("Difference, B - A"), tr("Ratio, B / A"), tr("Log ratio, ln(B / A)")],
                ),
                flag(
                    "NORMALIZE",
                    tr("Scale each side to a total of 1"),
                    tr("Compares the patterns, not the counts."),
                ),
                *density.basics(),
                density.weight(),
                time_field,
                moment,
                added(
                    number(
                        "SIGNIFICANCE_LEVEL",
                        tr("Significance level"),
                        tr("The chance of any false patch on the whole map."),
                        default=0.05,
                        minValue=0.001,
                        maxValue=0.5,
                    )
                ),
                text("TIME_B", tr("Time B"), same),
                time_bandwidth,
                time_unit,
                number("TIME_BANDWIDTH_B", tr("Time bandwidth B"), same),
                number("RADIUS_B", tr("Radius B"), same),
                # Not a field parameter: the field belongs to Points B or, without those, to A.
                text(
                    "WEIGHT_FIELD_B", tr("Weight field B"), tr("A field's name. Unset: as for A.")
                ),
            ),
            *time.details(),
            *density.details(),
            shared.raster_output(tr("Change")),
            sink(
                "OUTPUT_SIGNIFICANCE",
                tr("Significant change"),
                tr(
                    "Where B's share of all events differs from its overall share by more than "
                    "chance."
                ),
                QgsProcessing.SourceType.TypeVectorPolygon,
            ),
            *density.results(),
            *time.results(),
            QgsProcessingOutputNumber("POINTS_USED_B", tr("Points used for B")),
            QgsProcessingOutputNumber("POINTS_SKIPPED_B", tr("Points skipped for B")),
            QgsProcessingOutputNumber("RADIUS_B_USED", tr("Radius used for B")),
            QgsProcessingOutputNumber("TIME_BANDWIDTH_B_USED", tr("Time bandwidth used for B")),
            QgsProcessingOutputString("TIME_B_USED", tr("Time used for B")),
        ]
