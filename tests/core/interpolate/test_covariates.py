"""External drift, transforms, thresholds and targets, against the textbook system."""

import math

import numpy as np
import oracle
import pytest

from heatfield.core import Grid, InputError, Raster, idw, kriging

GRID = Grid(0, 100, 5, 5, 20, 20)
CELLS = oracle.centres(GRID)
MODEL = {"model": "exponential", "nugget": 0.02, "partial_sill": 0.2, "range": 20}
VARIOGRAM = tuple(MODEL.values())


def hills(x, y):
    return 900 + 300 * np.sin(x / 9) * np.cos(y / 13)


def wetness(x, y):
    return np.cos((x + 2 * y) / 11) / 1000


def survey(seed=0, count=120):
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, 100, (2, count))
    return x, y, hills(x, y) / 200 + random.normal(0, 0.3, count)


def with_drift(x, y, values, functions, **options):
    return kriging(
        x,
        y,
        values,
        covariates=[Raster(each(*CELLS), GRID) for each in functions],
        covariate_values=[each(x, y) for each in functions],
        **{**MODEL, "with_error": True, **options},
    )


@pytest.mark.parametrize("transform", ["none", "log", "sqrt"])
@pytest.mark.parametrize("most", [0, 32])
@pytest.mark.parametrize(("functions", "drift"), [([hills], False), ([hills, wetness], True)])
def test_the_textbook_system(functions, drift, most, transform):
    x, y, values = survey()
    forward = {"none": np.positive, "log": np.log, "sqrt": np.sqrt}[transform]
    found = with_drift(
        x,
        y,
        values,
        functions,
        max_points=most,
        transform=transform,
        threshold=4.5,
        drift="linear" if drift else "constant",
        targets=[each[3] for each in CELLS],
    )
    mean, variance, multiplier = oracle.kriging_at(
        CELLS,
        x,
        y,
        forward(values),
        VARIOGRAM,
        drift=drift,
        covariates=functions,
        most=most or None,
    )
    lost = variance - 2 * multiplier
    expected = {"none": mean, "log": np.exp(mean + lost / 2), "sqrt": mean**2 + lost}[transform]
    np.testing.assert_allclose(found.values, expected, rtol=1e-6)
    if transform == "none":
        np.testing.assert_allclose(found.error**2, variance, rtol=1e-6)
    chance = np.vectorize(math.erfc)((forward(4.5) - mean) / np.sqrt(2 * variance)) / 2
    np.testing.assert_allclose(found.probability, chance, atol=1e-6)
    for name, layer in (
        ("predicted", found.values),
        ("error", found.error),
        ("probability", found.probability),
    ):
        np.testing.assert_allclose(found.chosen[name], layer[3], atol=1e-6)


@pytest.mark.parametrize("most", [0, 32])
def test_leaving_out_each_sample(most):
    x, y, values = survey(count=50)
    errors = [
        oracle.kriging_at(
            (x[[own]], y[[own]]),
            *(np.delete(each, own) for each in (x, y, values)),
            VARIOGRAM,
            covariates=[hills],
            most=most or None,
        )[0]
        - values[own]
        for own in range(50)
    ]
    found = with_drift(x, y, values, [hills], max_points=most)
    assert found.chosen["rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-6)


@pytest.mark.parametrize("most", [0, 12])
@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (lambda x, y: 0 * x * y + 7, "is the same"),
        (lambda x, y: np.float32(3.28 * hills(x, y) + 5), "follows from"),
    ],
)
def test_a_covariate_that_adds_nothing_is_left_out(extra, words, most):
    found, alone = (
        with_drift(*survey(), each, max_points=most) for each in ([hills, extra], [hills])
    )
    np.testing.assert_allclose(found.values, alone.values)
    assert words in found.chosen["warnings"][0]


@pytest.mark.parametrize("ripple", [0, 1e-9, 1e-5, 1e-2])
def test_a_hill_beside_a_plain_takes_the_slope_of_all_samples(ripple):
    def height(x, y):
        return (
            100 * (x > 70) + 100 * (np.hypot(x - 22.5, y - 52.5) < 0.1) + ripple * np.sin(7 * x * y)
        )

    x, y, _ = survey(count=300)
    values = height(x, y) / 10 + np.random.default_rng(1).normal(0, 0.3, 300)
    found = with_drift(x, y, values, [height], max_points=12)
    np.testing.assert_allclose(found.values, height(*CELLS) / 10, atol=1)
    assert np.isfinite(found.error).all()


def test_values_that_a_covariate_explains_in_full():
    x, y, _ = survey()
    found = with_drift(x, y, 3 + hills(x, y) / 50, [hills], **dict.fromkeys(MODEL))
    np.testing.assert_allclose(found.values, 3 + hills(*CELLS) / 50)
    assert not found.chosen["warnings"]


def test_gaps_and_ground_beyond_the_samples():
    x, y, values = survey()
    heights = hills(*CELLS)
    heights[:5], heights[-1, -1] = np.nan, 9000
    found = kriging(x[x < 90], y[x < 90], values[x < 90], covariates=[Raster(heights, GRID)])
    np.testing.assert_array_equal(np.isnan(found.values), np.isnan(heights))
    skipped, far = found.chosen["warnings"]
    assert f"Skipped {np.count_nonzero((y > 75) & (x < 90))} of" in skipped
    assert far.startswith("At 1 of the 300 cells")


@pytest.mark.parametrize("most", [0, 8])
@pytest.mark.parametrize("geographic", [False, True])
def test_idw_at_targets_is_that_of_the_cells(most, geographic):
    x, y, values = survey()
    grid = Grid(0, 50, 5, 5, 20, 10)
    targets = [each.ravel() for each in oracle.centres(grid)]
    found = idw(
        x, y / 2, values, max_points=most, geographic=geographic, grid=grid, targets=targets
    )
    np.testing.assert_allclose(found.chosen["predicted"], found.values.ravel(), rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"covariates": [np.ones((2, 2))]}, "list of Raster"),
        ({"covariate_values": [[1, 2, 3]]}, "one array for each"),
        ({"covariates": [Raster(np.ones((1, 1)), Grid(500, 500, 1, 1, 1, 1))]}, "no value at any"),
        ({"covariates": [Raster(hills(*CELLS), GRID)]}, "too few"),
        ({"transform": "sqrt"}, "no square root"),
        ({"threshold": math.nan}, "threshold"),
        ({"targets": [1, 2, 3]}, "a pair"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(InputError, match=words):
        kriging([1, 5, 9], [1, 7, 2], [-1, 2, 3], **options)
