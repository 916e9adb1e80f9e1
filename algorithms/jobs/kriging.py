"""The work of heatfield:kriging."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from ...core.interpolate import MODELS, Given, Kriging, KrigingSettings
from ...core.support import Array, Progress
from ..inputs.survey import SurveyInput, read_survey
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.kriging_report import AT_LIMIT, model_name, write_report
from ..outputs.reports.validation import report_validation, warn_of_unsampled, write_residuals
from ..outputs.styles.scale import Kind
from ..parameters.translation import tr
from ..requests.points import survey_settings
from ..runtime.reporter import Reporter
from ..runtime.run import Run
from ..runtime.wording import figure, length


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings, wishes = run.reporter, survey_settings(run), _wishes(run)
    kinds = {"OUTPUT": Kind.INTERPOLATION, "OUTPUT_ERROR": Kind.ERROR}
    rasters = [RasterOutput(outputs[name], kind) for name, kind in kinds.items() if name in outputs]
    given = read_survey(reporter, settings, reporter.progress(0.0, 0.1))
    rasters[0].check(given.survey.grid)
    model = Kriging(given.survey.samples, _measured(wishes, given), reporter.progress(0.1, 0.3))
    _report_variogram(reporter, model, given)
    for warning in model.warnings:
        reporter.warn(warning)
    report_validation(
        reporter, model.validation, model.neighbourhood, len(model.samples), given.field
    )
    if not settings.clip:
        warn_of_unsampled(reporter, model.samples, given)
    _write(rasters, model, given, reporter.progress(0.3, 0.99))
    _warn_of_negatives(reporter, rasters[0].findings.lowest.value, given.survey.samples.values)
    if "OUTPUT_RESIDUALS" in outputs:
        write_residuals(outputs["OUTPUT_RESIDUALS"], model.validation, given.system.crs)
    if "OUTPUT_REPORT" in outputs:
        write_report(outputs["OUTPUT_REPORT"], model, given)


def _write(
    rasters: list[RasterOutput], model: Kriging, given: SurveyInput, progress: Progress
) -> None:
    field, crs = given.field, given.system.crs
    detail = model_name(model.variogram) + ", logarithm" * model.settings.is_logarithmic
    abouts = (
        About(crs, field, tr("{} by kriging").format(field), detail),
        About(crs, f"standard error of {field}", tr("Standard error of {}").format(field), detail),
    )
    with ExitStack() as stack:
        adders = [
            stack.enter_context(raster.writing(given.survey.grid, about))
            for raster, about in zip(rasters, abouts)
        ]
        for tiles in given.survey.tiles(
            partial(model.predict, with_error=len(rasters) > 1), progress
        ):
            for add, tile in zip(adders, tiles):
                add(tile)


def _warn_of_negatives(reporter: Reporter, lowest: float, values: Array) -> None:
    if values.min() >= 0 and lowest < -1e-6 * values.max():
        logarithm = "set TRANSFORM to the logarithm, or " if values.min() > 0 else ""
        reporter.warn(
            f"Kriging gives negative values, down to {lowest:.3g}, though no sample is negative; "
            f"if they cannot be, {logarithm}use IDW, which stays within the samples' range."
        )


def _wishes(run: Run) -> KrigingSettings:
    numbers = map(run.number, ("NUGGET", "PARTIAL_SILL", "RANGE", "ANGLE", "RATIO"))
    given = Given((None, *MODELS)[run.choice("MODEL")], *numbers)
    return KrigingSettings(given, bool(run.choice("DRIFT")), bool(run.choice("TRANSFORM")))


def _measured(wishes: KrigingSettings, survey: SurveyInput) -> KrigingSettings:
    """With distances in the metric's unit, not the user's."""
    given, (most, radius, least) = wishes.given, survey.neighbourhood
    span = given.range or (1.0 if given.model == "linear" else given.range)
    given = replace(given, range=span and span * survey.system.unit)
    return replace(wishes, given=given, most=most, radius=radius, least=least)


def _report_variogram(reporter: Reporter, model: Kriging, survey: SurveyInput) -> None:
    variogram, span = model.variogram, model.variogram.range / survey.system.unit
    reporter.log(
        f"Variogram: {model_name(variogram)}, nugget {figure(variogram.nugget, 4)}, partial sill "
        f"{figure(variogram.partial_sill, 4)}, range {length(span, survey.system.unit_name)}, "
        f"angle {variogram.angle:.0f}, ratio {variogram.ratio:.3g}."
    )
    if model.is_range_at_limit:
        reporter.log(AT_LIMIT)
    reporter.report("MODEL_USED", 1 + MODELS.index(variogram.model))
    reporter.report("RANGE_USED", span)
    for name in ("nugget", "partial_sill", "angle", "ratio"):
        reporter.report(f"{name.upper()}_USED", getattr(variogram, name))
