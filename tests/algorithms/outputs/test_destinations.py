"""A run's destinations are checked against each other and every input, before the work."""

import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import processing
import pytest
from helpers import Log, cloud, layer, read, run, save
from osgeo import gdal
from qgis.core import (
    QgsExpression,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from heatfield.algorithms.runtime import delivery

POSITIONS, VALUES = cloud(30)
idw = partial(run, "idw", VALUE_FIELD="v", PIXEL_SIZE=50)


@pytest.fixture
def points():
    yield layer(POSITIONS, v=VALUES)
    QgsProject.instance().removeAllMapLayers()


def table(provider, path, name):
    return f"{provider}:dbname='{path}' table=\"{name}\" (geom)"


def tables(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
    return {each.GetName(): each.GetFeatureCount() for each in layers}


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def assert_refused(folder, words, call=idw, **parameters):
    before, log = snapshot(folder), Log()
    with pytest.raises(QgsProcessingException, match=words):
        call(log, **parameters)
    assert "Points used" not in log.notes
    after = snapshot(folder)
    assert {path: after.get(path) for path in before} == before
    assert all(path.name.endswith(("-wal", "-shm")) for path in after.keys() - before.keys())


@pytest.fixture
def spatialite(points, tmp_path):
    path, source = tmp_path / "a.sqlite", save(points, tmp_path / "samples.gpkg")
    options = ["SPATIALITE=YES"]
    gdal.VectorTranslate(str(path), source, format="SQLite", datasetCreationOptions=options)
    return path


@pytest.mark.parametrize("reader", ["spatialite", "ogr", "path"])
@pytest.mark.parametrize("writer", ["spatialite", "ogr", "file", "part"])
def test_the_input_s_own_spatialite_table(spatialite, tmp_path, reader, writer):
    source = {
        "spatialite": lambda: QgsVectorLayer(table("", spatialite, "samples")[1:], "", reader),
        "ogr": lambda: QgsVectorLayer(f"{spatialite}|layername=samples"),
        "path": lambda: spatialite,
    }[reader]()
    target = {"file": spatialite, "part": f"{spatialite}|layername=samples"}.get(writer)
    target = target or table(writer, spatialite, "Samples")
    assert_refused(tmp_path, "write over INPUT", INPUT=source, OUTPUT_RESIDUALS=target)


@pytest.mark.parametrize("writer", ["spatialite", "ogr"])
def test_another_table_beside_the_input_is_welcome_again_and_again(spatialite, writer):
    for _ in range(2):
        idw(INPUT=spatialite, OUTPUT_RESIDUALS=table(writer, spatialite, "errors"))
    assert tables(spatialite) == {"samples": 30, "errors": 30}


def test_what_an_input_is_made_from_is_an_input_too(points, tmp_path):
    shapes, joined = save(points, tmp_path / "a.shp"), save(points, tmp_path / "joined.gpkg")
    raster = idw(INPUT=points, OUTPUT=tmp_path / "b.tif")["OUTPUT"]
    gdal.BuildVRT(str(tmp_path / "b.vrt"), [raster])
    gdal.Translate(str(tmp_path / "c.dat"), raster, format="ENVI")
    other, join = QgsVectorLayer(joined), QgsVectorLayerJoinInfo()
    join.setJoinLayer(other)
    join.setJoinFieldName("v")
    join.setTargetFieldName("v")
    points.addJoin(join)
    for words, parameters in [
        ("INPUT", {"INPUT": shapes, "OUTPUT_RESIDUALS": tmp_path / "a.dbf"}),
        ("INPUT", {"INPUT": shapes, "OUTPUT_RESIDUALS": table("ogr", shapes, "other")}),
        ("INPUT", {"INPUT": joined, "OUTPUT_RESIDUALS": f"ogr:{joined}"}),
        ("INPUT", {"OUTPUT_RESIDUALS": joined}),
        ("TEMPLATE", {"TEMPLATE": tmp_path / "b.vrt", "OUTPUT": raster}),
        ("TEMPLATE", {"TEMPLATE": tmp_path / "c.dat", "OUTPUT": tmp_path / "c.bil"}),
    ]:
        assert_refused(tmp_path, f"write over {words}", **{"INPUT": points, **parameters})


@pytest.mark.parametrize("form", ["ogr:dbname='{}' table=\"errors\" (geom)", "{}|layername=errors"])
def test_a_raster_and_a_table_in_one_geopackage(points, tmp_path, form):
    path, loaded = tmp_path / "both.gpkg", []
    for count in (30, 20):
        points = layer(POSITIONS[:count], v=VALUES[:count])
        outcome = idw(INPUT=points, OUTPUT=path, OUTPUT_RESIDUALS=form.format(path))
        assert tables(path) == {"errors": count}
        np.testing.assert_array_equal(read(path), idw(INPUT=points).values)
        loaded += [QgsVectorLayer(outcome["OUTPUT_RESIDUALS"]), QgsRasterLayer(str(path))]
        assert all(each.isValid() for each in loaded)
    assert_refused(tmp_path, "other layers such as errors", INPUT=points, OUTPUT=path)
    target = table("ogr", path, "both")
    assert_refused(tmp_path, "over the raster", INPUT=points, OUTPUT_RESIDUALS=target)


@pytest.mark.parametrize("named", ["OUTPUT_RESIDUALS", "OUTPUT_TARGETS"])
def test_a_table_joins_the_file_of_another_output_in_any_order(points, tmp_path, named):
    outputs = dict.fromkeys(("OUTPUT_RESIDUALS", "OUTPUT_TARGETS"), tmp_path / "a.gpkg")
    outputs[named] = f"{tmp_path / 'a.gpkg'}|layername=more"
    idw(INPUT=points, TARGETS=points, **outputs)
    assert tables(tmp_path / "a.gpkg") == {"a": 30, "more": 30}


def test_inputs_behind_a_folder_a_query_and_a_mosaic(points, spatialite, tmp_path):
    shapefile, package = save(points, tmp_path / "b.shp"), save(points, tmp_path / "c.gpkg")
    query = QgsVectorLayer(f"?layer=ogr:{package}:e&query=select * from e", "query", "virtual")
    for source, target in (f"{tmp_path}|layername=b", shapefile), (query, package):
        assert_refused(tmp_path, "write over INPUT", INPUT=source, OUTPUT_RESIDUALS=target)
    raster = source = idw(INPUT=points, OUTPUT=tmp_path / "d.tif")["OUTPUT"]
    for mosaic in (str(tmp_path / name) for name in ("e.vrt", "f.vrt")):
        gdal.BuildVRT(mosaic, [source]).FlushCache()
        source = mosaic
    assert_refused(tmp_path, "write over TEMPLATE", INPUT=points, TEMPLATE=source, OUTPUT=raster)
    idw(INPUT=points, OUTPUT_RESIDUALS=f"{spatialite}|layername=my_own")
    names = {"INPUT": "my_own", "OUTPUT_RESIDUALS": "my-own"}
    clashing = {key: f"{spatialite}|layername={name}" for key, name in names.items()}
    assert_refused(tmp_path, "write over INPUT", **clashing)


def test_targets_may_have_another_crs_and_so_share_no_prj(points, tmp_path):
    outputs = {"OUTPUT": tmp_path / "a.asc", "OUTPUT_TARGETS": tmp_path / "a.shp"}
    assert_refused(tmp_path, "write over OUTPUT", INPUT=points, TARGETS=points, **outputs)


def test_the_cure_for_two_outputs_of_one_name_works(points, qgis_process, tmp_path):
    source, path = save(points, tmp_path / "in.gpkg"), tmp_path / "both.gpkg"
    job = ("run", "heatfield:idw", "--", f"INPUT={source}", "VALUE_FIELD=v", f"OUTPUT={path}")
    cure = qgis_process(*job, f"OUTPUT_RESIDUALS={path}").stderr.partition("file, as ")[2]
    done = qgis_process(*job, f"OUTPUT_RESIDUALS={cure.splitlines()[0].rstrip('.')}")
    assert done.returncode == 0, done.stderr
    assert list(tables(path).values()) == [30]
    assert np.isfinite(read(path)).all()


def test_a_table_in_a_file_is_loaded_and_styled(points, tmp_path):
    context, project = QgsProcessingContext(), QgsProject.instance()
    target = QgsProcessingOutputLayerDefinition(table("ogr", tmp_path / "a.gpkg", "hot"), project)
    parameters = {"INPUT": idw(INPUT=points)["OUTPUT"], "OUTPUT": target}
    for _ in range(2):
        source = processing.run("heatfield:hotspots", parameters, context=context)["OUTPUT"]
        assert context.layersToLoadOnCompletion()[source].postProcessor() is not None
        assert QgsVectorLayer(source).featureCount() >= 3


def test_appending_keeps_the_earlier_rows(points, tmp_path):
    path = idw(INPUT=points, OUTPUT_RESIDUALS=tmp_path / "a.gpkg")["OUTPUT_RESIDUALS"]
    earlier, mapping = QgsVectorLayer(path), QgsRemappingSinkDefinition()
    mapping.setDestinationFields(earlier.fields())
    mapping.addMappedField("observed", QgsProperty.fromExpression(QgsExpression.quotedValue(1)))
    target = QgsProcessingOutputLayerDefinition(f"ogr://{path}|layername=a")
    target.setRemappingDefinition(mapping)
    idw(INPUT=points, OUTPUT_RESIDUALS=target)
    assert tables(path) == {"a": 60}


@pytest.mark.parametrize("writer", ["spatialite", "ogr"])
def test_a_run_that_fails_leaves_a_database_s_table(spatialite, tmp_path, writer):
    (tmp_path / "report.html").write_text("earlier")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "write_text", lambda *_, **__: Path("/").read_text())
        with pytest.raises(QgsProcessingException, match="Could not write"):
            run(
                "kriging",
                INPUT=layer(POSITIONS[:9], v=VALUES[:9]),
                VALUE_FIELD="v",
                PIXEL_SIZE=50,
                OUTPUT_RESIDUALS=table(writer, spatialite, "samples"),
                OUTPUT_REPORT=tmp_path / "report.html",
            )
    assert tables(spatialite) == {"samples": 30}


def test_files_that_hold_more_than_the_output(points, spatialite, tmp_path):
    book, project = tmp_path / "book.xlsx", save(points, tmp_path / "project.gpkg")
    for name in ("one", "two"):
        mode = "update" if book.exists() else None
        gdal.VectorTranslate(str(book), project, format="XLSX", layerName=name, accessMode=mode)
    with closing(sqlite3.connect(project)) as database:
        database.execute("CREATE TABLE qgis_projects (name TEXT)")
    for path in (book, spatialite, project):
        assert_refused(tmp_path, "holds other layers", INPUT=points, OUTPUT_RESIDUALS=path)


@pytest.mark.parametrize("name", ["My-errors.sqlite", "a.xlsx", "a.ods", "A b.gpkg", "a.shp"])
def test_an_earlier_output_is_replaced(points, tmp_path, name):
    for _ in range(2):
        idw(INPUT=points, OUTPUT=tmp_path / "a.asc", OUTPUT_RESIDUALS=tmp_path / name)
    assert list(tables(tmp_path / name).values()) == [30]


@pytest.mark.parametrize("form", ["{}", "{}|layername=errors"])
def test_a_geopackage_that_cannot_be_inspected(points, tmp_path, form):
    (tmp_path / "a.gpkg").write_text("encrypted, perhaps" * 20)
    target = form.format(tmp_path / "a.gpkg")
    assert_refused(tmp_path, "left as it is", INPUT=points, OUTPUT_RESIDUALS=target)


def test_a_target_that_windows_will_not_release(points, tmp_path, monkeypatch):
    """Wine shows that an open file refuses to move; here, what the user is then told."""
    path, replace = tmp_path / "a.tif", Path.replace
    idw(INPUT=points, OUTPUT=path)
    QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), "Zinc"))

    def unless_loaded(source, destination):
        if source == path and (QgsProject.instance().count() or is_open_elsewhere):
            raise PermissionError
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", unless_loaded)
    monkeypatch.setattr(delivery, "_PAUSES", ())
    is_open_elsewhere = True
    assert_refused(tmp_path, 'remove the layer "Zinc"', INPUT=points, OUTPUT=path)
    QgsProject.instance().removeAllMapLayers()
    assert_refused(tmp_path, "close it in the program", INPUT=points, OUTPUT=path)
    is_open_elsewhere = False
    assert idw(INPUT=points, OUTPUT=path, PIXEL_SIZE=25).grid.cell_width == 25


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"OUTPUT": "/vsimem/a.tif"}, "only be a file"),
        ({"OUTPUT": "GPKG:a.gpkg:b"}, "only be a file"),
        ({"OUTPUT_RESIDUALS": f"{__file__}/a.csv"}, "Could not write"),
    ],
)
def test_places_that_take_no_file(points, tmp_path, parameters, words):
    assert_refused(tmp_path, words, INPUT=points, **parameters)


def test_two_rasters_of_one_stem_cannot_both_keep_a_style(points, tmp_path):
    outputs = {"OUTPUT": tmp_path / "a.tif", "OUTPUT_ERROR": tmp_path / "a.asc"}
    outcome = run("kriging", INPUT=points, VALUE_FIELD="v", PIXEL_SIZE=50, **outputs)
    assert "only in its extension" in outcome.log.warnings
    assert "standard error" not in (tmp_path / "a.qml").read_text()


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="open files are listed on Linux")
@pytest.mark.parametrize("name", ["a.tif", "a.gpkg"])
def test_loaded_layers_let_go_of_their_files_as_windows_demands(
    points, tmp_path, monkeypatch, name
):
    paths = {"OUTPUT": tmp_path / name, "OUTPUT_RESIDUALS": tmp_path / "errors.gpkg"}
    idw(INPUT=points, **paths)
    raster = QgsRasterLayer(str(paths["OUTPUT"]))
    table = QgsVectorLayer(str(paths["OUTPUT_RESIDUALS"]))
    QgsProject.instance().addMapLayers([raster, table])
    before, replace = next(table.getFeatures())["predicted"], Path.replace
    raster.dataProvider().bandStatistics(1)

    def unless_open(source, destination):
        if {source, destination} & {path.resolve() for path in Path("/proc/self/fd").iterdir()}:
            raise PermissionError
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", unless_open)
    outcome = idw(INPUT=points, PIXEL_SIZE=25, POWER=5, **paths)
    assert raster.rasterUnitsPerPixelX() == 25
    assert raster.renderer().classificationMax() == pytest.approx(outcome.values.max())
    assert next(table.getFeatures())["predicted"] != before
    table.startEditing()
    with pytest.raises(QgsProcessingException, match="is being edited"):
        idw(INPUT=points, **paths)
    table.rollBack()
    QgsProject.instance().removeAllMapLayers()
