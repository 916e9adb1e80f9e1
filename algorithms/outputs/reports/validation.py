"""How far an interpolation can be trusted: leave-one-out errors, and ground without samples."""

from __future__ import annotations

import math

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsWkbTypes

from ....core.interpolate import Neighbourhood, Validation, unsampled
from ....core.points import Samples
from ....core.support import round_number
from ...inputs.survey import SurveyInput
from ...runtime.reporter import Reporter
from ...runtime.wording import counted, length
from ..destinations.destination import Destination
from ..vectors.table import Shapes, write_table
from .verdicts import interpolation_verdict


def report_validation(
    reporter: Reporter, validation: Validation, neighbourhood: Neighbourhood, count: int, field: str
) -> None:
    """`count` is the number of samples that the model has."""
    which = "all" if neighbourhood.most >= count else "the nearest"
    reporter.report(
        "MAX_POINTS_USED",
        neighbourhood.most,
        f"Each cell may use {which} {counted(neighbourhood.most, 'sample')}.",
    )
    reporter.conclude(interpolation_verdict(validation, field))
    figures, tested = validation.figures(), len(validation.errors)
    for name, value in figures.items():
        reporter.report(name.upper(), value)
    if not tested:
        reporter.warn(
            "No sample has enough neighbours to be predicted, so there are no error figures."
        )
        return
    listed = ", ".join(f"{name.upper()} {value:.4g}" for name, value in figures.items())
    which = "each sample" if tested == count else f"{tested:,} of the {count:,} samples"
    reporter.log(f"Leaving out {which} in turn: {listed}.")


def warn_of_unsampled(reporter: Reporter, places: Samples, given: SurveyInput) -> None:
    survey, radius = given.survey, given.neighbourhood[1] or math.inf
    share, distance = unsampled(places, survey, radius)
    if share > 0.1:
        reach, unit = distance / given.system.unit, given.system.unit_name
        step = round_number(reach / 10)
        reach = step * math.floor(reach / step)
        reporter.warn(
            f"About {share:.0%} of the map lies more than {length(reach, unit)} from any sample, "
            f"where its values are guesses; to leave that blank, use CLIP, or set SEARCH_RADIUS to "
            f"{reach:.12g}, or MASK to the ground that was sampled."
        )


def write_residuals(
    output: Destination, validation: Validation, crs: QgsCoordinateReferenceSystem
) -> None:
    samples = validation.samples
    rows = (
        [observed, None, None]
        if math.isnan(predicted)
        else [observed, predicted, observed - predicted]
        for observed, predicted in zip(samples.values.tolist(), validation.predicted.tolist())
    )
    columns = dict.fromkeys(("observed", "predicted", "residual"), float)
    points = (
        QgsGeometry.fromPointXY(QgsPointXY(*position)) for position in zip(samples.x, samples.y)
    )
    write_table(output, columns, rows, Shapes(points, QgsWkbTypes.Type.Point, crs))
