"""Line density against a dense row of points, and groups against runs of their own."""

import numpy as np
import oracle
import pytest

from heatfield.core import InputError, kernel_density, line_density
from heatfield.core.kernels import KERNELS

SHAPES = {
    "long": [[(0.3, 0.1), (77, 31)]],
    "short": [[(3.3, 0.1), (3.9, 0.4)]],
    "half a radius": [[(0.2, 0.1), (4, 3)]],
    "zigzag": [
        [(step % 2 * 3, step / 9) for step in range(12)],
        [(-9, 2), (20, 2), (20, 2), (20, 9)],
    ],
}


def dense(lines, weights, geographic, count=6000):
    """Points with their shares of the length, along straight lines or great circles."""
    shares, parts = (np.arange(count)[:, None] + 0.5) / count, []
    for line, weight in zip(lines, weights):
        for start, end in zip(np.array(line[:-1], float), np.array(line[1:], float)):
            if not geographic:
                parts.append(
                    [
                        *(start + shares * (end - start)).T,
                        np.full(count, weight * np.hypot(*(end - start)) / count),
                    ]
                )
                continue
            first, second = (
                np.array([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)])
                for x, y in np.radians([start, end])
            )
            if angle := 2 * np.arcsin(np.linalg.norm(second - first) / 2):
                x, y, up = (
                    np.sin((1 - shares) * angle) * first + np.sin(shares * angle) * second
                ).T
                places = np.degrees([np.arctan2(y, x), np.arctan2(up, np.hypot(x, y))])
                parts.append([*places, np.full(count, weight * angle * 6_371_008.8 / count)])
    return np.hstack(parts)


def assert_accurate(lines, radius, cell_size, geographic=False, **options):
    weights = [2.0, 0.5][: len(lines)]
    found = line_density(
        lines, weights=weights, radius=radius, cell_size=cell_size, geographic=geographic, **options
    )
    picks = np.random.default_rng(0).choice(np.flatnonzero(found.values), 250)
    picks = np.append(picks, np.nanargmax(found.values))
    cells = [each.ravel()[picks] for each in oracle.centres(found.grid)]
    x, y, amounts = dense(lines, weights, geographic, 24_000 // sum(map(len, lines)) * 2)
    is_on_map = np.isfinite(found.values.ravel()[picks])
    expected = oracle.density_at(cells, x, y, radius, amounts, geographic=geographic, **options)
    assert np.abs(found.values.ravel()[picks] - expected)[is_on_map].max() <= 1e-3 * np.nanmax(
        expected
    )


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("kernel", "decay"),
    [*((each, 0) for each in KERNELS), ("triangular", 0.4), ("triangular", -0.3)],
)
def test_the_integral_along_the_lines(shape, kernel, decay):
    assert_accurate(SHAPES[shape], 10, 0.7, kernel=kernel, decay=decay)


@pytest.mark.parametrize("kernel", ["quartic", "uniform", "gaussian"])
@pytest.mark.parametrize(
    ("line", "radius"),
    [
        ([(170, 50), (-165, 55)], 2e5),
        ([(-20, 80), (150, 82)], 3e5),
        ([(9, 45), (9.001, 45.001), (9.002, 45)], 30),
    ],
)
def test_great_circles(line, radius, kernel):
    assert_accurate([line], radius, radius / 6, True, kernel=kernel)


def test_a_long_line_has_the_kernel_s_profile():
    found = line_density([[(0, 0), (4000, 0)]], radius=100, cell_size=4)
    profile = 16 / (5 * np.pi * 100) * np.maximum(1 - (found.grid.y / 100) ** 2, 0) ** 2.5
    np.testing.assert_allclose(found.values[:, 60:-60].T - profile, 0, atol=1e-3 * profile.max())


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_volume_is_weight_times_length_however_the_lines_are_cut(kernel):
    random = np.random.default_rng(0)
    lines, weights = random.uniform(0, 300, (20, 2, 2)), random.uniform(0, 3, 20)
    found = line_density(lines, weights=weights, radius=20, cell_size=2, kernel=kernel)
    assert 4 * found.values.sum() == pytest.approx(
        weights @ np.hypot(*(lines[:, 1] - lines[:, 0]).T), rel=1e-3
    )
    shares = np.sort(np.append(random.random(90), [0, 1]))[:, None]
    again = line_density(
        [a + shares * (b - a) for a, b in lines],
        weights=weights,
        radius=20,
        grid=found.grid,
        kernel=kernel,
    )
    np.testing.assert_allclose(again.values, found.values, rtol=0, atol=1e-3 * found.values.max())
    assert found.values.min() == 0 or kernel == "gaussian"


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([[(1, 1), (1, 1)]], "No usable lines"),
        ([1, 2], "sequence of lines"),
        ([[(0, 0), (9e9, 0)]], "set RADIUS to"),
    ],
)
def test_bad_lines(lines, words):
    with pytest.raises(InputError, match=words):
        line_density(lines, radius=1)


@pytest.mark.parametrize("by_group", [False, True])
@pytest.mark.parametrize("options", [{}, {"output": "probability", "adaptive": True}])
def test_each_band_is_that_group_s_own_density(by_group, options):
    random = np.random.default_rng(0)
    names = random.choice(["b", "a", "c"], 200)
    x, y = random.normal(0, np.where(names == "a", 30, 10), (2, 200))
    found = kernel_density(x, y, groups=names, radius_by_group=by_group, cell_size=2, **options)
    shared = None if by_group else kernel_density(x, y, cell_size=2).chosen["radius"]
    assert found.chosen["groups"] == ["a", "b", "c"]
    for name, band, radius in zip("abc", found.values, found.chosen["radius"]):
        own = kernel_density(
            x[names == name], y[names == name], radius=shared, grid=found.grid, **options
        )
        assert radius == own.chosen["radius"]
        np.testing.assert_allclose(band, own.values, atol=1e-5 * band.max())


def test_a_group_of_one_takes_the_shared_radius():
    chosen = kernel_density(
        [0, 5, 9], [0, 7, 2], groups=[1, 1, 2], radius_by_group=True, cell_size=1
    ).chosen
    assert chosen["radius"][1] == kernel_density([0, 5, 9], [0, 7, 2], cell_size=1).chosen["radius"]
    assert '"2" got that of all' in chosen["warnings"][0]


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (range(600), "over the limit of 500"),
        ([1, 2], "for each point"),
        ([None, "a"] * 300, "for each point"),
        ([np.nan, 1] * 300, "for each point"),
    ],
)
def test_bad_groups(groups, words):
    with pytest.raises(InputError, match=words):
        kernel_density(range(600), range(600), groups=groups)
