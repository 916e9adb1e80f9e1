"""Density along streets, of lines and by groups, through Processing."""

import re
from pathlib import Path

import numpy as np
import pytest
import walks
from conftest import ROOT
from helpers import EAST, NORTH, UTM, layer, project, read, run, save
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException, QgsVectorLayer

from heatfield.core import kernel_density, line_density, network_density

CROSS = [
    [(-300, 0), (-20, 9), (0, 0), (300, 0)],
    [(0, -300), (0, 0), (0, 300)],
    [(100, 0), (100, 80)],
]
EVENTS = np.array([(-40, 20), (3, 50), (120, -2)])
CASES = Path(__file__).parents[2] / "cases"


def placed(positions, crs=UTM):
    return [project(EAST + x, NORTH + y, UTM, crs) for x, y in np.array(positions, float)]


def lines(shapes=CROSS, crs=UTM, **columns):
    texts = [
        f"LineString({', '.join(f'{x!r} {y!r}' for x, y in placed(each, crs))})" for each in shapes
    ]
    return layer(texts, crs, "LineString", **columns)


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


def table(source):
    source = source if isinstance(source, QgsVectorLayer) else QgsVectorLayer(str(source))
    features = list(source.getFeatures())
    columns = {
        name: np.array([each[name] for each in features]) for name in source.fields().names()
    }
    return {**columns, "shapes": [each.geometry() for each in features]}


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


@pytest.mark.parametrize(("crs", "target"), [(UTM, None), ("EPSG:4326", UTM), ("EPSG:4326", None)])
def test_line_density_is_in_kilometres_for_each_km2(crs, target):
    outcome = run(
        "linedensity",
        INPUT=lines(crs=crs, w=[2, None, 1]),
        WEIGHT_FIELD="w",
        RADIUS=40,
        PIXEL_SIZE=5,
        TARGET_CRS=target,
    )
    is_flat = UTM in (crs, target)
    shapes = [placed(each, UTM if is_flat else crs) for each in CROSS[::2]]
    expected = (
        1000
        * line_density(
            shapes, weights=[2, 1], radius=40, grid=outcome.grid, geographic=not is_flat
        ).values
    )
    np.testing.assert_allclose(outcome.values, expected, atol=1e-3 * expected.max())
    assert (outcome["LINES_USED"], outcome["LINES_SKIPPED"]) == (2, 1)
    dataset = gdal.Open(outcome["OUTPUT"])
    assert dataset.GetRasterBand(1).GetUnitType() == "weight × km per km²"


def test_a_gpx_file_gives_its_tracks():
    outcome = run("linedensity", INPUT=CASES / "track_and_waypoints.gpx")
    assert 'the layer "tracks"' in outcome.log.notes
    assert outcome.values.max() > 0


def test_a_path_without_an_end_does_not_run_to_the_origin():
    paths = [f"LineString(-9{step % 7} 35, {'-91 36' if step else '0 0'})" for step in range(15)]
    outcome = run("linedensity", INPUT=layer(paths, "EPSG:4326", "LineString"), PIXEL_SIZE=9000)
    assert "1 vertex at (0, 0)" in outcome.log.warnings
    assert outcome.grid.bounds.east < -80


@pytest.mark.parametrize("count", [6, 40])
def test_a_fix_at_the_origin_of_a_grid_is_left_out(count):
    track = [(1000 * step / count, 30 * (step % 2)) for step in range(count)]
    clean = run("linedensity", INPUT=lines([track]))
    found = run("linedensity", INPUT=lines([[*track[:3], (-EAST, -NORTH), *track[3:]]]))
    np.testing.assert_allclose(found.values, clean.values, rtol=1e-6)
    assert "Left out 1 vertex at (0, 0)" in found.log.warnings


def test_a_line_may_start_at_the_origin():
    shape = layer(["LineString(0 0, 1000 0, 1000 10)"], UTM, "LineString")
    assert "1 line (1,010 m)" in run("linedensity", INPUT=shape)["VERDICT"]


def test_a_stray_line_does_not_shrink_the_town():
    town = np.random.default_rng(0).uniform(0, 1000, (40, 2, 2)).tolist()
    source = lines([*town, [(300_000, 0), (300_000, 800)]])
    clean, found = (run("linedensity", INPUT=each) for each in (lines(town), source))
    assert found.grid == clean.grid
    assert "A stray line at" in found.log.warnings
    whole = run("linedensity", INPUT=source, KEEP_PLACEHOLDERS=True, COLUMNS=300)
    assert whole.grid.bounds.east > EAST + 300_000


@pytest.mark.parametrize("order", [1, -1])
def test_a_route_breaks_at_the_edge_of_the_map(order):
    def mapped(*shapes):
        texts = [f"LineString({', '.join(each[::order])})" for each in shapes]
        source = layer(texts, "EPSG:4326", "LineString", w=[3.0] * len(texts))
        options = {"TARGET_CRS": "EPSG:8857", "RADIUS": 500_000, "PIXEL_SIZE": 100_000}
        extent = "-18e6,18e6,-1e6,1e6 [EPSG:8857]"
        return run("linedensity", INPUT=source, WEIGHT_FIELD="w", EXTENT=extent, **options).values

    expected = mapped(["140 0", "179.999999 0"], ["-179.999999 0", "-120 0"])
    np.testing.assert_allclose(mapped(["140 0", "-120 0"]), expected, atol=1e-3 * expected.max())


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


def test_points_and_lines_are_each_sent_to_their_own_tool():
    with pytest.raises(QgsProcessingException, match="heatfield:linedensity"):
        run("kerneldensity", INPUT=lines())
    with pytest.raises(QgsProcessingException, match="Points to path"):
        run("linedensity", INPUT=layer(EVENTS))


@pytest.mark.parametrize(
    ("values", "names"),
    [
        ([10, 9, None], ["9", "10"]),
        (["b", "<a>", " "], ["<a>", "b"]),
        (["007", "7.5", None], ["007", "7.5"]),
    ],
)
@pytest.mark.parametrize("is_table", [False, True])
def test_a_band_for_each_group(values, names, is_table, tmp_path):
    places, kinds = np.array(placed(np.random.default_rng(0).uniform(0, 500, (30, 2)))), values * 10
    source = layer(places, kind_of=kinds)
    if is_table:
        source = tmp_path / "a.csv"
        source.write_text(
            "x,y,kind_of\n"
            + "".join(f"{x},{y},{kind or ''}\n" for (x, y), kind in zip(places, kinds))
        )
    outcome = run(
        "kerneldensity", INPUT=source, GROUP_FIELD="kind_of", PIXEL_SIZE=10, OUTPUT_VALUE=1
    )
    dataset = gdal.Open(outcome["OUTPUT"])
    assert [dataset.GetRasterBand(band).GetDescription() for band in (1, 2)] == names
    assert "10 with no group" in outcome.log.warnings
    for name, band in zip(names, outcome.values):
        own = places[[str(kind) == name for kind in kinds]]
        expected = kernel_density(*own.T, radius=outcome["RADIUS_USED"], grid=outcome.grid).values
        np.testing.assert_allclose(band, expected, atol=1e-5 * band.max())


@pytest.mark.parametrize("suffix", [None, "gpkg"])
@pytest.mark.parametrize("values", [[2**60, 2**60 + 1], ["2,5", "10,5"], ["2 000", "10 000"]])
def test_groups_keep_their_exact_names(values, suffix, tmp_path):
    source = layer(placed(EVENTS), kind_of=[values[1], values[0], None])
    source = save(source, tmp_path / f"a.{suffix}") if suffix else source
    found = gdal.Open(
        run("kerneldensity", INPUT=source, GROUP_FIELD="kind_of", RADIUS=50)["OUTPUT"]
    )
    assert [found.GetRasterBand(n).GetDescription() for n in (1, 2)] == list(map(str, values))


def test_a_far_group_is_named_with_a_cure_that_keeps_its_radius():
    places = np.random.default_rng(0).normal(0, 100, (208, 2))
    places[200:, 0] += 20_000
    source = layer(placed(places), who=["near"] * 200 + ["far"] * 8)
    options = {"INPUT": source, "GROUP_FIELD": "who", "RADIUS_BY_GROUP": True}
    warnings = run("kerneldensity", **options).log.warnings
    assert 'All points of "far"' in warnings
    (extent,) = re.findall(r"set EXTENT to (\S+), or turn on", warnings)
    assert run("kerneldensity", EXTENT=extent, **options).values[0].max() > 0


def test_thousands_of_groups_are_refused():
    with pytest.raises(QgsProcessingException, match="2,000 different values"):
        run(
            "kerneldensity",
            INPUT=layer([(step, step % 7) for step in range(2000)], n=range(2000)),
            GROUP_FIELD="n",
        )


def test_the_boars_home_ranges(shared_data):
    sigmas = {"Brock": 211.65, "Calou": 172.09, "Chou": 202.46, "Jean": 254.65}
    rows = np.loadtxt(shared_data("puechabon_boars.csv"), str, delimiter=",", skiprows=1)
    names = np.char.strip(rows[:, 0], '"').tolist()
    fixes = layer(rows[:, 4:].astype(float), "", name=names, sigma=[sigmas[name] for name in names])
    density = run("kerneldensity", INPUT=fixes, GROUP_FIELD="name", RADIUS_FIELD="sigma", KERNEL=5)
    outcome = run("hotspots", INPUT=density["OUTPUT"], ALL_BANDS=True, LEVELS="95")
    ranges = table(outcome["OUTPUT"])
    hectares = [100 * ranges["area_km2"][ranges["band"] == name].sum() for name in sigmas]
    assert hectares == pytest.approx([209.8, 153.3, 261.8, 281.8], rel=0.02)
    own = run(
        "kerneldensity",
        INPUT=fixes,
        GROUP_FIELD="name",
        RADIUS_BY_GROUP=True,
        KERNEL=5,
        BANDWIDTH_RULE=1,
    )
    # adehabitatHR divides the variance by n - 1.
    expected = [sigma * np.sqrt(1 - 1 / names.count(name)) for name, sigma in sigmas.items()]
    assert list(map(float, own["GROUP_RADII_USED"].split(","))) == pytest.approx(expected, rel=1e-4)


def test_a_band_that_is_off_the_map_has_no_hot_spot():
    points = layer(placed([(0, 0), (900, 0)]), name=["a", "b"])
    extent = f"{EAST - 99},{EAST + 99},{NORTH - 99},{NORTH + 99}"
    density = run(
        "kerneldensity", INPUT=points, GROUP_FIELD="name", RADIUS=50, PIXEL_SIZE=5, EXTENT=extent
    )
    outcome = run("hotspots", INPUT=density["OUTPUT"], ALL_BANDS=True)
    assert read(density["OUTPUT"])[1].max() == 0
    assert set(table(outcome["OUTPUT"])["band"]) == {"a"}
    assert "no hot spots: b" in outcome.log.warnings
