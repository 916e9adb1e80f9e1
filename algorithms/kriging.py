"""The algorithm heatfield:kriging."""

from __future__ import annotations

import sys
from typing import Any

from qgis.core import QgsProcessingOutputNumber

from .base import Algorithm
from .parameters import interpolation, shared
from .parameters.definitions import (
    advanced,
    choice,
    fields,
    in_dialog,
    new_file,
    new_raster,
    number,
    rasters,
)
from .parameters.translation import tr


class Kriging(Algorithm):
    """Samples to a surface and its standard error."""

    question, page = "interpolation", "interpolation"
    label = tr("Kriging")
    keywords = tr(
        "kriging,krige,variogram,geostatistics,interpolation,interpolate,error,"
        "covariate,external drift,regression,threshold,probability,"
        "soil,rain,pollution,temperature,yield,samples"
    )
    summary = tr("Fills the space between samples, and says how sure it is.")
    help_text = tr(
        "Fills the space between measured values, such as soil samples, with weights learned "
        "from how alike nearby samples are. It can also map its own standard error.\n"
        "Choose the points and the value field, and run: the model is fitted and chosen by "
        "how well it predicts samples that it has not seen. Ask for the report to see that.\n"
        "If the value follows a raster that you have, as temperature follows elevation, add it. "
        "Under Advanced, predict at your own points, or map the chance of passing a limit."
    )

    def declare(self) -> list[Any]:
        return [
            *interpolation.samples(),
            in_dialog(
                choice(
                    "TRANSFORM",
                    tr("Transform"),
                    tr(
                        "The logarithm suits skewed values above 0, and the square root amounts "
                        "that can be 0. Results keep the values' unit."
                    ),
                    [tr("None"), tr("Logarithm"), tr("Square root"), tr("Automatic")],
                ),
                3,
            ),
            rasters(
                "COVARIATES",
                tr("Rasters that the value follows"),
                tr(
                    "Covariates, such as elevation for temperature, in any CRS and resolution. "
                    "Unless you set the grid, the first gives it."
                ),
            ),
            *interpolation.area(),
            *advanced(
                fields(
                    "COVARIATE_FIELDS",
                    tr("Covariates at the samples"),
                    tr(
                        "A field for each raster, in the same order and unit. Unset: read from "
                        "the rasters."
                    ),
                ),
                number(
                    "THRESHOLD",
                    tr("Threshold"),
                    tr(
                        "Such as a legal limit, in the value's unit. Ask for the chance above it "
                        "too."
                    ),
                    minValue=-sys.float_info.max,
                ),
            ),
            *_variogram_parameters(),
            *interpolation.details(all_up_to=1000),
            shared.raster_output(tr("Interpolated")),
            new_raster(
                "OUTPUT_ERROR",
                tr("Standard error"),
                tr("How far off each cell's value typically is."),
            ),
            new_raster(
                "OUTPUT_PROBABILITY",
                tr("Chance above the threshold"),
                tr("From 0 to 1: the chance that the true value is above the threshold."),
            ),
            new_file(
                "OUTPUT_REPORT",
                tr("Report"),
                tr("A page with the variogram, its fit, and predicted against observed values."),
                tr("HTML files (*.html)"),
                optional=True,
            ),
            *interpolation.results(),
            QgsProcessingOutputNumber(
                "RMSE_WITHOUT_COVARIATES",
                tr("Leave-one-out root mean square error without the covariates"),
            ),
            QgsProcessingOutputNumber("TRANSFORM_USED", tr("Transform used")),
            QgsProcessingOutputNumber("MODEL_USED", tr("Model used")),
            QgsProcessingOutputNumber("NUGGET_USED", tr("Nugget used")),
            QgsProcessingOutputNumber("PARTIAL_SILL_USED", tr("Partial sill used")),
            QgsProcessingOutputNumber("RANGE_USED", tr("Range used")),
            QgsProcessingOutputNumber("ANGLE_USED", tr("Angle used")),
            QgsProcessingOutputNumber("RATIO_USED", tr("Ratio used")),
        ]


def _variogram_parameters() -> list[Any]:
    fitted = " " + tr("Unset: fitted.")
    models = [
        tr("Automatic"),
        tr("Spherical"),
        tr("Exponential"),
        tr("Gaussian"),
        tr("Matérn 3/2"),
        tr("Matérn 5/2"),
        tr("Linear"),
    ]
    return advanced(
        choice(
            "MODEL",
            tr("Variogram model"),
            tr("Automatic takes the simplest that predicts as well as any."),
            models,
        ),
        number(
            "NUGGET", tr("Nugget"), tr("The variance between samples that nearly touch.") + fitted
        ),
        number(
            "PARTIAL_SILL", tr("Partial sill"), tr("How much more far-apart samples vary.") + fitted
        ),
        number(
            "RANGE",
            tr("Range"),
            tr("The distance a in models such as 1 - exp(-d/a), as in gstat.") + fitted,
        ),
        number(
            "ANGLE",
            tr("Direction of the longest range"),
            tr("In degrees clockwise from north. Unset: the automatic model finds it."),
            minValue=-360.0,
            maxValue=360.0,
        ),
        number(
            "RATIO",
            tr("Shortest over longest range"),
            tr("1 is the same in all directions. Unset: the automatic model finds it."),
            maxValue=1.0,
        ),
        choice(
            "DRIFT",
            tr("Drift"),
            tr("Linear lets the mean rise steadily in some direction."),
            [tr("Constant (ordinary kriging)"), tr("Linear")],
        ),
    )
