"""heatfield:mapimage, judged by the pixels that it draws."""

import numpy as np
import pytest
from helpers import EAST, NORTH, UTM, Log, box, cloud, layer, run, save
from osgeo import gdal, osr
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

from heatfield.algorithms.jobs import map_image
from heatfield.algorithms.outputs.picture.projection import projection_for
from heatfield.algorithms.outputs.styles.scale import Kind, Scale
from heatfield.algorithms.runtime.gdal_bridge import transformed
from heatfield.core.grid.cells import Bounds

YELLOW = (253, 231, 37)  # the top of Viridis
SQUARE = (EAST, NORTH, EAST + 1000, NORTH + 1000)
SLOPE = np.add.outer(np.arange(20.0), np.arange(30.0))
GLOBE = {
    "region": (-126, 24, -66, 50),
    "past 180": (160, -50, 200, -10),
    "world": (-180, -90, 180, 90),
    "pacific": (0, -70, 360, 80),
    "arctic": (-180, 60, 180, 90),
    "street": (13.4, 52.5, 13.402, 52.501),
}


def raster(folder, values=SLOPE, bounds=SQUARE, crs=UTM):
    values = np.array(values, float, ndmin=3)
    (bands, rows, columns), (west, south, east, north) = values.shape, bounds
    path = str(folder / "foreign.tif")
    dataset = gdal.GetDriverByName("GTiff").Create(path, columns, rows, bands, gdal.GDT_Float64)
    dataset.SetGeoTransform((west, (east - west) / columns, 0, north, 0, (south - north) / rows))
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        dataset.SetProjection(reference.ExportToWkt())
    dataset.WriteRaster(0, 0, columns, rows, values.tobytes())
    dataset.GetRasterBand(1).SetNoDataValue(-9999)
    return path


def draw(source, **parameters):
    return run("mapimage", **{"INPUT": source, "WIDTH": 800, **parameters})


def pixels(result):
    return gdal.Open(result["OUTPUT"]).ReadAsArray()[:3].transpose(1, 2, 0).astype(int)


def share_of(result, colour):
    return (np.abs(pixels(result) - colour).max(axis=2) < 6).mean()


def test_a_density_has_the_width_and_names_its_unit():
    density = run("kerneldensity", INPUT=layer(cloud()[0]), PIXEL_SIZE=10)
    result = draw(density["OUTPUT"], WIDTH=500)
    assert pixels(result).shape[1] == 500
    assert f"from 0 to {density.values.max():.6g} (points per km²)" in result.log.notes


def test_the_bar_reaches_one_sharp_peak_and_ignores_nodata(tmp_path):
    values = np.ones((1500, 1500))
    values[701, 333], values[0, :3] = 12345, (-9999, np.nan, np.inf)
    assert "from 1 to 12345" in draw(raster(tmp_path, values)).log.notes
    assert [path.name for path in tmp_path.iterdir() if path.suffix != ".xml"] == ["foreign.tif"]


@pytest.mark.parametrize("place", GLOBE)
def test_a_point_is_drawn_on_its_cell(tmp_path, place):
    west, south, east, north = GLOBE[place]
    values = np.zeros((5, 5))
    values[1, 3] = 1
    source = raster(tmp_path, values, GLOBE[place], "EPSG:4326")
    point = (west + 0.7 * (east - west) + 180) % 360 - 180, south + 0.7 * (north - south)
    plain = pixels(draw(source))
    dotted = pixels(draw(source, POINTS=layer([point], "EPSG:4326")))
    covered = plain[np.abs(plain - dotted).max(axis=2) > 0]
    assert np.abs(np.median(covered, axis=0) - YELLOW).max() < 6


@pytest.mark.parametrize("place", GLOBE)
def test_projections_invert(place):
    west, south, east, north = GLOBE[place]
    projection = projection_for(Bounds(*GLOBE[place]), True)
    x, y = np.meshgrid(np.linspace(west, east, 9)[1:-1], np.linspace(south, north, 9)[1:-1])
    assert np.allclose(projection.inverse(*projection.forward(x, y)), (x, y), atol=1e-4, rtol=0)


def test_an_outline_in_another_crs_is_drawn_and_a_distant_one_is_reported(tmp_path):
    source = raster(tmp_path, bounds=(14, 44, 16, 46), crs="EPSG:4326")
    near = layer([f"POLYGON{box(EAST, NORTH, EAST + 3e4, NORTH + 3e4)}"], kind="Polygon")
    assert np.any(pixels(draw(source, OUTLINE=near)) != pixels(draw(source)))
    far = layer(["LINESTRING(100 0, 110 5)"], "EPSG:4326", "LineString")
    assert "Nothing of OUTLINE" in draw(source, OUTLINE=far).log.warnings
    assert "Nothing of POINTS" in draw(source, POINTS=layer([])).log.warnings


def test_points_come_from_a_geopackage_of_which_no_field_is_read(tmp_path):
    positions, weights = cloud()
    points = save(layer(positions, w=weights.tolist()), tmp_path / "points.gpkg")
    assert not draw(raster(tmp_path), POINTS=points).log.warnings
    assert run("kerneldensity", INPUT=points, PIXEL_SIZE=50)["POINTS_USED"] == len(positions)


def test_panels_share_a_scale_and_a_band_has_its_own(tmp_path):
    source = raster(tmp_path, [SLOPE * factor for factor in range(1, 7)])
    assert "from 0 to 288" in draw(source).log.notes
    assert "from 0 to 96" in draw(source, BAND=2).log.notes


def test_very_many_bands_are_thinned(tmp_path):
    result = draw(raster(tmp_path, [SLOPE + index for index in range(100)]))
    assert "24 evenly spaced" in result.log.warnings
    assert "from 0 to 147" in result.log.notes


def test_a_ramp_can_be_chosen_and_reversed(tmp_path):
    source = raster(tmp_path, SLOPE > 1)
    assert share_of(draw(source), YELLOW) > 0.3
    assert share_of(draw(source, COLOR_RAMP="viridis reversed"), YELLOW) < 0.02


def test_a_title_is_plain_text(tmp_path):
    source = raster(tmp_path)
    assert np.any(pixels(draw(source, TITLE="<b>a</b>")) != pixels(draw(source, TITLE="a")))
    long = pixels(draw(source, TITLE="[% 1 + 1 %] & long " * 80))
    assert np.all(long[:, :10] == 255)


@pytest.mark.parametrize("values", [[[7]], np.full((3, 3), -9999), SLOPE[:1], SLOPE * 1e-20])
def test_odd_rasters_without_a_crs(tmp_path, values):
    assert pixels(draw(raster(tmp_path, values, (0, 0, 5000, 1), None))).std() > 0


def test_pdf(tmp_path):
    draw(raster(tmp_path), OUTPUT=tmp_path / "map.pdf")
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"BAND": 3}, "from 1 to 1"),
        ({"COLOR_RAMP": "rainbow"}, "one of Viridis"),
        ({"WIDTH": 5}, "from 200 to 10000"),
        ({"OUTPUT": "map.jpg"}, ".png or .pdf"),
    ],
)
def test_bad_input_leaves_no_file(tmp_path, parameters, message):
    output = tmp_path / "out" / parameters.get("OUTPUT", "map.png")
    with pytest.raises(QgsProcessingException, match=message):
        draw(raster(tmp_path), **{**parameters, "OUTPUT": output})
    assert not output.exists()


@pytest.mark.parametrize("name", ["map.png", "map.pdf"])
def test_in_a_background_thread(tmp_path, name):
    algorithm = QgsApplication.processingRegistry().algorithmById("heatfield:mapimage")
    parameters = {"INPUT": raster(tmp_path), "OUTPUT": str(tmp_path / name)}
    context, log, loop = QgsProcessingContext(), Log(), QEventLoop()
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    QTimer.singleShot(60_000, loop.quit)
    loop.exec()
    assert (tmp_path / name).stat().st_size > 2000


def test_an_extent_shows_its_part_on_its_own_scale(tmp_path):
    part = f"{EAST},{EAST + 500},{NORTH + 500},{NORTH + 1000}"
    assert "from 0 to 23 " in draw(raster(tmp_path), EXTENT=part).log.notes
    with pytest.raises(QgsProcessingException, match="EXTENT lies off the raster"):
        draw(raster(tmp_path), EXTENT="0,10,0,10")


def test_an_extent_may_cross_180_on_a_world(tmp_path):
    values = np.zeros((18, 36))
    values[8:10, [0, -1]] = 1
    result = draw(raster(tmp_path, values, GLOBE["world"], "EPSG:4326"), EXTENT="160,200,-10,10")
    columns = np.flatnonzero((np.abs(pixels(result) - YELLOW).max(axis=2) < 6).sum(axis=0) > 50)
    assert columns.min() < 300
    assert columns.max() > 500


@pytest.mark.parametrize(
    ("choice", "curve", "share"),
    [(1, "linear", 0.1), (2, "square root", 0.316), (3, "logarithmic", 0.52)],
)
def test_a_colour_scale_can_be_chosen(tmp_path, choice, curve, share):
    values = np.full((20, 20), 10.9)
    values[0, :2] = 1, 100
    result = draw(raster(tmp_path, values), COLOR_SCALE=choice, COLOR_RAMP="Greys")
    assert f"on a {curve} scale, from 1 to 100" in result["VERDICT"]
    colour = Scale.covering(Kind.INTERPOLATION, 0, 1, "Greys").colours(np.array(share))[:3]
    assert share_of(result, colour) > 0.4


@pytest.fixture
def page_of(monkeypatch):
    def lay_out(source, **parameters):
        pages = []
        monkeypatch.setattr(
            map_image, "write_picture", lambda page, path, **_: pages.append(page) or path.touch()
        )
        draw(source, **parameters)
        return pages[0]

    return lay_out


@pytest.mark.parametrize(
    ("bounds", "crs", "ground", "has_coasts"),
    [
        (SQUARE, UTM, 1000, False),
        ((0, 8_400_000, 2000, 8_402_000), "EPSG:3857", 1002, False),
        ((-2.4e6, 2e5, 2.4e6, 3.2e6), "EPSG:5070", 4.85e6, True),
        (GLOBE["world"], "EPSG:4326", None, True),
        ((-2e7, -1.5e7, 2e7, 1.5e7), "EPSG:3857", None, True),
        ((-180, -90, 180, 90), "ESRI:104905", None, False),
    ],
)
def test_scale_bars_and_coastlines(tmp_path, page_of, bounds, crs, ground, has_coasts):
    page = page_of(raster(tmp_path, bounds=bounds, crs=crs))
    assert bool(page._coasts) == has_coasts
    assert (page._scale_bar is None) == (ground is None)
    if ground:
        count, unit = page._scale_bar.text.replace(",", "").split()
        metres = float(count) * {"m": 1, "km": 1000}[unit]
        assert metres * page._frame.width / page._scale_bar.width == pytest.approx(ground, rel=0.01)


@pytest.mark.parametrize("raises", [False, True])
def test_a_position_without_an_image_spoils_no_other(raises):
    globe, polar = osr.SpatialReference(), osr.SpatialReference()
    globe.ImportFromProj4("+proj=longlat +R=6371000")
    polar.ImportFromProj4("+proj=laea +lat_0=90 +R=6371000")
    had_exceptions = osr.GetUseExceptions()
    (osr.UseExceptions if raises else osr.DontUseExceptions)()
    try:
        way = osr.CoordinateTransformation(globe, polar)
        _, y = transformed(way, np.zeros(4), np.array([90, -90, 0, np.nan]))
    finally:
        (osr.UseExceptions if had_exceptions else osr.DontUseExceptions)()
    np.testing.assert_allclose(y, [0, np.nan, -6371000 * 2**0.5, np.nan], atol=1e-6)
