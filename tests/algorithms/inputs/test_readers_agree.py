"""The fast reader only gives the same answer sooner: every format, field type, gap and option."""

from itertools import product

import numpy as np
import pytest
from helpers import Log, cloud
from osgeo import ogr, osr
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsProcessingContext,
    QgsVectorLayer,
)

from heatfield.algorithms.inputs.layers import bulk
from heatfield.algorithms.inputs.layers.arithmetic import calculated
from heatfield.algorithms.inputs.points.columns import keep_numbers
from heatfield.algorithms.inputs.points.reading import read_records
from heatfield.algorithms.inputs.points.records import Column, TableSettings
from heatfield.algorithms.inputs.points.times import keep_times
from heatfield.algorithms.inputs.tables import expressions
from heatfield.algorithms.inputs.text.time_counts import TimeSettings
from heatfield.algorithms.runtime.run import Run
from heatfield.core.support.parallel import silent

COUNT = 200
POSITIONS = np.sort(cloud(COUNT, 2)[0], axis=0)
RANDOM = np.random.default_rng(0)
WHOLE = RANDOM.integers(-999, 999, COUNT)
SECONDS = RANDOM.integers(0, 10**9, COUNT)
CLOCKS = np.datetime64("1995-01-01") + SECONDS.astype("m8[s]")
ZONES = np.array([0, 22, -32, 4])[np.arange(COUNT) % 4]  # in quarter hours
# OGR's type, subtype and width; what is stored; and the numbers or microseconds that it means.
FIELDS = {
    "flag": (ogr.OFTInteger, ogr.OFSTBoolean, 0, WHOLE % 2, WHOLE % 2),
    "short": (ogr.OFTInteger, ogr.OFSTInt16, 0, WHOLE, WHOLE),
    "whole": (ogr.OFTInteger, 0, 0, WHOLE, WHOLE),
    "long": (ogr.OFTInteger64, 0, 0, WHOLE * 2**33, WHOLE * 2**33),
    "single": (ogr.OFTReal, ogr.OFSTFloat32, 0, WHOLE / 8, WHOLE / 8),
    "real": (ogr.OFTReal, 0, 0, WHOLE / 1000, WHOLE / 1000),
    "decimal": (ogr.OFTReal, 0, 9, WHOLE / 4, WHOLE / 4),
    "text": (
        ogr.OFTString,
        0,
        0,
        np.char.replace((WHOLE / 4).astype(str), "-", "\u2212"),
        WHOLE / 4,
    ),
    "code": (ogr.OFTString, 0, 8, WHOLE.astype(str), WHOLE),
    "day": (ogr.OFTDate, 0, 0, CLOCKS.astype("M8[D]").astype(str), CLOCKS.astype("M8[D]")),
    "clock": (ogr.OFTDateTime, 0, 0, CLOCKS.astype(str), CLOCKS),
    "zoned": (
        ogr.OFTDateTime,
        0,
        0,
        np.array(
            [
                f"{each}{'+-'[int(zone < 0)]}{abs(zone) // 4:02}:{zone % 4 * 15:02}"
                for each, zone in zip(CLOCKS, ZONES)
            ]
        ),
        CLOCKS - (15 * ZONES).astype("m8[m]"),
    ),
}
FORMATS = [
    ("GPKG", "gpkg", []),
    ("ESRI Shapefile", "shp", ["ENCODING=UTF-8"]),
    ("FlatGeobuf", "fgb", []),
    ("GeoJSON", "geojson", []),
    ("CSV", "csv", ["GEOMETRY=AS_WKT", "CREATE_CSVT=YES"]),
    ("Parquet", "parquet", []),
    ("Parquet", "parquet", ["GEOMETRY_ENCODING=WKT"]),
    ("Parquet", "parquet", ["GEOMETRY_ENCODING=GEOARROW"]),
    ("Parquet", "parquet", ["ROW_GROUP_SIZE=37"]),
    ("FlatGeobuf", "fgb", ["SPATIAL_INDEX=NO"]),
    ("SQLite", "sqlite", []),
]


def write(path, driver, options, has_gaps):
    """Gives which rows have their values. Every seventh lacks them, and the fifth its place."""
    placeless = 5 if has_gaps and (options or driver != "FlatGeobuf") else -1  # its index bars it
    dataset = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32633)
    table = dataset.CreateLayer("points", reference, ogr.wkbPoint, options)
    for name, (kind, subtype, width, _, _) in FIELDS.items():
        is_text = driver == "ESRI Shapefile" and kind == ogr.OFTDateTime
        field = ogr.FieldDefn(name, ogr.OFTString if is_text else kind)
        field.SetSubType(subtype)
        field.SetWidth(width)
        field.SetPrecision(2 if name == "decimal" else 0)
        table.CreateField(field)
    for row, position in enumerate(POSITIONS):
        feature = ogr.Feature(table.GetLayerDefn())
        if row != placeless:
            feature.SetGeometry(ogr.CreateGeometryFromWkt("POINT({} {})".format(*position)))
        for name, field in FIELDS.items() if not has_gaps or row % 7 else ():
            feature.SetField(name, str(field[3][row]))
        table.CreateFeature(feature)
    rows = np.arange(COUNT)
    return (rows % 7 > 0) & (rows != placeless) if has_gaps else rows >= 0


def read(source, name):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("heatfield:temporaldensity")
    run = Run(algorithm, {"INPUT": source}, QgsProcessingContext(), Log())
    is_time = FIELDS[name][4].dtype.kind == "M"
    columns = {"time" if is_time else "weight": Column("FIELD", name)}
    records = read_records(run.reporter, run.required("INPUT"), TableSettings({}), columns, silent)
    if is_time:
        keep_times(run.reporter, records, TimeSettings())
    else:
        keep_numbers(run.reporter, records, "weight")
    found = np.array([records.x, records.y, *records.columns.values()])
    return found[:, np.lexsort(found[1::-1])], dict(records.skipped)


@pytest.mark.parametrize("has_gaps", [False, True])
@pytest.mark.parametrize(("driver", "extension", "options"), FORMATS)
def test_both_readers_give_what_was_written(
    tmp_path, monkeypatch, driver, extension, options, has_gaps
):
    if ogr.GetDriverByName(driver) is None:
        pytest.skip(f"this GDAL has no {driver}")
    path = tmp_path / f"points.{extension}"
    is_whole = write(path, driver, options, has_gaps)
    for name, option in product(
        FIELDS, ["", "|layername=points", "|layerid=0", "|subset=whole > 0"]
    ):
        if "GEOMETRY_ENCODING=GEOARROW" in options and "subset" in option:
            continue  # QGIS itself shows nothing of filtered GeoArrow
        kept = is_whole & (WHOLE > 0) if "subset" in option else is_whole
        meant = FIELDS[name][4]
        meant = meant.astype("M8[us]").astype(np.int64) if meant.dtype.kind == "M" else meant
        found, skipped = read(f"{path}{option}", name)
        np.testing.assert_allclose(
            found, [*POSITIONS[kept].T, meant[kept]], 1e-15, err_msg=name + option
        )
        with monkeypatch.context() as patch:
            patch.setattr(bulk, "_is_available", lambda: False)
            safely, safely_skipped = read(f"{path}{option}", name)
        np.testing.assert_array_equal(found, safely, name + option)
        assert skipped == safely_skipped


def test_every_format_of_the_fast_reader_is_held():
    assert set(bulk._DRIVERS) <= {driver for driver, _, _ in FORMATS}


@pytest.mark.parametrize(("driver", "extension", "options"), FORMATS[:6])
def test_the_fast_reader_is_used(tmp_path, driver, extension, options):
    if ogr.GetDriverByName(driver) is None or not bulk._is_available():
        pytest.skip(f"this GDAL has no stream of {driver}")
    write(tmp_path / f"points.{extension}", driver, options, True)
    source = QgsVectorLayer(str(tmp_path / f"points.{extension}"))
    context = QgsExpressionContext()
    context.setFields(source.fields())
    for column in Column("FIELD", "whole"), Column("EXPRESSION", "2 * whole", True):
        assert bulk.read_batches(source, None, {"weight": column}, context) is not None
    source.setSubsetString("whole > 0")
    assert bulk.read_batches(source, None, {}, context) is not None or driver == "Parquet"


def read_raw(monkeypatch, source, columns, is_fast):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("heatfield:kerneldensity")
    run = Run(algorithm, {"INPUT": source}, QgsProcessingContext(), Log())
    with monkeypatch.context() as patch:
        if not is_fast:
            patch.setattr(bulk, "_is_available", lambda: False)
            patch.setattr(expressions, "fields_of", lambda *_: None)
        found = read_records(
            run.reporter, run.required("INPUT"), TableSettings({}), columns, silent
        )
    order = np.lexsort([found.y, found.x])
    return [each[order] for each in (found.x, *found.columns.values())]


FILTERS = [
    '"real" < 0.2 OR whole IS NULL',
    "code LIKE '1%' AND NOT flag = 1",
    "whole IN (SELECT 1) OR whole > 5",
    "day > '2005-01-01'",
    "day >= '2005/01/01' AND clock < '2015/06/01 12:00:00'",
    "fid < 50",
    "whole > 5000",
    "whole > 0 -- a remark",
    'SELECT * FROM "points" WHERE whole < 0',
]


@pytest.mark.parametrize(("driver", "extension", "options"), FORMATS[:5])
def test_both_readers_filter_alike(tmp_path, monkeypatch, driver, extension, options):
    path, counts = tmp_path / f"points.{extension}", set()
    write(path, driver, options, True)
    for condition, names in product(FILTERS, [[], ["real"], ["day", "text"]]):
        source = QgsVectorLayer(str(path))
        if source.setSubsetString(condition):
            columns = {name: Column("FIELD", name) for name in names}
            fast, safe = (read_raw(monkeypatch, source, columns, each) for each in (True, False))
            np.testing.assert_array_equal(fast[0], safe[0], condition)
            counts.add(len(fast[0]))
    assert len(counts) > 4


EXPRESSIONS = [
    "2.5",
    '-"REAL" * 2 + whole / 4 - short ^ 2',
    "whole / (short % 3) + whole // 7",
    "1 / (whole > 0) + real ^ 0.5",
    "sqrt(real) + ln(whole) - log10(decimal) + exp(real) + abs(whole)",
    "floor(decimal) + ceil(real) + round(decimal) + round(real, 2)",
    "round(whole, -1) + to_real(whole)",
    "long * long",
    "long * 4096 + 1 - long * 4096",
    "coalesce(whole, 7) + min(whole, 3) + max(real, 0, short)",
    "if(real, 1, 2) + if(whole > 0 AND NOT real >= 0.5 OR whole <= -900, whole, 0)",
    "CASE WHEN whole < -500 THEN 1 WHEN real * 1000 = whole THEN real END",
    "CASE WHEN real * 3 / 3 <> real THEN 5 WHEN whole IS NULL THEN 6 ELSE 7 END",
    "CASE WHEN code LIKE '1%' THEN 3 WHEN code IS NULL THEN 'none' ELSE length(text) END",
    "code * 2",
    "code + code",
    "to_int(text)",
    "whole || '.5'",
    "single = 0.125 OR flag",
    "whole > 0",
]


@pytest.mark.parametrize("extension", ["gpkg", "shp", "csv"])
def test_expressions_give_what_qgis_gives_by_feature(tmp_path, monkeypatch, extension):
    path = tmp_path / f"points.{extension}"
    driver, _, options = next(each for each in FORMATS if each[1] == extension)
    write(path, driver, ["GEOMETRY=AS_XY"] if extension == "csv" else options, True)
    for text in EXPRESSIONS:
        columns = {"weight": Column("EXPRESSION", text, True)}
        fast, safe = (read_raw(monkeypatch, str(path), columns, way)[1] for way in (True, False))
        assert len(fast) == COUNT - 1
        expected = [
            pytest.approx(each, rel=1e-12, nan_ok=True) if isinstance(each, float) else each
            for each in safe.tolist()
        ]
        assert fast.tolist() == expected, text


@pytest.mark.parametrize("text", [EXPRESSIONS[index] for index in (1, 4, 5, 9, 11)])
def test_plain_arithmetic_needs_no_row_from_qgis(text):
    columns = {name: np.array([4.0]) for name in ("whole", "short", "decimal")}
    columns.update(dict.fromkeys(["real", "REAL"], np.array([0.004])))
    assert np.isfinite(calculated(QgsExpression(text), columns, 1)).all()
