"""IDW and the neighbour search against the plain formula."""

import numpy as np
import oracle
import pytest

from heatfield.core import Grid, idw
from heatfield.core.interpolate.inverse_distance import weighted_mean
from heatfield.core.points.neighbours import Search
from heatfield.core.points.targets import point_targets

PLACES = {
    "plane": (Grid(500_000, 5_003_000, 10, 13, 290, 150), 700),
    "antimeridian": (Grid(170, 70, 0.1, 0.1, 290, 150), 4e5),
    "world": (Grid(-180, 90, 1.2, 1.2, 300, 150), 5e6),
}


def pattern(name, count, random):
    """Positions in the unit square."""
    if name == "uniform":
        return random.random((2, count))
    if name == "track":
        along = random.random(count)
        return np.array([along, 0.5 + 0.2 * np.sin(9 * along)])
    if name == "corner":
        return 0.01 * random.random((2, count))
    return (
        random.random((2, 5))[:, random.integers(5, size=count)]
        + random.normal(0, 0.02, (2, count))
    ) % 1


@pytest.mark.parametrize("neighbourhood", ["all", "nearest", "radius", "both"])
@pytest.mark.parametrize(
    ("power", "layout"),
    [
        (0.5, "uniform"),
        (1, "track"),
        (2, "clusters"),
        (3, "uniform"),
        (7.3, "corner"),
        (30, "clusters"),
    ],
)
@pytest.mark.parametrize("place", PLACES)
def test_matches_the_formula(place, power, layout, neighbourhood):
    (grid, radius), random = PLACES[place], np.random.default_rng(1)
    west, south, east, north = grid.bounds
    across, up = pattern(layout, 400, random)
    x = west + across * (east - west)
    y = south + up * (north - south)
    values = random.normal(50, 20, 400)
    x[0], y[0] = grid.x[7], grid.y[140]
    most = 12 if neighbourhood in ("nearest", "both") else None
    radius, least = (radius, 3) if neighbourhood in ("radius", "both") else (np.inf, 1)
    options = {"power": power, "geographic": place != "plane"}
    raster = idw(
        x, y, values, max_points=most, search_radius=radius, min_points=least, grid=grid, **options
    )
    cells = [140 * grid.columns + 7, *random.choice(raster.values.size, 500)]
    positions = [axis.flat[cells] for axis in oracle.centres(grid)]
    options.update(most=most, radius=radius, least=least)
    np.testing.assert_allclose(
        raster.values.flat[cells],
        oracle.idw_at(positions, x, y, values, **options),
        rtol=0,
        atol=1e-6 * np.ptp(values),
    )
    others = ~np.eye(400, dtype=bool)
    errors = [
        oracle.idw_at(([x[n]], [y[n]]), x[rest], y[rest], values[rest], **options)[0] - values[n]
        for n, rest in enumerate(others)
    ]
    assert raster.chosen["rmse"] == pytest.approx(np.sqrt(np.nanmean(np.square(errors))))
    assert raster.chosen["bias"] == pytest.approx(np.nanmean(errors))


@pytest.mark.parametrize("count", [1, 7, 60])
@pytest.mark.parametrize("layout", ["uniform", "track", "corner", "clusters"])
def test_the_search_is_exact(layout, count):
    random = np.random.default_rng(count)
    positions, places = pattern(layout, 3000, random), random.uniform(-3, 4, (2, 700))
    places[:, :300] = positions[:, :300]
    apart = oracle.plane_distance(*places[..., None], *positions)
    found = Search(positions).nearest(point_targets(places), count)
    np.testing.assert_array_equal(found, np.argsort(apart)[:, :count])


def test_many_samples_in_one_place_count_by_their_mean():
    x, values = np.repeat([0.0, 100], [20_000, 1]), np.append(np.tile([1.0, 3], 10_000), 50)
    raster = idw(x, 0 * x, values, max_points=32, grid=Grid(-5, 5, 10, 10, 11, 1))
    assert raster.values[0, [0, 1, 10]] == pytest.approx([2, 2, 50], rel=1e-12)
    assert raster.values[0, 9] == pytest.approx((50 / 100 + 31 * 2 / 8100) / (1 / 100 + 31 / 8100))


@pytest.mark.parametrize("places", [40, 300])
@pytest.mark.parametrize("most", [None, 5])
@pytest.mark.parametrize(("radius", "least"), [(np.inf, 1), (0.2, 30)])
def test_rows_at_a_place_come_and_go_together(monkeypatch, places, most, radius, least):
    monkeypatch.setattr(weighted_mean, "ALL_UP_TO", 100)
    random = np.random.default_rng(3)
    grid = Grid(0, 1, 0.1, 0.1, 10, 10)
    least = min(least, most or 99)
    sites, owners = random.uniform(0, 1, (2, places)), random.integers(0, places, 8 * places)
    values = random.normal(0, 1, places)[owners] + (0 if most else random.normal(0, 1, len(owners)))
    x, y = sites[:, owners]

    def expected(cell, rows):
        if not most and places > 100:
            apart = oracle.plane_distance(*cell, x, y)
            rows = rows & (apart <= np.unique(apart[rows])[31])
        options = {"most": most, "radius": radius, "least": least}
        return oracle.idw_at(np.transpose([cell]), x[rows], y[rows], values[rows], **options)[0]

    raster = idw(x, y, values, max_points=most, search_radius=radius, min_points=least, grid=grid)
    cells = zip(*map(np.ravel, oracle.centres(grid)))
    np.testing.assert_allclose(
        raster.values.ravel(), [expected(cell, owners >= 0) for cell in cells], atol=1e-6
    )
    predicted = np.array([expected(site, owners != n) for n, site in enumerate(sites.T)])
    assert raster.chosen["rmse"] == pytest.approx(
        np.sqrt(np.nanmean((predicted[owners] - values) ** 2))
    )
