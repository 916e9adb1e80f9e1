"""IDW and kriging on arrays."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from typing import Any, Callable

import numpy as np

from ..grid import Grid, Layout, Plane, Raster, Sphere, array_layout, array_mask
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
from .geostatistics.kriging import Kriging, KrigingSettings
from .geostatistics.sample_variogram import Given
from .inverse_distance.weighted_mean import InverseDistance
from .survey import Survey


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

    `chosen` holds the leave-one-out `rmse`, `mae` and `bias`.

    >>> idw([0, 4], [0, 0], [10, 20], power=1, cell_size=2).values.round(1).tolist()
    [[13.1, 16.9]]
    """
    survey = _survey((x, y, values), geographic, array_layout(grid, cell_size), mask, clip)
    model = InverseDistance(survey.samples, power, max_points, search_radius, min_points)
    figures = run_aside(model.validate, stage(progress, 0.0, 0.1)).figures()
    (layer,) = _layers(survey, model.predict, stage(progress, 0.1, 1.0))
    return Raster(layer, survey.grid, {"max_points": model.neighbourhood.most, **figures})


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
    max_points: int | None = None,
    search_radius: float | None = None,
    min_points: int = 1,
    clip: bool = False,
    grid: Grid | None = None,
    cell_size: float | None = None,
    mask: Any = None,
    geographic: bool = False,
    progress: Progress = silent,
) -> Raster:
    """The best linear unbiased prediction at every cell centre.

    Args:
        x, y, values, search_radius, min_points, clip, grid, cell_size, mask, geographic,
            progress: As for `idw`.
        model: spherical, exponential, gaussian, matern32, matern52 or linear. None chooses it
            by cross-validation.
        nugget, partial_sill, range: In gstat's conventions; fitted where None.
        angle, ratio: The major axis in degrees clockwise from north, and minor over major range.
        drift: constant or linear.
        transform: none or log.
        with_error: Also give the standard error, as the result's `error`.
        max_points: Use only this many nearest; 0 means all. None: all up to 1,000, else 32.

    `chosen` holds the variogram's parameters, the leave-one-out figures and any `warnings`.

    >>> raster = kriging([0, 4], [1, 1], [10, 20], model="linear", nugget=0, cell_size=2)
    >>> raster.values.round(1).tolist()
    [[12.5, 17.5]]
    """
    survey = _survey((x, y, values), geographic, array_layout(grid, cell_size), mask, clip)
    names = ("nugget", "partial_sill", "range", "angle", "ratio")
    settings = KrigingSettings(
        Given(model, *map(optional_number, (nugget, partial_sill, range, angle, ratio), names)),
        one_of(drift, ("constant", "linear"), "drift") == "linear",
        one_of(transform, ("none", "log"), "transform") == "log",
        max_points,
        search_radius,
        min_points,
    )
    fitted = Kriging(survey.samples, settings, stage(progress, 0.0, 0.3))
    predict = partial(fitted.predict, with_error=with_error)
    layers = _layers(survey, predict, stage(progress, 0.3, 1.0))
    chosen = {
        **asdict(fitted.variogram),
        **fitted.validation.figures(),
        "warnings": fitted.warnings,
    }
    chosen["max_points"] = fitted.neighbourhood.most
    return Raster(layers[0], survey.grid, chosen, layers[1] if with_error else None)


def _survey(
    arrays: tuple[Any, ...], geographic: bool, layout: Layout, mask: Any, clip: bool
) -> Survey:
    (x, y), metric = coordinates(*arrays[:2]), Sphere() if geographic else Plane()
    check_places(x, y, metric)
    samples = Samples.scrambled(x, y, finite_vector(arrays[2], "values", len(x)), metric)
    return Survey.around(samples, (x, y), layout, array_mask(mask, layout.template), clip)


def _layers(
    survey: Survey, predict: Callable[[Grid, Array], Array], progress: Progress
) -> list[Array]:
    layers: list[Array] = []
    for tiles in survey.tiles(predict, progress):
        layers = layers or [np.empty(survey.grid.shape) for _ in tiles]
        for layer, tile in zip(layers, tiles):
            layer[tile.window] = tile.values
    return layers
