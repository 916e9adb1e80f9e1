"""heatfield:hotspots through processing.run."""

import math

import numpy as np
import pytest
from helpers import EAST, NORTH, UTM, cloud, layer, project, run
from osgeo import gdal
from qgis.core import QgsProcessingException


def patches(raster, **options):
    return list(run("hotspots", INPUT=raster, OUTPUT="memory:", **options)["OUTPUT"].getFeatures())


@pytest.mark.parametrize("value", [2, 3])
@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
def test_the_area_of_a_gaussian_blob(crs, value):
    points = layer([project(15.001, 60, "EPSG:4326", crs)], crs)
    density = run(
        "kerneldensity",
        INPUT=points,
        KERNEL=5,
        RADIUS=2,
        UNITS=2,
        PIXEL_SIZE=0.05,
        OUTPUT_VALUE=value,
    )
    found = patches(density["OUTPUT"])
    assert [patch["level"] for patch in found] == [95, 90, 50]
    for patch in found:
        share = patch["level"] / 100
        assert patch["area_km2"] == pytest.approx(-2 * math.pi * 4 * math.log(1 - share), rel=0.005)
        assert patch["share"] == pytest.approx(share, abs=1e-3)
        assert patch["threshold"] == pytest.approx((1 - share) * patch["peak"], rel=0.005)
        assert patch["peak"] == density.values.max()


def test_areas_are_on_the_ground_in_a_distorted_projection():
    # World Mercator doubles lengths at 60 degrees north.
    points = layer([project(15, 60, "EPSG:4326", "EPSG:3395")], "EPSG:3395")
    (patch,) = patches(
        run("kerneldensity", INPUT=points, RADIUS=2000, PIXEL_SIZE=20)["OUTPUT"], LEVELS="100"
    )
    assert patch["area_km2"] == pytest.approx(math.pi, rel=0.01)


def test_patches_are_valid_ranked_and_add_up():
    positions, _ = cloud(400)
    density = run("kerneldensity", INPUT=layer(positions), RADIUS=30, PIXEL_SIZE=15)
    found = patches(density["OUTPUT"], LEVELS="80%")
    shares = [patch["share"] for patch in found]
    assert all(patch.geometry().isGeosValid() for patch in found)
    assert [patch["rank"] for patch in found] == list(range(1, len(found) + 1))
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) == pytest.approx(0.8, abs=1e-3)
    cells = np.count_nonzero(density.values >= found[0]["threshold"])
    assert sum(patch.geometry().area() for patch in found) == pytest.approx(225 * cells)


@pytest.mark.parametrize(
    ("weight", "options", "words"),
    [
        (1, {"LEVELS": "50,120"}, "up to 100"),
        (1, {"LEVELS": "half"}, "such as 50,90"),
        (1, {"BAND": 2}, "from 1 to 1"),
        (0, {}, "no cell above 0"),
    ],
)
def test_bad_input(weight, options, words):
    density = run(
        "kerneldensity",
        INPUT=layer([(EAST, NORTH)], w=[weight]),
        WEIGHT_FIELD="w",
        RADIUS=30,
        PIXEL_SIZE=10,
    )
    with pytest.raises(QgsProcessingException, match=words):
        patches(density["OUTPUT"], **options)


@pytest.mark.parametrize("is_noted", [True, False])
@pytest.mark.parametrize("value", [0, 2, 3])
@pytest.mark.parametrize(
    ("crs", "options"),
    [
        ("EPSG:3857", {"RADIUS": 400_000, "PIXEL_SIZE": 20_000}),
        ("EPSG:3857", {"RADIUS": 400, "PIXEL_SIZE": 20, "UNITS": 2}),
        ("EPSG:4326", {"RADIUS": 4, "PIXEL_SIZE": 0.2, "UNITS": 5}),
        ("EPSG:4326", {"RADIUS": 400_000, "PIXEL_SIZE": 20_000, "TARGET_CRS": "EPSG:3857"}),
        ("EPSG:4326", {"RADIUS": 400_000, "PIXEL_SIZE": 20_000}),
    ],
)
def test_equal_points_have_equal_shares_at_any_latitude(tmp_path, crs, options, value, is_noted):
    points = layer([project(10, latitude, "EPSG:4326", crs) for latitude in (0, 60)], crs)
    path = tmp_path / ("a.nc" if is_noted else "a.tif")
    run("kerneldensity", INPUT=points, OUTPUT_VALUE=value, OUTPUT=path, **options)
    if not is_noted:  # as the first release wrote it
        gdal.Open(str(path), gdal.GA_Update).SetMetadataItem("HEATFIELD_DISTANCES", None)
    shares = [patch["share"] for patch in patches(path, LEVELS="100,80")]
    assert shares == pytest.approx([0.5, 0.5, 0.4, 0.4], abs=0.005)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("options", [{"PIXEL_SIZE": 70}, {"COLUMNS": 720}])
def test_a_patch_across_180_is_one_patch(crs, options):
    longitudes = [179.9, *range(-135, 180, 45)]
    places = [project(longitude, 10, "EPSG:4326", crs) for longitude in longitudes]
    points = layer(places, crs, w=[1.5] + [1.0] * 7)
    options = {"EXTENT": "-180,180,-30,30 [EPSG:4326]", **options}
    density = run("kerneldensity", INPUT=points, WEIGHT_FIELD="w", RADIUS=900, UNITS=2, **options)
    first, *others = patches(density["OUTPUT"], LEVELS="100")
    assert len(others) == 7
    assert first["share"] == pytest.approx(1.5 / 8.5, rel=0.005)
    assert first["area_km2"] == pytest.approx(math.pi * 900**2, rel=0.02)
    assert first.geometry().isGeosValid()
    assert first.geometry().constGet().numGeometries() == 2


@pytest.mark.parametrize("value", [1, 2, 3])
@pytest.mark.parametrize(
    ("crs", "units", "radius"),
    [
        (UTM, 0, 200),
        (UTM, 4, 0.1),
        ("EPSG:2263", 0, 600),
        ("EPSG:4326", 3, 600),
        ("EPSG:4326", 5, 0.002),
        ("EPSG:3857", 0, 300),
        ("EPSG:3857", 2, 0.2),
        ("", 0, 200),
    ],
)
def test_a_patch_knows_its_events(crs, units, radius, value):
    places = [
        project(-74 + step, 40.7, "EPSG:4326", crs or "EPSG:32618") for step in (0, 0, 0, 0.02)
    ]
    density = run(
        "kerneldensity", INPUT=layer(places, crs), RADIUS=radius, UNITS=units, OUTPUT_VALUE=value
    )
    found = patches(density["OUTPUT"], LEVELS="100")
    assert [patch["events"] for patch in found] == pytest.approx([3, 1], rel=1e-3)


@pytest.mark.parametrize(
    ("options", "events"),
    [
        ({"PERIOD": "2020"}, 2),
        ({"TIME_KERNEL": 1, "TIME_BANDWIDTH": 9}, 1),
        ({}, None),
        ({"PERIOD": "2020", "OUTPUT_VALUE": 4}, None),
    ],
)
def test_only_a_period_s_rate_gives_events(options, events):
    points = layer([(EAST, NORTH)] * 3, t=["2020-01-01", "2020-12-31", "2021-06-01"])
    density = run("temporaldensity", INPUT=points, RADIUS=100, PIXEL_SIZE=5, **options)
    (patch,) = patches(density["OUTPUT"], LEVELS="100")
    assert (patch["events"] or None) == (events and pytest.approx(events, rel=1e-3))
