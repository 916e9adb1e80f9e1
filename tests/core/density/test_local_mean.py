"""The local mean against the plain sums, out to the rim of its support."""

import numpy as np
import oracle
import pytest

from heatfield.core import Grid, InputError, local_mean
from heatfield.core.kernels import KERNELS


def assert_accurate(raster, x, y, radius, amounts, divisors, least=0.5, **options):
    rows = tuple(slice(None, None, max(1, side // 30)) for side in raster.grid.shape)
    cells = [each[rows] for each in oracle.centres(raster.grid)]
    support, top, bottom = (
        oracle.density_at(cells, x, y, radius, each, raw=True, **options)
        for each in (1.0, amounts, divisors)
    )
    found, is_clear = raster.values[rows], np.abs(support - least) > 1e-3
    has_value = (support >= least) & (bottom > 0)
    np.testing.assert_array_equal(np.isfinite(found)[is_clear], has_value[is_clear])
    expected = top[has_value] / bottom[has_value]
    assert np.nanmax(np.abs(found[has_value] - expected)) <= 1e-3 * np.ptp(expected)


@pytest.mark.parametrize(
    ("weighting", "geographic"), [("none", False), ("mild", True), ("wild", False), ("rate", False)]
)
@pytest.mark.parametrize("kernel", KERNELS)
def test_a_crowd_beside_a_few(kernel, weighting, geographic):
    random = np.random.default_rng(0)
    x, y = np.hstack([random.normal(50, 3, (2, 2500)), random.uniform(0, 100, (2, 40))])
    values, radius = 1e6 + random.normal(x / 30, 1), 5 if kernel == "gaussian" else 14
    weights = {
        "mild": random.uniform(1, 5, len(x)),
        "wild": random.lognormal(0, 5, len(x)) * (x % 1 > 0.1),
    }.get(weighting)
    people = random.integers(1, 9000, len(x)) if weighting == "rate" else None
    if geographic:
        x, y, radius = x / 10 + 175, y / 10 + 55, radius * 8000
    raster = local_mean(
        x,
        y,
        values,
        weights=weights,
        denominators=people,
        radius=radius,
        cell_size=radius / 22,
        kernel=kernel,
        geographic=geographic,
    )
    weights = np.ones(len(x)) if weights is None else weights
    assert_accurate(
        raster,
        x,
        y,
        radius,
        weights * values,
        weights * (1 if people is None else people),
        kernel=kernel,
        geographic=geographic,
    )


@pytest.mark.parametrize("least", [0, 0.01, 40])
def test_noise_that_averages_out_and_any_support(least):
    x, y, values = np.random.default_rng(0).uniform(0, 100, (3, 8000))
    raster = local_mean(
        x, y, values, radius=30, grid=Grid(20, 80, 0.3, 0.3, 200, 200), min_support=least
    )
    assert_accurate(raster, x, y, 30, values, 1.0, least)


def test_equal_values_give_that_value():
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 300))
    values = local_mean(x, y, [7.25] * 300, cell_size=1).values
    np.testing.assert_allclose(values[np.isfinite(values)], 7.25)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"denominators": [0, 0]}, "denominators are all 0"),
        ({"weights": [1, -1]}, "weights are partly negative"),
        ({"weights": [0, 1], "denominators": [1, 0]}, "0 at every point"),
        ({"min_support": -1}, "0 or more"),
        ({"kernel": "triangular", "decay": -0.2}, "negative DECAY"),
        ({"output": "raw"}, "no meaning"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(InputError, match=words):
        local_mean([0, 1], [0, 1], [1, 2], radius=3, **options)


@pytest.mark.slow
@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize("kernel", ["quartic", "uniform", "gaussian"])
def test_a_crowd_that_takes_several_passes(kernel, geographic):
    random = np.random.default_rng(1)
    x, y = np.hstack([random.normal(50, 6, (2, 30_000)), random.uniform(0, 100, (2, 60))])
    values = random.lognormal(size=len(x))
    weights = random.uniform(1, 3, len(x))
    radius = 4 if kernel == "gaussian" else 12
    if geographic:
        x, y, radius = x / 100, y / 100 + 45, radius * 900
    raster = local_mean(
        x,
        y,
        values,
        weights=weights,
        radius=radius,
        cell_size=radius / 20,
        kernel=kernel,
        geographic=geographic,
    )
    assert_accurate(
        raster, x, y, radius, weights * values, weights, kernel=kernel, geographic=geographic
    )
