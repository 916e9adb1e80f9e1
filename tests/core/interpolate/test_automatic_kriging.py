"""The automatic model against kriging with the model that made the field."""

import numpy as np
import oracle
import pytest

from heatfield.core import Grid, kriging

GRID = Grid(0, 1000, 40, 40, 25, 25)
FIELDS = {
    "rough": {"model": "exponential", "nugget": 0.05, "range": 150},
    "smooth": {"model": "matern52", "nugget": 0.001, "range": 70},
    "anisotropic": {"model": "matern32", "nugget": 0.01, "range": 160, "angle": 50, "ratio": 0.3},
    "trend": {"model": "spherical", "nugget": 0.05, "range": 300, "drift": "linear"},
    "clustered": {"model": "exponential", "nugget": 0.05, "range": 200},
}


def simulate(name, seed, count=250):
    """Samples, and the true values at the cells."""
    random, truth = np.random.default_rng(seed), FIELDS[name]
    positions = random.uniform(0, 1000, (2, count))
    if name == "clustered":
        positions[:, 60:] = positions[:, random.integers(10, size=count - 60)] + random.normal(
            0, 25, (2, count - 60)
        )
    x, y = np.concatenate([positions, np.reshape(oracle.centres(GRID), (2, -1))], axis=1)
    apart = oracle.anisotropic_distance(truth.get("angle", 0), truth.get("ratio", 1))(
        x[:, None], y[:, None], x, y
    )
    covariance = (
        1
        + truth["nugget"]
        - oracle.semivariance(apart, truth["model"], truth["nugget"], 1, truth["range"])
    )
    values = np.linalg.cholesky(covariance) @ random.normal(size=len(x))
    values += (0.006 * x - 0.003 * y) * (name == "trend")
    return (*positions, values[:count]), values[count:].reshape(GRID.shape)


def scores(name, seed, count=250):
    """The automatic model's error over the true model's, its 90% coverage, and its choice."""
    samples, truth = simulate(name, seed, count)
    automatic = kriging(*samples, grid=GRID, with_error=True)
    ideal = kriging(*samples, grid=GRID, partial_sill=1, **FIELDS[name])
    ratio = np.linalg.norm(automatic.values - truth) / np.linalg.norm(ideal.values - truth)
    return (
        ratio,
        np.mean(np.abs(automatic.values - truth) <= 1.645 * automatic.error),
        automatic.chosen,
    )


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.slow
def test_nearly_as_good_as_the_true_model(name):
    ratios, coverages, choices = zip(*(scores(name, seed) for seed in range(4)))
    assert np.mean(ratios) <= 1.05
    assert 0.85 <= np.mean(coverages) <= 0.95
    assert sum(choice["ratio"] < 1 for choice in choices) in (
        (4,) if name == "anisotropic" else (0, 1)
    )
