"""The work of heatfield:kriging."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from ...core.interpolate import (
    MODELS,
    TRANSFORMS,
    FarCount,
    Given,
    Kriging,
    KrigingSettings,
    Validation,
)
from ...core.support import Array, Progress
from ..inputs.survey import SurveyInput, read_survey
from ..inputs.targets import Sites, read_targets
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.kriging_report import AT_LIMIT, TRANSFORM_NAMES, model_name, write_report
from ..outputs.reports.validation import report_validation, warn_of_unsampled, write_residuals
from ..outputs.reports.verdicts import covariate_verdict
from ..outputs.styles.scale import Kind
from ..outputs.vectors.predictions import write_predictions
from ..parameters.translation import tr
from ..requests.points import is_paired, survey_settings
from ..runtime.reporter import Reporter
from ..runtime.run import Run
from ..runtime.wording import figure, length

_RASTERS = {
    "OUTPUT": Kind.INTERPOLATION,
    "OUTPUT_ERROR": Kind.ERROR,
    "OUTPUT_PROBABILITY": Kind.PROBABILITY,
}


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings, wishes = run.reporter, survey_settings(run), _wishes(run)
    has_targets, threshold = is_paired(run, "TARGETS", "OUTPUT_TARGETS"), run.number("THRESHOLD")
    if "OUTPUT_PROBABILITY" in outputs or not has_targets:
        is_paired(run, "THRESHOLD", "OUTPUT_PROBABILITY")
    rasters = {
        name: RasterOutput(outputs[name], kind)
        for name, kind in _RASTERS.items()
        if name in outputs
    }
    given = read_survey(reporter, settings, reporter.progress(0.0, 0.1))
    sites = (
        read_targets(reporter, run.required("TARGETS"), settings, given) if has_targets else None
    )
    rasters["OUTPUT"].check(given.survey.grid)
    model = Kriging(given.survey.samples, _measured(wishes, given), reporter.progress(0.1, 0.25))
    _report_model(reporter, model, given)
    plain = _compare(reporter, model, reporter.progress(0.25, 0.3))
    if not settings.clip:
        warn_of_unsampled(reporter, model.samples, given)
    _write(rasters, model, given, threshold, reporter.progress(0.3, 0.99))
    _warn_of_negatives(
        reporter, rasters["OUTPUT"].findings.lowest.value, given.survey.samples.values
    )
    if "OUTPUT_RESIDUALS" in outputs:
        write_residuals(outputs["OUTPUT_RESIDUALS"], model.validation, given.system.crs)
    if sites is not None:
        _write_targets(outputs["OUTPUT_TARGETS"], sites, model, threshold)
    if "OUTPUT_REPORT" in outputs:
        write_report(outputs["OUTPUT_REPORT"], model, given, plain)


def _compare(reporter: Reporter, model: Kriging, progress: Progress) -> Validation | None:
    """How well the samples are predicted without the covariates, if there are any."""
    if not model.covariates.kept:
        return None
    plain = model.without_covariates(progress).validation
    without, own = plain.figures()["rmse"], model.validation.figures()["rmse"]
    reporter.report("RMSE_WITHOUT_COVARIATES", without)
    if without and own is not None:
        names = [model.covariates.names[index] for index in model.covariates.kept]
        reporter.conclude(f"{reporter.results['VERDICT']} {covariate_verdict(names, own, without)}")
    return plain


def _write(
    rasters: dict[str, RasterOutput],
    model: Kriging,
    given: SurveyInput,
    threshold: float | None,
    progress: Progress,
) -> None:
    field, crs, transform = given.field, given.system.crs, model.transform.name
    detail = model_name(model.variogram) + f", {TRANSFORM_NAMES[transform]}" * (transform != "none")
    limit = figure(threshold or 0.0, 7)
    words = {
        "OUTPUT": (field, tr("{} by kriging").format(field)),
        "OUTPUT_ERROR": (f"standard error of {field}", tr("Standard error of {}").format(field)),
        "OUTPUT_PROBABILITY": (
            f"chance of {field} above {limit}",
            tr("Chance of {} above {}").format(field, limit),
        ),
    }
    threshold = threshold if "OUTPUT_PROBABILITY" in rasters else None
    predict = partial(model.predict, with_error="OUTPUT_ERROR" in rasters, threshold=threshold)
    far = FarCount(model.covariates)
    with ExitStack() as stack:
        adders = [
            stack.enter_context(raster.writing(given.survey.grid, About(crs, *words[name], detail)))
            for name, raster in rasters.items()
        ]
        for tiles in given.survey.tiles(predict, progress, far.add):
            for add, tile in zip(adders, tiles):
                add(tile)
    for warning in far.warnings("cells"):
        rasters["OUTPUT"].reporter.warn(warning)


def _write_targets(
    output: Destination, sites: Sites, model: Kriging, threshold: float | None
) -> None:
    names = ["predicted", "error", "probability"][: 2 + (threshold is not None)]
    write_predictions(
        output, sites, model.samples, partial(model.predict_at, threshold=threshold), names
    )
    far = FarCount(model.covariates)
    far.add(sites.places[2])
    for warning in far.warnings("points of TARGETS"):
        output.reporter.warn(warning)


def _warn_of_negatives(reporter: Reporter, lowest: float, values: Array) -> None:
    if values.min() >= 0 and lowest < -1e-6 * values.max():
        reporter.warn(
            f"Kriging gives negative values, down to {lowest:.3g}, though no sample is negative; "
            "if they cannot be, set TRANSFORM to the square root, or use IDW, which stays within "
            "the samples' range."
        )


def _wishes(run: Run) -> KrigingSettings:
    numbers = map(run.number, ("NUGGET", "PARTIAL_SILL", "RANGE", "ANGLE", "RATIO"))
    given = Given((None, *MODELS)[run.choice("MODEL")], *numbers)
    return KrigingSettings(given, bool(run.choice("DRIFT")), TRANSFORMS[run.choice("TRANSFORM")])


def _measured(wishes: KrigingSettings, survey: SurveyInput) -> KrigingSettings:
    """With distances in the metric's unit, not the user's."""
    given, (most, radius, least) = wishes.given, survey.neighbourhood
    span = given.range or (1.0 if given.model == "linear" else given.range)
    given = replace(given, range=span and span * survey.system.unit)
    return replace(
        wishes,
        given=given,
        most=most,
        radius=radius,
        least=least,
        covariate_names=survey.covariate_names,
    )


def _report_model(reporter: Reporter, model: Kriging, survey: SurveyInput) -> None:
    reporter.report("TRANSFORM_USED", TRANSFORMS.index(model.transform.name))
    if model.settings.transform == "automatic":
        reporter.log(f"Transform: {TRANSFORM_NAMES[model.transform.name]}.")
    _report_variogram(reporter, model, survey)
    for warning in model.warnings:
        reporter.warn(warning)
    report_validation(
        reporter, model.validation, model.neighbourhood, len(model.samples), survey.field
    )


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
