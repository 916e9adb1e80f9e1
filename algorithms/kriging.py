"""The algorithm heatfield:kriging."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterFileDestination

from ..core.interpolation import kriging
from ..core.interpolation.sample_variogram import Given
from ..core.interpolation.variogram import MODELS, Variogram
from . import interpolation_parameters, parameters
from .base import Algorithm
from .inputs.samples import Survey, read_survey
from .outputs.raster import RasterOutput
from .outputs.report import model_name, write_report
from .outputs.scale import Kind
from .outputs.validation import report_validation, write_residuals
from .parameters import advanced, choice, explained, number, tr
from .run import Run


class Kriging(Algorithm):
    """Samples to a surface and its standard error."""

    def name(self) -> str:
        return "kriging"

    def displayName(self) -> str:
        return tr("Kriging")

    def tags(self) -> list[str]:
        return tr("kriging,krige,variogram,geostatistics,interpolation,interpolate,error").split(
            ","
        )

    def shortDescription(self) -> str:
        return tr("Fills the space between samples, and says how sure it is.")

    def shortHelpString(self) -> str:
        return tr(
            "Fills the space between measured values, such as soil samples, with weights learned "
            "from how alike nearby samples are. It can also map its own standard error.\n"
            "Choose the points and the value field, and run: the model is fitted and chosen by "
            "how well it predicts samples that it has not seen. Ask for the report to see that.\n"
            "For skewed values above 0, such as concentrations, choose the logarithm."
        )

    def declare(self) -> list[Any]:
        report = QgsProcessingParameterFileDestination(
            "OUTPUT_REPORT",
            tr("Report"),
            tr("HTML files (*.html)"),
            optional=True,
            createByDefault=False,
        )
        return [
            *interpolation_parameters.samples(),
            choice(
                "TRANSFORM",
                tr("Transform"),
                tr("The logarithm suits skewed values above 0. Results keep the values' unit."),
                [tr("None"), tr("Logarithm")],
            ),
            *interpolation_parameters.area(),
            *_variogram_parameters(),
            *interpolation_parameters.details(kriging.ALL_UP_TO),
            parameters.raster_output(tr("Interpolated")),
            parameters.optional_raster(
                "OUTPUT_ERROR",
                tr("Standard error"),
                tr("How far off each cell's value typically is."),
            ),
            explained(
                report,
                tr("A page with the variogram, its fit, and predicted against observed values."),
            ),
            *interpolation_parameters.results(),
            QgsProcessingOutputNumber("MODEL_USED", tr("Model used")),
            QgsProcessingOutputNumber("NUGGET_USED", tr("Nugget used")),
            QgsProcessingOutputNumber("PARTIAL_SILL_USED", tr("Partial sill used")),
            QgsProcessingOutputNumber("RANGE_USED", tr("Range used")),
            QgsProcessingOutputNumber("ANGLE_USED", tr("Angle used")),
            QgsProcessingOutputNumber("RATIO_USED", tr("Ratio used")),
        ]

    def execute(self, run: Run) -> None:
        outputs = [RasterOutput(run, "OUTPUT", Kind.INTERPOLATION, tr("{} by kriging"))]
        if run.is_set("OUTPUT_ERROR"):
            title = tr("Standard error of {}")
            outputs.append(RasterOutput(run, "OUTPUT_ERROR", Kind.ERROR, title))
        survey = read_survey(run, run.progress(0.0, 0.1))
        outputs[0].check(survey.grid)
        model = kriging.Kriging(survey.samples, _settings(run, survey), run.progress(0.1, 0.3))
        _report_variogram(run, model.variogram, survey)
        for warning in model.warnings:
            run.warn(warning)
        report_validation(run, model.validation, model.neighbourhood, len(model.samples))
        predict = partial(model.predict, with_error=len(outputs) > 1)
        units = survey.field, f"standard error of {survey.field}"
        with ExitStack() as stack:
            adders = [
                stack.enter_context(output.writing(survey.grid, survey.space.crs, unit))
                for output, unit in zip(outputs, units)
            ]
            for tiles in survey.tiles(predict, run.progress(0.3, 0.99)):
                for add, tile in zip(adders, tiles):
                    add(tile)
        write_residuals(run, model.validation, survey)
        write_report(run, model, survey)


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


def _settings(run: Run, survey: Survey) -> kriging.Settings:
    given = Given(
        (None, *MODELS)[run.choice("MODEL")],
        *map(run.number, ("NUGGET", "PARTIAL_SILL", "RANGE", "ANGLE", "RATIO")),
    )
    span = given.range or (1.0 if given.model == "linear" else given.range)
    given = replace(given, range=span and span * survey.space.unit)
    has_drift, is_logarithmic = bool(run.choice("DRIFT")), bool(run.choice("TRANSFORM"))
    return kriging.Settings(
        given, has_drift, is_logarithmic, survey.most, survey.radius, survey.least
    )


def _report_variogram(run: Run, variogram: Variogram, survey: Survey) -> None:
    span, unit = variogram.range / survey.space.unit, survey.space.unit_name
    run.log(
        f"Variogram: {model_name(variogram)}, nugget {variogram.nugget:.4g}, partial sill "
        f"{variogram.partial_sill:.4g}, range {span:.5g} {unit}, angle {variogram.angle:.0f}, "
        f"ratio {variogram.ratio:.3g}."
    )
    run.report("MODEL_USED", 1 + MODELS.index(variogram.model))
    run.report("RANGE_USED", span)
    for name in ("nugget", "partial_sill", "angle", "ratio"):
        run.report(f"{name.upper()}_USED", getattr(variogram, name))
