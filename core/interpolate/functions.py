"""IDW and kriging on arrays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any, Callable

import numpy as np

from ..errors import InputError
from ..grid import (
    Grid,
    Layout,
    Metric,
    Plane,
    Raster,
    Sphere,
    Tile,
    array_layout,
    array_mask,
    bilinear,
)
from ..points import Samples, check_places
from ..support import (
    Array,
    Progress,
    coordinates,
    finite_vector,
    one_of,
    optional_number,
    run_aside,
    silent,
    stage,
)
from .geostatistics.covariates import FarCount
from .geostatistics.kriging import Kriging
from .geostatistics.sample_variogram import Given
from .geostatistics.settings import KrigingSettings
from .inverse_distance.weighted_mean import InverseDistance
from .survey import Lookup, Survey, at_targets, look_up


def idw(
    x: Any,
    y: Any,
    values: Any,
    *,
    power: float = 2.0,
    max_points: int | None = None,
    search_radius: float | None = None,
    min_points: int = 1,
    clip: bool = False,
    targets: tuple[Any, Any] | None = None,
    grid: Grid | None = None,
    cell_size: float | None = None,
    mask: Any = None,
    geographic: bool = False,
    progress: Progress = silent,
) -> Raster:
    """The mean of the samples' values, weighted by 1 / distance ** `power`.

    Args:
        x, y, grid, cell_size, mask, geographic, progress: As for `kernel_density`.
        values: One for each point.
        power: Higher gives nearer samples more say.
        max_points: Use only this many nearest; 0 means all. None: all for up to 5,000 places,
            else the samples at the nearest 32.
        search_radius: Use only samples this near.
        min_points: A cell with fewer samples is NaN.
        clip: Cells far from the samples are NaN, by an outline that follows their spacing.
        targets: The x and y of more places to predict at, wherever they lie.

    `chosen` holds the leave-one-out `rmse`, `mae` and `bias`, and for targets `predicted`.

    >>> idw([0, 4], [0, 0], [10, 20], power=1, cell_size=2).values.round(1).tolist()
    [[13.1, 16.9]]
    """
    samples = _samples(x, y, values, geographic)
    survey = _survey(samples, array_layout(grid, cell_size), mask, clip)
    model = InverseDistance(survey.samples, power, max_points, search_radius, min_points)
    figures = run_aside(model.validate, stage(progress, 0.0, 0.1)).figures()
    (layer,) = _layers(survey, survey.tiles(model.predict, stage(progress, 0.1, 0.9)))
    chosen: dict[str, Any] = {"max_points": model.neighbourhood.most, **figures}
    chosen.update(_at(targets, survey, model.predict_at, ["predicted"], stage(progress, 0.9, 1.0)))
    return Raster(layer, survey.grid, chosen)


def kriging(
    x: Any,
    y: Any,
    values: Any,
    *,
    model: str | None = None,
    nugget: float | None = None,
    partial_sill: float | None = None,
    range: float | None = None,  # noqa: A002 - the name that geostatistics uses
    angle: float | None = None,
    ratio: float | None = None,
    drift: str = "constant",
    transform: str = "none",
    with_error: bool = False,
    threshold: float | None = None,
    covariates: Sequence[Raster] = (),
    covariate_values: Sequence[Any] | None = None,
    max_points: int | None = None,
    search_radius: float | None = None,
    min_points: int = 1,
    clip: bool = False,
    targets: tuple[Any, Any] | None = None,
    grid: Grid | None = None,
    cell_size: float | None = None,
    mask: Any = None,
    geographic: bool = False,
    progress: Progress = silent,
) -> Raster:
    """The best linear unbiased prediction at every cell centre.

    Args:
        x, y, values, search_radius, min_points, clip, targets, grid, cell_size, mask,
            geographic, progress: As for `idw`.
        model: spherical, exponential, gaussian, matern32, matern52 or linear. None chooses it
            by cross-validation.
        nugget, partial_sill, range: In gstat's conventions; fitted where None.
        angle, ratio: The major axis in degrees clockwise from north, and minor over major range.
        drift: constant or linear.
        transform: none, log, sqrt or automatic.
        with_error: Also give the standard error, as the result's `error`.
        threshold: Also give the chance that the true value is above this, as its `probability`.
        covariates: Rasters that the trend follows. With no `grid` or `cell_size`, the first one's
            grid is used.
        covariate_values: For each covariate, its values at the samples. None reads the rasters,
            and skips the samples where one is NaN.
        max_points: Use only this many nearest; 0 means all. None: all up to 1,000, else 32.

    `chosen` holds the variogram's parameters, the `transform`, the leave-one-out figures and any
    `warnings`; for targets also `predicted`, `error` and, with a threshold, `probability`.

    >>> raster = kriging([0, 4], [1, 1], [10, 20], model="linear", nugget=0, cell_size=2)
    >>> raster.values.round(1).tolist()
    [[12.5, 17.5]]
    """
    samples, lookups, warnings = _with_covariates(
        _samples(x, y, values, geographic), covariates, covariate_values
    )
    if lookups and grid is None and cell_size is None:
        grid = covariates[0].grid
    survey = _survey(samples, array_layout(grid, cell_size), mask, clip, lookups)
    threshold = None if threshold is None else float(finite_vector([threshold], "threshold", 1)[0])
    names = ("nugget", "partial_sill", "range", "angle", "ratio")
    settings = KrigingSettings(
        Given(model, *map(optional_number, (nugget, partial_sill, range, angle, ratio), names)),
        one_of(drift, ("constant", "linear"), "drift") == "linear",
        transform,
        max_points,
        search_radius,
        min_points,
    )
    fitted = Kriging(survey.samples, settings, stage(progress, 0.0, 0.3))
    far = FarCount(fitted.covariates)
    predict = partial(fitted.predict, with_error=with_error, threshold=threshold)
    layers = _layers(survey, survey.tiles(predict, stage(progress, 0.3, 0.9), far.add))
    columns = ["predicted", "error", "probability"][: 2 + (threshold is not None)]
    predict = partial(fitted.predict_at, threshold=threshold)
    chosen = {
        **asdict(fitted.variogram),
        **fitted.validation.figures(),
        **_at(targets, survey, predict, columns, stage(progress, 0.9, 1.0)),
        "transform": fitted.transform.name,
        "max_points": fitted.neighbourhood.most,
        "warnings": warnings + fitted.warnings + far.warnings("cells"),
    }
    error = layers[1] if with_error else None
    probability = None if threshold is None else layers[-1]
    return Raster(layers[0], survey.grid, chosen, error, probability)


def _samples(x: Any, y: Any, values: Any, geographic: bool) -> Samples:
    (x, y), metric = coordinates(x, y), Sphere() if geographic else Plane()
    check_places(x, y, metric)
    return Samples(x, y, finite_vector(values, "values", len(x)), metric)


def _with_covariates(
    samples: Samples, rasters: Sequence[Raster], given: Sequence[Any] | None
) -> tuple[Samples, list[Lookup], list[str]]:
    """The samples that have them all, a way to each elsewhere, and any warning."""
    if not isinstance(rasters, Sequence) or not all(
        isinstance(each, Raster) and np.shape(each.values) == each.grid.shape for each in rasters
    ):
        raise InputError("covariates must be a list of Raster(values, grid), each of one band.")
    if given is not None and len(given) != len(rasters):
        raise InputError("covariate_values must have one array for each of the covariates.")
    lookups = [_lookup(each, samples.metric) for each in rasters]
    if not lookups:
        return samples, [], []
    if given is None:
        measured = look_up(lookups, samples.x, samples.y)
    else:
        measured = np.transpose(
            [finite_vector(each, "covariate_values", len(samples)) for each in given]
        )
    kept = np.flatnonzero(np.isfinite(measured).all(axis=1))
    if not len(kept):
        raise InputError("The covariates have no value at any sample; check their grids.")
    skipped = len(samples) - len(kept)
    warnings = [f"Skipped {skipped:,} of the samples, where a covariate has no value."] * bool(
        skipped
    )
    return replace(samples, covariates=measured).take(kept), lookups, warnings


def _lookup(raster: Raster, metric: Metric) -> Lookup:
    grid = raster.grid
    cells = np.ma.masked_invalid(np.ma.asarray(raster.values, float)).filled(np.nan)
    return lambda x, y: bilinear(
        cells, grid.row_at(y), grid.column_at(metric.nearest_copy(x, grid.middle_x))
    )


def _survey(
    samples: Samples, layout: Layout, mask: Any, clip: bool, lookups: Sequence[Lookup] = ()
) -> Survey:
    x, y, area = samples.x, samples.y, array_mask(mask, layout.template)
    scrambled = Samples.scrambled(x, y, samples.values, samples.metric, samples.covariates)
    return Survey.around(scrambled, (x, y), layout, area, clip, lookups)


def _layers(survey: Survey, windows: Iterable[list[Tile]]) -> list[Array]:
    layers: list[Array] = []
    for tiles in windows:
        layers = layers or [np.empty(survey.grid.shape) for _ in tiles]
        for layer, tile in zip(layers, tiles):
            layer[tile.window] = tile.values
    return layers


def _at(
    targets: tuple[Any, Any] | None,
    survey: Survey,
    predict: Callable[..., Array],
    names: list[str],
    progress: Progress,
) -> dict[str, Array]:
    if targets is None:
        progress(1.0)
        return {}
    if len(targets) != 2:
        raise InputError("targets must be a pair: their x, and their y.")
    x, y = coordinates(*targets)
    check_places(x, y, survey.samples.metric)
    places = x, y, look_up(survey.lookups, x, y)
    return dict(zip(names, at_targets(predict, places, len(names), progress)))
