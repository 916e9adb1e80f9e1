"""The user's own points, to predict at."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import InputError
from ...core.interpolate import look_up
from ...core.support import Array
from ..runtime.reporter import Reporter
from ..runtime.run import Parameter
from ..runtime.wording import counted
from .crs.facts import is_geographic, is_unknown, sphere_of, transform_for
from .crs.system import warn_of_one_crs
from .crs.transform import transform_points
from .places.features import Features, read_features
from .survey import SurveyInput, SurveySettings


class Sites(NamedTuple):
    """The features; and their x, y and covariates on the map, NaN where unknown."""

    features: Features
    places: tuple[Array, Array, Array]


def read_targets(
    reporter: Reporter, source: Parameter, settings: SurveySettings, given: SurveyInput
) -> Sites:
    features, skipped = read_features(reporter, source, settings.table)
    if features.are_polygons:
        raise InputError("TARGETS holds polygons; choose points, such as their centroids.")
    for cause, count in skipped.items():
        reporter.warn(f"Left out {counted(count, 'row')} of TARGETS with {cause}.")
    if any(each.isMultipart() and each.constGet().partCount() > 1 for each in features.geometries):
        reporter.warn(
            "A feature of TARGETS with several points gets the value at their centre; for a "
            "value at each, use Multipart to singleparts."
        )
    warn_of_one_crs(reporter, "TARGETS and the samples", features.crs, given.samples_crs)
    if is_unknown(features.crs):
        features = replace(features, crs=given.samples_crs)
    x, y = features.centres()
    if is_geographic(features.crs):
        y = np.where(np.abs(y) <= sphere_of(features.crs).period / 4, y, np.nan)
    known = np.isfinite(x + y)
    if transform := transform_for(features.crs, given.system.crs, settings.map.context):
        x[known], y[known] = transform_points(
            x[known], y[known], transform, reporter.check_cancelled
        )
    known = np.isfinite(x + y)
    covariates = np.full((len(x), len(given.survey.lookups)), np.nan)
    covariates[known] = look_up(given.survey.lookups, x[known], y[known])
    return Sites(features, (x, y, covariates))
