"""The algorithm heatfield:pointsfromtable."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSink,
)

from .base import Algorithm
from .parameters import shared
from .parameters.definitions import explained
from .parameters.translation import tr, tr_list


class PointsFromTable(Algorithm):
    """A table file to a point layer with typed fields."""

    question, page = "files", "tables"

    def name(self) -> str:
        return "pointsfromtable"

    def displayName(self) -> str:
        return tr("Points from table")

    def tags(self) -> list[str]:
        return tr_list(
            "csv,excel,xlsx,ods,spreadsheet,zip,import,xy,coordinates,latitude,json,download"
        )

    def shortDescription(self) -> str:
        return tr("Turns a spreadsheet or a CSV into points.")

    def shortHelpString(self) -> str:
        return tr(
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
            explained(
                QgsProcessingParameterFeatureSink("OUTPUT", tr("Points"), kind),
                tr("A point for each row that has a position, with the table's columns as fields."),
            ),
            *shared.point_results(),
        ]
