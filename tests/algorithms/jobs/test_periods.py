"""PERIOD and PERIOD_B, and finding the column of dates."""

from datetime import datetime, timedelta, timezone

import numpy as np
import oracle
import pytest
from conftest import CASES
from helpers import cloud, layer, run
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate

from heatfield.core import density_change, temporal_density

GRID = {"RADIUS": 150, "PIXEL_SIZE": 40}
POSITIONS, WEIGHTS = cloud(400)
# Events crowd round the edges of the periods, and are written in zones that move their date.
EDGES = ["2020-01-01", "2020-02-01", "2020-02-29", "2020-03-01", "2021-01-01", "2021-03-01"]
RANDOM = np.random.default_rng(0)
MOMENTS = [
    datetime.fromisoformat(f"{edge}T00:00+00:00") + timedelta(seconds=int(shift))
    for edge, shift in zip(
        RANDOM.choice(EDGES, 400), RANDOM.choice([0, -1, 1, -30_000, 30_000], 400)
    )
]
TEXTS = [
    moment.astimezone(timezone(timedelta(hours=float(zone)))).isoformat()
    for moment, zone in zip(MOMENTS, RANDOM.choice([-11, 0, 5.5, 13], 400))
]
# The first day, the day after the last, the days and the months.
PERIODS = {
    "2020": ("2020-01-01", "2021-01-01", 366, 12),
    "2021": ("2021-01-01", "2022-01-01", 365, 12),
    "2020-02": ("2020-02-01", "2020-03-01", 29, 1),
    "2021-02": ("2021-02-01", "2021-03-01", 28, 1),
    "2020-02-29": ("2020-02-29", "2020-03-01", 1, 12 / 365.25),
    "2020-01-31/2020-02": ("2020-01-31", "2020-03-01", 30, 30 * 12 / 365.25),
    "2019 / 2020-2": ("2019-01-01", "2020-03-01", 425, 14),
}


def events():
    return layer(POSITIONS, w=WEIGHTS, when=TEXTS)


def plain_sum(grid, period, **options):
    start, end = PERIODS[period][:2]
    inside = np.array([start <= moment.date().isoformat() < end for moment in MOMENTS])
    return oracle.density(grid, *POSITIONS[inside].T, 150, WEIGHTS[inside], **options)


@pytest.mark.parametrize("unit", [3, 5, 6])
@pytest.mark.parametrize("period", PERIODS)
def test_a_period_is_the_plain_sum_over_its_events(period, unit):
    options = {"PERIOD": period, "TIME_UNIT": unit, "WEIGHT_FIELD": "w", "OUTPUT_VALUE": 1}
    outcome = run("temporaldensity", INPUT=events(), **options, **GRID)
    days, months = PERIODS[period][2:]
    expected = plain_sum(outcome.grid, period) / {3: days, 5: months, 6: months / 12}[unit]
    assert oracle.error_over_peak(outcome.values, expected) < 1e-5
    used = {name: outcome[f"{name}_USED"] for name in ("TIME", "TIME_BANDWIDTH")}
    again = run(
        "temporaldensity",
        INPUT=events(),
        **{**options, "PERIOD": None},
        TIME_KERNEL=1,
        **used,
        **GRID,
    )
    assert oracle.error_over_peak(again.values, expected) < 1e-5


def test_raw_values_are_not_divided_and_other_times_are_replaced():
    others = {"TIME": "2021", "TIME_KERNEL": 2, "TIME_BANDWIDTH": 3}
    outcome = run(
        "temporaldensity",
        INPUT=events(),
        PERIOD="2020",
        WEIGHT_FIELD="w",
        OUTPUT_VALUE=0,
        **others,
        **GRID,
    )
    assert oracle.error_over_peak(outcome.values, plain_sum(outcome.grid, "2020", raw=True)) < 1e-5
    assert "TIME is ignored" in outcome.log.warnings


def test_one_period_against_another():
    periods = {"PERIOD": "2020-02", "PERIOD_B": "2021-02"}
    outcome = run(
        "densitychange", INPUT=events(), WEIGHT_FIELD="w", OUTPUT_VALUE=1, **periods, **GRID
    )
    expected = plain_sum(outcome.grid, "2021-02") / 28 - plain_sum(outcome.grid, "2020-02") / 29
    assert oracle.error_over_peak(outcome.values, expected) < 1e-5
    assert 'Times: "when"' in outcome.log.notes
    side = {
        "x": POSITIONS[:, 0],
        "y": POSITIONS[:, 1],
        "weights": WEIGHTS,
        "times": TEXTS,
        "radius": 150,
    }
    raster = density_change({**side, "period": "2020-02"}, {"period": "2021-02"}, grid=outcome.grid)
    assert oracle.error_over_peak(raster.values, expected) < 1e-5
    raster = temporal_density(**side, period=2020, grid=outcome.grid)
    assert oracle.error_over_peak(raster.values[0], plain_sum(outcome.grid, "2020") / 366) < 1e-5


def test_b_takes_a_s_period_and_has_its_own_dates():
    other = layer(POSITIONS, day=[QDate(2020, 5, 5)] * 100 + [QDate(2023, 1, 1)] * 300)
    outcome = run("densitychange", INPUT=events(), INPUT_B=other, PERIOD="2020", **GRID)
    assert outcome["VERDICT"].startswith("B has 100 events against")


@pytest.mark.parametrize(
    "name", ["years.csv", "unix_milliseconds.csv", "serial_dates.csv", "east_asian_dates.csv"]
)
def test_the_column_is_found_in_any_form(name):
    column = (CASES / name).read_text("utf-8").partition("\n")[0].split(",")[-1]
    found = run("temporaldensity", INPUT=CASES / name)
    named = run("temporaldensity", INPUT=CASES / name, TIME_FIELD=column)
    np.testing.assert_array_equal(found.values, named.values)


def test_a_column_of_years_has_periods():
    points = layer(POSITIONS[:6], year=[2019, 2020, 2020, 2021, 2022, 2023])
    outcome = run("temporaldensity", INPUT=points, PERIOD="2020/2021", OUTPUT_VALUE=3, **GRID)
    assert outcome.values.sum() == pytest.approx(3 / 2, rel=0.01)
    with pytest.raises(QgsProcessingException, match="plain years, so give a whole one"):
        run("temporaldensity", INPUT=points, PERIOD="2020-06")


def test_several_columns_give_a_question():
    points = layer(POSITIONS, seen=TEXTS, told=TEXTS, year=[2020] * 400)
    with pytest.raises(QgsProcessingException, match=r'Which column.*choose from "seen", "told"\.'):
        run("temporaldensity", INPUT=points)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(
            ({"PERIOD": text}, "write a year, month or day")
            for text in ("2021-02-29", "2020-13", "May", "1/2/2020", "2020/")
        ),
        ({"PERIOD": "2021/2020"}, "ends before it starts"),
        ({"PERIOD": "2020", "STEP": 1}, "set only one"),
    ],
)
def test_bad_periods(options, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("temporaldensity", INPUT=events(), **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"TIME": "2019", "TIME_B": "2021"}, "set PERIOD and PERIOD_B"),
        (
            {"PERIOD": "2018", "PERIOD_B": "2020"},
            "No event lies in PERIOD; they run from 2019-12-31",
        ),
        ({"PERIOD_B": "2020"}, "set PERIOD too"),
    ],
)
def test_an_empty_side_is_explained(options, words):
    assert words in run("densitychange", INPUT=events(), **options, **GRID).log.warnings


def test_a_period_that_outlasts_the_record_is_flagged():
    days = (np.datetime64("2020-01-01") + np.arange(400)).astype(str)
    points = layer(POSITIONS, day=days)
    assert (
        "just a part of PERIOD"
        in run("temporaldensity", INPUT=points, PERIOD="2021", **GRID).log.warnings
    )
    assert not run("temporaldensity", INPUT=points, PERIOD="2020", **GRID).log.warnings
