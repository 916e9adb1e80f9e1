"""The array function against the plain formula."""

import math

import numpy as np
import oracle
import pytest

from heatfield.core import Grid, kernel_density

PLANE = Grid(500_000, 5_400_400, 10, 10, 47, 40)
GLOBES = {
    "city": (Grid(10, 60.02, 0.0005, 0.0005, 47, 40), (20, 500, 9000)),
    "antimeridian": (Grid(175, 5, 0.25, 0.25, 47, 40), (9e3, 2.5e5, 4e6)),
    "pole": (Grid(-180, 90, 7.5, 0.25, 48, 40), (9e3, 3e5, 3e6)),
    "world": (Grid(-180, 90, 7.5, 5, 48, 36), (2e5, 3e6, 2.5e7)),
}


def scatter(grid, count, seed=1, overshoot=0.1):
    random = np.random.default_rng(seed)
    west, south, east, north = grid.bounds
    shares = (
        random.uniform(-overshoot, 1 + overshoot, (2, count)) if count > 1 else [[0.413], [0.97]]
    )
    x, y = west + np.multiply(shares[0], east - west), south + np.multiply(shares[1], north - south)
    return x, y, random.uniform(0.5, 2, count)


def check(grid, x, y, radius, weights, tolerance, **options):
    method = options.pop("method", "automatic")
    values = kernel_density(
        x, y, radius=radius, weights=weights, grid=grid, method=method, **options
    ).values
    expected = oracle.density(grid, x, y, radius, weights, **options)
    assert oracle.error_over_peak(values, expected) <= (6e-8 if method == "exact" else tolerance)
    if np.min(weights) >= 0 and options.get("decay", 0) >= 0:
        assert values.min() >= 0
        assert not values[expected == 0].any()


@pytest.mark.parametrize("method", ["automatic", "exact"])
@pytest.mark.parametrize("count", [1, 1500])
@pytest.mark.parametrize("radius", [4, 23, 130, 2000])
@pytest.mark.parametrize("kernel", oracle.KERNELS)
def test_plane_at_utm_coordinates(kernel, radius, count, method):
    x, y, weights = scatter(PLANE, count)
    check(PLANE, x, y, radius, weights, 1e-5, kernel=kernel, method=method)


@pytest.mark.parametrize("method", ["automatic", "exact"])
@pytest.mark.parametrize("count", [1, 600])
@pytest.mark.parametrize("size", range(3))
@pytest.mark.parametrize("place", GLOBES)
@pytest.mark.parametrize("kernel", oracle.KERNELS)
def test_globe(kernel, place, size, count, method):
    grid, radii = GLOBES[place]
    x, y, weights = scatter(grid, count)
    x, y = (x + 180) % 360 - 180, np.clip(y, -90, 90)
    check(grid, x, y, radii[size], weights, 1e-3, kernel=kernel, method=method, geographic=True)


@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize("kernel", oracle.KERNELS)
def test_a_radius_for_each_point_and_signed_weights(kernel, geographic):
    grid = GLOBES["city"][0] if geographic else PLANE
    x, y, weights = scatter(grid, 3000)
    radii = np.exp(np.random.default_rng(2).uniform(math.log(5), math.log(900), len(x)))
    tolerance = 1e-3 if geographic else 1e-5
    check(grid, x, y, radii, weights - 1, tolerance, kernel=kernel, geographic=geographic)


@pytest.mark.parametrize("decay", [-0.3, 0.4, 1, 2.5])
def test_triangular_rim_value(decay):
    x, y, weights = scatter(PLANE, 500)
    check(PLANE, x, y, 90, weights, 1e-5, kernel="triangular", decay=decay)


@pytest.mark.parametrize("kernel", oracle.KERNELS)
def test_a_grid_that_sees_only_the_far_edge_of_a_crowd(kernel):
    random = np.random.default_rng(3)
    gap = 2400 if kernel == "gaussian" else 290
    x, y = random.normal(PLANE.west - gap, 2, 5000), random.normal(5_400_200, 2, 5000)
    check(PLANE, x, y, 300, np.ones(5000), 1e-5, kernel=kernel)


@pytest.mark.parametrize("count", [1, 4000])
def test_cells_exactly_on_the_rim_are_inside(count):
    grid = Grid(-300.5, 300.5, 1, 1, 601, 601)
    zeros = np.zeros(count)
    values = kernel_density(
        zeros, zeros, radius=65, kernel="uniform", grid=grid, output="raw"
    ).values
    x, y = oracle.centres(grid)
    np.testing.assert_allclose(values, count * (x**2 + y**2 <= 65**2), rtol=1e-12)


def test_the_textbook_example():
    x = np.fromstring(
        "20 28 15 20 18 25 15 18 18 20 25 30 25 22 30 22 38 40 38 30 22 20 35 33 35", sep=" "
    )
    y = np.fromstring(
        "20 14 15 20 15 20 32 33 45 50 20 20 20 25 30 38 20 28 33 50 48 40 30 35 36", sep=" "
    )
    raster = kernel_density(x, y, radius=10, cell_size=1, output="raw")
    assert (raster.grid.columns, raster.grid.rows) == (45, 56)
    assert raster.grid.x[[0, -1]].tolist() == [5.5, 49.5]
    assert raster.grid.y[[-1, 0]].tolist() == [4.5, 59.5]
    for row in range(56):
        for column in range(45):
            total = 0.0
            for point in zip(x, y):
                distance = math.dist(point, (5.5 + column, 59.5 - row))
                if distance <= 10:
                    total += 15 / 16 * (1 - (distance / 10) ** 2) ** 2
            assert 15 / 16 * raster.values[row, column] == pytest.approx(total, abs=1e-12)


@pytest.mark.parametrize("pattern", ["clusters", "one place", "one giant"])
@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize("kernel", oracle.KERNELS)
def test_crowds_on_several_tiles(kernel, geographic, pattern):
    """Enough points that the fast methods are chosen; checked on sampled cells."""
    random = np.random.default_rng(4)
    count, spread = 30_000, 0.001 if pattern == "one place" else 25
    x, y = random.uniform(150, 550, (2, 6))[:, random.integers(0, 1 + 5 * (spread > 1), count)]
    x, y = x + random.normal(0, spread, count), y + random.normal(0, spread, count)
    weights = random.uniform(0.5, 2, count)
    weights[0] = 1e7 if pattern == "one giant" else 1
    cell, radius = (0.002, 9000) if geographic else (10, 420)
    radius /= 3 if kernel == "gaussian" else 1
    grid = Grid(179, 51.4, cell, cell, 700, 600)
    x, y = grid.west + x * cell, grid.north - y * cell
    options = {"kernel": kernel, "geographic": geographic}
    values = kernel_density(x, y, radius=radius, weights=weights, grid=grid, **options).values
    reached = np.flatnonzero(values)
    faintest = reached[np.argsort(values.flat[reached])[:60]]
    cells = [
        values.argmax(),
        *faintest,
        *random.choice(reached, 150),
        *random.choice(values.size, 40),
    ]
    positions = [axis.flat[cells] for axis in oracle.centres(grid)]
    expected = oracle.density_at(positions, x, y, radius, weights, **options)
    assert oracle.error_over_peak(values.flat[cells], expected) <= (1e-3 if geographic else 1e-5)
    assert not values.flat[cells][expected == 0].any()
    assert values.min() >= 0
