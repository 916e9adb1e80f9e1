"""Density along streets, through Processing."""

import numpy as np
import pytest
import walks
from conftest import ROOT
from helpers import EAST, NORTH, UTM, layer, run, save
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from streets import CROSS, EVENTS, lines, placed, table

from heatfield.core import network_density


def along(**options):
    return run(
        "networkdensity",
        **{
            "INPUT": layer(placed(EVENTS)),
            "NETWORK": lines(),
            "RADIUS": 100,
            "PIECE_LENGTH": 7,
            **options,
        },
    )


def vertices(path, name):
    dataset = ogr.Open(str(path))
    return [np.array(each.GetGeometryRef().GetPoints())[:, :2] for each in dataset.GetLayer(name)]


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_pieces_follow_the_streets_and_lines_are_ranked(suffix, tmp_path):
    streets = lines(name=["a", "b", "c"], rank=[7, 8, 9])
    outcome = along(
        NETWORK=streets, OUTPUT=tmp_path / f"p.{suffix}", OUTPUT_LINES=tmp_path / "l.gpkg"
    )
    pieces, ranked = table(outcome["OUTPUT"]), table(outcome["OUTPUT_LINES"])
    expected = network_density(*EVENTS.T, CROSS, radius=100, piece_length=7)
    np.testing.assert_allclose(pieces["density"], 1000 * expected.density, atol=1e-4)
    np.testing.assert_allclose([each.length() for each in pieces["shapes"]], pieces["length_m"])
    for shape, source in zip(pieces["shapes"], pieces["source"]):
        assert streets.getFeature(int(source)).geometry().buffer(1e-6, 4).contains(shape)
    amounts = np.bincount(
        pieces["source"].astype(int), pieces["density"] * pieces["length_m"] / 1000
    )[1:]
    np.testing.assert_allclose(ranked["events"], amounts)
    np.testing.assert_allclose(
        ranked["density"], 1000 * amounts / [each.length() for each in ranked["shapes"]]
    )
    assert ranked["events"].sum() == pytest.approx(3, rel=1e-3)
    assert np.argsort(ranked["rank"]).tolist() == np.argsort(-ranked["density"]).tolist()
    assert (ranked["name"].tolist(), ranked["rank_1"].tolist()) == (["a", "b", "c"], [7, 8, 9])
    assert (outcome["JUNCTIONS"], outcome["PARTS"]) == (2, 1)
    shown = QgsVectorLayer(outcome["OUTPUT"])
    ranges = shown.renderer().ranges()
    widths = [each.symbol().width() for each in ranges]
    assert widths == sorted(set(widths))
    assert ranges[0].lowerValue() == 0 < pieces["density"].max() <= ranges[-1].upperValue()


@pytest.mark.parametrize(
    ("crs", "units", "size"),
    [("EPSG:4326", 2, 1000), ("EPSG:3857", 1, 1), ("EPSG:25833", 3, 0.3048)],
)
def test_any_crs_and_unit(crs, units, size):
    expected = table(along(PIECE_LENGTH=7.3)["OUTPUT"])
    outcome = along(NETWORK=lines(crs=crs), UNITS=units, RADIUS=100 / size, PIECE_LENGTH=7.3 / size)
    found = table(outcome["OUTPUT"])
    assert outcome["OUTPUT"].crs().authid() == crs
    np.testing.assert_allclose(found["length_m"], expected["length_m"], rtol=5e-3)
    np.testing.assert_allclose(
        found["density"], expected["density"], atol=0.01 * expected["density"].max()
    )


def test_curves_parts_heights_and_copies():
    streets = [
        "MultiCurveZ(CircularStringZ(0 0 1, 100 100 2, 200 0 3), LineStringZ(200 0 9, 500 0 9))",
        "MultiCurveZ(LineStringZ(500 0 0, 200 0 0))",
        None,
    ]
    outcome = along(
        INPUT=layer([(350, 0)], w=[2.5]),
        WEIGHT_FIELD="w",
        NETWORK=layer(streets, kind="MultiCurveZ"),
        OUTPUT_LINES="memory:",
    )
    assert outcome["NETWORK_LENGTH"] == pytest.approx(0.3 + 0.1 * np.pi, rel=1e-4)
    assert "300 m are copies" in outcome.log.notes
    assert "1 with no line" in outcome.log.warnings
    np.testing.assert_allclose(table(outcome["OUTPUT_LINES"])["events"], [1.25, 1.25, 0], atol=1e-3)


def test_far_events_and_a_broken_network_are_named_with_cures_that_work():
    events = layer(placed([*EVENTS, (250, 250)]))
    broken = lines([[(-300, 0), (300, 0)], [(0, -300), (0, 300)], [(100, 2), (100, 300)]])
    outcome = along(INPUT=events, NETWORK=broken)
    assert outcome["POINTS_SKIPPED"] == 1
    assert all(
        words in outcome.log.warnings
        for words in ("3 parts", "JOIN_DISTANCE", "JOIN_CROSSINGS", "SNAP_DISTANCE")
    )
    assert not along(
        INPUT=events, NETWORK=broken, JOIN_DISTANCE=3, JOIN_CROSSINGS=True, SNAP_DISTANCE=200
    ).log.warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (lambda: {"NETWORK": layer(placed(EVENTS))}, "NETWORK holds no lines"),
        (lambda: {"NETWORK": lines([])}, "No usable lines"),
        (lambda: {"INPUT": layer(placed([(9000, 9000)]))}, "No event is within 100 m"),
        (lambda: {"INPUT": lines()}, "Line density"),
        (lambda: {"PIECE_LENGTH": 1e-5}, "set PIECE_LENGTH to 0.0005"),
        (lambda: {"NETWORK": lines(crs="EPSG:4326"), "UNITS": 5}, "no length"),
    ],
)
def test_bad_input_leaves_no_file(options, words, tmp_path):
    with pytest.raises(QgsProcessingException, match=words):
        along(OUTPUT=tmp_path / "a.gpkg", **options())
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("split", ["continuous", "discontinuous"])
@pytest.mark.parametrize("kernel", walks.KERNELS)
def test_montreal_against_every_walk(shared_data, kernel, split):
    path = shared_data("networks/montreal.gpkg")
    streets, (x, y) = vertices(path, "streets"), np.concatenate(vertices(path, "bike_crashes")).T
    boxes = np.array([[*line.min(axis=0) - 1, *line.max(axis=0) + 1] for line in streets]).T
    events, radius = [], 50 if kernel == "gaussian" else 200
    for place in zip(x, y):
        near = np.flatnonzero(
            (boxes[0] < place[0])
            & (boxes[1] < place[1])
            & (boxes[2] > place[0])
            & (boxes[3] > place[1])
        )
        index = min(
            near, key=lambda index, place=place: walks.nearest_on(streets[index], *place)[1]
        )
        events.append((index, walks.nearest_on(streets[index], *place)[0], 1))
    found = network_density(
        x, y, streets, radius=radius, kernel=kernel, split=split, piece_length=60, join_distance=0
    )
    places = [
        (index, walks.nearest_on(streets[index], *place)[0])
        for index, *place in zip(found.source, found.x, found.y)
    ]
    expected, at_rim = walks.density_at(
        places, walks.list_walks(streets, events, 220, split), radius, kernel
    )
    errors = np.abs(found.density - np.maximum(expected, 0)) - at_rim * (kernel == "uniform")
    assert errors.max() <= 1e-3 * expected.max()


def test_helsinki_is_one_network_whose_bridges_join_nothing_below(shared_data):
    path = shared_data("networks/helsinki_osm.gpkg")
    ways = vertices(path, "streets")
    options = {"INPUT": layer([ways[0][0]], "EPSG:4326"), "NETWORK": path, "PIECE_LENGTH": 90}
    outcome = along(**options)
    assert outcome["LARGEST_PART"] >= 0.98
    steps = {frozenset(map(tuple, pair)) for way in ways for pair in zip(way, way[1:])}
    _, degrees = np.unique([end for step in steps for end in step], axis=0, return_counts=True)
    assert outcome["JUNCTIONS"] == np.count_nonzero(degrees > 2)
    assert along(JOIN_CROSSINGS=True, **options)["JUNCTIONS"] > outcome["JUNCTIONS"] + 200


def test_the_example_model_ranks_streets(qgis_process, tmp_path):
    crashes = save(layer(placed(EVENTS)), tmp_path / "c.gpkg")
    streets = save(lines(name=list("abc")), tmp_path / "s.gpkg")
    done = qgis_process(
        "run",
        str(ROOT / "examples" / "ranked_streets.model3"),
        "--",
        f"crashes={crashes}",
        f"streets={streets}",
        f"density:Map={tmp_path / 'map.gpkg'}",
        f"ranking:Ranking={tmp_path / 'ranks.gpkg'}",
    )
    assert table(tmp_path / "ranks.gpkg")["rank"].tolist() == [1, 2, 3], done.stderr


def test_streets_that_end_on_a_wide_curve_join_it():
    def at(degrees, radius=5000):
        angle = np.radians(degrees)
        return f"{EAST + radius * np.cos(angle)} {NORTH + radius * np.sin(angle)}"

    sides = [f"CompoundCurve(({at(each)}, {at(each, 5400)}))" for each in (10.5, 20.5, 30.5)]
    arc = f"CompoundCurve(CircularString({at(0)}, {at(20)}, {at(40)}))"
    network = layer([arc, *sides], UTM, "CompoundCurve")
    found = along(INPUT=layer([(EAST + 5000, NORTH)]), NETWORK=network)
    assert (found["JUNCTIONS"], found["PARTS"]) == (3, 1)


def test_a_distorted_network_is_to_be_reprojected():
    assert "reproject NETWORK" in along(NETWORK=lines(crs="EPSG:3395")).log.warnings
