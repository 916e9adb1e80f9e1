"""Bandwidth rules and edge corrections through processing.run."""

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
