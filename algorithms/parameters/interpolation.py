"""The parameters that IDW and kriging share."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputNumber
from qgis.core import QgsProcessingParameterDefinition as Definition

from . import shared
from .definitions import (
    added,
    advanced,
    choice,
    expression,
    field,
    in_dialog,
    integer,
    number,
    sink,
    vectors,
)
from .translation import tr


def samples() -> list[Definition]:
    help_text = tr("What was measured. Samples without a number here are skipped and counted.")
    return [shared.point_input(), field("VALUE_FIELD", tr("Value"), help_text)]


def area() -> list[Definition]:
    clip = choice(
        "CLIP",
        tr("Leave blank"),
        tr("Far from the samples a value is a guess. The outline follows their spacing."),
        [tr("Nothing"), tr("Ground far from the samples")],
    )
    return [
        in_dialog(added(clip), 1),
        *advanced(shared.mask(), shared.pixel_size(), shared.units()),
    ]


def details(all_up_to: int) -> list[Definition]:
    most = tr("0 means all. Unset: all for up to {:,} places, else those at the nearest 32.")
    return [
        *advanced(
            expression(
                "VALUE_EXPRESSION",
                tr("Value from an expression"),
                tr("In place of the value field, such as $z for the points' height."),
            ),
            vectors(
                "TARGETS",
                tr("Points to predict at"),
                tr("Your own sites. They get a value even outside the map or its mask."),
            ),
            integer("MAX_POINTS", tr("Nearest samples to use"), most.format(all_up_to), least=0),
            number(
                "SEARCH_RADIUS",
                tr("Search radius"),
                tr("Use only samples this near to a cell. Unset: no limit."),
            ),
            integer(
                "MIN_POINTS",
                tr("Fewest samples"),
                tr("A cell with fewer within the search radius is nodata."),
                default=1,
                least=0,
            ),
        ),
        *shared.grid_details(),
        *shared.reading_details(),
    ]


def results() -> list[Any]:
    return [
        sink(
            "OUTPUT_RESIDUALS",
            tr("Residuals"),
            tr("Up to 5,000 samples, each with what the others predict for it."),
            QgsProcessing.SourceType.TypeVectorPoint,
        ),
        sink(
            "OUTPUT_TARGETS",
            tr("Predictions at the points"),
            tr("The points to predict at, with their own fields and the value there."),
            QgsProcessing.SourceType.TypeVectorPoint,
        ),
        QgsProcessingOutputNumber("RMSE", tr("Leave-one-out root mean square error")),
        QgsProcessingOutputNumber("MAE", tr("Leave-one-out mean absolute error")),
        QgsProcessingOutputNumber("BIAS", tr("Leave-one-out mean of predicted minus observed")),
        QgsProcessingOutputNumber("MAX_POINTS_USED", tr("Nearest samples used")),
        *shared.grid_results(),
    ]
