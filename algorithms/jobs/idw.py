"""The work of heatfield:idw."""

from __future__ import annotations

from functools import partial
from itertools import chain

from ...core.interpolate import InverseDistance
from ...core.support import run_aside
from ..inputs.survey import read_survey
from ..inputs.targets import read_targets
from ..outputs.destinations.destination import Destination
from ..outputs.rasters.raster import About, RasterOutput
from ..outputs.reports.validation import report_validation, warn_of_unsampled, write_residuals
from ..outputs.styles.scale import Kind
from ..outputs.vectors.predictions import write_predictions
from ..parameters.translation import tr
from ..requests.points import is_paired, survey_settings
from ..runtime.run import Run


def execute(run: Run, outputs: dict[str, Destination]) -> None:
    reporter, settings, power = run.reporter, survey_settings(run), run.number("POWER") or 0.0
    output = RasterOutput(outputs["OUTPUT"], Kind.INTERPOLATION)
    has_targets = is_paired(run, "TARGETS", "OUTPUT_TARGETS")
    given = read_survey(reporter, settings, reporter.progress(0.0, 0.2))
    sites = (
        read_targets(reporter, run.required("TARGETS"), settings, given) if has_targets else None
    )
    survey, field = given.survey, given.field
    output.check(survey.grid)
    prepare = partial(InverseDistance, survey.samples, power, *given.neighbourhood)
    model = run_aside(prepare, reporter.progress(0.2, 0.25))
    for warning in model.warnings:
        reporter.warn(warning)
    validation = run_aside(model.validate, reporter.progress(0.25, 0.3))
    report_validation(reporter, validation, model.neighbourhood, len(survey.samples), field)
    if not settings.clip:
        warn_of_unsampled(reporter, model.places, given)
    tiles = chain.from_iterable(survey.tiles(model.predict, reporter.progress(0.3, 0.99)))
    output.write(
        tiles,
        survey.grid,
        About(given.system.crs, field, tr("{} by IDW").format(field), f"power {power:g}"),
    )
    if "OUTPUT_RESIDUALS" in outputs:
        write_residuals(outputs["OUTPUT_RESIDUALS"], validation, given.system.crs)
    if sites is not None:
        write_predictions(
            outputs["OUTPUT_TARGETS"], sites, model.places, model.predict_at, ["predicted"]
        )
