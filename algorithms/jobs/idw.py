"""The work of heatfield:idw."""

from __future__ import annotations

from functools import partial
from itertools import chain

from ...core.interpolate import InverseDistance
from ...core.support import run_aside
from ..inputs.survey import read_survey
from ..outputs.rasters.raster import RasterOutput
from ..outputs.reports.validation import report_validation, warn_of_unsampled, write_residuals
from ..outputs.styles.scale import Kind
from ..parameters.translation import tr
from ..runtime.run import Run


def execute(run: Run) -> None:
    output = RasterOutput(run, "OUTPUT", Kind.INTERPOLATION, tr("{} by IDW"))
    survey = read_survey(run, run.progress(0.0, 0.2))
    output.check(survey.grid)
    neighbourhood = survey.most, survey.radius, survey.least
    prepare = partial(InverseDistance, survey.samples, run.number("POWER") or 0.0, *neighbourhood)
    model = run_aside(prepare, run.progress(0.2, 0.25))
    for warning in model.warnings:
        run.warn(warning)
    validation = run_aside(model.validate, run.progress(0.25, 0.3))
    report_validation(run, validation, model.neighbourhood, len(survey.samples), survey.field)
    warn_of_unsampled(run, model.places, survey)
    tiles = chain.from_iterable(survey.tiles(model.predict, run.progress(0.3, 0.99)))
    output.detail = f"power {model.power:g}"
    output.write(tiles, survey.grid, survey.system.crs, survey.field)
    write_residuals(run, validation, survey)
