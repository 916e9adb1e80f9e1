"""The algorithm heatfield:pointsfromtable."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing

from .base import Algorithm
from .parameters import shared
from .parameters.definitions import sink
from .parameters.translation import tr


class PointsFromTable(Algorithm):
    """A table file to a point layer with typed fields."""

    question, page = "files", "tables"
    label = tr("Points from table")
    keywords = tr("csv,excel,xlsx,ods,spreadsheet,zip,import,xy,coordinates,latitude,json,download")
    summary = tr("Turns a spreadsheet or a CSV into points.")
    help_text = tr(
        "Turns a table into points: delimited text, a workbook or JSON records, "
        "also compressed.\n"
        "Choose the file as it was downloaded and run. The encoding, the delimiter, the header "
        "and the coordinate columns are detected, and the log names them. Set the CRS if the "
        "coordinates are not longitude and latitude.\n"
        "Numbers and dates become typed fields; codes keep their leading zeros. "
        "The other Heatfield algorithms read such files directly, too."
    )

    def declare(self) -> list[Any]:
        kind = QgsProcessing.SourceType.TypeVectorPoint
        return [
            shared.table_input(),
            *shared.position_fields(),
            *shared.text_details(),
            sink(
                "OUTPUT",
                tr("Points"),
                tr("A point for each row that has a position, with the table's columns as fields."),
                kind,
                optional=False,
            ),
            *shared.point_results(),
        ]
