"""The outline of the sampled ground."""

import numpy as np
import pytest

from heatfield.core import Grid, idw, kriging

SQUARE = Grid(-200, 1200, 10, 10, 140, 140)


def kept(x, y, grid=SQUARE, **options):
    return np.isfinite(idw(x, y, x, clip=True, grid=grid, max_points=1, **options).values)


def nearest(x, y, grid=SQUARE):
    return np.hypot(grid.x[:, None] - x, grid.y[:, None, None] - y).min(axis=2)


def box(west, south, east, north):
    x, y = SQUARE.x, SQUARE.y[:, None]
    return (x > west) & (x < east) & (y > south) & (y < north)


@pytest.mark.parametrize("count", [40, 300, 5000])
@pytest.mark.parametrize("seed", range(4))
def test_an_even_survey_has_no_holes_and_little_border(count, seed):
    x, y = np.random.default_rng(seed).uniform(0, 1000, (2, count))
    inside, spacing = kept(x, y), 1000 / min(count, 1500) ** 0.5
    border = 2 * spacing
    assert inside[box(border, border, 1000 - border, 1000 - border)].all()
    assert not inside[
        ~box(-border / 1.5, -border / 1.5, 1000 + border / 1.5, 1000 + border / 1.5)
    ].any()
    assert inside[nearest(x[:300], y[:300]) < 10].all()


def test_a_lake_and_a_bay_are_blank():
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, 1500))
    is_land = (np.hypot(x - 300, y - 300) > 160) & ((x < 600) | (y < 600))
    inside = kept(x[is_land], y[is_land])
    assert not inside[box(230, 230, 370, 370) | box(680, 680, 1200, 1200)].any()
    assert inside[box(520, 50, 950, 550)].all()


@pytest.mark.slow
def test_the_ground_between_transects_is_kept():
    x, y = (each.ravel() for each in np.meshgrid(np.arange(0, 1001, 100.0), np.arange(1001.0)))
    assert kept(x, y)[box(0, 50, 1000, 950)].all()


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([505], [505]),
        ([5, 995], [505, 505]),
        (np.arange(5, 1000, 50), [505] * 20),
        ([505] * 3, [505] * 3),
    ],
)
def test_few_samples_keep_their_own_cells(x, y):
    x, y = np.array(x, float), np.array(y, float)
    assert kept(x, y)[nearest(x, y) == 0].all()


def test_values_are_unchanged_and_parts_agree():
    x, y = np.random.default_rng(0).normal(500, 150, (2, 60))
    plain, clipped = (kriging(x, y, x + y, clip=clip, grid=SQUARE).values for clip in (False, True))
    inside = np.isfinite(clipped)
    np.testing.assert_allclose(clipped[inside], plain[inside], rtol=1e-6)
    part = Grid(300, 900, 10, 10, 70, 50)
    np.testing.assert_array_equal(kept(x[::-1], y[::-1], part), inside[30:80, 50:120])


@pytest.mark.parametrize(("middle", "south", "north"), [(180, -10, 10), (20, 55, 70)])
def test_on_the_globe(middle, south, north):
    random = np.random.default_rng(0)
    x = (middle + random.uniform(-15, 15, 500) + 180) % 360 - 180
    y = random.uniform(south, north, 500)
    world = Grid(-180, 90, 1, 1, 360, 180)
    inside = kept(x, y, world, geographic=True)
    east = np.abs((world.x - middle + 180) % 360 - 180)
    up = np.abs(world.y[:, None] - (south + north) / 2)
    assert inside[(east < 12) & (up < (north - south) / 2 - 2)].all()
    assert not inside[(east > 19) | (up > (north - south) / 2 + 2)].any()


def test_samples_all_over_the_globe_leave_nothing_blank():
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 800))
    assert kept(
        180 * x, np.degrees(np.arcsin(y)), Grid(-180, 90, 3, 3, 120, 60), geographic=True
    ).all()
