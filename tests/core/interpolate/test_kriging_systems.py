"""Kriging against the textbook system."""

import tracemalloc

import numpy as np
import oracle
import pytest
from scatter import EAST, NORTH, cloud

from heatfield.core import Grid, InputError, kriging
from heatfield.core.interpolate.geostatistics.smooth_block import SmoothBlock
from heatfield.core.interpolate.geostatistics.variogram import MODELS

POSITIONS, NOISE = cloud(90)
X, Y = POSITIONS.T
VALUES = np.sin(X / 150) + np.cos(Y / 200) + NOISE / 5
GRID = Grid(EAST - 100, NORTH + 1100, 60, 70, 20, 17)


@pytest.mark.parametrize("most", [None, 12])
@pytest.mark.parametrize("drift", ["constant", "linear"])
@pytest.mark.parametrize(("angle", "ratio"), [(0, 1), (30, 0.4)])
@pytest.mark.parametrize("model", MODELS)
def test_matches_the_textbook_system(model, angle, ratio, drift, most):
    x, y = X.copy(), Y.copy()
    x[0], y[0] = GRID.x[5], GRID.y[5]
    raster = kriging(
        x,
        y,
        VALUES,
        model=model,
        nugget=0.05,
        partial_sill=0.8,
        range=300,
        angle=angle,
        ratio=ratio,
        drift=drift,
        max_points=most,
        grid=GRID,
        with_error=True,
    )
    options = {
        "variogram": (model, 0.05, 0.8, 300),
        "distance": oracle.anisotropic_distance(angle, ratio),
        "drift": drift == "linear",
        "most": most,
    }
    expected = oracle.kriging_at(oracle.centres(GRID), x, y, VALUES, **options)
    np.testing.assert_allclose([raster.values, raster.error**2], expected[:2], atol=2e-6)
    errors = [
        oracle.kriging_at(([x[n]], [y[n]]), x[rest], y[rest], VALUES[rest], **options)[0, 0]
        - VALUES[n]
        for n, rest in enumerate(~np.eye(90, dtype=bool))
    ]
    assert raster.chosen["rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


@pytest.fixture
def filled(monkeypatch):
    """An entry for each block of cells that took the fast path."""
    blocks, fill = [], SmoothBlock.fill
    monkeypatch.setattr(SmoothBlock, "fill", lambda *each: blocks.append(fill(*each)))
    return blocks


@pytest.mark.parametrize("span", [6, 300, 4000])
@pytest.mark.parametrize("model", MODELS)
def test_all_samples_on_fine_cells(model, span, filled):
    grid, x, y = Grid(EAST + 200, NORTH + 900, 2, 3, 190, 150), X.copy(), Y.copy()
    x[0], y[0] = grid.x[70], grid.y[40]
    shape = {"model": model, "nugget": 0.05, "partial_sill": 0.8, "range": span}
    turned = {"angle": 30, "ratio": 0.6, "drift": "linear"}
    raster = kriging(x, y, VALUES, **shape, **turned, grid=grid, with_error=True)
    expected = oracle.kriging_at(
        [axis[::5, ::5] for axis in np.broadcast_arrays(*oracle.centres(grid))],
        x,
        y,
        VALUES,
        variogram=tuple(shape.values()),
        distance=oracle.anisotropic_distance(30, 0.6),
        drift=True,
    )
    assert filled
    found = raster.values[::5, ::5], raster.error[::5, ::5] ** 2
    np.testing.assert_allclose(found, expected[:2], rtol=1e-7, atol=2e-6)


@pytest.mark.parametrize(
    "grid", [Grid(170, 90, 0.2, 0.1, 190, 150), Grid(-180, 90, 1, 1, 360, 180)]
)
@pytest.mark.parametrize(
    ("model", "nugget", "span"),
    [("spherical", 0.05, 3e6), ("exponential", 0, 1e6), ("gaussian", 1e-3, 1e6)],
)
def test_all_samples_on_fine_masked_cells_of_the_globe(model, nugget, span, grid, filled):
    x, y = (X - EAST) * 0.36 - 180, 40 + (Y - NORTH) * 0.05
    shape = {"model": model, "nugget": nugget, "partial_sill": 0.8, "range": span}
    mask = np.random.default_rng(0).random(grid.shape) < 0.9
    raster = kriging(x, y, VALUES, **shape, grid=grid, mask=mask, geographic=True, with_error=True)
    tested = mask & (np.random.default_rng(1).random(grid.shape) < 0.01)
    cells = [axis[tested] for axis in np.broadcast_arrays(*oracle.centres(grid))]
    expected = oracle.kriging_at(cells, x, y, VALUES, tuple(shape.values()), distance=oracle.chord)
    assert filled
    assert np.array_equal(np.isnan(raster.values), ~mask)
    found = raster.values[tested], raster.error[tested] ** 2
    np.testing.assert_allclose(found, expected[:2], atol=2e-6)


@pytest.mark.parametrize(("most", "radius"), [(None, 130), (5, 130), (1, np.inf), (40, np.inf)])
def test_neighbourhoods_on_fine_cells(most, radius):
    grid = Grid(EAST - 100, NORTH + 1100, 4, 8, 300, 150)
    raster = kriging(
        X,
        Y,
        VALUES,
        model="exponential",
        nugget=0,
        partial_sill=1,
        range=200,
        max_points=most,
        search_radius=radius,
        grid=grid,
        with_error=True,
    )
    cells = np.random.default_rng(0).choice(raster.values.size, 400)
    expected = oracle.kriging_at(
        [axis.flat[cells] for axis in oracle.centres(grid)],
        X,
        Y,
        VALUES,
        ("exponential", 0, 1, 200),
        most=most,
        radius=radius,
    )
    np.testing.assert_allclose(
        [raster.values.flat[cells], raster.error.flat[cells] ** 2], expected[:2], atol=1e-7
    )


@pytest.mark.parametrize("most", [None, 12])
def test_the_logarithm_is_undone_without_bias(most):
    options = {
        "model": "spherical",
        "nugget": 0.05,
        "partial_sill": 0.8,
        "range": 400,
        "transform": "log",
        "max_points": most,
        "grid": GRID,
    }
    raster = kriging(X, Y, np.exp(VALUES), **options)

    def expected(cells, rest):
        value, variance, multiplier = oracle.kriging_at(
            cells, X[rest], Y[rest], VALUES[rest], ("spherical", 0.05, 0.8, 400), most=most
        )
        return np.exp(value + variance / 2 - multiplier)

    np.testing.assert_allclose(
        raster.values, expected(oracle.centres(GRID), slice(None)), rtol=1e-7
    )
    errors = [
        expected(([X[n]], [Y[n]]), rest)[0] - np.exp(VALUES[n])
        for n, rest in enumerate(~np.eye(90, dtype=bool))
    ]
    assert raster.chosen["bias"] == pytest.approx(np.mean(errors))


@pytest.mark.parametrize("most", [None, 4])
def test_linear_drift_along_a_line_is_no_singular_matrix(most):
    steps = np.arange(12.0)
    grid = Grid(-5, 115, 10, 10, 12, 12)
    raster = kriging(
        10 * steps,
        10 * steps,
        3 * steps,
        model="spherical",
        nugget=0,
        partial_sill=1,
        range=30,
        drift="linear",
        max_points=most,
        grid=grid,
    )
    np.testing.assert_allclose(raster.values, 0.15 * np.add(*oracle.centres(grid)), atol=1e-6)


@pytest.mark.slow
def test_many_samples_take_bounded_memory():
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 1000, (2, 116_000))
    tracemalloc.start()
    raster = kriging(x, y, np.sin(x / 30) + random.normal(0, 0.1, len(x)), cell_size=25)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e8
    assert np.std(raster.values - np.sin(raster.grid.x / 30)) < 0.04


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"transform": "log"}, "has no logarithm"),
        ({"nugget": 0, "partial_sill": 0}, "both 0"),
        ({"range": 0}, "RANGE is 0"),
        ({"ratio": 0}, "RATIO is 0"),
        ({"max_points": 0}, "system of 6,000 samples.*set MAX_POINTS"),
    ],
)
def test_bad_arguments(options, words):
    x, y, values = np.random.default_rng(0).normal(size=(3, 6000))
    with pytest.raises(InputError, match=words):
        kriging(x, y, values, **options)
