"""The algorithm heatfield:idw."""

from __future__ import annotations

from typing import Any

from .base import Algorithm
from .parameters import interpolation, shared
from .parameters.definitions import number
from .parameters.translation import tr


class Idw(Algorithm):
    """Samples to a surface by inverse distance weighting."""

    question, page = "interpolation", "interpolation"
    label = tr("IDW interpolation")
    keywords = tr(
        "idw,inverse distance,interpolation,interpolate,surface,shepard,"
        "soil,rain,pollution,temperature,yield,samples"
    )
    summary = tr("Fills the space between samples with a distance-weighted mean.")
    help_text = tr(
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
            *interpolation.samples(),
            number("POWER", tr("Power"), power, default=2.0, maxValue=100.0),
            *interpolation.area(),
            *interpolation.details(all_up_to=5000),
            shared.raster_output(tr("Interpolated")),
            *interpolation.results(),
        ]
