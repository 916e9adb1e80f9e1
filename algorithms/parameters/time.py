"""The parameters that say when events happened and how they fade."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingOutputString
from qgis.core import QgsProcessingParameterDefinition as Definition

from .definitions import advanced, choice, expression, field, number, text
from .translation import tr


def period(label: str) -> Definition:
    return text(
        "PERIOD",
        label,
        tr(
            "A year, month or day, such as 2022, 2022-06 or 2022-06-15; or from one through "
            "another, as 2020/2022. Its events count equally. It replaces the time to map, the "
            "time kernel and the time bandwidth."
        ),
    )


def basics() -> list[Definition]:
    return [
        field(
            "TIME_FIELD",
            tr("Time of each event"),
            tr(
                "A date, a date and time, text in any usual spelling, or a number that counts the "
                "time unit. A time without a zone is UTC. Unset: the one column of dates."
            ),
        ),
        number(
            "TIME_BANDWIDTH",
            tr("Time bandwidth"),
            tr(
                "How long an event counts, in the time unit. Under decay it halves every 0.693 "
                "bandwidths. Unset: chosen from the data."
            ),
        ),
        choice(
            "TIME_UNIT",
            tr("Time unit"),
            tr("The unit of the time bandwidth, the step and the rates. A field of years sets it."),
            [
                tr("Seconds"),
                tr("Minutes"),
                tr("Hours"),
                tr("Days"),
                tr("Weeks"),
                tr("Months"),
                tr("Years"),
            ],
            default=3,
        ),
        text(
            "TIME",
            tr("Time to map"),
            tr("A date such as 2020-12-31, or a number. Unset: just after the last event."),
        ),
    ]


def details() -> list[Definition]:
    return advanced(
        choice(
            "TIME_KERNEL",
            tr("Time kernel"),
            tr("Decay and the window count only earlier events; the other two look both ways."),
            [tr("Exponential decay"), tr("Trailing window"), tr("Gaussian"), tr("Epanechnikov")],
        ),
        field(
            "TIME_OF_DAY_FIELD",
            tr("Time of day"),
            tr("A clock time kept in a second column, such as 23:05, 11:05 PM or 0040."),
        ),
        expression(
            "TIME_EXPRESSION",
            tr("Time expression"),
            tr('In place of the time field, such as make_date("year", "month", "day").'),
        ),
        text(
            "DATE_FORMAT",
            tr("Date format"),
            tr(
                "Needed only where the times are ambiguous: a pattern such as %d/%m/%Y, or unix, "
                "unix-ms, spreadsheet (for its day numbers) or number."
            ),
        ),
    )


def results() -> list[Any]:
    return [
        QgsProcessingOutputNumber("TIME_BANDWIDTH_USED", tr("Time bandwidth used")),
        QgsProcessingOutputNumber("TIME_UNIT_USED", tr("Time unit used")),
        QgsProcessingOutputString("TIME_USED", tr("Time used")),
    ]
