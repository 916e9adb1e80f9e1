"""The algorithm heatfield:temporaldensity."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputNumber, QgsProcessingOutputString

from .base import Algorithm
from .parameters import density, shared, time
from .parameters.definitions import added, advanced, flag, number, sink, text
from .parameters.translation import tr


class TemporalDensity(Algorithm):
    """Events to a density raster with a band for each time."""

    question, page = "change", "time"
    label = tr("Density in time")
    keywords = tr(
        "heatmap,kde,density,time,temporal,space-time,decay,series,animation,forecast,predict,"
        "crime,crash,disease,outbreak,storm,period,year,month,trend"
    )
    summary = tr("Maps where it is hot now, or at a series of times.")
    help_text = tr(
        "Maps where it is hot at a given time: kernel density in which each event fades with "
        "its age. Cells hold events, or weight, per km² and per time unit.\n"
        "For a first map, choose the points and run: it shows the moment just after the last "
        "event. Set the time bandwidth to how long an event should matter. Or give a period, "
        "such as 2022, to count its events equally.\n"
        "For a series, set a step, such as 1 with the time unit years. Each time becomes a "
        "band of the raster. For a forecast, set its horizon under Advanced."
    )

    def declare(self) -> list[Any]:
        time_field, time_bandwidth, time_unit, moment = time.basics()
        radius, units = density.basics()
        return [
            shared.point_input(),
            time.period(tr("Period, such as 2022")),
            number("STEP", tr("Step of a series"), tr("In the time unit. Unset: a single map.")),
            time_bandwidth,
            time_unit,
            *advanced(
                time_field,
                moment,
                number(
                    "FORECAST_HORIZON",
                    tr("Forecast horizon"),
                    tr(
                        "In the time unit. Replays history to tell how well the map foretells so "
                        "long a stretch, and chooses an unset radius and time bandwidth to do "
                        "that best."
                    ),
                ),
                added(
                    number(
                        "COVERAGE",
                        tr("Area to act on (%)"),
                        tr("The densest part of the study area, in which a forecast's hits count."),
                        default=5.0,
                        maxValue=100.0,
                    )
                ),
                radius,
                units,
                density.weight(),
                text(
                    "START",
                    tr("First time of the series"),
                    tr("Unset: a step after the first event's time unit began."),
                ),
                text(
                    "END",
                    tr("Last time of the series"),
                    tr("Included. Unset: the first step after the last event."),
                ),
                flag(
                    "CHANGE",
                    tr("Give each band's change"),
                    tr("Each band minus the one before; the first stays as it is."),
                ),
            ),
            *time.details(),
            *density.details(),
            shared.raster_output(tr("Density in time")),
            sink(
                "OUTPUT_TOTALS",
                tr("Totals"),
                tr("A row for each band: its time, how many events count, and their total."),
                QgsProcessing.SourceType.TypeVector,
            ),
            *density.results(),
            *time.results(),
            QgsProcessingOutputString("START_USED", tr("First time used")),
            QgsProcessingOutputString("END_USED", tr("Last time used")),
            QgsProcessingOutputNumber("BANDS", tr("Bands")),
            QgsProcessingOutputNumber("HIT_RATE", tr("Share of the coming events that was caught")),
            QgsProcessingOutputNumber("PAI", tr("That share over the share of the area")),
        ]
