"""The same points, however their file is wrapped, named, spelled or divided into layers."""

import bz2
import gzip
import json
import lzma
import re
import shutil
import zipfile
from functools import partial

import numpy as np
import pytest
from conftest import CASES
from helpers import UTM, box, cloud, layer, run, save
from osgeo import gdal, osr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate
from test_tables import points, write, zipped

ROWS = np.loadtxt(CASES / "no_header.txt")
TEXT = "lon,lat,z\n" + "".join(f"{x},{y},{z}\n" for x, y, z in ROWS)
RECORDS = [{"lon": x, "lat": y, "z": z} for x, y, z in ROWS.tolist()]
BARE = TEXT.partition("\n")[2]
density = partial(run, "kerneldensity", RADIUS=900, PIXEL_SIZE=100)


def assert_same_points(source, rows=ROWS, **options):
    outcome = density(INPUT=source, **options)
    expected = density(INPUT=layer(rows[:, :2], "EPSG:4326"))
    assert (outcome["POINTS_USED"], outcome["POINTS_SKIPPED"]) == (len(rows), 0)
    np.testing.assert_array_equal(outcome.values, expected.values)
    return outcome.log


def refusal(source, **options):
    with pytest.raises(QgsProcessingException) as caught:
        density(INPUT=source, **options)
    assert "Traceback" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    "name",
    [
        "samples.xyz",
        "titled.csv.gz",
        "records.json",
        "old_workbook.xls",
        "track_only.gpx",
        "nested_folders.kml",
    ],
)
def test_the_cases(name):
    assert not assert_same_points(CASES / name).warnings


FORMS = {
    "a.dat": TEXT,
    "no_ending": TEXT,
    "a.xls": TEXT.replace(",", "\t"),
    "a.log": "# " + TEXT.replace(",", " "),
    "a.csv.bz2": bz2.compress(TEXT.encode()),
    "a.xz": lzma.compress(TEXT.encode("utf-16")),
    "packed.csv": gzip.compress(TEXT.encode()),
    "a.json.gz": gzip.compress(json.dumps(RECORDS).encode()),
    "lines.jsonl": "\n".join(map(json.dumps, RECORDS)),
    "json.txt": json.dumps({"tags": [{"a": 1}], "data": {"stations": RECORDS}}),
    "by_id.json": json.dumps(dict(enumerate(RECORDS))),
    "columns.json": json.dumps(dict(zip(["lon", "lat"], ROWS.T.tolist()))),
    "lists.json": json.dumps([["lon", "lat", "z"], *ROWS.tolist()]),
    "portal.json": json.dumps(
        {
            "meta": {"view": {"columns": [{"name": key} for key in RECORDS[0]]}},
            "data": ROWS.tolist(),
        }
    ),
    "nested.json": json.dumps([{"place": each, "open": True, "note": None} for each in RECORDS]),
    "shapes.json": json.dumps(
        [{"at": {"type": "Point", "coordinates": row[:2]}} for row in ROWS.tolist()]
    ),
    "stray quote.csv": "n," + TEXT.replace("\n1", '\n"a,1', 2).replace("\n1", '\n"b",1'),
    "last stray quote.csv": "n," + TEXT.replace("\n1", '\n"a,1', 1).replace("\n1", "\nb,1"),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_table_is_known_by_its_content(tmp_path, name):
    path = write(tmp_path, FORMS[name], name)
    assert_same_points(path)
    assert_same_points(zipped(tmp_path, {f"export/{name}": FORMS[name], "export/README": "a"}))
    assert points(path)[0].featureCount() == 12


def test_workbooks_under_other_names(tmp_path):
    assert (
        density(INPUT=shutil.copy(CASES / "dates_from_1904.xlsx", tmp_path / "a.csv"))[
            "POINTS_USED"
        ]
        == 8
    )
    feature = next(points(shutil.copy(CASES / "old_workbook.xls", tmp_path / "a"))[0].getFeatures())
    assert feature.attributes() == [*ROWS[0], QDate(2023, 1, 3)]


def test_text_that_looks_like_a_date_cell_is_not_moved_from_1904(tmp_path):
    with zipfile.ZipFile(CASES / "dates_from_1904.xlsx") as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    first = re.findall(r"<t[^>]*>([^<]*)</t>", parts["xl/sharedStrings.xml"])[5]
    parts["xl/sharedStrings.xml"] = parts["xl/sharedStrings.xml"].replace(
        f">{first}<", ">2001/02/03<"
    )
    feature = next(points(zipped(tmp_path, parts))[0].getFeatures())
    assert (feature[0], feature["date"]) == ("2001/02/03", QDate(2023, 1, 5))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", json.dumps(RECORDS)[:-9], "not valid JSON"),
        ("a.json", '{"error": "no such data set"}', "no list of records"),
        ("a.json", "[" * 100_000, "not valid JSON"),
        ("a.csv.gz", gzip.compress(TEXT.encode())[:-20], "check that the file is whole"),
        ("a.csv", "<!DOCTYPE html>\n<html>", "web page"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "save it as"),
        ("a.bin", bytes(range(256)), "could not be opened"),
    ],
    ids=range(7),
)
def test_what_is_no_table(tmp_path, name, content, words):
    assert words in refusal(write(tmp_path, content, name))


@pytest.mark.parametrize(
    "content",
    [
        None,
        BARE,
        "Wells\n" + BARE.replace(",", ";").replace(".", ","),
        BARE.replace(",", " ").replace(".", ","),
        BARE.replace("\n", ",dry well\n"),
    ],
    ids=range(5),
)
def test_no_header(tmp_path, content):
    path = write(tmp_path, content) if content else CASES / "no_header.txt"
    assert re.search('no header.*field_1 = "11.28537", field_2 = "46.5139.*X_FIELD', refusal(path))
    assert_same_points(path, X_FIELD="field_1", Y_FIELD="field_2", CRS="EPSG:4326")


def test_a_header_with_years_is_a_header(tmp_path):
    path = write(tmp_path, "a,b,2020\n" + BARE)
    assert 'choose from "a", "b", "2020"' in refusal(path)


@pytest.mark.parametrize(
    ("name", "first"),
    [("chinese_names.csv", (121.00975, 23.99665)), ("german_names.csv", (8.99301, 48.76486))],
)
def test_national_cases(name, first):
    found, outcome = points(CASES / name)
    assert tuple(next(found.getFeatures()).geometry().asPoint()) == first
    assert (found.crs().authid(), outcome.log.warnings) == ("EPSG:4326", "")


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("經度,緯度,規模", "big5"),
        ("经度,纬度,数值", "gbk"),
        ("経度,緯度,震度", "shift_jis"),
        ("経度,緯度,震度", "euc_jp"),
        ("경도,위도,값", "cp949"),
        ("lon,lat,亜鉛", "shift_jis"),
        ("lon,lat,çinko değeri", "cp1254"),
        ("Boylam,Enlem,z", "cp1254"),
        ("Długość,Szerokość,z", "cp1250"),
        ("Γεωγραφικό μήκος,Γεωγραφικό πλάτος,z", "cp1253"),
        ("خط الطول,خط العرض,z", "cp1256"),
        ("ลองจิจูด,ละติจูด,z", "cp874"),
        ("Kinh độ,Vĩ độ,z", "utf-8"),
        ("X_WGS84,Y_WGS84,z", "utf-8"),
    ],
)
def test_national_names(tmp_path, header, encoding):
    path = write(tmp_path, f"{header}\n{BARE}".encode(encoding))
    assert_same_points(path)
    assert density(INPUT=path, WEIGHT_FIELD=header.split(",")[2])["POINTS_USED"] == 12


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("東京都しんじゅく区", "cp932"),
        ("서울특별시 종로구", "cp949"),
        ("北京市朝阳区建国路", "gbk"),
        ("臺北市信義區松仁路", "big5"),
        ("Дмитровское шоссе", "cp1251"),
        ("Estação", "cp1252"),
        ("Búðá við Hlíðá", "cp1252"),
    ],
)
def test_the_script_tells_the_code_page(tmp_path, text, encoding):
    path = write(tmp_path, f"lon,lat,name\n1,2,{text}\n".encode(encoding))
    assert next(points(path)[0].getFeatures())["name"] == text


def test_garbled_names_point_to_the_encoding(tmp_path):
    path = write(tmp_path, f"ալֆա,բետա,z\n{BARE}".encode().replace(b"\xd5", b"\xe0"))
    assert "set ENCODING" in refusal(path)


def test_x_and_y_in_degrees():
    path = CASES / "xy_in_degrees.csv"
    assert re.search(
        "look like degrees.*set CRS.*to EPSG:4326", run("kerneldensity", INPUT=path).log.warnings
    )
    assert not assert_same_points(path, CRS="EPSG:4326").warnings


def test_scaled_degrees(tmp_path):
    path = CASES / "scaled_degrees.csv"
    assert re.search(r"times 100,000.*\(2.91729, 47.49375\), divide", refusal(path))
    divided = re.sub(r",(\d+)", lambda cell: f",{int(cell[1]) / 100_000}", path.read_text())
    assert not density(INPUT=write(tmp_path, divided)).log.warnings
    assert density(INPUT=path, CRS=UTM)["POINTS_USED"] == 6


def test_swapped_columns_can_be_swapped_back(tmp_path):
    path = write(tmp_path, "lon,lat\n37.7,-122.4\n37.71,-122.41\n")
    assert "X_FIELD and Y_FIELD" in refusal(path)
    assert density(INPUT=path, X_FIELD="lat", Y_FIELD="lon").grid.north < 38


@pytest.mark.parametrize(
    "words", [("TRUE", "FALSE"), ("Yes", "no"), ("Y", "N"), ("t", "f"), ("Ja", "Nein")]
)
def test_true_and_false(tmp_path, words):
    text = (CASES / "true_false.csv").read_text()
    flags = [line.endswith("TRUE") for line in text.splitlines()[1:]]
    path = write(tmp_path, text.replace("TRUE", words[0]).replace("FALSE", words[1]) + "1,2,\n")
    outcome = density(INPUT=path, WEIGHT_FIELD="flag", OUTPUT_VALUE=3)
    assert outcome.values.sum() == pytest.approx(sum(flags), rel=1e-3)
    assert (outcome["POINTS_USED"], outcome["POINTS_SKIPPED"]) == (12, 1)


@pytest.mark.parametrize(
    ("cells", "used"),
    [(["3", "no", "1"], 2), (["1", "F", "M"], 1), (["1", "NO", "SE", "DK", "FI"], 1)],
)
def test_a_word_among_other_things_is_no_flag(cells, used):
    source = layer(cloud(len(cells))[0], w=cells)
    assert density(INPUT=source, WEIGHT_FIELD="w")["POINTS_USED"] == used


def test_a_prj_beside_a_table(tmp_path):
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32633)
    reference.MorphToESRI()
    text, projection = "x,y\n500000,5000000\n", reference.ExportToWkt()
    path = write(tmp_path, text)
    write(tmp_path, projection, "table.prj")
    for source in (
        path,
        QgsVectorLayer(str(path)),
        zipped(tmp_path, {"a/b.csv": text, "a/b.prj": projection}),
    ):
        found, outcome = points(source)
        assert (found.crs().authid(), outcome.log.warnings) == (UTM, "")
    assert points(path, CRS="EPSG:32634")[0].crs().authid() == "EPSG:32634"
    assert "write over INPUT" in refusal(
        path, TARGET_CRS="EPSG:4326", OUTPUT=tmp_path / "table.asc"
    )
    assert_same_points(write(tmp_path, TEXT))
    write(tmp_path, "nonsense", "table.prj")
    assert "cannot be read" in points(path)[1].log.warnings


def test_a_track_comes_before_its_waypoints():
    path = CASES / "track_and_waypoints.gpx"
    cure = assert_same_points(path).warnings.partition("such as ")[2].strip()
    assert density(INPUT=cure)["POINTS_USED"] == 2


def test_the_first_layer_with_points_and_the_others_named(tmp_path):
    path = str(shutil.copy(CASES / "two_layers.gpkg", tmp_path))
    warnings = assert_same_points(path, ROWS[:3]).warnings
    assert re.search('Only the layer "Spring".*not "Summer"', warnings)
    assert not assert_same_points(warnings.partition("such as ")[2].strip(), ROWS[3:]).warnings
    mixed = save(
        layer([f"POLYGON{box(11, 46, 12, 47)}"], "EPSG:4326", "Polygon"), tmp_path / "a.gpkg"
    )
    gdal.VectorTranslate(mixed, path, accessMode="update", layers=["Summer"])
    assert not assert_same_points(mixed, ROWS[3:]).warnings
    assert_same_points(QgsProcessingFeatureSourceDefinition(mixed, False, 2), ROWS[3:5])
    gdal.VectorTranslate(path, mixed, accessMode="update", layers=["a"])
    assert density(INPUT=mixed, MASK=path).grid.north >= 47


def test_a_layer_that_was_picked_stays():
    path = str(CASES / "track_and_waypoints.gpx")
    picked = QgsProject.instance().addMapLayer(QgsVectorLayer(path))
    for source in (picked, picked.id(), f"{path}|layername=waypoints"):
        outcome = density(INPUT=source)
        assert (outcome["POINTS_USED"], outcome.log.warnings) == (2, "")
    QgsProject.instance().removeAllMapLayers()


def test_a_kml_s_folders_keep_their_fields_and_its_lines_are_counted(tmp_path):
    data = '<Placemark><ExtendedData><Data name="w"><value>2</value></Data></ExtendedData>'
    line = "<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"
    text = (CASES / "nested_folders.kml").read_text().replace("<Placemark>", data)
    path = write(tmp_path, text.replace("</Folder>", line + "</Folder>", 1), "a.kml")
    assert "1 placemark with" in assert_same_points(path).warnings
    outcome = density(INPUT=path, WEIGHT_EXPRESSION="w * (folder = 'Spring')", OUTPUT_VALUE=3)
    assert outcome.values.sum() == pytest.approx(6, rel=1e-3)
    assert_same_points(zipped(tmp_path, {"doc.kml": text}).rename(tmp_path / "a.kmz"))
    with pytest.raises(QgsProcessingException, match="write over INPUT"):
        run("idw", INPUT=path, VALUE_FIELD="w", OUTPUT_RESIDUALS=path)


@pytest.mark.parametrize(
    "name", ["a.shp", "a.gpkg", "a.geojson", "a.json", "a.kml", "a.tab", "a.gpx"]
)
def test_layers_in_a_zip_s_folders_or_compressed(tmp_path, name):
    folder = tmp_path / "all" / "data set"
    folder.mkdir(parents=True)
    source = save(layer(ROWS[:, :2], "EPSG:4326", name=["a"] * 12), tmp_path / "source.gpkg")
    gdal.VectorTranslate(str(folder / name), source, format="GeoJSON" if "json" in name else None)
    packed = gzip.compress((folder / name).read_bytes())
    if name == "a.shp":
        save(layer(["LINESTRING(1 2,3 4)"], kind="LineString"), folder / "0 roads.shp")
    elif name != "a.tab":
        assert_same_points(write(tmp_path, packed, f"{name}.gz"))
    outcome = density(INPUT=shutil.make_archive(str(tmp_path / "b"), "zip", tmp_path / "all"))
    assert (outcome["POINTS_USED"], outcome.log.warnings) == (12, "")


def test_the_cure_for_a_zip_with_two_layers(tmp_path):
    for name, rows in (("a", ROWS[:3]), ("b", ROWS[3:])):
        (tmp_path / "all" / name).mkdir(parents=True)
        save(layer(rows[:, :2], "EPSG:4326"), tmp_path / "all" / name / f"{name}.shp")
    outcome = density(INPUT=shutil.make_archive(str(tmp_path / "c"), "zip", tmp_path / "all"))
    other = density(INPUT=outcome.log.warnings.partition("such as ")[2].strip())
    assert {outcome["POINTS_USED"], other["POINTS_USED"]} == {3, 9}


def test_an_open_quote_after_a_space_is_a_letter(tmp_path):
    path = tmp_path / "stations.csv"
    path.write_text('name;lon;lat\na;11.1;46.1\n "Variante;11.2;46.2\nc;11.3;46.3\n')
    assert run("pointsfromtable", INPUT=path)["POINTS_USED"] == 3


def test_a_row_that_a_misplaced_quote_shifts_is_skipped(tmp_path):
    path = tmp_path / "libraries.csv"
    path.write_text('closed,seats,lon,lat,note\nnever,5,11.1,46.1,\n""2,4th"",76,11.2,46.2,\n')
    outcome = run("pointsfromtable", INPUT=path)
    assert outcome["POINTS_USED"] == 1
    assert "a misplaced quote" in outcome.log.warnings


def test_json_in_a_code_page(tmp_path):
    path = tmp_path / "metro.json"
    path.write_text('[{"name": "Китай-город", "lon": 37.63, "lat": 55.75}]', "cp1251")
    (feature,) = run("pointsfromtable", INPUT=path)["OUTPUT"].getFeatures()
    assert feature["name"] == "Китай-город"
