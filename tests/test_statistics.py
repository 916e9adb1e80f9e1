"""Cross-validation, adaptive bandwidths and edge corrections against plain versions."""

import numpy as np
import oracle
import pytest
from helpers import EAST, NORTH, box, layer, run
from qgis.core import QgsProcessingException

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
    centres, which = (
        random.uniform(30, 70, (2, len(spreads))),
        random.integers(len(spreads), size=count),
    )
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
    sigma, apart = (
        chosen(x, y, "likelihood", **options),
        oracle.plane_distance(x[:, None], y[:, None], x, y),
    )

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


@pytest.mark.parametrize(
    ("count", "options"),
    [
        (3, {"KERNEL": 2}),
        (200, {"KERNEL": 5}),
        (200, {"ADAPTIVE": True}),
        (200, {"TARGET_CRS": "EPSG:4326"}),
        (200, {"METHOD": 2}),
        (30_000, {"PIXEL_SIZE": 1}),
        (30_000, {"PIXEL_SIZE": 1, "ADAPTIVE": True}),
    ],
)
def test_diggle_keeps_the_total_of_the_points_inside(count, options):
    def ring(*edges):
        return box(*(np.array(edges) + [EAST, NORTH] * 2))[1:-1]

    mask = layer(
        [
            f"POLYGON({ring(0, 0, 703, 1000)},{ring(200, 400, 400, 600)})",
            f"POLYGON({ring(850, 0, 1000, 200)})",
        ],
        kind="Polygon",
    )
    x, y = np.random.default_rng(1).uniform(0, 1000, (2, count))
    inside = (x < 703) & ~((abs(x - 300) < 100) & (abs(y - 500) < 100)) | (x > 850) & (y < 200)
    parameters = {
        "RADIUS": 120,
        "PIXEL_SIZE": 10,
        "OUTPUT_VALUE": 3,
        "EDGE_CORRECTION": 2,
        **options,
    }
    outcome = run(
        "kerneldensity",
        INPUT=layer(np.column_stack([EAST + x, NORTH + y])),
        MASK=mask,
        **parameters,
    )
    assert (outcome["POINTS_USED"], outcome["POINTS_SKIPPED"]) == (
        inside.sum(),
        count - inside.sum(),
    )
    assert np.nansum(outcome.values) == pytest.approx(inside.sum(), rel=1e-4)


@pytest.mark.parametrize("algorithm", ["kerneldensity", "temporaldensity", "densitychange"])
@pytest.mark.parametrize("rule", [2, 3])
def test_every_density_algorithm_has_the_statistics(algorithm, rule):
    x, y = in_study_area(7, 300)
    points = layer(np.column_stack([EAST + x, NORTH + y]), t=[0] * len(x), twice=[2] * len(x))
    mask = layer([f"POLYGON{box(EAST, NORTH, EAST + 100, NORTH + 100)}"], kind="Polygon")
    extra = {
        "temporaldensity": {"TIME_FIELD": "t"},
        "densitychange": {"WEIGHT_FIELD_B": "twice"},
    }.get(algorithm, {})
    outcome = run(
        algorithm,
        INPUT=points,
        MASK=mask,
        PIXEL_SIZE=1,
        OUTPUT_VALUE=1,
        BANDWIDTH_RULE=rule,
        ADAPTIVE=True,
        EDGE_CORRECTION=1,
        **extra,
    )
    options = {
        "grid": GRID,
        "mask": np.ones(GRID.shape),
        "adaptive": True,
        "edge_correction": "uniform",
    }
    expected = kernel_density(
        x, y, bandwidth_rule=("likelihood", "least-squares")[rule - 2], **options
    )
    assert outcome["RADIUS_USED"] == pytest.approx(expected.chosen["radius"], rel=1e-3)
    assert oracle.error_over_peak(outcome.values, expected.values) < 0.02


@pytest.mark.parametrize(
    ("options", "words"),
    [({"EDGE_CORRECTION": 1}, "set MASK"), ({"ADAPTIVE": True, "RADIUS_FIELD": "r"}, "only one")],
)
def test_contradictions(options, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("kerneldensity", INPUT=layer([(EAST, NORTH)], r=[5]), RADIUS=5, **options)
