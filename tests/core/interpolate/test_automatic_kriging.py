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


@pytest.mark.slow
def test_an_outlier_does_not_pass_for_a_direction():
    ratios = []
    for seed in range(100):
        random, count = np.random.default_rng(seed), (30, 45, 70, 120)[seed % 4]
        x, y = random.uniform(0, 1000, (2, count))
        covariance = np.exp(-np.hypot(x - x[:, None], y - y[:, None]) / 250) + 0.03 * np.eye(count)
        values = np.linalg.cholesky(covariance) @ random.normal(size=count)
        values[0] += random.uniform(5, 15)
        ratios.append(kriging(x, y, values, cell_size=500).chosen["ratio"])
    assert np.count_nonzero(np.array(ratios) < 0.3) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_a_ridge_is_not_taken_for_outliers(seed):
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 100, (2, 45))
    values = 10 * np.exp(-np.square((x - 50) / 8)) + random.normal(0, 0.1, 45)
    found = kriging(x, y, values, cell_size=5)
    errors = found.values - 10 * np.exp(-np.square((found.grid.x - 50) / 8))
    assert np.sqrt(np.mean(np.square(errors))) < 0.3


@pytest.mark.parametrize("spoil", [np.exp, lambda values: values + 8 * (np.arange(250) == 0)])
@pytest.mark.slow
def test_a_direction_is_found_through_skew_and_an_outlier(spoil):
    (x, y, values), _ = simulate("anisotropic", 0)
    chosen = kriging(x, y, spoil(values), grid=GRID).chosen
    assert chosen["angle"] == pytest.approx(50, abs=15)
    assert 0.2 < chosen["ratio"] < 0.55


@pytest.mark.parametrize(
    ("back", "name"),
    [
        (lambda z: z + 9, "none"),
        (lambda z: z - 1, "none"),
        (np.exp, "log"),
        (lambda z: np.maximum(z + 0.5, 0) ** 2, "sqrt"),
    ],
)
def test_the_automatic_transform_is_the_one_that_made_the_field(back, name):
    (x, y, values), _ = simulate("rough", 0)
    found = kriging(x, y, back(values), transform="automatic", grid=GRID)
    assert found.chosen["transform"] == name
    assert name == "none" or found.values.min() >= 0


def test_a_given_sill_is_in_the_values_own_unit():
    (x, y, values), _ = simulate("rough", 0, 60)
    assert (
        kriging(x, y, np.exp(values), transform="automatic", partial_sill=2, grid=GRID).chosen[
            "transform"
        ]
        == "none"
    )


@pytest.mark.slow
def test_the_square_root_is_undone_without_bias():
    ratios = []
    for seed in range(30):
        (x, y, values), truth = simulate("rough", seed, 60)
        found = kriging(
            x,
            y,
            (values + 4.5) ** 2,
            transform="sqrt",
            grid=GRID,
            partial_sill=1,
            **FIELDS["rough"],
        )
        roots = kriging(x, y, values + 4.5, grid=GRID, partial_sill=1, **FIELDS["rough"]).values
        ratios.append([np.mean(each - (truth + 4.5) ** 2) for each in (found.values, roots**2)])
    corrected, plain = np.mean(ratios, axis=0)
    assert abs(corrected) < 0.25 < -plain


@pytest.mark.slow
@pytest.mark.parametrize("back", [np.positive, np.exp])
def test_chances_come_true_that_often(back):
    chances, facts = [], []
    for seed, name in enumerate(["rough", "clustered", "smooth"] * 6):
        (x, y, values), truth = simulate(name, seed, 150)
        found = kriging(x, y, back(values), transform="automatic", threshold=back(0.3), grid=GRID)
        chances.append(found.probability)
        facts.append(truth > 0.3)
    for level in (0.1, 0.5, 0.9):
        is_near = np.abs(np.array(chances) - level) < 0.04
        assert np.array(facts)[is_near].mean() == pytest.approx(level, abs=0.05)
