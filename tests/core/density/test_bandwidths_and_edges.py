"""Cross-validation, adaptive bandwidths and edge corrections against plain sums."""

import numpy as np
import oracle
import pytest

from heatfield.core import Grid, kernel_density

GRID = Grid(0, 100, 1, 1, 100, 100)
CELL_X, CELL_Y = oracle.centres(GRID)
# A block with a hole, and an island.
INSIDE = (CELL_X < 70) & ~((abs(CELL_X - 30) < 10) & (abs(CELL_Y - 50) < 10)) | (CELL_X > 85) & (
    CELL_Y < 20
)


def mixture(seed, count, spreads):
    """Points from equally likely round Gaussians, and their true density on GRID."""
    random = np.random.default_rng(seed)
    centres = random.uniform(30, 70, (2, len(spreads)))
    which = random.integers(len(spreads), size=count)
    points = centres[:, which] + random.normal(size=(2, count)) * np.array(spreads)[which]
    return points, oracle.density(
        GRID, *centres, np.array(spreads), 1 / len(spreads), kernel="gaussian"
    )


def in_study_area(seed, count):
    x, y = mixture(seed, count, [8, 15, 30])[0]
    keep = (np.minimum(x, y) > 0) & (np.maximum(x, y) < 100)
    keep[keep] = INSIDE[(100 - y[keep]).astype(int), x[keep].astype(int)]
    return x[keep], y[keep]


def chosen(x, y, rule, **options):
    options = {"grid": Grid(0, 1, 1, 1, 1, 1), **options}
    return kernel_density(x, y, kernel="gaussian", bandwidth_rule=rule, **options).chosen["radius"]


def share_inside(places, radius, kernel):
    return oracle.density_at(places, CELL_X[INSIDE], CELL_Y[INSIDE], radius, kernel=kernel)


@pytest.mark.parametrize("correction", [None, "none", "uniform", "diggle"])
def test_likelihood_bandwidth_is_the_plain_optimum(correction):
    x, y = in_study_area(0, 400)
    options = {"grid": GRID, "mask": INSIDE, "edge_correction": correction} if correction else {}
    sigma = chosen(x, y, "likelihood", **options)
    apart = oracle.plane_distance(x[:, None], y[:, None], x, y)

    def score(sigma):
        kernels = np.exp(-((apart / sigma) ** 2) / 2) / sigma**2 * (apart > 0)
        shares, total = share_inside((x, y), sigma, "gaussian"), 0
        if correction == "none":
            total = shares.sum()
        if correction == "uniform":
            cells = CELL_X[INSIDE], CELL_Y[INSIDE]
            total = np.sum(
                oracle.density_at(cells, x, y, sigma, kernel="gaussian")
                / share_inside(cells, sigma, "gaussian")
            )
        kernels /= {"uniform": shares[:, None], "diggle": shares}.get(correction, 1)
        return np.log(kernels.sum(axis=1)).sum() - total

    assert score(sigma) > max(score(sigma * 1.03), score(sigma / 1.03))


@pytest.mark.parametrize("count", [300, 2500])
def test_least_squares_bandwidth_is_the_plain_optimum(count):
    x, y = mixture(1, count, [2, 6])[0]
    sigma, squared = chosen(x, y, "least-squares"), (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2

    def score(sigma):
        others = (np.exp(-squared / (2 * sigma**2)).sum() - count) / (count - 1)
        return (np.exp(-squared / (4 * sigma**2)).sum() / (2 * count) - 2 * others) / sigma**2

    assert score(sigma) < min(score(sigma * 1.03), score(sigma / 1.03))


def squared_error(points, truth, **options):
    values = kernel_density(
        *points, kernel="gaussian", grid=GRID, output="probability", **options
    ).values
    return np.square(values - truth).sum()


@pytest.mark.parametrize("rule", ["likelihood", "least-squares"])
@pytest.mark.slow
def test_nearly_as_good_as_the_best_fixed_bandwidth(rule):
    ratios = []
    for seed in range(7):
        points, truth = mixture(seed, 1000, [3, 4, 5, 6])
        best = min(squared_error(points, truth, radius=sigma) for sigma in np.geomspace(0.8, 3, 12))
        ratios.append(squared_error(points, truth, bandwidth_rule=rule) / best)
    assert np.median(ratios) <= 1.2


@pytest.mark.parametrize("rule", ["likelihood", "least-squares"])
def test_shared_addresses_do_not_collapse_the_bandwidth(rule):
    x, y = mixture(2, 400, [4, 8])[0]
    assert chosen(np.tile(x, 25), np.tile(y, 25), rule) == pytest.approx(
        chosen(x, y, rule), rel=0.03
    )


def test_cross_validation_on_the_globe_agrees_with_the_plane():
    x, y = mixture(3, 3000, [3, 8])[0] - 50
    degrees = (x / 55.6 + 360) % 360 - 180, 60 + y / 111.2
    assert chosen(*degrees, "likelihood", geographic=True) == pytest.approx(
        1000 * chosen(x, y, "likelihood"), rel=0.02
    )


@pytest.mark.parametrize("count", [200, 3000])
@pytest.mark.parametrize(("kernel", "radius"), [("quartic", 9), ("gaussian", 3)])
def test_adaptive_follows_the_square_root_law(kernel, radius, count):
    x, y = mixture(4, count, [1.5, 9])[0]
    weights = np.random.default_rng(0).uniform(0.5, 2, count)
    pilot = oracle.density_at((x, y), x, y, radius, weights, kernel=kernel)
    radii = radius * np.minimum(
        np.sqrt(np.exp(np.average(np.log(pilot), weights=weights)) / pilot), 5
    )
    raster = kernel_density(
        x, y, weights=weights, radius=radius, kernel=kernel, adaptive=True, grid=GRID
    )
    assert (
        oracle.error_over_peak(
            raster.values, oracle.density(GRID, x, y, radii, weights, kernel=kernel)
        )
        < 1e-3
    )


def test_adaptive_beats_fixed_on_tight_and_broad_clusters():
    points, truth = mixture(5, 2000, [1, 1, 10, 10])
    fixed, adaptive = (
        min(squared_error(points, truth, radius=s, adaptive=flag) for s in np.geomspace(0.4, 3, 8))
        for flag in (False, True)
    )
    assert adaptive < 0.8 * fixed


@pytest.mark.parametrize("kernel", oracle.KERNELS)
def test_edge_corrections(kernel):
    x, y = in_study_area(6, 300)
    options = {"radius": 12, "kernel": kernel, "grid": GRID, "mask": INSIDE}
    cells = CELL_X[INSIDE], CELL_Y[INSIDE]
    uniform = oracle.density_at(cells, x, y, 12, kernel=kernel) / share_inside(cells, 12, kernel)
    diggle = oracle.density_at(cells, x, y, 12, 1 / share_inside((x, y), 12, kernel), kernel=kernel)
    for correction, expected in (("uniform", uniform), ("diggle", diggle)):
        values = kernel_density(x, y, edge_correction=correction, **options).values
        assert oracle.error_over_peak(values[INSIDE], expected) < 1e-3
        assert np.isnan(values[~INSIDE]).all()
