"""Each form that a table comes in gives the raster of the clean file."""

import zipfile

import numpy as np
import pytest
from helpers import UTM, Log, layer, run
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from heatfield.algorithms.inputs.tables import archive

ROWS = [(-3.5, 40.25, 1234.5), (-3.75, 40.5, 2.25), (-3.2625, 40.375, 700.0)]
NAMES = ["Cañada", "Bé", "C"]


def text(header="name,lon,lat,w", row="{n},{x},{y},{w}"):
    rows = [row.format(n=n, x=x, y=y, w=w) for n, (x, y, w) in zip(NAMES, ROWS)]
    return "\n".join([header, *rows, ""])


def angles(marks):
    rows = ["3{0}30{1}0{2}W;40{0}15{1}N;1234.5", "W 3{0}45{1};N40{0}30{1}00{2};2.25"]
    return "\n".join(["lon;lat;w", *rows, "-3{0}15{1}45,0{2};40{0} 22{1} 30{2} N;700"]).format(
        *marks
    )


CLEAN = text()
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "unmarked utf-16": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "cp1251": text("имя,Долгота,Широта,w", "я,{x},{y},{w}").encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bar": CLEAN.replace(",", "|"),
    "tab.tab": CLEAN.replace(",", "\t"),
    "tab.txt": CLEAN.replace(",", "\t"),
    "tab.tsv": CLEAN.replace(",", "\t"),
    "spaces.txt": CLEAN.replace(",", "  "),
    "sep": "sep=;\n" + CLEAN.replace(",", ";"),
    "line breaks": text(row='"{n}\nsaid ""so"", twice",{x},{y},{w}'),
    "title": "Sites, by weight\nSource: survey 2020\n\n" + CLEAN,
    "empty rows and columns": ",,,,,\n" + text(",name,,lon,lat,w,", ",{n},,{x},{y},{w},\n,,,,,,\n"),
    "total": CLEAN + "Total,,,1936.75\n",
    "total of all": CLEAN + "TOTAL:,-10.5125,121.125,1936.75\n\n",
    "wide": text("".join(f"c{i}," for i in range(600)) + "lon,lat,w", "," * 600 + "{x},{y},{w}"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": text(row='{n},{x},{y},"{w:,}"'),
    "minus": CLEAN.replace("-", "\u2212"),
    "brackets": text(row="{n},({x}),{y},{w}").replace("-", ""),
    "trailing minus": text(row="{n},{x}-,{y},{w}").replace(",-", ","),
    "full-width digits": CLEAN.replace("3", "\uff13"),
    "dms": angles("°'\""),
    "dms with primes": angles("º\u2032\u2033"),
    "dms with curls": angles(["°", "\u2019", "\u2019\u2019"]),
    "wkt": text("WKT,w", "POINT ({x} {y}),{w}"),
    "pair": text("Location,w", '"({y}, {x})",{w}'),
    "pair over projected": text("X Coordinate,Y Coordinate,w,Location", '1,2,{w},"({y}, {x})"'),
    "degrees over projected": text("easting,northing,LAT,LNG,W", "500,600,{y},{x},{w}"),
    "start over end": text("elon,elat,slon,slat,w", "1,2,{x},{y},{w}"),
    **{
        names: text(f"{names},w", "{x},{y},{w}")
        for names in (
            "Longitud,Latitud",
            "decimalLongitude,decimalLatitude",
            "location-long,location-lat",
            "Longitude (°E),Latitude (°N)",
        )
    },
}


def write(folder, content, name="table.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def zipped(folder, members):
    with zipfile.ZipFile(folder / "table.zip", "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return folder / "table.zip"


def density(source, algorithm="kerneldensity", **settings):
    weight = {} if "WEIGHT_EXPRESSION" in settings else {"WEIGHT_FIELD": "w"}
    return run(algorithm, INPUT=source, RADIUS=20_000, PIXEL_SIZE=2000, **weight, **settings)


def points(source, **settings):
    outcome = run("pointsfromtable", INPUT=source, **settings)
    output = outcome["OUTPUT"]
    return (QgsVectorLayer(output) if isinstance(output, str) else output), outcome


@pytest.fixture(scope="module")
def clean():
    source = layer([row[:2] for row in ROWS], "EPSG:4326", w=[row[2] for row in ROWS])
    return density(source).values


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_raster(form, clean, tmp_path):
    outcome = density(write(tmp_path, FORMS[form], form if "." in form else "table.csv"))
    np.testing.assert_allclose(outcome.values, clean, rtol=1e-6)
    assert outcome["POINTS_SKIPPED"] == 0


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("cp1252", "cp1252 is assumed"),
        ("title", "2 rows above the header"),
        ("total", "total row"),
        ("start over end", "the start is taken"),
        ("bar", "separated by bars"),
    ],
)
def test_what_was_detected_is_logged(form, note, tmp_path):
    assert note in density(write(tmp_path, FORMS[form])).log.notes


@pytest.mark.parametrize("member", ["a.csv", "data/ä.tsv"])
def test_zip(member, clean, tmp_path):
    members = {member: CLEAN, "__MACOSX/._a.csv": "x", "README.txt": "x"}
    np.testing.assert_array_equal(density(zipped(tmp_path, members)).values, clean)


def workbook(path):
    dataset = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    dataset.CreateLayer("Notes").CreateField(ogr.FieldDefn("Nothing here"))
    sheet = dataset.CreateLayer("Sites")
    kinds = {"lon": ogr.OFTReal, "lat": ogr.OFTReal, "w": ogr.OFTReal, "day": ogr.OFTDate}
    for name, kind in {**kinds, "code": ogr.OFTString}.items():
        sheet.CreateField(ogr.FieldDefn(name, kind))
    for row in ROWS:
        feature = ogr.Feature(sheet.GetLayerDefn())
        for index, value in enumerate([*row, "2020/03/04", "007"]):
            feature.SetField(index, value)
        sheet.CreateFeature(feature)
    return path


@pytest.mark.parametrize("name", ["table.xlsx", "table.ods"])
def test_workbook(name, clean, tmp_path):
    path = workbook(tmp_path / name)
    loaded = QgsVectorLayer(f"{path}|layername=Sites")
    for source in (path, zipped(tmp_path, {name: path.read_bytes()}), loaded):
        np.testing.assert_array_equal(density(source).values, clean)
    feature = next(points(path)[0].getFeatures())
    assert feature.attributes() == [*ROWS[0], QDate(2020, 3, 4), "007"]
    density(path, "temporaldensity", TIME_FIELD="day", TIME_BANDWIDTH=1)


def test_a_decimal_comma_leaves_number_cells_alone(clean, tmp_path):
    assert np.array_equal(density(workbook(tmp_path / "a.xlsx"), DECIMAL_SEPARATOR=2).values, clean)


def test_loaded_tables(clean, tmp_path):
    path = write(tmp_path, FORMS["title"])
    delimited = QgsVectorLayer(f"{path.as_uri()}?type=csv&geomType=none", "t", "delimitedtext")
    memory = layer([None] * 3, kind="None", **dict(zip(["slon", "slat", "w"], zip(*ROWS))))
    for source in (QgsVectorLayer(str(path)), delimited, memory):
        np.testing.assert_array_equal(density(source).values, clean)
        assert points(source)[1]["POINTS_USED"] == 3
    filtered = QgsVectorLayer(str(write(tmp_path, CLEAN, "other.csv")))
    filtered.setSubsetString("name <> 'C'")
    assert density(filtered)["POINTS_USED"] == 2


def test_expressions_see_numbers(clean, tmp_path):
    path = write(tmp_path, FORMS["decimal commas"])
    outcome = density(path, WEIGHT_EXPRESSION="if($y > 0, (W + w) / 2, 0)")
    np.testing.assert_array_equal(outcome.values, clean)
    timed = density(path, "temporaldensity", TIME_EXPRESSION="make_date(2000 + floor(w), 1, 1)")
    assert timed["POINTS_USED"] == 3


@pytest.mark.parametrize(
    "names", ["X Coordinate,Y Coordinate", "location_easting_osgr,location_northing_osgr", "X,Y"]
)
def test_projected_columns_need_a_crs(names, tmp_path):
    path = write(tmp_path, f"{names}\n500000,5000000\n500100,5000100\n")
    assert "set CRS" in points(path)[1].log.warnings
    result, outcome = points(path, CRS=UTM)
    assert (result.crs().authid(), outcome.log.warnings) == (UTM, "")


def test_named_columns_and_encoding(tmp_path):
    path = write(tmp_path, "Title\nb;a;имя\n2;1;я\n".encode("koi8-r"))
    feature = next(points(path, X_FIELD="A", Y_FIELD="B", ENCODING="koi8-r")[0].getFeatures())
    assert (feature.geometry().asWkt(), feature["имя"]) == ("Point (1 2)", "я")


def test_fields_are_typed(tmp_path):
    content = (
        "lon;lat;code;n;v;day;t;;FID\n1,125;2;007;1;1.234,5;2020-01-02;NA;;1\n3;4;12;NA;2;;x;;1\n"
    )
    result, _ = points(write(tmp_path, content), OUTPUT=tmp_path / "points.gpkg")
    expected = [1.125, 2, "007", 1, 1234.5, QDate(2020, 1, 2), "NA", 1]
    assert next(result.getFeatures()).attributes()[1:] == expected


def test_only_dates_that_show_their_order_are_typed(tmp_path):
    result, _ = points(write(tmp_path, "lon,lat,a,b,c\n1,2,14.03.2020,3/14/2020,01/02/2020\n"))
    day = QDate(2020, 3, 14)
    assert next(result.getFeatures()).attributes()[2:] == [day, day, "01/02/2020"]


@pytest.mark.parametrize(
    "clock", ["T03:30:00Z", "T04:30+01:00", "T09:00:00+0530", " 00:30:00.0-03"]
)
def test_every_iso_zone_is_typed(clock, tmp_path):
    result, _ = points(write(tmp_path, f"lon,lat,time,code\n1,2,2020-01-02{clock},2020-01-02-05\n"))
    moment = QDateTime(QDate(2020, 1, 2), QTime(3, 30), Qt.TimeSpec.UTC)
    assert next(result.getFeatures()).attributes()[2:] == [moment, "2020-01-02-05"]


def test_one_broken_byte_leaves_the_text_utf8(tmp_path):
    result, outcome = points(write(tmp_path, CLEAN.encode() + b"\xeb,1,2,3\n"))
    assert next(result.getFeatures())["name"] == NAMES[0]
    assert "broken letters" in outcome.log.warnings


def test_bad_rows_are_counted_by_cause(clean, tmp_path):
    outcome = density(
        write(tmp_path, CLEAN + "a,b,1,2,3\nd,NA,NA,1\ne,1,north,1\nTotal,-3.5,40,\n")
    )
    np.testing.assert_array_equal(outcome.values, clean)
    for cause in ("more cells", "missing longitude", "non-numeric latitude", "missing weight"):
        assert f"1 with {cause}" in outcome.log.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('lon,lat,w\n1,2,"1,234"\n', "set DECIMAL_SEPARATOR"),
        ("home_lon,home_lat,work_lon,work_lat,w\n1,2,3,4,5\n", "Are the positions in"),
        ("a,b,w\n1,2,3\n", "set X_FIELD and Y_FIELD"),
        ('lon,lat,w\n1,2,3\n1,2,"3\n1,2,3\n', "Line 3 .* quote"),
        ('lon,lat,w\n1,2,"3\n1,2,3\n1,2,"3"\n', "Line 2 .* quote"),
        ('wkt,w\n"LINESTRING (1 2, 3 4)",1\n', "Centroids"),
        ("", "is empty"),
    ],
)
def test_refusals_name_the_cause(content, message, tmp_path):
    for algorithm in (density, points):
        with pytest.raises(QgsProcessingException, match=message):
            algorithm(write(tmp_path, content))


def test_two_tables_in_a_zip(tmp_path):
    with pytest.raises(QgsProcessingException, match="holds 2 tables"):
        density(zipped(tmp_path, {"a.csv": CLEAN, "b.csv": CLEAN}))
    with pytest.raises(QgsProcessingException, match=r"holds 31 tables .*29\.csv and more"):
        density(zipped(tmp_path, {f"{number:02}.csv": CLEAN for number in range(31)}))


def refused(path, message):
    with pytest.raises(QgsProcessingException, match=message):
        density(path)


def test_limit_on_a_line(tmp_path):
    refused(write(tmp_path, CLEAN + "x" * 3_000_000 + "\n"), "line of 3,000,000 characters")


@pytest.mark.parametrize("name", ["table.zip", "table.xlsx", "table.ods"])
def test_limit_on_the_unpacked_size(name, tmp_path):
    with zipfile.ZipFile(tmp_path / name, "w") as file:
        file.writestr("a.csv", CLEAN)
        file.infolist()[0].file_size = archive.LARGEST_UNPACKED + 10**9
    refused(tmp_path / name, "unpacks to 3,000 MB")


def test_cancelling_stops_the_reading(tmp_path):
    log = Log()
    log.progressChanged.connect(log.cancel)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        density(write(tmp_path, "lon,lat,w\n" + "1.5,2.5,3\n" * 200_000), log=log)


def test_published_tornado_file(shared_data):
    path = shared_data("spc_1950-2022_torn.csv.zip")
    outcome = run("kerneldensity", INPUT=path, RADIUS=200, PIXEL_SIZE=50, UNITS=2)
    assert outcome["POINTS_USED"] + outcome["POINTS_SKIPPED"] == 70_037
    assert "129" in outcome.log.warnings
    assert "(0, 0)" in outcome.log.warnings
