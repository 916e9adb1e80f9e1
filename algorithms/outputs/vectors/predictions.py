"""Predictions at the user's own points."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ....core.interpolate import at_targets, count_unsampled
from ....core.points import Samples
from ....core.support import Array, run_aside
from ...inputs.targets import Sites
from ..destinations.destination import Destination
from .features import write_features


def write_predictions(
    output: Destination,
    sites: Sites,
    places: Samples,
    predict: Callable[[Array, Array, Array], Array],
    names: list[str],
) -> None:
    """`names` are those of the layers that `predict` gives, from the distinct `places`."""
    reporter, (x, y, _) = output.reporter, sites.places
    layers = at_targets(predict, sites.places, len(names), reporter.check_cancelled)
    found = np.isfinite(layers[0])
    reporter.log(f"Predicted at {np.count_nonzero(found):,} of the {len(x):,} points of TARGETS.")
    if not found.all():
        reporter.warn(
            f"NULL is written for {np.count_nonzero(~found):,} of TARGETS, for want of a "
            "position, a covariate or enough samples near."
        )
    if far := run_aside(
        lambda: count_unsampled(places, x[found], y[found]), reporter.check_cancelled
    ):
        reporter.warn(
            f"At {far:,} of TARGETS no sample is near, so the value is a guess; if that surprises "
            "you, check their CRS."
        )
    write_features(output, sites.features, dict(zip(names, layers)))
