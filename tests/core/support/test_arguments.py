"""The array functions take numbers, masks and times in the forms that Python users hold them."""

import datetime
from decimal import Decimal

import numpy as np
import oracle
import pytest

from heatfield.core import (
    Grid,
    InputError,
    density_change,
    idw,
    kernel_density,
    kriging,
    line_density,
    temporal_density,
)
from heatfield.core.grid.metrics import Plane
from heatfield.core.interpolate.inverse_distance.weighted_mean import InverseDistance
from heatfield.core.points.samples import Samples

X, Y, VALUES = np.random.default_rng(0).uniform(0, 100, (3, 12))
GRID = Grid(0, 100, 10, 10, 10, 10)
DATES = np.datetime64("2021-03-27T20:00", "us") + np.arange(12) * np.timedelta64(5, "h")
INDIA = datetime.timezone(datetime.timedelta(hours=5, minutes=30))
ZONED = [each.replace(tzinfo=datetime.timezone.utc).astimezone(INDIA) for each in DATES.tolist()]
INSIDE = np.arange(100).reshape(10, 10) % 3 > 0
FUNCTIONS = {
    "density": lambda **options: kernel_density(X, Y, **{"radius": 30, **options}),
    "idw": lambda **options: idw(X, Y, VALUES, **options),
    "kriging": lambda **options: kriging(X, Y, VALUES, model="spherical", **options),
}


def timed(times=DATES, **options):
    options = {"at": np.datetime64("2021-03-30"), "time_bandwidth": 1.5, **options}
    return temporal_density(X, Y, times, radius=30, grid=GRID, **options).values


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
@pytest.mark.parametrize(
    "mask",
    [
        np.where(INSIDE, 2.5, np.nan),
        np.ma.array(np.ones((10, 10), bool), mask=~INSIDE),
        np.ma.masked_equal(np.where(INSIDE, 1.0, -9999), -9999),
        np.where(INSIDE, 1, None).tolist(),
    ],
)
def test_mask_cells_without_a_value_are_outside(function, mask):
    np.testing.assert_array_equal(np.isfinite(function(grid=GRID, mask=mask).values), INSIDE)


@pytest.mark.parametrize("kind", [float, np.float32, np.int16, np.uint8, np.array, Decimal, str])
@pytest.mark.parametrize(
    ("name", "numbers", "others"),
    [
        ("density", {"radius": 30, "cell_size": 7, "decay": 1}, {"kernel": "triangular"}),
        ("density", {"cell_size": 7, "stamp_radius": 3}, {"method": "s-matrix"}),
        (
            "idw",
            {"max_points": 2, "min_points": 2, "power": 3, "search_radius": 50},
            {"grid": GRID},
        ),
        (
            "kriging",
            {"max_points": 5, "nugget": 1, "partial_sill": 200, "range": 70},
            {"grid": GRID},
        ),
    ],
)
def test_any_kind_of_number(kind, name, numbers, others):
    converted = {key: kind(value) for key, value in numbers.items()}
    np.testing.assert_array_equal(
        FUNCTIONS[name](**converted, **others).values, FUNCTIONS[name](**numbers, **others).values
    )


def test_an_optimiser_s_numbers():
    found = FUNCTIONS["idw"](max_points=np.inf, power=np.array([3.0]), grid=GRID)
    expected = FUNCTIONS["idw"](max_points=0, power=3, grid=GRID)
    np.testing.assert_array_equal(found.values, expected.values)


def test_masked_vertices_and_groups_are_refused():
    with pytest.raises(InputError, match="1 missing"):
        line_density([np.ma.masked_equal([[0.0, 5], [-9999, 5], [9, 5]], -9999)])
    with pytest.raises(InputError, match="a name for each point"):
        FUNCTIONS["density"](groups=np.ma.masked_equal(np.arange(12) % 3, 2))


def test_a_grid_holds_plain_numbers():
    grid = Grid(np.float32(0), 100, np.int8(100), 10, np.int32(70_000), 70_000.0)
    assert (grid.rows * grid.columns, grid.bounds.east) == (4_900_000_000, 7_000_000)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("idw", {"max_points": 2.5}, "whole number"),
        ("idw", {"power": "two"}, "one number"),
        ("idw", {"search_radius": [1, 2]}, "one number"),
        ("kriging", {"nugget": "none"}, "one number"),
        ("kriging", {"angle": np.nan}, "ANGLE is nan"),
        ("density", {"radius": "wide"}, "one number"),
        ("density", {"grid": (0, 100, 10, 10, 10, 10)}, "no Grid"),
        ("density", {"grid": GRID, "mask": np.full((10, 10), "a")}, "booleans or numbers"),
    ],
)
def test_what_is_no_number_gets_a_message(name, options, words):
    with pytest.raises(InputError, match=words):
        FUNCTIONS[name](**options)


@pytest.mark.parametrize(
    "times",
    [
        DATES.tolist(),
        ZONED,
        [each.isoformat() for each in ZONED],
        [f"{each}Z" for each in DATES],
        DATES.astype(str),
        list(DATES.astype("M8[ns]")),
        np.ma.array(DATES),
    ],
)
def test_any_kind_of_date(times):
    np.testing.assert_array_equal(timed(times), timed())
    np.testing.assert_array_equal(timed(at=times[7]), timed(at=DATES[7]))


def test_the_dates_of_pandas():
    pandas = pytest.importorskip("pandas")
    column = pandas.Series(DATES).dt.tz_localize("UTC").dt.tz_convert(INDIA)
    for times in (column, pandas.DatetimeIndex(column), column.tolist(), column.astype(object)):
        found = timed(times, at=column[7], time_bandwidth=pandas.Timedelta(hours=36))
        np.testing.assert_array_equal(found, timed(at=DATES[7]))
    for times in (column.where(column.index != 3), [pandas.NaT, *column[1:]]):
        with pytest.raises(InputError, match="1 missing"):
            timed(times)


def test_days_without_a_clock():
    days = DATES.astype("M8[D]")
    np.testing.assert_array_equal(timed(days.tolist(), at=datetime.date(2021, 3, 30)), timed(days))


@pytest.mark.parametrize("length", [datetime.timedelta(hours=36), np.timedelta64(2160, "m")])
def test_durations(length):
    np.testing.assert_array_equal(timed(time_bandwidth=length), timed())
    np.testing.assert_array_equal(timed(at=None, step=length), timed(at=None, step=1.5))
    np.testing.assert_array_equal(
        timed(time_bandwidth=length, time_unit="hours"), timed(time_bandwidth=36, time_unit="hours")
    )


def test_a_duration_in_months_follows_the_calendar():
    options = {"at": None, "start": "2021-04-01", "end": "2021-06-01", "time_unit": "months"}
    found = timed(step=np.timedelta64(1, "M"), **options)
    np.testing.assert_array_equal(found, timed(step=1, **options))


@pytest.mark.parametrize(
    "times",
    [
        np.ma.array(DATES, mask=np.arange(12) == 3),
        np.ma.array(ZONED, mask=np.arange(12) == 3),
        [None, *ZONED[1:]],
    ],
)
def test_missing_dates_are_refused_like_missing_numbers(times):
    with pytest.raises(InputError, match="1 missing"):
        timed(times)


@pytest.mark.parametrize("times", [["soon"] * 12, [3, *ZONED[1:]]])
def test_what_is_no_time_gets_a_message(times):
    with pytest.raises(InputError, match="no time"):
        timed(times)


def test_a_change_takes_the_keywords_of_a_density():
    points, later = {"x": X, "y": Y}, {"at": ZONED[9]}
    shared = {"radius": 30, "times": ZONED, "at": ZONED[4], "time_bandwidth": datetime.timedelta(1)}
    found = density_change(points, later, grid=GRID, **shared).values
    expected = timed(at=DATES[9], time_bandwidth=1) - timed(at=DATES[4], time_bandwidth=1)
    assert oracle.error_over_peak(found, expected[0]) < 1e-5


@pytest.mark.parametrize("name", ["at", "time_bandwidth"])
def test_none_for_b_asks_for_its_own_choice(name):
    first = {"x": X, "y": Y, "times": DATES, "at": DATES[4], "time_bandwidth": 0.2}
    found = density_change(first, {name: None}, radius=30, grid=GRID).values
    settings = {"at": DATES[4], "time_bandwidth": 0.2}
    expected = timed(**{**settings, name: None}) - timed(**settings)
    assert oracle.error_over_peak(found, expected[0]) < 1e-5


@pytest.mark.slow
def test_validation_spreads_over_more_samples_than_32_bits_can_index():
    x, y, values = np.random.default_rng(1).uniform(0, 1, (3, 500_000))
    samples = Samples.scrambled(x, y, values, Plane())
    tested = InverseDistance(samples, 2, 4).validate().samples
    np.testing.assert_array_equal(tested.x, samples.x[::100])
