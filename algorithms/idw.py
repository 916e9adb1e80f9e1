"""The algorithm heatfield:idw."""

from __future__ import annotations

from functools import partial
from itertools import chain
from typing import Any

from ..core.interpolation.inverse_distance import ALL_UP_TO, InverseDistance
from ..core.interpolation.samples import Neighbourhood
from ..core.parallel import run_aside
from . import interpolation_parameters, parameters
from .base import Algorithm
from .inputs.samples import read_survey
from .outputs.raster import RasterOutput
from .outputs.scale import Kind
from .outputs.validation import report_validation, write_residuals
from .parameters import number, tr
from .run import Run


class Idw(Algorithm):
    """Samples to a surface by inverse distance weighting."""

    def name(self) -> str:
        return "idw"

    def displayName(self) -> str:
        return tr("IDW interpolation")

    def tags(self) -> list[str]:
        return tr("idw,inverse distance,interpolation,interpolate,surface,shepard").split(",")

    def shortDescription(self) -> str:
        return tr("Fills the space between samples with a distance-weighted mean.")

    def shortHelpString(self) -> str:
        return tr(
            "Fills the space between measured values, such as rainfall at gauges. Each cell is a "
            "mean of the samples in which the nearer ones count more, so it never leaves their "
            "range.\n"
            "Choose the points and the value field, and run. The log gives the error of predicting "
            "each sample from the others; use it to compare powers, or IDW with kriging."
        )

    def declare(self) -> list[Any]:
        power = tr(
            "A sample's weight is 1 / distance to this power. Higher follows the nearest more."
        )
        return [
            *interpolation_parameters.samples(),
            number("POWER", tr("Power"), power, default=2.0, maxValue=100.0),
            *interpolation_parameters.area(),
            *interpolation_parameters.details(ALL_UP_TO),
            parameters.raster_output(tr("Interpolated")),
            *interpolation_parameters.results(),
        ]

    def execute(self, run: Run) -> None:
        output = RasterOutput(run, "OUTPUT", Kind.INTERPOLATION, tr("{} by IDW"))
        survey = read_survey(run, run.progress(0.0, 0.2))
        output.check(survey.grid)
        count = len(survey.samples)
        neighbourhood = Neighbourhood.chosen(
            count, ALL_UP_TO, survey.most, survey.radius, survey.least
        )
        prepare = partial(
            InverseDistance, survey.samples, run.number("POWER") or 0.0, neighbourhood
        )
        model = run_aside(prepare, run.progress(0.2, 0.25))
        validation = run_aside(model.validate, run.progress(0.25, 0.3))
        report_validation(run, validation, neighbourhood, count)
        tiles = chain.from_iterable(survey.tiles(model.predict, run.progress(0.3, 0.99)))
        output.write(tiles, survey.grid, survey.space.crs, survey.field)
        write_residuals(run, validation, survey)
