"""The algorithm heatfield:localmean."""

from __future__ import annotations

from typing import Any

from .base import Algorithm
from .parameters import density, shared
from .parameters.definitions import advanced, field, number
from .parameters.translation import tr

_NOT_FOR_A_MEAN = ("OUTPUT_VALUE", "EDGE_CORRECTION", "METHOD", "STAMP_RADIUS")


class LocalMean(Algorithm):
    """Points with values to a smoothed mean or rate."""

    question, page = "interpolation", "significance"
    label = tr("Local mean or rate")
    keywords = tr("heatmap,mean,average,rate,risk,price,severity,prevalence,smooth,kernel,disease")
    summary = tr("Maps the average of a value around each cell, not its sum.")
    help_text = tr(
        "Maps the average of a value, such as price or severity, among the points around each "
        "cell. Unlike a weighted density, it is not higher just because there are more points.\n"
        "For a rate, such as cases over population, set the denominator too.\n"
        "Cells with too few points around are left blank; a larger radius fills them."
    )

    def declare(self) -> list[Any]:
        radius, units = density.basics()
        support = tr(
            "A cell is nodata where its points' kernels add up to less. One point gives 1 at its "
            "own place, and 0 at the radius."
        )
        return [
            shared.point_input(),
            field(
                "VALUE_FIELD",
                tr("Value"),
                tr("What to average, or a rate's numerator."),
                optional=False,
            ),
            field(
                "DENOMINATOR_FIELD", tr("Denominator"), tr("Such as the population. Unset: a mean.")
            ),
            radius,
            units,
            *advanced(
                number("MIN_SUPPORT", tr("Least support"), support, default=0.5), density.weight()
            ),
            *(each for each in density.details() if each.name() not in _NOT_FOR_A_MEAN),
            shared.raster_output(tr("Local mean")),
            *density.results(),
        ]
