"""Every kind of layer gives the same points, and every unusable one is counted."""

import math
from functools import partial

import numpy as np
import oracle
import pytest
from helpers import EAST, NORTH, box, cloud, layer, run, save
from osgeo import gdal
from qgis.core import (
    QgsExpressionContext,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from heatfield.algorithms.inputs.layers import bulk
from heatfield.algorithms.inputs.points.records import Column
from heatfield.algorithms.runtime.fields import typed_field

POSITIONS, WEIGHTS = cloud()
EXTENT = f"{EAST},{EAST + 1000},{NORTH},{NORTH + 1000}"
density = partial(run, "kerneldensity", RADIUS=90, PIXEL_SIZE=20, EXTENT=EXTENT, WEIGHT_FIELD="w")
FORMATS = ["gpkg", "shp", "geojson", "fgb"]


def assert_maps(outcome, positions=POSITIONS, weights=WEIGHTS):
    expected = 1e6 * oracle.density(outcome.grid, *np.transpose(positions), 90, weights)
    assert outcome["POINTS_USED"] == len(positions)
    assert oracle.error_over_peak(outcome.values, expected) < 1e-7


@pytest.fixture
def stored(tmp_path):
    result = QgsVectorLayer(
        save(layer(POSITIONS, w=WEIGHTS, n=range(60)), tmp_path / "точки 点.gpkg")
    )
    QgsProject.instance().addMapLayer(result)
    yield result
    QgsProject.instance().removeAllMapLayers()


@pytest.mark.parametrize("extension", [None, *FORMATS])
@pytest.mark.parametrize("extra", ["", "Z", "M", "ZM"])
@pytest.mark.parametrize("parts", [0, 1, 3])
def test_formats_and_geometry_types(tmp_path, extension, extra, parts):
    texts = [f"({x} {y}{' 7' * len(extra)})" for x, y in POSITIONS]
    kind, step = ("MultiPoint" if parts else "Point") + extra, max(parts, 1)
    if parts:
        texts = [f"({','.join(texts[start : start + step])})" for start in range(0, 60, step)]
    points = layer([kind + text for text in texts], kind=kind, w=WEIGHTS[::step])
    source = save(points, tmp_path / f"points.{extension}") if extension else points
    assert_maps(density(INPUT=source), weights=np.repeat(WEIGHTS[::step], step))


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("columns", [{}, {"w": WEIGHTS}])
def test_positions_alone(tmp_path, extension, columns):
    path = save(layer(POSITIONS, **columns), tmp_path / f"points.{extension}")
    assert_maps(density(INPUT=path, WEIGHT_FIELD=None), weights=1.0)


def test_plain_files_take_the_bulk_reader(stored):
    if not bulk._is_available():
        pytest.skip("needs GDAL 3.6")
    assert (
        bulk.read_batches(stored, None, {"weight": Column("W", "w")}, QgsExpressionContext())
        is not None
    )


def test_many_batches_with_gaps(tmp_path):
    positions, weights = cloud(70_000)
    gappy = [None if index % 7 == 0 else weight for index, weight in enumerate(weights.tolist())]
    points, options = layer(positions, w=gappy), {"PIXEL_SIZE": 100}
    from_file = density(INPUT=save(points, tmp_path / "many.gpkg"), **options)
    assert from_file["POINTS_SKIPPED"] == 10_000
    np.testing.assert_array_equal(from_file.values, density(INPUT=points, **options).values)


def test_selection_filter_and_limit(stored):
    stored.selectByExpression("n < 20")
    assert_maps(density(INPUT=stored))
    assert_maps(
        density(INPUT=QgsProcessingFeatureSourceDefinition(stored.id(), True)),
        POSITIONS[:20],
        WEIGHTS[:20],
    )
    assert_maps(
        density(INPUT=QgsProcessingFeatureSourceDefinition(stored.id(), False, 9)),
        POSITIONS[:9],
        WEIGHTS[:9],
    )
    stored.setSubsetString("n >= 45")
    assert_maps(density(INPUT=stored), POSITIONS[45:], WEIGHTS[45:])
    assert_maps(density(INPUT=stored.source()), POSITIONS[45:], WEIGHTS[45:])


def test_unsaved_edits(stored):
    stored.startEditing()
    stored.deleteFeature(1)
    stored.changeAttributeValue(2, stored.fields().indexOf("w"), 9.0)
    stored.changeGeometry(2, QgsGeometry.fromPointXY(QgsPointXY(EAST, NORTH)))
    assert_maps(
        density(INPUT=stored), [(EAST, NORTH), *POSITIONS[2:]], [9, *WEIGHTS[2:]] * np.ones(59)
    )
    stored.rollBack()


def test_joined_and_virtual_fields_and_expressions(stored):
    table = layer([None] * 60, kind="None", n=range(60), v=3 * WEIGHTS)
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(table)
    join.setJoinFieldName("n")
    join.setTargetFieldName("n")
    stored.addJoin(join)
    stored.addExpressionField("w * 2", typed_field("twice", float))
    assert_maps(density(INPUT=stored, WEIGHT_FIELD="points_v"), weights=3 * WEIGHTS)
    assert_maps(density(INPUT=stored, WEIGHT_FIELD="TWICE"), weights=2 * WEIGHTS)
    outcome = density(INPUT=stored, WEIGHT_FIELD=None, WEIGHT_EXPRESSION=f"w + $x - {EAST}")
    assert_maps(outcome, weights=WEIGHTS + POSITIONS[:, 0] - EAST)


def test_a_virtual_layer(stored):
    query = f'?query=select * from "{stored.id()}" where n < 30'
    assert_maps(
        density(INPUT=QgsVectorLayer(query, "some", "virtual")), POSITIONS[:30], WEIGHTS[:30]
    )


def test_the_named_layer_of_a_geopackage(tmp_path):
    path = save(layer(POSITIONS, w=WEIGHTS), tmp_path / "both.gpkg")
    few = save(layer(POSITIONS[:5], w=WEIGHTS[:5]), tmp_path / "few.gpkg")
    gdal.VectorTranslate(path, few, accessMode="update", layerName="few")
    assert_maps(density(INPUT=f"{path}|layername=few"), POSITIONS[:5], WEIGHTS[:5])


@pytest.mark.parametrize("extension", [None, "gpkg"])
def test_unusable_points_are_counted_by_cause(tmp_path, extension):
    place = POSITIONS[0]
    points = layer(
        [place, None, "POINT EMPTY", *[place] * 7],
        w=["2", "1", "1", None, "NaN", "inf", "many", "1", "1", "1"],
        r=[90.0] * 7 + [None, 0.0, math.inf],
    )
    outcome = density(
        INPUT=save(points, tmp_path / "a.gpkg") if extension else points, RADIUS_FIELD="r"
    )
    assert_maps(outcome, [place], 2)
    assert outcome["POINTS_SKIPPED"] == 9
    for cause in (
        "2 with empty geometry",
        "2 with missing weight",
        "1 with infinite weight",
        '1 with non-numeric weight, such as "many"',
        "1 with missing radius",
        "1 with a radius of 0",
        "1 with infinite radius",
    ):
        assert cause in outcome.log.warnings


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["1,5", "2,25"], [1.5, 2.25]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        ([" 1 234,5", "\u22122"], [1234.5, -2]),
        (["1.234", "1e3"], [1.234, 1000]),
        (["1,5", "2.5"], [1.5, 2.5]),
    ],
)
def test_weights_stored_as_text(texts, numbers):
    assert_maps(density(INPUT=layer(POSITIONS[:2], w=texts)), POSITIONS[:2], np.array(numbers))


def test_an_ambiguous_comma_gets_a_question():
    points = layer(POSITIONS[:1], w=["1,234"])
    with pytest.raises(QgsProcessingException, match=r"1234 or 1\.234\?.*DECIMAL_SEPARATOR"):
        density(INPUT=points)
    assert_maps(density(INPUT=points, DECIMAL_SEPARATOR=1), POSITIONS[:1], 1234)
    assert_maps(density(INPUT=points, DECIMAL_SEPARATOR=2), POSITIONS[:1], 1.234)


def test_negative_weights_are_used_and_counted():
    outcome = density(INPUT=layer(POSITIONS[:3], w=[-9, 1, -9]))
    assert_maps(outcome, POSITIONS[:3], np.array([-9, 1, -9]))
    assert "negative weight (down to -9) at 2 of the points" in outcome.log.warnings


@pytest.mark.parametrize(
    ("stray", "name"), [((0, 0), "(0, 0)"), ((EAST, 50_000), "(500000, 50000)")]
)
def test_a_stray_point_is_named(stray, name):
    outcome = density(INPUT=layer([*POSITIONS, stray], w=[1] * 61))
    assert f"stray point at {name}" in outcome.log.warnings


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: layer(POSITIONS, "EPSG:4326"), "projected coordinates"),
        (lambda: layer([(37.7, -122.4), (40.7, -74)], "EPSG:4326"), "swapped"),
        (lambda: layer([]), "No usable points"),
        (lambda: layer([None]), r"No usable points.*1 with empty geometry"),
        (lambda: layer([f"POLYGON{box(0, 0, 1, 1)}"], kind="Polygon"), "Centroids"),
        (lambda: layer(["LINESTRING(0 0, 1 1)"], kind="LineString"), "Centroids"),
        (lambda: layer([(EAST + 0.1, NORTH + 0.7)] * 3), "set RADIUS"),
        (lambda: layer([(0.1, 0.001)] * 3, "EPSG:4326"), "set RADIUS"),
    ],
)
def test_layers_that_cannot_be_mapped(tmp_path, make, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("kerneldensity", INPUT=make(), OUTPUT=tmp_path / "map.tif")
    assert not list(tmp_path.iterdir())


def test_points_on_one_line_give_a_raster():
    assert (
        run("kerneldensity", INPUT=layer([(EAST + 10 * n, NORTH) for n in range(9)])).values.max()
        > 0
    )


def test_points_that_the_target_crs_cannot_show_are_counted():
    points = layer([(15, 45), (15.001, 45), (105, 0)], "EPSG:4326")
    outcome = run("kerneldensity", INPUT=points, RADIUS=100, TARGET_CRS="EPSG:32633")
    assert (outcome["POINTS_USED"], outcome["POINTS_SKIPPED"]) == (2, 1)
