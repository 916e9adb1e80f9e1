"""What QGIS shows of a layer is what is read, and parameters mean the same in any Python type."""

import datetime
from decimal import Decimal
from functools import partial

import numpy as np
import processing
import pytest
from helpers import EAST, NORTH, cloud, layer, run
from osgeo import gdal
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime
from qgis.PyQt.QtGui import QImage

POSITIONS, VALUES = cloud(30)
ROWS = [(10.5, 50.25, 1.234), (11.5, 51.25, 2.345)]


@pytest.fixture(autouse=True)
def empty_project():
    yield
    QgsProject.instance().removeAllMapLayers()


def assert_reads_the_rows(source, field="w", **parameters):
    options = {"VALUE_FIELD": field, "PIXEL_SIZE": 50_000, "OUTPUT_RESIDUALS": "memory:"}
    found = run("idw", INPUT=source, **options, **parameters)["OUTPUT_RESIDUALS"].getFeatures()
    assert sorted((*each.geometry().asPoint(), each["observed"]) for each in found) == ROWS
    found = run("pointsfromtable", INPUT=source, OUTPUT="memory:", **parameters)["OUTPUT"]
    assert [(*each.geometry().asPoint(), each[field]) for each in found.getFeatures()] == ROWS


def delimited(path, settings):
    return QgsVectorLayer(
        f"{path.as_uri()}?type=csv&geomType=none&{settings}", "a", "delimitedtext"
    )


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("lon:lat:w\n10.5:50.25:1.234\n11.5:51.25:2.345\n", "delimiter=:"),
        ("lon;lat;w\n10,5;50,25;1,234\n11,5;51,25;2,345\n", "delimiter=;&decimalPoint=,"),
        ("lon,lat,w\n1,2,3\nlon,lat,w\n10.5,50.25,1.234\n11.5,51.25,2.345\n", "skipLines=2"),
        ("n,lon,lat,w\n'a,b',10.5,50.25,1.234\n'c',11.5,51.25,2.345\n", "quote='&escape='"),
        # With the usual settings, a title and semicolons are still found.
        ("Wells\nlon;lat;w\n10.5;50.25;1.234\n11.5;51.25;2.345\n", "maxFields=10000&watchFile=no"),
    ],
)
def test_a_delimited_layer_s_settings(tmp_path, text, settings):
    (tmp_path / "a.csv").write_text(text)
    assert_reads_the_rows(delimited(tmp_path / "a.csv", settings))


def test_a_decimal_comma_holds_for_text_columns(tmp_path):
    (tmp_path / "a.csv").write_text("lon;lat;w\n10,5;50,25;1,234\n11,5;51,25;2,345\n")
    assert_reads_the_rows(
        delimited(tmp_path / "a.csv", "delimiter=;&decimalPoint=,&detectTypes=no")
    )


@pytest.mark.parametrize("provider", ["delimitedtext", "ogr"])
def test_a_layer_without_a_header(tmp_path, provider):
    path = tmp_path / "a.csv"
    path.write_text("a,10.5,50.25,1.234\nb,11.5,51.25,2.345\n")
    source = delimited(path, "useHeader=No")
    source = QgsVectorLayer(f"{path}|option:HEADERS=NO") if provider == "ogr" else source
    assert_reads_the_rows(source, "field_4", X_FIELD="field_2", Y_FIELD="field_3", CRS="EPSG:4326")


@pytest.mark.parametrize("provider", ["delimitedtext", "ogr"])
@pytest.mark.parametrize(("name", "codec"), [("KOI8-R", "koi8_r"), ("ANSI1251", "cp1251")])
def test_a_layer_s_encoding(tmp_path, provider, name, codec):
    path = tmp_path / "a.csv"
    path.write_bytes("lon,lat,цинк\n10.5,50.25,1.234\n11.5,51.25,2.345\n".encode(codec))
    source = delimited(path, f"encoding={name}")
    if provider == "ogr":
        source = QgsVectorLayer(str(path))
        source.setProviderEncoding(name)
    assert_reads_the_rows(source, "цинк")


@pytest.mark.parametrize("part", ["layerid=1", "layername=second"])
def test_the_sheet_that_was_loaded(tmp_path, part):
    book = tmp_path / "a.xlsx"
    texts = {"first": "1,2,3\n", "second": "10.5,50.25,1.234\n11.5,51.25,2.345\n"}
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text("lon,lat,w\n" + text)
        mode = "update" if book.exists() else None
        gdal.VectorTranslate(
            str(book), str(tmp_path / f"{name}.csv"), format="XLSX", accessMode=mode
        )
    assert_reads_the_rows(QgsVectorLayer(f"{book}|{part}"))


@pytest.mark.parametrize("extension", ["geojson", "gpkg"])
def test_time_zones_survive_selections_filters_edits_and_expressions(tmp_path, extension):
    times = ["2021-06-01T12:00:00+09:00", "2021-06-01T12:00:00-05:30", "2021-06-01T12:00:00Z"]
    (tmp_path / "a.csv").write_text("WKT,t,n\n" + "".join(f"POINT(1 2),{t},1\n" for t in times))
    (tmp_path / "a.csvt").write_text("WKT,DateTime,Integer")
    path = str(tmp_path / f"a.{extension}")
    gdal.VectorTranslate(path, str(tmp_path / "a.csv"), dstSRS="EPSG:4326", reproject=False)
    source = QgsProject.instance().addMapLayer(QgsVectorLayer(path))

    def assert_ages(hours, **parameters):
        options = {"INPUT": source, "TIME_FIELD": "t", "RADIUS": 9, "PIXEL_SIZE": 3, **parameters}
        timing = {"TIME": "2021-06-02", "TIME_UNIT": 2, "TIME_BANDWIDTH": 10, "OUTPUT_VALUE": 0}
        outcome = run("temporaldensity", OUTPUT_TOTALS="memory:", **timing, **options)
        (row,) = outcome["OUTPUT_TOTALS"].getFeatures()
        assert row["total"] == pytest.approx(np.exp(-np.array(hours) / 10).sum())

    ages = [21, 6.5, 12]
    assert_ages(ages)
    assert_ages(ages, WEIGHT_EXPRESSION="n")
    assert_ages(ages, TIME_FIELD=None, TIME_EXPRESSION="coalesce(T, now())")
    source.selectByIds(sorted(source.allFeatureIds())[1:])
    assert_ages(ages[1:], INPUT=QgsProcessingFeatureSourceDefinition(source.id(), True))
    source.setSubsetString("n = 1")
    assert_ages(ages)
    source.setSubsetString("")
    source.startEditing()
    edited = QDateTime(QDate(2021, 6, 1), QTime(20, 0))
    source.changeAttributeValue(min(source.allFeatureIds()), source.fields().indexOf("t"), edited)
    assert_ages([4, *ages[1:]])
    source.rollBack()


def raster(path, values, flips=(1, 1), nodata=None):
    """With cells of 10 by 25, stored south up or east to west where `flips` is -1."""
    (rows, columns), (down, across) = values.shape, flips
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, gdal.GDT_Float32)
    left, top = EAST + 10 * columns * (across < 0), NORTH + 25 * rows * (down > 0)
    dataset.SetGeoTransform((left, 10 * across, 0, top, 0, -25 * down))
    dataset.SetProjection(layer([]).crs().toWkt())
    if nodata is not None:
        dataset.GetRasterBand(1).SetNoDataValue(nodata)
    dataset.GetRasterBand(1).WriteArray(values[::down, ::across].copy())
    return str(path)


def hill():
    rows, columns = np.mgrid[:40, :60]
    return np.exp(-((rows - 10) ** 2 + (columns - 15) ** 2) / 40).round(3)


def patches(source):
    found = run("hotspots", INPUT=source, OUTPUT="memory:")["OUTPUT"].getFeatures()
    return [(each.geometry().asWkt(3), *np.round(each.attributes()[:6], 9)) for each in found]


def picture(source, folder):
    return QImage(run("mapimage", INPUT=source, TITLE="a", OUTPUT=folder / "a.png")["OUTPUT"])


@pytest.mark.parametrize("code", [9999, 9999.9])
def test_nodata_that_is_set_on_the_layer(tmp_path, code):
    values = np.kron(hill(), np.ones((40, 1)))  # fine enough to be averaged in a picture
    values[::7, 40:] = code
    source = QgsRasterLayer(raster(tmp_path / "a.tif", values))
    source.dataProvider().setUserNoDataValue(1, [QgsRasterRange(code, code)])
    expected = raster(tmp_path / "b.tif", values, nodata=code)
    assert patches(source) == patches(expected)
    assert picture(source, tmp_path) == picture(expected, tmp_path)


def test_nodata_that_is_turned_off_on_the_layer(tmp_path):
    source = QgsRasterLayer(raster(tmp_path / "a.tif", hill(), nodata=1))
    source.dataProvider().setUseSourceNoDataValue(1, False)
    assert patches(source) == patches(raster(tmp_path / "b.tif", hill()))


def test_a_raster_s_open_options(tmp_path):
    path = raster(tmp_path / "a.tif", hill())
    gdal.Open(path).BuildOverviews("AVERAGE", [2])
    source = QgsRasterLayer(f"{path}|option:OVERVIEW_LEVEL=0")
    gdal.Translate(str(tmp_path / "b.tif"), path, width=30, height=20)
    assert patches(source) == patches(tmp_path / "b.tif")
    assert picture(source, tmp_path) == picture(tmp_path / "b.tif", tmp_path)
    assert run("kerneldensity", INPUT=layer(POSITIONS), TEMPLATE=source).values.shape == (20, 30)


@pytest.mark.parametrize("flips", [(-1, 1), (1, -1), (-1, -1)])
def test_rasters_that_are_not_north_up(tmp_path, flips):
    turned, plain = raster(tmp_path / "a.tif", hill(), flips), raster(tmp_path / "b.tif", hill())
    assert patches(turned) == patches(plain)
    assert picture(turned, tmp_path) == picture(plain, tmp_path)
    on = partial(run, "kerneldensity", INPUT=layer(POSITIONS))
    assert on(TEMPLATE=turned).grid == on(TEMPLATE=plain).grid


@pytest.mark.parametrize("kind", [np.int32, np.int64, np.float32, np.float64, np.array, Decimal])
def test_numbers_of_any_type(kind):
    numbers = {
        "NUGGET": 5000,
        "PARTIAL_SILL": 900,
        "RANGE": 300,
        "MAX_POINTS": 3,
        "MODEL": 2,
        "PIXEL_SIZE": 50,
    }
    options = {"INPUT": layer(POSITIONS, v=VALUES), "VALUE_FIELD": np.str_("v")}
    outcome = run("kriging", **options, **{name: kind(value) for name, value in numbers.items()})
    assert {name: outcome[f"{name}_USED"] for name in numbers} == numbers


@pytest.mark.parametrize(
    "time",
    [np.datetime64("2021-03-04", "ns"), datetime.datetime(2021, 3, 4), datetime.date(2021, 3, 4)],
)
def test_dates_flags_and_paths_of_any_type(tmp_path, time):
    points = layer(POSITIONS[:2], t=["2021-01-01", "2021-02-01"])
    parameters = {"INPUT": points, "TIME_FIELD": "t", "TIME": time, "ADAPTIVE": np.True_}
    results = processing.run(
        "heatfield:temporaldensity", {**parameters, "OUTPUT": tmp_path / "a.tif"}
    )
    assert results["TIME_USED"] == "2021-03-04"
    assert gdal.Open(str(tmp_path / "a.tif")).GetMetadataItem("HEATFIELD_ADAPTIVE") == "True"
