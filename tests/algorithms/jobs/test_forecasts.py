"""Forecasts through processing.run."""

import gzip

import numpy as np
import pytest
from helpers import EAST, NORTH, box, layer, run
from qgis.core import (
    QgsProcessingException,
)
from town import CLUSTER, DATES, EVEN, ORIGIN, RANDOM, events

from heatfield.core import temporal_density
from heatfield.core.grid import Plane, cells_at


def test_the_hit_rate_is_that_of_maps_from_earlier_events():
    days = np.sort(RANDOM.uniform(0, 100, 3150))
    positions = RANDOM.permutation(np.vstack([EVEN, CLUSTER]))
    square = layer([f"POLYGON{box(EAST, NORTH, EAST + 1000, NORTH + 1000)}"], kind="Polygon")
    shared = {
        "TIME_FIELD": "t",
        "RADIUS": 60,
        "TIME_BANDWIDTH": 30,
        "PIXEL_SIZE": 10,
        "MASK": square,
    }
    outcome = run(
        "temporaldensity",
        INPUT=layer(positions, t=days),
        FORECAST_HORIZON=30,
        COVERAGE=10,
        **shared,
    )
    shares = []
    for start in days[-1] - np.array([30, 60]):
        past = run(
            "temporaldensity",
            INPUT=layer(positions[days <= start], t=days[days <= start]),
            **shared,
        ).values
        columns, rows = (
            ((positions[(days > start) & (days <= start + 30.000001)] - ORIGIN) // 10).astype(int).T
        )
        shares.append(np.mean(past[99 - rows, columns] > np.quantile(past, 0.9)))
    assert outcome["HIT_RATE"] == pytest.approx(np.mean(shares), abs=1e-3)
    assert outcome["PAI"] == pytest.approx(10 * outcome["HIT_RATE"])
    assert "Replayed on 2 recent horizons of 30 days" in outcome["VERDICT"]


def test_random_events_cannot_be_forecast_and_the_choice_repeats():
    outcome = run("temporaldensity", INPUT=layer(EVEN, day=DATES), FORECAST_HORIZON=60, COVERAGE=20)
    assert outcome["PAI"] == pytest.approx(1, abs=0.2)
    used = {name: outcome[f"{name}_USED"] for name in ("RADIUS", "TIME_BANDWIDTH")}
    np.testing.assert_array_equal(
        run("temporaldensity", INPUT=layer(EVEN, day=DATES), **used).values, outcome.values
    )
    chosen = temporal_density(*EVEN.T, DATES, forecast_horizon=60, coverage=20).chosen
    assert (chosen["radius"], chosen["pai"]) == pytest.approx((used["RADIUS"], outcome["PAI"]))


def test_the_choice_does_not_see_the_horizons_that_score_it():
    days = np.linspace(0, 90, 3000)
    moved = np.where((days > 70)[:, None], CLUSTER[np.arange(3000) % 150], EVEN)
    square = layer([f"POLYGON{box(EAST, NORTH, EAST + 1000, NORTH + 1000)}"], kind="Polygon")
    first, second = (
        run(
            "temporaldensity",
            INPUT=layer(each, t=days),
            TIME_FIELD="t",
            FORECAST_HORIZON=10,
            MASK=square,
        )
        for each in (EVEN, moved)
    )
    assert (first["RADIUS_USED"], first["TIME_BANDWIDTH_USED"]) == (
        second["RADIUS_USED"],
        second["TIME_BANDWIDTH_USED"],
    )
    assert first["HIT_RATE"] != second["HIT_RATE"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"FORECAST_HORIZON": 900}, "set FORECAST_HORIZON to 200 or less"),
        ({"PERIOD": "2022"}, "set only one"),
        ({"COVERAGE": 0}, "between 0 and 100"),
        ({"TIME": "2020"}, "give earlier events"),
    ],
)
def test_bad_forecasts(options, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("temporaldensity", INPUT=events(), **{"FORECAST_HORIZON": 30, **options})


def test_a_mistyped_year_is_named_with_a_cure():
    options = {"INPUT": layer(EVEN, day=["2029-05-05", *DATES[1:]]), "FORECAST_HORIZON": 30}
    with pytest.raises(QgsProcessingException, match=r"before 202[89].*an earlier TIME"):
        run("temporaldensity", **options)
    assert run("temporaldensity", TIME="2023-01-01", **options)["PAI"] > 0


@pytest.mark.parametrize(
    ("name", "start", "days"),
    [
        ("chicago_assaults_2010_2019.csv.gz", "2019-10-01", 92),
        ("cincinnati_burglary_2016_2018.csv", "2018-07-01", 184),
    ],
)
def test_chosen_bandwidths_catch_a_fifth_more_of_what_was_left_out(
    shared_data, tmp_path, name, start, days
):
    data = shared_data(f"crime/{name}").read_bytes()
    header, *rows = (gzip.decompress(data) if name.endswith(".gz") else data).decode().splitlines()
    (tmp_path / "past.csv").write_text("\n".join([header, *(row for row in rows if row < start)]))
    places = [row.split(",")[-2:] for row in rows if row >= start]
    x, y = np.array([place for place in places if place[0] not in ("", "NA")], float).T
    area = {"EXTENT": f"{x.min()},{x.max()},{y.min()},{y.max()}", "PIXEL_SIZE": 40}
    caught = []
    for options in ({}, {"FORECAST_HORIZON": days, "COVERAGE": 2}):
        outcome = run("temporaldensity", INPUT=tmp_path / "past.csv", **area, **options)
        values, cells = outcome.values, cells_at(outcome.grid, x, y, Plane())
        caught.append(np.mean(values.ravel()[cells] > np.quantile(values, 0.98)))
    assert caught[1] >= 1.2 * caught[0]
