"""Coordinate systems beyond the usual: none, local, spherical, of other bodies, with an epoch."""

import math

import numpy as np
import pytest
from helpers import box, layer, run, save
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.PyQt.QtGui import QImage

SITE = 'WKT:LOCAL_CS["Site",LOCAL_DATUM["Site",0],UNIT["{}",{}],AXIS["X",EAST],AXIS["Y",NORTH]]'


def whole_patch(raster, **options):
    found = run("hotspots", INPUT=raster, LEVELS="100", **{"OUTPUT": "memory:", **options})[
        "OUTPUT"
    ]
    found = QgsVectorLayer(found) if isinstance(found, str) else found
    (patch,) = found.getFeatures()
    return patch, found.crs()


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("extension", ["tif", "gpkg"])
@pytest.mark.parametrize(
    ("crs", "metres"),
    [("", 1), (SITE.format("metre", 1), 1), (SITE.format("foot", 0.3048), 0.3048)],
)
def test_areas_and_pictures_on_a_plane(tmp_path, crs, metres, extension, stored):
    points = layer([(40, 60)], crs)
    outline = layer([f"POLYGON{box(-900, -900, 900, 900)}"], crs, "Polygon")
    if stored:
        points, outline = save(points, tmp_path / "a.gpkg"), save(outline, tmp_path / "b.gpkg")
    path = tmp_path / f"map.{extension}"
    density = run("kerneldensity", INPUT=points, RADIUS=1000, PIXEL_SIZE=10, OUTPUT=path)
    assert "off ground" not in density.log.warnings
    assert whole_patch(path)[0]["area_km2"] == pytest.approx(math.pi * metres**2, rel=0.003)
    drawn = run("mapimage", INPUT=path, POINTS=points, OUTLINE=outline, OUTPUT=tmp_path / "a.png")
    assert not drawn.log.warnings
    assert not QImage(drawn["OUTPUT"]).isNull()


def test_a_geopackage_without_a_crs_takes_that_of_the_mask_or_target(tmp_path):
    points = save(layer([(500_000, 5_000_000)], ""), tmp_path / "a.gpkg")
    outcome = run("kerneldensity", INPUT=points, RADIUS=100, PIXEL_SIZE=10, TARGET_CRS="EPSG:32633")
    assert "taken to be in EPSG:32633" in outcome.log.warnings
    assert outcome.grid.west == 499_900


@pytest.mark.parametrize(
    ("crs", "radius"),
    [("ESRI:104905", 3_389_526), ("ESRI:104903", 1_737_400), ("EPSG:4267", 6_371_008.8)],
)
def test_distances_are_on_that_body(crs, radius):
    outcome = run("kerneldensity", INPUT=layer([(20, 0)], crs), RADIUS=100, UNITS=2, PIXEL_SIZE=1)
    assert outcome.grid.north == pytest.approx(math.degrees(100_000 / radius), rel=1e-5)
    assert outcome.values.max() == pytest.approx(3 / math.pi / 100**2, rel=1e-3)
    assert whole_patch(outcome["OUTPUT"])[0]["area_km2"] == pytest.approx(math.pi * 1e4, rel=0.003)


@pytest.mark.parametrize("radius", [6_371_007.181, 1_737_400])
def test_a_projection_of_a_sphere(radius):
    points = layer([(0, radius * math.pi / 3)], f"PROJ:+proj=eqc +R={radius}")
    outcome = run("kerneldensity", INPUT=points, RADIUS=1000, PIXEL_SIZE=10)
    assert "up to 100.0% off" in outcome.log.warnings
    assert whole_patch(outcome["OUTPUT"])[0]["area_km2"] == pytest.approx(math.pi / 2, rel=0.003)


def test_degrees_are_degrees_without_a_code():
    text = QgsCoordinateReferenceSystem("EPSG:9000").toWkt()
    reference = osr.SpatialReference(text)
    reference.MorphToESRI()
    found, expected = (
        run("kerneldensity", INPUT=layer([(20, 60)], crs), RADIUS=1000, PIXEL_SIZE=100)
        for crs in (f"WKT:{reference.ExportToWkt()}", "EPSG:9000")
    )
    np.testing.assert_array_equal(found.values, expected.values)


@pytest.mark.parametrize("extension", ["tif", "gpkg"])
def test_a_coordinate_epoch_is_kept(tmp_path, extension):
    points, crs = layer([(20, 60)]), QgsCoordinateReferenceSystem("EPSG:9000")
    crs.setCoordinateEpoch(2021.3)
    points.setCrs(crs)
    source, path = save(points, tmp_path / "in.gpkg"), tmp_path / f"a.{extension}"
    run("kerneldensity", INPUT=source, RADIUS=1000, PIXEL_SIZE=100, OUTPUT=path)
    again = run("kerneldensity", INPUT=layer([(20, 60)], "EPSG:9000"), RADIUS=900, TEMPLATE=path)
    for raster in (str(path), again["OUTPUT"]):
        assert gdal.Open(raster).GetSpatialRef().GetCoordinateEpoch() == 2021.3
    for output in ("memory:", tmp_path / "b.gpkg"):
        assert whole_patch(path, OUTPUT=output)[1].coordinateEpoch() == 2021.3
    assert (
        "epoch, 2021.3"
        in run(
            "kerneldensity", INPUT=source, RADIUS=900, PIXEL_SIZE=100, OUTPUT=tmp_path / "c.asc"
        ).log.warnings
    )
