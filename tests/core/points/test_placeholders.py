"""Placeholders and strays are found, and clean data has none."""

import numpy as np
import pytest

from heatfield.core.grid.metrics import Plane, Sphere
from heatfield.core.points.placeholders import at_no_place, missing_codes, strays

RANDOM = np.random.default_rng(0)
TOWN = RANDOM.uniform(0, 0.04, (2, 200)) + np.array([[11.0], [46.0]])
WORLD = RANDOM.uniform(-1, 1, (2, 200)) * np.array([[180], [70]])
LATTICE = np.reshape(np.meshgrid(np.arange(-180.0, 180, 30), np.arange(-60.0, 61, 30)), (2, -1))


def with_zeros(points, count):
    return np.hstack([points, np.zeros((2, count))])


@pytest.mark.parametrize(
    ("points", "surface", "count"),
    [
        (with_zeros(TOWN, 1), Sphere(), 1),
        (with_zeros(TOWN, 900), Sphere(), 900),
        (with_zeros(np.hstack([TOWN, [[150], [-30]]]), 1), Sphere(), 1),
        (with_zeros(TOWN * 1e5, 3), Plane(), 3),
        (with_zeros(WORLD, 5), Sphere(), 5),
        (with_zeros(WORLD, 1), Sphere(), 0),
        (LATTICE, Sphere(), 0),
        (np.tile(LATTICE, 12), Sphere(), 0),
        (np.tile(np.reshape(np.mgrid[:3, :3], (2, -1)) * 10.0, 2), Plane(), 0),
        (with_zeros(RANDOM.uniform(0, 100, (2, 30)), 2), Plane(), 0),
        (with_zeros(RANDOM.uniform(40, 100, (2, 30)), 1), Plane(), 0),
        (np.array([[0, 10, 20.0], [0, 10, 20]]), Plane(), 0),
        (np.array([[0, 0.0], [0, 60]]), Sphere(), 0),
        (np.zeros((2, 5)), Sphere(), 0),
    ],
)
def test_the_origin(points, surface, count):
    found = at_no_place(*points, surface, has_crs=not surface.is_flat)
    assert found.sum() == count
    assert not points[:, found].any()


@pytest.mark.parametrize(
    ("others", "count"),
    [
        ([(100, 0)], 1),
        ([(12, 46), (100, 0), (-170, -80)], 3),
        ([(11.12, 46), (100, 0)], 1),  # a hamlet stays on the map
        ([(11.2, 46)] * 5, 0),
        (list((TOWN[:, :60] + 20).T), 0),
    ],
)
def test_far_points(others, count):
    x, y = np.hstack([TOWN, np.transpose(others)])
    assert np.flatnonzero(strays(x, y, Sphere())).tolist() == list(range(len(x) - count, len(x)))


@pytest.mark.parametrize("seed", range(20))
def test_clean_patterns_have_no_strays(seed):
    random, count = np.random.default_rng(seed), [10, 50, 2000, 50_000][seed % 4]
    for draw in (random.uniform, random.normal, random.exponential, random.laplace):
        assert not strays(*draw(size=(2, count)), Plane()).any()
    assert not strays((TOWN[0] - 11.02) % 360 - 180, TOWN[1], Sphere()).any()


@pytest.mark.parametrize(
    ("others", "suspects", "codes"),
    [
        ((0, 30), [-999, -99, 9999], [-999, -99, 9999]),
        ((0, 5000), [-99], [-99]),
        ((-388, 8318), [-999, -999, -999.9, -999.9], [-999.9, -999]),
        ((-5, 30), [np.float32(-999.9), np.finfo("f4").min, -32768], "all"),
        ((0, 200), [99, 9999], [9999]),
        ((0, 95), [99, 99], []),
        ((100, 800), [999], []),
        ((1000, 1030), [999.9], []),
        ((-5000, 0), [-999, -999], []),
        ((-80, 2000), [-99], []),
        ((0, 30), [-1000, 5000], []),
    ],
)
def test_codes(others, suspects, codes):
    values = np.concatenate([np.linspace(*others, 50), np.array(suspects, float)])
    assert missing_codes(values) == (sorted(values[50:]) if codes == "all" else codes)


@pytest.mark.parametrize("value", [1e4, 1e5, 1e6, 1e7, 1e8, 1e9, -1e6])
def test_a_large_round_value_is_no_code(value):
    assert missing_codes(np.array([1.0, 2, 3, 4, value])) == []


@pytest.mark.parametrize("code", [-999.9, 9999.99, -3.402823e38])
def test_a_code_is_found_in_a_float32_field(code):
    held = float(np.float32(code))
    assert missing_codes(np.array([1.0, 2, 3, 4, held])) == [held]


def test_one_point_in_thousands_is_a_stray_sooner():
    x, y = np.random.default_rng(1).uniform(-1, 1, (2, 3000))
    x[0] = 14
    assert np.flatnonzero(strays(x, y, Plane())).tolist() == [0]
    assert not strays(x[:200], y[:200], Plane()).any()
