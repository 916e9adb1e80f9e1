"""The algorithm heatfield:kriging."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from .base import Algorithm
from .parameters import interpolation, shared
from .parameters.definitions import advanced, choice, new_file, new_raster, number
from .parameters.translation import tr


class Kriging(Algorithm):
    """Samples to a surface and its standard error."""

    question, page = "interpolation", "interpolation"
    label = tr("Kriging")
    keywords = tr(
        "kriging,krige,variogram,geostatistics,interpolation,interpolate,error,"
        "soil,rain,pollution,temperature,yield,samples"
    )
    summary = tr("Fills the space between samples, and says how sure it is.")
    help_text = tr(
        "Fills the space between measured values, such as soil samples, with weights learned "
        "from how alike nearby samples are. It can also map its own standard error.\n"
        "Choose the points and the value field, and run: the model is fitted and chosen by "
        "how well it predicts samples that it has not seen. Ask for the report to see that.\n"
        "For skewed values above 0, such as concentrations, choose the logarithm."
    )

    def declare(self) -> list[Any]:
        return [
            *interpolation.samples(),
            choice(
                "TRANSFORM",
                tr("Transform"),
                tr("The logarithm suits skewed values above 0. Results keep the values' unit."),
                [tr("None"), tr("Logarithm")],
            ),
            *interpolation.area(),
            *_variogram_parameters(),
            *interpolation.details(all_up_to=1000),
            shared.raster_output(tr("Interpolated")),
            new_raster(
                "OUTPUT_ERROR",
                tr("Standard error"),
                tr("How far off each cell's value typically is."),
            ),
            new_file(
                "OUTPUT_REPORT",
                tr("Report"),
                tr("A page with the variogram, its fit, and predicted against observed values."),
                tr("HTML files (*.html)"),
                optional=True,
            ),
            *interpolation.results(),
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
