"""IDW and kriging on arrays."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from typing import Any, Callable

import numpy as np

from ..grid import Grid, Layout, Mask, Raster, array_mask, covering, given_or_chosen, map_units
from ..points import metric_for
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
from .inverse_distance import weighted_mean
from .outline import Outline
from .samples import Samples
from .targets import predicted_tiles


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
    samples = _samples(x, y, values, geographic)
    cells = _grid(samples, grid, cell_size)
    model = weighted_mean.InverseDistance(samples, power, max_points, search_radius, min_points)
    figures = run_aside(model.validate, stage(progress, 0.0, 0.1)).figures()
    (layer,) = _layers(
        model.predict,
        samples,
        cells,
        _area(samples, array_mask(mask, grid), clip),
        stage(progress, 0.1, 1.0),
    )
    return Raster(layer, cells, {"max_points": model.neighbourhood.most, **figures})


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
    samples = _samples(x, y, values, geographic)
    cells = _grid(samples, grid, cell_size)
    names = ("nugget", "partial_sill", "range", "angle", "ratio")
    settings = KrigingSettings(
        Given(model, *map(optional_number, (nugget, partial_sill, range, angle, ratio), names)),
        one_of(drift, ("constant", "linear"), "drift") == "linear",
        one_of(transform, ("none", "log"), "transform") == "log",
        max_points,
        search_radius,
        min_points,
    )
    fitted = Kriging(samples, settings, stage(progress, 0.0, 0.3))
    predict = partial(fitted.predict, with_error=with_error)
    layers = _layers(
        predict,
        samples,
        cells,
        _area(samples, array_mask(mask, grid), clip),
        stage(progress, 0.3, 1.0),
    )
    chosen = {
        **asdict(fitted.variogram),
        **fitted.validation.figures(),
        "warnings": fitted.warnings,
    }
    chosen["max_points"] = fitted.neighbourhood.most
    return Raster(layers[0], cells, chosen, layers[1] if with_error else None)


def _samples(x: Any, y: Any, values: Any, geographic: bool) -> Samples:
    x, y = coordinates(x, y)
    return Samples.scrambled(
        x, y, finite_vector(values, "values", len(x)), metric_for(x, y, geographic)
    )


def _grid(samples: Samples, grid: Grid | None, cell_size: float | None) -> Grid:
    metric = samples.metric

    def choose(layout: Layout) -> Grid:
        return layout.grid(covering(samples.x, samples.y, 0.0, metric), metric)

    return given_or_chosen(grid, cell_size, map_units(metric, samples.y), choose)


def _area(samples: Samples, mask: Mask | None, clip: bool) -> Mask | None:
    return Outline(samples, mask) if clip else mask


def _layers(
    predict: Callable[[Grid, Array], Array],
    samples: Samples,
    grid: Grid,
    mask: Mask | None,
    progress: Progress,
) -> list[Array]:
    layers: list[Array] = []
    for tiles in predicted_tiles(predict, samples.metric, grid, mask, progress):
        layers = layers or [np.empty(grid.shape) for _ in tiles]
        for layer, tile in zip(layers, tiles):
            layer[tile.window] = tile.values
    return layers
