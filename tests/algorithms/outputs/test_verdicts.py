"""Verdicts and legends say what the map shows, also where it shows only a part."""

import numpy as np
import pytest
from helpers import EAST, NORTH, UTM, box, layer, run

WEST_HALF = box(EAST, NORTH, EAST + 500, NORTH + 1000)
SERIES = {"TIME_KERNEL": 1, "TIME_UNIT": 6, "TIME_BANDWIDTH": 1, "STEP": 1, "RADIUS": 100}


def events(*counts):
    """So many in each year from 2020 on, in the west and in the east."""
    random, places, days = np.random.default_rng(0), [], []
    for year, sides in enumerate(counts, 2020):
        for west, count in zip((EAST + 100, EAST + 600), sides):
            places += (random.uniform(0, 300, (count, 2)) + np.array([west, NORTH + 100])).tolist()
            days += [f"{year}-{1 + index * 12 // count:02}-15" for index in range(count)]
    return layer(places, day=days)


@pytest.mark.parametrize("name", ["MASK", "EXTENT"])
def test_a_change_counts_the_events_on_its_map(name):
    area = {
        "MASK": layer([f"POLYGON{WEST_HALF}"], kind="Polygon"),
        "EXTENT": f"{EAST},{EAST + 500},{NORTH},{NORTH + 1000} [{UTM}]",
    }
    source, options = events((48, 12), (12, 96)), {name: area[name]}
    outcome = run("densitychange", INPUT=source, PERIOD="2020", PERIOD_B="2021", **options)
    assert outcome["VERDICT"].startswith(
        "On this map, 2021 has 12 events against 48 in 2020, which is 75% less."
    )


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ("2021/2022", "for the same time that is 50% more. The greatest"),
        ("2022/2023", "that is 25% less. The record covers only a part of 2022 to 2023."),
    ],
)
def test_periods_of_two_lengths_are_compared_by_their_rates(period, words):
    options = {"PERIOD": "2020", "PERIOD_B": period, "TIME_UNIT": 6}
    source = events((24, 24), (36, 36), (36, 36))
    assert words in run("densitychange", INPUT=source, **options)["VERDICT"]


def test_hot_spots_of_a_series_name_the_period_that_a_band_covers():
    series = run("temporaldensity", INPUT=events((12, 12), (36, 36)), **SERIES)["OUTPUT"]
    outcome = run("hotspots", INPUT=series, ALL_BANDS=True, OUTPUT="memory:")
    first, second = outcome["VERDICT"].split(" 2021: ")
    assert (first[:6], "24 events" in first, "72 events" in second) == ("2020: ", True, True)
    assert {each["band"] for each in outcome["OUTPUT"].getFeatures()} == {
        "2021-01-01",
        "2022-01-01",
    }
    assert not outcome.log.warnings


def test_changes_are_no_densities():
    source = events((48, 12), (12, 96))
    series = run("temporaldensity", INPUT=source, CHANGE=True, **SERIES)["OUTPUT"]
    warnings = run("hotspots", INPUT=series, ALL_BANDS=True).log.warnings
    assert ("is negative in" in warnings, "not a density" in warnings) == (True, True)
    assert not run("hotspots", INPUT=series, BAND=1).log.warnings


def test_a_cropped_picture_keeps_its_unit(tmp_path):
    raster = run("kerneldensity", INPUT=events((48, 12)), UNITS=3, RADIUS=300)["OUTPUT"]
    extent = f"{EAST},{EAST + 500},{NORTH},{NORTH + 1000} [{UTM}]"
    outcome = run("mapimage", INPUT=raster, EXTENT=extent, WIDTH=300, OUTPUT=tmp_path / "a.png")
    assert outcome["VERDICT"].endswith("(points per mi²).")


def test_a_few_tested_samples_are_weighed_against_the_same_few():
    places = [(EAST + x, NORTH + x % 7) for x in (0, 10, 1000, 2000, 3000)]
    source = layer(places, v=[4.0, 6.0, -100.0, 110.0, 5.0])
    verdict = run("idw", INPUT=source, VALUE_FIELD="v", SEARCH_RADIUS=50, COLUMNS=99)["VERDICT"]
    assert verdict.startswith("Typically off by 2, against 1.2 for guessing")
    assert verdict.endswith("not to be trusted. Only 2 of 5 places have the neighbours to tell.")


@pytest.mark.parametrize(
    ("name", "unit"), [("linedensity", "mi per mi²"), ("networkdensity", "events per mi")]
)
def test_lines_and_streets_speak_in_miles(name, unit):
    street = layer([f"LineString({EAST} {NORTH}, {EAST + 9000} {NORTH})"], kind="LineString")
    inputs = {"INPUT": street}
    if name == "networkdensity":
        inputs = {"INPUT": layer([(EAST + 4500, NORTH)]), "NETWORK": street}
    before, _ = run(name, UNITS=4, RADIUS=1, **inputs)["VERDICT"].split(f" {unit}")
    # The quartic's integral along its diameter, and its peak on a line.
    expected = 16 / 5 / np.pi if name == "linedensity" else 15 / 16
    assert float(before.split()[-1]) == pytest.approx(expected, rel=0.02)
