"""The work of heatfield:kriging."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from ...core.interpolate import MODELS, Given, Kriging, KrigingSettings
from ...core.support import Array
from ..inputs.survey import Survey, read_survey
from ..outputs.rasters.raster import RasterOutput
from ..outputs.reports.kriging_report import AT_LIMIT, model_name, write_report
from ..outputs.reports.validation import report_validation, warn_of_unsampled, write_residuals
from ..outputs.styles.scale import Kind
from ..parameters.translation import tr
from ..runtime.run import Run
from ..runtime.wording import figure, length


def execute(run: Run) -> None:
    outputs = [RasterOutput(run, "OUTPUT", Kind.INTERPOLATION, tr("{} by kriging"))]
    if run.is_set("OUTPUT_ERROR"):
        title = tr("Standard error of {}")
        outputs.append(RasterOutput(run, "OUTPUT_ERROR", Kind.ERROR, title))
    survey = read_survey(run, run.progress(0.0, 0.1))
    outputs[0].check(survey.grid)
    model = Kriging(survey.samples, _settings(run, survey), run.progress(0.1, 0.3))
    _report_variogram(run, model, survey)
    for warning in model.warnings:
        run.warn(warning)
    report_validation(run, model.validation, model.neighbourhood, len(model.samples), survey.field)
    warn_of_unsampled(run, model.samples, survey)
    predict = partial(model.predict, with_error=len(outputs) > 1)
    units = survey.field, f"standard error of {survey.field}"
    for output in outputs:
        output.detail = model_name(model.variogram) + ", logarithm" * model.settings.is_logarithmic
    with ExitStack() as stack:
        adders = [
            stack.enter_context(output.writing(survey.grid, survey.system.crs, unit))
            for output, unit in zip(outputs, units)
        ]
        for tiles in survey.tiles(predict, run.progress(0.3, 0.99)):
            for add, tile in zip(adders, tiles):
                add(tile)
    _warn_of_negatives(run, outputs[0].findings.lowest.value, survey.samples.values)
    write_residuals(run, model.validation, survey)
    write_report(run, model, survey)


def _warn_of_negatives(run: Run, lowest: float, values: Array) -> None:
    if values.min() >= 0 and lowest < -1e-6 * values.max():
        logarithm = "set TRANSFORM to the logarithm, or " if values.min() > 0 else ""
        run.warn(
            f"Kriging gives negative values, down to {lowest:.3g}, though no sample is negative; "
            f"if they cannot be, {logarithm}use IDW, which stays within the samples' range."
        )


def _settings(run: Run, survey: Survey) -> KrigingSettings:
    given = Given(
        (None, *MODELS)[run.choice("MODEL")],
        *map(run.number, ("NUGGET", "PARTIAL_SILL", "RANGE", "ANGLE", "RATIO")),
    )
    span = given.range or (1.0 if given.model == "linear" else given.range)
    given = replace(given, range=span and span * survey.system.unit)
    has_drift, is_logarithmic = bool(run.choice("DRIFT")), bool(run.choice("TRANSFORM"))
    return KrigingSettings(
        given, has_drift, is_logarithmic, survey.most, survey.radius, survey.least
    )


def _report_variogram(run: Run, model: Kriging, survey: Survey) -> None:
    variogram, span = model.variogram, model.variogram.range / survey.system.unit
    run.log(
        f"Variogram: {model_name(variogram)}, nugget {figure(variogram.nugget, 4)}, partial sill "
        f"{figure(variogram.partial_sill, 4)}, range {length(span, survey.system.unit_name)}, "
        f"angle {variogram.angle:.0f}, ratio {variogram.ratio:.3g}."
    )
    if model.is_range_at_limit:
        run.log(AT_LIMIT)
    run.report("MODEL_USED", 1 + MODELS.index(variogram.model))
    run.report("RANGE_USED", span)
    for name in ("nugget", "partial_sill", "angle", "ratio"):
        run.report(f"{name.upper()}_USED", getattr(variogram, name))
