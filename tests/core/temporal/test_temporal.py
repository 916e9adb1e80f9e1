"""Density in time and change, on arrays, against the plain formulas."""

import math
from types import SimpleNamespace

import numpy as np
import oracle
import pytest

from heatfield.core import Grid, InputError, density_change, kernel_density, temporal_density
from heatfield.core.temporal.blend import Blend
from heatfield.core.temporal.decay import TimeKernel

GRID = Grid(0, 300, 10, 10, 36, 30)
RANDOM = np.random.default_rng(0)
X, Y = RANDOM.uniform(0, 330, (2, 900))
WEIGHTS = RANDOM.uniform(0.5, 2, 900)
# A busy start, a few faint events long after, and one more a thousand bandwidths on.
TIMES = np.concatenate([RANDOM.uniform(0, 10, 895).round(1), [70, 70.5, 71, 72, 2100]])
AT = [-1, 0, 2.5, 5, 9, 12, 40, 69, 72, 73, 140, 2100, 2101]


def expected_bands(grid, x, y, radius, weights, time_kernel, **options):
    raw = options.get("raw", False)
    factors = [oracle.time_factor(time_kernel, time - TIMES, 2, raw) for time in AT]
    return [oracle.density(grid, x, y, radius, weights * f, **options) for f in factors], factors


def assert_bands(values, expected, tolerance):
    for band, truth in zip(values, expected):
        if np.abs(truth).max() > 1e-60:  # far below anything that Float32 holds
            assert oracle.error_over_peak(band, truth) <= tolerance
        assert not band[truth == 0].any()


@pytest.mark.parametrize("output", ["raw", "density", "per-cell", "probability", "per-point"])
@pytest.mark.parametrize("time_kernel", oracle.TIME_KERNELS)
def test_every_band_matches_the_formula(time_kernel, output):
    raster = temporal_density(
        X,
        Y,
        TIMES,
        at=AT,
        time_bandwidth=2,
        time_kernel=time_kernel,
        radius=70,
        weights=WEIGHTS,
        grid=GRID,
        output=output,
    )
    expected, factors = expected_bands(GRID, X, Y, 70, WEIGHTS, time_kernel, raw=output == "raw")
    scale = {"per-cell": 100, "probability": 1 / WEIGHTS.sum(), "per-point": 1 / 900}.get(output, 1)
    assert_bands(raster.values / scale, expected, 1e-5)
    np.testing.assert_allclose(
        raster.chosen["totals"], np.dot(factors, WEIGHTS), rtol=1e-9, atol=1e-150
    )


@pytest.mark.parametrize("method", ["automatic", "exact"])
@pytest.mark.parametrize("kernel", ["quartic", "uniform", "gaussian"])
@pytest.mark.parametrize("time_kernel", ["decay", "gaussian"])
def test_on_the_globe_with_signed_weights(time_kernel, kernel, method):
    grid, x, y = Grid(178, 80, 0.1, 0.1, 36, 30), 178 + X / 100, 77 + Y / 100
    options = {"kernel": kernel, "geographic": True}
    raster = temporal_density(
        x,
        y,
        TIMES,
        at=AT,
        time_bandwidth=2,
        time_kernel=time_kernel,
        radius=4e4,
        weights=WEIGHTS - 1.2,
        grid=grid,
        method=method,
        **options,
    )
    expected, _ = expected_bands(grid, x, y, 4e4, WEIGHTS - 1.2, time_kernel, **options)
    assert_bands(raster.values, expected, 1e-3 if method == "automatic" else 6e-8)


@pytest.mark.parametrize("method", ["automatic", "s-matrix"])
@pytest.mark.parametrize("kernel", ["quartic", "gaussian"])
@pytest.mark.slow
def test_a_long_series_of_crowds_over_several_tiles_equals_single_maps(kernel, method):
    random = np.random.default_rng(1)
    x, y = random.normal(500, 60, (2, 120_000))
    times = random.uniform(0, 8, len(x))
    options = {
        "radius": 40 if kernel == "quartic" else 14,
        "grid": Grid(0, 1000, 1, 1, 700, 600),
        "kernel": kernel,
        "method": method,
    }
    series = temporal_density(x, y, times, start=1, end=8, step=1, time_bandwidth=5, **options)
    for time in (1, 8):
        single = kernel_density(
            x, y, weights=oracle.time_factor("decay", time - times, 5), **options
        )
        assert oracle.error_over_peak(series.values[time - 1], single.values) < 1e-5


@pytest.mark.parametrize("lowest", [0.0, 1.2])
@pytest.mark.parametrize("at", [np.arange(-12, 22, 0.2), np.geomspace(25, 40, 70)])
def test_gaussian_bands_blended_from_fewer_moments_each_match_the_formula(at, lowest):
    grid, weights = Grid(-250, 300, 20, 20, 600, 4), WEIGHTS - lowest  # two tiles
    options = {"time_bandwidth": 2, "time_kernel": "gaussian", "radius": 70, "grid": grid}
    assert Blend.of(TimeKernel("gaussian", 2, SimpleNamespace(unit_length=1)), at)
    values = temporal_density(X, Y, TIMES, at=at, weights=weights, **options).values
    factors = (oracle.time_factor("gaussian", time - TIMES, 2) for time in at[::3])
    assert_bands(values[::3], [oracle.density(grid, X, Y, 70, weights * f) for f in factors], 1e-5)


def test_change_is_each_band_less_the_one_before():
    options = {"at": AT[2:], "time_bandwidth": 2, "radius": 70, "grid": GRID}
    plain, change = (
        temporal_density(X, Y, TIMES, change=flag, **options).values for flag in (False, True)
    )
    np.testing.assert_array_equal(change, np.diff(plain, axis=0, prepend=0))


@pytest.mark.parametrize(
    ("time_kernel", "counts"), [("decay", [0, 1, 1, 1]), ("window", [0, 1, 1, 0])]
)
def test_an_event_counts_only_after_its_time(time_kernel, counts):
    raster = temporal_density(
        [0],
        [0],
        [0.3],
        start=0.3,
        end=0.6,
        step=0.1,
        time_bandwidth=0.2,
        time_kernel=time_kernel,
        radius=5,
        cell_size=1,
    )
    assert raster.chosen["events"].tolist() == counts
    assert raster.values.any(axis=(1, 2)).tolist() == [bool(count) for count in counts]


@pytest.mark.parametrize(
    "times", [[2019.0, 2020.0], np.array(["1600-01-01", "1600-01-02"], "M8[D]")]
)
def test_by_default_the_time_is_just_after_the_last_event(times):
    options = {"time_bandwidth": 1, "radius": 5, "cell_size": 1, "output": "raw"}
    assert temporal_density([0, 0], [0, 0], times, **options).chosen["totals"] == pytest.approx(
        1 + 1 / math.e
    )
    assert (
        temporal_density([0, 0], [0, 0], times, time_kernel="window", **options).chosen["events"]
        == 1
    )


@pytest.mark.parametrize(
    ("start", "step", "unit", "expected"),
    [
        ("2020-01-31", 1, "months", "2020-01-31 2020-02-29 2020-03-31 2020-04-30"),
        ("1899-11-30", 0.25, "years", "1899-11-30 1900-02-28 1900-05-30 1900-08-30"),
        ("2020-02-29", 2, "years", "2020-02-29 2022-02-28 2024-02-29"),
        ("2020-02-22", 1, "weeks", "2020-02-22 2020-02-29 2020-03-07"),
    ],
)
def test_steps_follow_the_calendar(start, step, unit, expected):
    expected = np.array(expected.split(), "M8[us]")
    raster = temporal_density(
        [0],
        [0],
        expected[:1],
        start=start,
        end=expected[-1],
        step=step,
        time_unit=unit,
        radius=5,
        cell_size=5,
    )
    np.testing.assert_array_equal(raster.chosen["times"], expected)


def test_a_window_of_months_follows_the_calendar_and_decay_does_not():
    times = np.array(["2020-01-31T23:59", "2020-02-01", "2020-02-29T23:59", "2020-03-01"], "M8[m]")
    options = {
        "at": "2020-03-01",
        "time_unit": "months",
        "time_bandwidth": 1,
        "radius": 5,
        "cell_size": 5,
    }
    assert (
        temporal_density([0] * 4, [0] * 4, times, time_kernel="window", **options).chosen["events"]
        == 2
    )
    assert temporal_density([0], [0], times[1:2], **options).chosen["totals"] == pytest.approx(
        math.exp(-29 * 12 / 365.25)
    )


def test_a_step_alone_takes_in_every_event():
    times = np.array(["1950-03-04", "1953-01-01"], "M8[D]")
    chosen = temporal_density(
        [0, 0],
        [0, 0],
        times,
        step=1,
        time_unit="years",
        time_kernel="window",
        time_bandwidth=1,
        radius=5,
        cell_size=5,
    ).chosen
    assert chosen["times"].astype("M8[Y]").astype(str).tolist() == ["1951", "1952", "1953", "1954"]
    assert chosen["events"].tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("comparison", ["difference", "ratio", "log-ratio"])
def test_comparisons(comparison, normalize):
    first = {"x": X[:30], "y": Y[:30], "weights": WEIGHTS[:30], "radius": 50}
    values = density_change(
        first, {"x": X[30:50], "y": Y[30:50]}, comparison=comparison, normalize=normalize, grid=GRID
    ).values
    a = oracle.density(GRID, X[:30], Y[:30], 50, WEIGHTS[:30]) / (
        WEIGHTS[:30].sum() if normalize else 1
    )
    b = oracle.density(GRID, X[30:50], Y[30:50], 50) / (20 if normalize else 1)
    if comparison == "difference":
        assert oracle.error_over_peak(values, b - a) < 1e-5
        return
    share = np.minimum(a / a.max(), b / b.max() if comparison == "log-ratio" else 1)
    clear = share > 1e-3
    ratio = b[clear] / a[clear]
    np.testing.assert_allclose(
        values[clear], ratio if comparison == "ratio" else np.log(ratio), atol=1e-9
    )
    assert np.isnan(values[share < 5e-4]).all()


@pytest.mark.slow
def test_a_small_difference_of_large_surfaces_is_accurate():
    x, y = np.random.default_rng(2).uniform(0, 330, (2, 30_000))
    weights = np.ones(len(x))
    weights[:100] = 1.5
    grid = Grid(0, 330, 1, 1, 330, 330)
    values = density_change({"x": x, "y": y, "radius": 40}, {"weights": weights}, grid=grid).values
    assert oracle.error_over_peak(values, oracle.density(grid, x[:100], y[:100], 40, 0.5)) < 1e-5
    assert not density_change({"x": x, "y": y, "radius": 40}, {}, grid=grid).values.any()


def test_change_between_times():
    first = {"x": X, "y": Y, "times": TIMES, "at": 5, "time_bandwidth": 2, "radius": 70}
    values = density_change(first, {"at": 9, "time_bandwidth": 4, "radius": 30}, grid=GRID).values
    a = oracle.density(GRID, X, Y, 70, oracle.time_factor("decay", 5 - TIMES, 2))
    b = oracle.density(GRID, X, Y, 30, oracle.time_factor("decay", 9 - TIMES, 4))
    assert oracle.error_over_peak(values, b - a) < 1e-5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"at": [2, 1]}, "rising"),
        ({"at": "2020-01-01"}, "of one kind"),
        ({"start": 5, "end": 1, "step": 1}, "before START"),
        ({"start": 0, "end": 10_000, "step": 1}, "10,001 bands.*STEP to 1.1 days"),
        ({"start": 0, "end": 1e12, "step": 1e-3}, "over the limit of 10,000"),
        ({"start": 1}, "step too"),
        ({"time_bandwidth": 0}, "above 0"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(InputError, match=words):
        temporal_density([0], [0], [1], radius=1, **options)
