"""A mask covers the same ground in any CRS. The oracle takes each cell's centre to the mask."""

import struct
from functools import cache, partial
from pathlib import Path

import numpy as np
import oracle
import pytest
from helpers import EAST, NORTH, UTM, box, cloud, layer, project, run
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsPoint,
    QgsProcessingException,
    QgsRectangle,
    QgsSpatialIndex,
    QgsVectorLayer,
)

DEGREES = "EPSG:4326"
POSITIONS, _ = cloud()
density = partial(run, "kerneldensity", RADIUS=90, PIXEL_SIZE=20)


def polygons(text, crs=UTM):
    return layer([text], crs, "MultiPolygon" if text.startswith("MULTI") else "Polygon")


@pytest.fixture(scope="module")
def countries():
    path = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    return f"{path}|layername=countries"


def assert_covers_the_same_ground(mask, crs, extent=None, **parameters):
    """The points lie at the mask's first corner, or in the middle of the extent."""
    shapes = {each.id(): each.geometry() for each in mask.getFeatures()}
    index, own = QgsSpatialIndex(mask.getFeatures()), mask.crs().authid()
    corner = next(iter(shapes.values())).vertexAt(0)
    place = project(corner.x(), corner.y(), own, crs)
    if extent:
        place = np.reshape(extent, (2, 2)).mean(axis=1)
        parameters["EXTENT"] = ",".join(map(str, extent))
    points = layer([place], crs, v=[1.0])
    outcome = run(
        "idw", INPUT=points, VALUE_FIELD="v", MASK=mask, COLUMNS=44, ROWS=31, **parameters
    )

    @cache
    def engine(number):
        prepared = QgsGeometry.createGeometryEngine(shapes[number].constGet())
        prepared.prepareGeometry()
        return prepared

    def is_inside(x, y):
        x, y = project((x + 180) % 360 - 180 if crs == DEGREES else x, y, crs, own)
        near = index.intersects(QgsRectangle(x, y, x, y))
        return any(engine(each).intersects(QgsPoint(x, y)) for each in near)

    expected = np.vectorize(is_inside)(*oracle.centres(outcome.grid))
    assert expected.any()
    np.testing.assert_array_equal(np.isfinite(outcome.values), expected)
    return outcome


@pytest.mark.parametrize("target", [UTM, DEGREES])
@pytest.mark.parametrize("empty", ["first part", "last part", "ring"])
def test_empty_parts_count_for_nothing(tmp_path, target, empty):
    square = box(EAST, NORTH, EAST + 500, NORTH + 500)
    mask, plain = polygons(f"MULTIPOLYGON({square})"), polygons(f"POLYGON{square}")
    part, nothing = plain.getFeature(1).geometry().asWkb().data(), struct.pack("<BII", 1, 3, 0)
    with_ring = struct.pack("<BII", 1, 3, 2) + part[9:] + bytes(4)
    parts = {"first part": [nothing, part], "last part": [part, nothing], "ring": [with_ring]}[
        empty
    ]
    geometry = QgsGeometry()
    geometry.fromWkb(struct.pack("<BII", 1, 6, len(parts)) + b"".join(parts))
    mask.dataProvider().changeGeometryValues({1: geometry})
    found, expected = (
        density(INPUT=layer(POSITIONS), MASK=each, TARGET_CRS=target) for each in (mask, plain)
    )
    assert found.grid == expected.grid
    np.testing.assert_array_equal(found.values, expected.values)
    drawn = [
        run("mapimage", INPUT=found["OUTPUT"], OUTLINE=each, OUTPUT=tmp_path / f"{name}.png")[
            "OUTPUT"
        ]
        for name, each in enumerate((mask, plain))
    ]
    assert Path(drawn[0]).read_bytes() == Path(drawn[1]).read_bytes()


@pytest.mark.parametrize(
    ("crs", "extent"),
    [
        (UTM, (0, 900e3, 4400e3, 5200e3)),
        ("EPSG:32618", (300e3, 900e3, 4300e3, 4800e3)),
        ("EPSG:32760", (200e3, 1100e3, 7800e3, 8300e3)),
        ("EPSG:3413", (-3e6, 3e6, -3e6, 3e6)),
        ("EPSG:3031", (-3e6, 3e6, -3e6, 3e6)),
        ("EPSG:3035", (2e6, 6e6, 1e6, 5e6)),
        ("EPSG:3857", (-19e6, 19e6, -15e6, 15e6)),
        ("EPSG:8859", (-9e6, 9e6, -8e6, 8e6)),
    ],
)
def test_the_world_s_countries_within_an_extent(countries, crs, extent):
    assert_covers_the_same_ground(QgsVectorLayer(countries), crs, extent)


def test_a_mask_that_the_crs_cannot_show_asks_for_an_extent(countries):
    with pytest.raises(QgsProcessingException, match="beyond what EPSG:32633 can show; set EXTENT"):
        density(INPUT=layer(POSITIONS), MASK=countries)


@pytest.mark.parametrize("crs", [UTM, "EPSG:3035", "EPSG:3857", "EPSG:4269"])
def test_the_whole_world_with_a_hole(crs):
    mask = polygons(
        f"POLYGON({box(-180, -90, 180, 90)[1:-1]},{box(14, 45, 16, 46)[1:-1]})", DEGREES
    )
    (west, south), (east, north) = project(12, 43, DEGREES, crs), project(18, 48, DEGREES, crs)
    assert_covers_the_same_ground(mask, crs, (west, east, south, north))


@pytest.mark.parametrize("extent", [None, (-180, 180, -90, 90)])
@pytest.mark.parametrize(
    ("crs", "rings"),
    [
        ("EPSG:32760", [(300e3, 7000e3, 1300e3, 8300e3)]),
        ("EPSG:3832", [(2e6, -3e6, 7e6, 3e6), (3e6, -1e6, 4e6, 1e6)]),
        ("EPSG:3413", [(-2e6, -1.5e6, 2.5e6, 2e6)]),
        ("EPSG:3031", [(-3e6, -3e6, 3e6, 3e6), (-1e6, -1e6, 1.5e6, 1e6)]),
        ("EPSG:3031", [(0, -3e6, 3e6, 3e6)]),
        ("EPSG:3413", [(-14e6, -14e6, 14e6, 14e6)]),
    ],
)
def test_a_projected_mask_across_180_or_round_a_pole(crs, rings, extent):
    mask = polygons(f"POLYGON({','.join(box(*ring)[1:-1] for ring in rings)})", crs)
    if extent and crs == "EPSG:32760":
        extent = (150, 210, -40, 0)
    outcome = assert_covers_the_same_ground(mask, DEGREES, extent)
    if not extent and rings[0][0] < 0:
        assert outcome.grid.columns * outcome.grid.cell_width == pytest.approx(360)
    elif not extent:
        assert outcome.grid.columns * outcome.grid.cell_width < 181


@pytest.mark.parametrize(("crs", "units"), [("EPSG:3857", 0), ("EPSG:3857", 1), (DEGREES, 5)])
def test_a_mask_across_180_on_a_flat_map(crs, units):
    mask = polygons(f"POLYGON{box(2e6, -3e6, 7e6, 3e6)}", "EPSG:3832")
    half = 180 if units == 5 else 2e7
    assert_covers_the_same_ground(mask, crs, (-half, half, -half / 3, half / 3), UNITS=units)


@pytest.mark.parametrize("target", [UTM, DEGREES])
def test_overlapping_parts_are_their_union(target):
    parts = (
        box(EAST + west, NORTH - 9, EAST + east, NORTH + 1009)
        for west, east in ((-9, 700), (300, 1009))
    )
    masks = (
        f"MULTIPOLYGON({','.join(parts)})",
        f"POLYGON{box(EAST - 9, NORTH - 9, EAST + 1009, NORTH + 1009)}",
    )
    found, expected = (
        density(INPUT=layer(POSITIONS), MASK=polygons(text), EDGE_CORRECTION=2, TARGET_CRS=target)
        for text in masks
    )
    assert found["POINTS_USED"] == 60
    np.testing.assert_allclose(found.values, expected.values, rtol=1e-6)
