"""Gi* against its formula, its exact laws against enumeration, and histories."""

import math
from itertools import product

import chance
import numpy as np
import oracle
import pytest

from heatfield.core import InputError, gi_star
from heatfield.core.clusters import Cells, Counts, find_clusters, polygon_holding, within
from heatfield.core.clusters.history import patterns, trend_z
from heatfield.core.clusters.tails import drawn_tail
from heatfield.core.grid import Bounds, Hull, Plane, Sphere
from heatfield.core.support import silent


@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_z_and_p_are_the_plain_ones(seed, geographic):
    random = np.random.default_rng(seed)
    x = random.uniform(170, 190, 150)
    y = random.uniform(70, 89, 150)
    values = random.poisson(2, 150)
    x = (x + 180) % 360 - 180 if geographic else x
    distance, radius = (oracle.haversine, 4e5) if geographic else (oracle.plane_distance, 4)
    near = distance(x[:, None], y[:, None], x, y) <= radius
    found = gi_star(
        x, y, values, radius=radius, counts=True, geographic=geographic, correction="none"
    )
    np.testing.assert_allclose(found.z, oracle.gi_star(values, near), atol=1e-10)
    exact = [oracle.binomial_p(int(row @ values), int(values.sum()), row.mean()) for row in near]
    normal = [math.erfc(abs(z) / 2**0.5) for z in found.z]
    np.testing.assert_allclose(found.p, np.maximum(exact, normal), rtol=1e-8)
    levels = sum(found.p <= level for level in (0.1, 0.05, 0.01))
    np.testing.assert_array_equal(found.confidence, np.sign(found.z) * levels)


def test_chicago_equals_spdep(shared_data):
    x, y, counts, z, p = np.loadtxt(
        shared_data("crime/chicago_gistar_spdep.csv"), delimiter=",", skiprows=1
    ).T
    found = gi_star(x, y, counts, radius=510, counts=True)
    np.testing.assert_allclose(found.z, z, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(found.confidence >= 2, (z > 0) & (p <= 0.05))
    assert np.count_nonzero(found.confidence >= 2) == 1154


@pytest.mark.parametrize(
    "values", [[0, 0, 0, 0, 0, 1], [1.5, 2, 2.25, 3, 9, 400], [-5, -1, 0, 2, 2, 3]]
)
def test_the_law_of_a_sum_is_that_of_all_draws(values):
    sums = np.sum(list(product(values, repeat=4)), axis=1)
    for is_upper, compare in ((True, np.greater_equal), (False, np.less_equal)):
        found = drawn_tail(np.array(values, float), 4, np.unique(sums), np.array(is_upper))
        strict, loose = (
            compare(sums + (2 * is_upper - 1) * slack, np.unique(sums)[:, None]).mean(axis=1)
            for slack in (0, 1.2e-3 * np.ptp(values))
        )
        assert np.all((found >= strict - 1e-9) & (found <= loose + 1e-9))


def test_a_sum_of_many_draws_is_nearly_normal():
    values = np.random.default_rng(0).normal(size=20_000)
    tail = drawn_tail(
        values, 900, np.array([900 * values.mean() + 90 * values.std()]), np.array(True)
    )
    assert tail == pytest.approx(0.00135, rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("case", chance.NOTHING)
def test_no_test_cries_wolf(case):
    assert sum(map(chance.NOTHING[case], range(25))) <= 3


@pytest.mark.slow
@pytest.mark.parametrize("case", chance.PLANTED)
def test_what_is_planted_is_found(case):
    assert sum(map(chance.PLANTED[case], range(10))) >= 9


def test_heavy_weights_do_not_cry_wolf_and_their_unit_does_not_matter():
    neighbours, alarms = within(chance.X * 1.0, chance.Y * 1.0, 1.5, Plane()), 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        cells, weights = random.integers(1600, size=500), random.lognormal(0, 2, 500)
        sums = [
            [np.bincount(cells, (weights * unit) ** power, 1600)[None] for power in (1, 2)]
            for unit in (1, 1e-3)
        ]
        found, scaled = (
            find_clusters(each, Counts(squares), neighbours, "fdr", silent)
            for each, squares in sums
        )
        np.testing.assert_allclose(found.p, scaled.p, rtol=1e-6)
        alarms += np.any(np.abs(found.confidence) >= 2)
    assert alarms <= 3


def test_the_trend_is_mann_kendall_s():
    values = (
        np.random.default_rng(0).integers(6, size=(15, 40))
        + np.arange(15)[:, None] // 4 * np.linspace(-1, 1, 40).round()
    )
    values[:, 0] = 3
    np.testing.assert_allclose(
        trend_z(values, silent), [oracle.mann_kendall(each) for each in values.T]
    )


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("history", "trend", "name"),
    [
        (".........H", 0, "new"),
        ("C........H", 0, "new"),
        ("......HHHH", 3, "consecutive"),
        ("HHHHHHHHHH", 3, "intensifying"),
        (".HHHHHHHHH", -3, "diminishing"),
        ("HHHH.HHHHH", 1, "persistent"),
        ("H.C....H.H", 0, "oscillating"),
        ("H.H...HH.H", 0, "sporadic"),
        ("HHHHHHHHH.", 0, "historical"),
        ("HHHHHHHH..", 0, None),
        ("..........", 3, None),
    ],
)
def test_each_pattern(history, trend, name, side):
    signs = side * np.array([["C.H".index(each) - 1] for each in history], np.int8)
    expected = f"{name} {'hot' if side > 0 else 'cold'}" if name else "none"
    assert patterns(signs, np.array([side * trend])).tolist() == [expected]


def test_planted_histories_get_their_patterns():
    high, steps = np.full(20, 30.0), np.arange(20)
    extras = {
        "new": high * (steps == 19),
        "consecutive": high * (steps > 14),
        "intensifying": 15 + 2.0 * steps,
        "diminishing": 53 - 2.0 * steps,
        "persistent": high + 6 * (steps % 2),
        "sporadic": high * (steps % 3 == 1),
        "oscillating": np.where(steps % 2, 30, -20),
        "historical": high * (steps < 19),
    }
    rates = np.full((20, 1600), 20.0)
    centres = np.arange(8) // 3 * 480 + np.arange(8) % 3 * 12 + 205
    for centre, extra in zip(centres, extras.values()):
        rates[:, np.hypot(chance.X - chance.X[centre], chance.Y - chance.Y[centre]) < 1.5] += extra[
            :, None
        ]
    found = gi_star(
        chance.X, chance.Y, np.random.default_rng(1).poisson(rates), radius=1.5, counts=True
    )
    assert found.pattern[centres].tolist() == [f"{name} hot" for name in extras]


@pytest.mark.parametrize("is_hexagonal", [True, False])
@pytest.mark.parametrize(
    ("bounds", "size", "metric"),
    [
        ((3, 5, 90, 70), 7, Plane()),
        ((170, 55, 200, 70), 2e5, Sphere()),
        ((-180, -90, 180, 90), 1.5e6, Sphere()),
    ],
)
def test_a_point_is_counted_in_the_cell_that_is_drawn_round_it(bounds, size, metric, is_hexagonal):
    cells = Cells(Bounds(*bounds), size, is_hexagonal, metric, False)
    x, y = np.random.default_rng(0).uniform(bounds[:2], bounds[2:], (2000, 2)).T
    owners = cells.holding(x, y)
    corner_x, corner_y = cells.corners(owners)
    x = x + np.rint((corner_x[:, 0] - x) / 360) * 360 * (not metric.is_flat)
    # Edges are straight on the equal-area map.
    ring_y, y = (each if metric.is_flat else np.sin(np.radians(each)) for each in (corner_y, y))
    turns = np.diff(corner_x) * (y[:, None] - ring_y[:, :-1]) - np.diff(ring_y) * (
        x[:, None] - corner_x[:, :-1]
    )
    is_whole = np.abs(corner_y).max(axis=1) < 90
    assert owners.min() >= 0
    assert turns[is_whole].min() >= -1e-9
    areas = np.sum(corner_x[:, :-1] * ring_y[:, 1:] - corner_x[:, 1:] * ring_y[:, :-1], axis=1) / 2
    areas *= 1 if metric.is_flat else math.radians(1) * metric.radius**2
    np.testing.assert_allclose(areas[is_whole], size**2 * (0.75**0.5 if is_hexagonal else 1))
    counts = cells.touching(np.arange(len(cells))).counts
    assert counts.max() == np.median(counts) == (7 if is_hexagonal else 9)


def test_points_in_polygons_with_holes_and_shared_borders():
    def square(west, south, side):
        return np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * side + [west, south]

    polygons = [[square(0, 0, 4), square(1, 1, 1), square(9, 9, 1)], [square(4, 0, 4)[::-1]]]
    x, y = np.array([[0.5, 0.5], [1.5, 1.5], [4, 2], [6, 3], [9.5, 9.5], [20, 2]]).T
    assert polygon_holding(x, y, polygons).tolist() == [0, -1, 1, 1, 0, -1]


def test_the_hull_holds_what_no_line_parts_from_the_points():
    random = np.random.default_rng(0)
    points, probes = random.normal(size=(2, 60)), random.normal(0, 2, (2, 500))
    directions = np.array([np.cos(turns := np.linspace(0, 2 * np.pi, 20_000)), np.sin(turns)]).T
    inside = np.all(directions @ probes <= (directions @ points).max(axis=1, keepdims=True), axis=0)
    np.testing.assert_array_equal(Hull(*points, Plane()).contains(*probes), inside)


@pytest.mark.parametrize(
    ("x", "values", "options", "words"),
    [
        (range(4), range(4), {}, "takes 5 to"),
        (range(9), [2] * 9, {}, "the same value"),
        ([*range(8), 50], range(9), {"radius": 1}, "no neighbour for 1 of the 9.*RADIUS to 43.4"),
        (range(9), range(9), {"radius": 99}, "every other's neighbour"),
        (range(9), [range(9)] * 3, {}, "4 to 1,000 periods"),
        (range(9), [0.5] * 9, {"counts": True}, "not all values are whole"),
        ([1] * 9, range(9), {}, "on top of each other"),
        (range(20_000), range(20_000), {"radius": 1e4}, "over the limit of 50 million"),
    ],
)
def test_bad_arguments(x, values, options, words):
    with pytest.raises(InputError, match=words):
        gi_star(x, np.zeros(len(x)), values, **options)
