"""Gi* through processing.run."""

import gzip

import numpy as np
import oracle
import pytest
from helpers import EAST, NORTH, box, layer, run
from qgis.core import (
    QgsProcessingException,
    QgsVectorLayer,
)
from town import CLUSTER, DATES, EVEN, ORIGIN, RANDOM, events

SQUARES = [
    f"POLYGON{box(EAST + x, NORTH + y, EAST + x + 100, NORTH + y + 100)}"
    for x in range(0, 1000, 100)
    for y in range(0, 1000, 100)
]


def table(source, *names):
    return np.array([[each[name] for name in names] for each in source.getFeatures()]).T


def centres(source):
    return np.array(
        [tuple(each.geometry().centroid().asPoint()) for each in source.getFeatures()]
    ).T


def at_cluster(source):
    (found,) = (
        each
        for each in source.getFeatures()
        if each.geometry().contains(layer([(EAST + 301, NORTH + 601)]).getFeature(1).geometry())
    )
    return found


@pytest.mark.parametrize("shape", [0, 1])
def test_only_points_give_a_tested_map(shape, tmp_path):
    outcome = run("gistar", INPUT=events(), CELL_SHAPE=shape, OUTPUT=tmp_path / "a.gpkg")
    cells = QgsVectorLayer(outcome["OUTPUT"])
    values, z, confidence = table(cells, "value", "z", "confidence")
    x, y = centres(cells)
    near = np.hypot(x - x[:, None], y - y[:, None]) < 1.5 * outcome["PIXEL_SIZE_USED"]
    assert values.sum() == outcome["POINTS_USED"] == 3150
    np.testing.assert_allclose(z, oracle.gi_star(values, near), atol=1e-9)
    assert at_cluster(cells)["confidence"] == 3
    assert np.hypot(x - EAST - 300, y - NORTH - 600)[np.abs(confidence) >= 2].max() < 130
    assert cells.renderer().categories()[0].label() == "Hot spot, 99% confidence"
    assert outcome["VERDICT"].startswith(
        f"At 95% confidence, {outcome['HOT_PLACES']} of the {len(z)}"
    )
    assert not outcome.log.warnings


@pytest.mark.parametrize("shape", [0, 1])
@pytest.mark.parametrize("area", ["hull", "MASK", "EXTENT"])
def test_the_rim_is_no_cold_spot_but_a_hole_is(tmp_path, shape, area):
    square = layer([f"POLYGON{box(0, 0, 1000, 1000)}"], "", "Polygon")
    options = {"hull": {}, "MASK": {"MASK": square}, "EXTENT": {"EXTENT": "0,1000,0,1000"}}[area]
    positions, found = np.random.default_rng(1).uniform(0, 1000, (40_000, 2)), []
    for rows in (positions, positions[np.hypot(*(positions - 500).T) > 150]):
        np.savetxt(tmp_path / "a.csv", rows, "%.2f", ",", header="x,y", comments="")
        found.append(
            run("gistar", INPUT=tmp_path / "a.csv", CELL_SHAPE=shape, PIXEL_SIZE=65, **options)
        )
    assert found[0]["HOT_PLACES"] == found[0]["COLD_PLACES"] == 0
    assert found[1]["COLD_PLACES"] > 10


@pytest.mark.parametrize("options", [{}, {"EXTENT": "0,1000,0,1000", "CELL_SHAPE": 1}])
def test_a_thin_rim_does_not_make_the_middle_hot(tmp_path, options):
    for seed in range(3):
        rows = np.random.default_rng(seed).uniform(0, 1000, (20_000, 2))
        np.savetxt(tmp_path / "a.csv", rows, "%.2f", ",", header="x,y", comments="")
        found = run("gistar", INPUT=tmp_path / "a.csv", PIXEL_SIZE=45, RADIUS=250, **options)
        assert found["HOT_PLACES"] == found["COLD_PLACES"] == 0


@pytest.mark.parametrize("radius", [None, 170_000])
@pytest.mark.parametrize("west", [175.0, 175.5])
def test_areas_across_180_degrees_are_as_anywhere(west, radius):
    def wrapped(x):
        return (x + 180) % 360 - 180

    def square(x, y):
        sides = [(x, 180), (-180, x - 359)] if x < 180 < x + 1 else [(x, x + 1)]
        return f"MULTIPOLYGON({','.join(box(a, y, b, y + 1) for a, b in sides)})"

    offsets, found = np.random.default_rng(2).uniform(0, [10, 4], (900, 2)), []
    for start in west, west - 100:
        squares = [square(wrapped(start + x), y) for x in range(10) for y in range(4)]
        areas = layer(squares, "EPSG:4326", "MultiPolygon")
        points = layer(offsets + np.array([start, 0]), "EPSG:4326")
        outcome = run("gistar", INPUT=points, AREAS=areas, RADIUS=radius)
        found.append(table(outcome["OUTPUT"], "value", "z"))
    np.testing.assert_allclose(*found, atol=1e-9)


def test_results_keep_their_names_in_a_shapefile(tmp_path):
    own = {name: [77] * 100 for name in ("confidence", "confidence_old")}
    areas = layer(SQUARES, kind="Polygon", **own)
    found = QgsVectorLayer(
        run("gistar", INPUT=events(), AREAS=areas, OUTPUT=tmp_path / "a.shp")["OUTPUT"]
    )
    assert table(found, "confiden_1", "confiden_2", "confidence").max(axis=1).tolist() == [
        77,
        77,
        3,
    ]


def test_chicago_from_its_rows(shared_data, tmp_path):
    header, *rows = gzip.decompress(
        shared_data("crime/chicago_assaults_2010_2019.csv.gz").read_bytes()
    ).splitlines()
    (tmp_path / "2019.csv").write_bytes(
        b"\n".join([header, *(row for row in rows if row.startswith(b"2019"))])
    )
    city = {"MASK": shared_data("crime/chicago_city.gpkg"), "TARGET_CRS": "EPSG:26916"}
    outcome = run(
        "gistar", INPUT=tmp_path / "2019.csv", CELL_SHAPE=1, PIXEL_SIZE=250, RADIUS=510, **city
    )
    expected = np.loadtxt(shared_data("crime/chicago_gistar_spdep.csv"), delimiter=",", skiprows=1)
    found = np.vstack(
        [centres(outcome["OUTPUT"]).round(), table(outcome["OUTPUT"], "value", "z")]
    ).T
    np.testing.assert_allclose(
        found[np.lexsort(found.T[1::-1])],
        expected[np.lexsort(expected.T[1::-1]), :4],
        rtol=0,
        atol=1e-9,
    )
    assert outcome["HOT_PLACES"] == 1154


@pytest.mark.parametrize("target", ["EPSG:4326", "EPSG:3857"])
def test_cells_on_the_globe(target):
    outcome = run("gistar", INPUT=events(), TARGET_CRS=target, UNITS=1, PIXEL_SIZE=50, RADIUS=50)
    assert outcome["PLACES"] == pytest.approx(1e6 / (50**2 * 0.866), rel=0.1)
    assert 5 <= outcome["HOT_PLACES"] <= 20


def test_areas_keep_their_fields_and_count_weights():
    areas = layer(
        SQUARES, kind="Polygon", name=[f"={index}" for index in range(100)], Value=range(100)
    )
    found = run("gistar", INPUT=events(), AREAS=areas, WEIGHT_FIELD="w")["OUTPUT"]
    assert found.fields().names() == ["name", "Value_1", "value", "z", "p", "confidence"]
    columns, rows = ((np.vstack([EVEN, CLUSTER]) - ORIGIN) // 100).astype(int).T
    values, z = table(found, "value", "z")
    np.testing.assert_array_equal(values, np.bincount(10 * columns + rows, np.arange(3150) % 5))
    x, y = centres(found)
    np.testing.assert_allclose(
        z, oracle.gi_star(values, np.hypot(x - x[:, None], y - y[:, None]) < 150), atol=1e-9
    )


def test_values_of_polygons_points_and_tables(tmp_path, shared_data):
    values = [None, -9999, *RANDOM.normal(10, 1, 98).tolist()]
    outcome = run(
        "gistar",
        INPUT=layer(SQUARES, kind="Polygon", v=values),
        VALUE_FIELD="v",
        OUTPUT=tmp_path / "a.shp",
    )
    assert (outcome["PLACES"], outcome["POINTS_SKIPPED"]) == (98, 2)
    outcome = run(
        "gistar", INPUT=shared_data("meuse/meuse.csv"), VALUE_FIELD="zinc", CRS="EPSG:28992"
    )
    zinc, value, z = table(outcome["OUTPUT"], "zinc", "value", "z")
    x, y = centres(outcome["OUTPUT"])
    np.testing.assert_array_equal(zinc, value)
    np.testing.assert_allclose(
        z,
        oracle.gi_star(zinc, np.hypot(x - x[:, None], y - y[:, None]) <= outcome["RADIUS_USED"]),
        atol=1e-9,
    )


@pytest.mark.parametrize("options", [{"TIME_FIELD": "day"}, {"STEP": 1, "TIME_UNIT": 5}])
def test_a_history(options):
    outcome = run("gistar", INPUT=events(), **options)
    assert (outcome["PERIODS"], outcome["STEP_USED"], outcome["TIME_UNIT_USED"]) == (24, 1, 5)
    assert at_cluster(outcome["OUTPUT"])["pattern"] == "new hot"
    assert table(outcome["OUTPUT"], "value").sum() == 150 + sum(day >= "2022-12" for day in DATES)


def test_a_partial_last_period_has_a_cure():
    options = {"INPUT": events(), "STEP": 5, "TIME_UNIT": 5, "START": "2021-07"}
    assert "set END to 2022-10-01" in run("gistar", **options).log.warnings
    assert "last period" not in run("gistar", END="2022-10-01", **options).log.warnings


def test_weeks_of_dates_that_end_early_or_have_a_gap():
    days = [day if day[:7] != "2021-06" else "2021-01-01" for day in DATES]
    options = {"INPUT": layer(EVEN, day=days), "TIME_FIELD": "day", "TIME_UNIT": 4}
    outcome = run("gistar", **options)
    assert (outcome["PERIODS"], outcome["TIME_UNIT_USED"]) == (105, 4)
    assert "No event lies in 3 of the 105 periods" in outcome.log.warnings
    assert "set END to 2022-12-30" in outcome.log.warnings
    cured = run("gistar", END="2022-12-30", **options)
    assert (cured["PERIODS"], "last period" in cured.log.warnings) == (104, False)


@pytest.mark.parametrize(
    ("extra", "options", "words"),
    [
        ([SQUARES[0]], {}, "overlap near"),
        (["POLYGON((0 0,9 9,9 0,0 5,0 0))"], {}, "is invalid; repair"),
        (
            [f"POLYGON{box(EAST + 2000, NORTH, EAST + 2100, NORTH + 100)}"],
            {},
            "no neighbour for 1 of the 101.*RADIUS to 1110",
        ),
        (None, {"PIXEL_SIZE": 5000}, "takes 5 to"),
        (None, {"PIXEL_SIZE": 0.01}, "set PIXEL_SIZE to 1 or more"),
        (None, {"PIXEL_SIZE": 50, "RADIUS": 10}, "Most cells have no neighbour"),
        (None, {"STEP": 1, "TIME_UNIT": 6}, "set a shorter STEP"),
        (None, {"VALUE_FIELD": "w", "TIME_FIELD": "day"}, "set only one"),
        (None, {"EXTENT": "0,100,0,100"}, "No usable points"),
    ],
)
def test_bad_places_leave_no_file(tmp_path, extra, options, words):
    areas = extra and layer(SQUARES + extra, kind="Polygon")
    with pytest.raises(QgsProcessingException, match=words):
        run("gistar", INPUT=events(), AREAS=areas, OUTPUT=tmp_path / "a.gpkg", **options)
    assert not list(tmp_path.iterdir())
