"""Kriging with rasters, and IDW and kriging at the user's own points, through Processing."""

import csv
import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import oracle
import pytest
from helpers import EAST, NORTH, UTM, layer, project, read, run, save
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange, QgsVectorLayer

from heatfield.core import Grid

GRID = Grid(EAST, NORTH + 1000, 20, 20, 50, 50)
PLACES = np.random.default_rng(0).uniform(60, 940, (80, 2)) + np.array([EAST, NORTH])


def height(x, y):
    return 500 + 200 * np.sin((x - EAST) / 150) * np.cos((y - NORTH) / 200)


def write(path, values, grid=GRID, crs=UTM):
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), grid.columns, grid.rows, 1, gdal.GDT_Float32
    )
    dataset.SetGeoTransform((grid.west, grid.cell_width, 0, grid.north, 0, -grid.cell_height))
    dataset.SetProjection(layer([], crs).crs().toWkt())
    dataset.GetRasterBand(1).SetNoDataValue(-9999)
    dataset.GetRasterBand(1).WriteArray(np.nan_to_num(values, nan=-9999))
    return str(path)


@pytest.fixture
def dem(tmp_path):
    return write(tmp_path / "dem.tif", height(*oracle.centres(GRID)))


def samples():
    heights = height(*PLACES.T)
    noise = np.random.default_rng(1).normal(0, 0.05, len(PLACES))
    return layer(PLACES, t=20 - heights / 100 + noise, h=heights, feet=heights * 3.28, n=noise)


def krige(**options):
    return run("kriging", **{"INPUT": samples(), "VALUE_FIELD": "t", **options})


def column(path, name):
    return [feature[name] for feature in QgsVectorLayer(str(path)).getFeatures()]


def test_meuse_matches_gstat(shared_data, tmp_path):
    source = gdal.Open(str(shared_data("covariates/meuse_dist.tif")))
    grid = Grid(178440, 333760, 40, 40, source.RasterXSize, source.RasterYSize)
    root = write(tmp_path / "root.tif", np.sqrt(read(source.GetDescription())), grid, "EPSG:28992")
    table = np.genfromtxt(shared_data("meuse/meuse.csv"), delimiter=",", names=True)
    points = layer(
        np.column_stack([table["x"], table["y"]]),
        "EPSG:28992",
        zinc=table["zinc"],
        root=np.sqrt(table["dist"]),
    )
    outcome = run(
        "kriging",
        INPUT=points,
        VALUE_EXPRESSION="ln(zinc)",
        COVARIATES=[root],
        COVARIATE_FIELDS=["root"],
        MODEL=2,
        NUGGET=0.0571223110,
        PARTIAL_SILL=0.1764155856,
        RANGE=340.3200647,
        OUTPUT_ERROR="TEMPORARY_OUTPUT",
    )
    x, y, values, variances = np.loadtxt(
        shared_data("covariates/meuse_drift_gstat.csv"), delimiter=",", skiprows=1
    ).T
    cells = ((333_760 - y) // 40).astype(int), ((x - 178_440) // 40).astype(int)
    assert outcome.grid == grid
    assert np.count_nonzero(np.isfinite(outcome.values)) == len(x)
    np.testing.assert_allclose(outcome.values[cells], values, rtol=0, atol=1e-5)
    np.testing.assert_allclose(
        read(outcome["OUTPUT_ERROR"])[cells] ** 2, variances, rtol=0, atol=1e-5
    )


@pytest.mark.parametrize("transform", [0, 3])
@pytest.mark.parametrize(("fields", "limit"), [(None, 0.86), ("elevation", 0.74)])
def test_elevation_halves_the_error_in_colorado(shared_data, fields, limit, transform):
    outcome = run(
        "kriging",
        INPUT=shared_data("covariates/colorado_tmax.csv"),
        VALUE_FIELD="tmax_spring",
        COVARIATES=[shared_data("covariates/colorado_dem.tif")],
        COVARIATE_FIELDS=fields,
        TRANSFORM=transform,
    )
    assert outcome["RMSE"] <= limit
    assert outcome["RMSE_WITHOUT_COVARIATES"] == pytest.approx(1.63, abs=0.08)
    assert 'without "colorado_dem"' in outcome["VERDICT"]


def test_one_high_station_draws_no_streak():
    path = Path(__file__).parents[2] / "cases" / "one_high_station.csv"
    assert run("kriging", INPUT=path, VALUE_FIELD="value", PIXEL_SIZE=5000)["RATIO_USED"] == 1


@pytest.mark.parametrize(
    "options",
    ["-t_srs EPSG:4326 -ts 1300 1100", "-t_srs EPSG:3857 -ts 90 90", "-ts 1200 1200 -co TILED=YES"],
)
@pytest.mark.parametrize("most", [0, 20])
def test_any_crs_and_resolution(tmp_path, options, most):
    wide = Grid(EAST - 100, NORTH + 1100, 5, 5, 240, 240)
    source = write(tmp_path / "wide.tif", height(*oracle.centres(wide)), wide)
    gdal.Warp(str(tmp_path / "warped.tif"), source, options=f"-r cubic {options}")
    extent = f"{EAST},{EAST + 1000},{NORTH},{NORTH + 1000}"
    outcome = krige(
        COVARIATES=[tmp_path / "warped.tif"], EXTENT=extent, PIXEL_SIZE=20, MAX_POINTS=most
    )
    np.testing.assert_allclose(outcome.values, 20 - height(*oracle.centres(GRID)) / 100, atol=0.15)


def test_nodata_skips_samples_and_blanks_cells(tmp_path):
    heights = height(*oracle.centres(GRID))
    heights[:10], heights[-10:] = np.nan, 77
    shown = QgsRasterLayer(write(tmp_path / "dem.tif", heights), "<b>")
    shown.dataProvider().setUserNoDataValue(1, [QgsRasterRange(77, 77)])
    outcome = krige(COVARIATES=[shown], OUTPUT_REPORT=tmp_path / "report.html")
    assert outcome["POINTS_SKIPPED"] == np.count_nonzero(np.abs(PLACES[:, 1] - NORTH - 500) > 300)
    assert 'no value in "<b>"' in outcome.log.warnings
    np.testing.assert_array_equal(np.isnan(outcome.values), ~(heights > 100))
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "RMSE without them" in page
    assert "<b>" not in page


def test_what_the_user_should_know(dem, tmp_path):
    assert "do not help" in krige(COVARIATES=dem, VALUE_FIELD="n")["VERDICT"]
    assert "% less" in krige(COVARIATES=dem)["VERDICT"]
    assert not krige(COVARIATES=[dem], COVARIATE_FIELDS="h").log.warnings
    assert "typically differs" in krige(COVARIATES=[dem], COVARIATE_FIELDS="feet").log.warnings
    twin = shutil.copy(dem, tmp_path / "twin.tif")
    assert '"twin" follows from' in krige(COVARIATES=[dem, twin]).log.warnings
    heights = read(dem)
    heights[0, :3] = 4000
    peak = write(tmp_path / "peak.tif", heights)
    assert 'At 3 of the 2,500 cells, "peak" is far' in krige(COVARIATES=[peak]).log.warnings


def test_the_used_results_repeat_an_automatic_run(dem):
    options = {"COVARIATES": [dem], "VALUE_FIELD": None, "VALUE_EXPRESSION": "exp(t + 9 * n)"}
    first = krige(TRANSFORM=3, **options)
    names = ("TRANSFORM", "MODEL", "NUGGET", "PARTIAL_SILL", "RANGE", "ANGLE", "RATIO")
    again = krige(**{name: first[f"{name}_USED"] for name in names}, **options)
    assert first["TRANSFORM_USED"] == 1
    np.testing.assert_allclose(again.values, first.values, rtol=1e-6)


def test_the_chance_is_styled_from_0_to_1(tmp_path):
    outcome = krige(THRESHOLD=15, OUTPUT_PROBABILITY=tmp_path / "p.tif", PIXEL_SIZE=20)
    np.testing.assert_array_equal(read(tmp_path / "p.tif") > 0.5, outcome.values > 15)
    shown = QgsRasterLayer(str(tmp_path / "p.tif"))
    assert (shown.renderer().classificationMin(), shown.renderer().classificationMax()) == (0, 1)
    run("mapimage", INPUT=tmp_path / "p.tif", OUTPUT=tmp_path / "p.png", WIDTH=400)
    assert gdal.Open(str(tmp_path / "p.png")).RasterXSize == 400


@pytest.mark.parametrize("name", ["idw", "kriging"])
@pytest.mark.parametrize("is_table", [False, True])
def test_targets_keep_their_fields_and_crs(name, is_table, dem, tmp_path):
    places = [project(GRID.x[column], GRID.y[7], UTM, "EPSG:4326") for column in (3, 30)]
    targets = layer([*places, None], "EPSG:4326", site=["a", "b", "c"], predicted=[1, 2, 3])
    if is_table:
        targets = tmp_path / "sites.csv"
        with targets.open("w", newline="") as file:
            rows = [(*place, site, number) for place, site, number in zip(places, "ab", (1, 2))]
            csv.writer(file).writerows([("lon", "lat", "site", "predicted"), *rows])
    target = tmp_path / "found.gpkg"
    options = {"COVARIATES": [dem], "THRESHOLD": 15} if name == "kriging" else {"TEMPLATE": dem}
    outcome = run(
        name, INPUT=samples(), VALUE_FIELD="t", TARGETS=targets, OUTPUT_TARGETS=target, **options
    )
    found = column(target, "predicted")
    np.testing.assert_allclose(found[:2], outcome.values[7, [3, 30]], rtol=1e-5)
    assert column(target, "site")[:2] == ["a", "b"]
    assert column(target, "predicted_1")[:2] == [1, 2]
    assert QgsVectorLayer(str(target)).crs().authid() == "EPSG:4326"
    assert is_table or (not found[2] and "NULL is written for 1" in outcome.log.warnings)
    if name == "kriging":
        assert min(column(target, "error")[:2]) > 0
        assert [each > 0.5 for each in column(target, "probability")[:2]] == [
            each > 15 for each in found[:2]
        ]


def test_a_far_target_is_called_a_guess():
    outcome = krige(TARGETS=layer([(EAST + 9000, NORTH)]), OUTPUT_TARGETS="memory:", PIXEL_SIZE=50)
    assert "At 1 of TARGETS no sample is near" in outcome.log.warnings


@pytest.mark.parametrize("name", ["idw", "kriging"])
def test_points_by_their_height(name, tmp_path):
    points = layer([f"PointZ({x} {y} {height(x, y)})" for x, y in PLACES], kind="PointZ")
    found = run(name, INPUT=save(points, tmp_path / "z.gpkg"), VALUE_EXPRESSION="$z", PIXEL_SIZE=50)
    expected = run(name, INPUT=samples(), VALUE_FIELD="h", PIXEL_SIZE=50)
    np.testing.assert_allclose(found.values, expected.values, rtol=1e-5)


@pytest.mark.parametrize("is_table", [False, True])
def test_each_part_has_its_own_height(is_table, tmp_path):
    shapes = [
        f"MultiPoint Z (({EAST + 90 * n} {NORTH} {n}), ({EAST + 90 * n} {NORTH + 500} {100 + n}))"
        for n in (1, 2, 3)
    ]
    source = layer([*shapes, None], kind="MultiPointZ")
    if is_table:
        source = tmp_path / "parts.csv"
        rows = [f'"{shape}",1' for shape in (*shapes, f"POINT M ({EAST} {NORTH} 7)")]
        source.write_text("\n".join(["shape,number", *rows]))
    outcome = run(
        "idw", INPUT=source, CRS=UTM, VALUE_EXPRESSION="$z", OUTPUT_RESIDUALS=tmp_path / "r.gpkg"
    )
    assert sorted(column(tmp_path / "r.gpkg", "observed")) == [1, 2, 3, 101, 102, 103]
    assert outcome["POINTS_SKIPPED"] == 1


@pytest.mark.parametrize("options", [{}, {"TRANSFORM": 2}, {"MAX_POINTS": 12}])
def test_a_sample_at_the_threshold_is_not_above_it(options, tmp_path):
    rain = np.maximum(height(*PLACES.T) - 500, 0)
    gauges, target = layer(PLACES, t=rain), tmp_path / "a.gpkg"
    krige(INPUT=gauges, TARGETS=gauges, OUTPUT_TARGETS=target, THRESHOLD=0, COLUMNS=9, **options)
    np.testing.assert_allclose(column(target, "probability"), rain > 0, atol=1e-9)


def table_of(path, places, in_degrees, values):
    rows = [project(*place, UTM, "EPSG:4326") if in_degrees else place for place in places]
    header = "lon,lat,t" if in_degrees else "x,y,t"
    np.savetxt(path, np.column_stack([rows, values]), "%.9f", ",", header=header, comments="")
    return path


@pytest.mark.parametrize("samples_in_degrees", [False, True])
def test_a_projected_crs_passes_over_the_table_in_degrees(samples_in_degrees, tmp_path):
    heights, target = height(*PLACES.T), tmp_path / "a.gpkg"
    known = table_of(tmp_path / "known.csv", PLACES, samples_in_degrees, heights)
    wanted = table_of(tmp_path / "wanted.csv", PLACES[:3], not samples_in_degrees, heights[:3])
    outcome = run(
        "idw", INPUT=known, VALUE_FIELD="t", CRS=UTM, TARGETS=wanted, OUTPUT_TARGETS=target
    )
    np.testing.assert_allclose(column(target, "predicted"), heights[:3], rtol=1e-6)
    assert "CRS" not in outcome.log.warnings


@pytest.mark.parametrize("crs", [UTM, ""])
def test_targets_without_a_crs_take_that_of_the_samples(crs):
    heights = height(*PLACES.T)
    found = run(
        "idw",
        INPUT=layer(PLACES, crs, t=heights),
        VALUE_FIELD="t",
        TARGET_CRS=crs and "EPSG:4326",
        TARGETS=layer(PLACES[:3], ""),
        OUTPUT_TARGETS="memory:",
    )["OUTPUT_TARGETS"]
    assert found.crs().authid() == crs
    np.testing.assert_allclose([each["predicted"] for each in found.getFeatures()], heights[:3])


def test_zoned_and_nested_fields_of_targets_keep_their_meaning(tmp_path):
    place = {"type": "Point", "coordinates": project(*PLACES[0], UTM, "EPSG:4326")}
    fields = {"seen": "2020-07-02T03:04:05+05:00", "tags": {"é": [1, None]}}
    source, target = tmp_path / "a.geojson", tmp_path / "b.gpkg"
    feature = {"type": "Feature", "geometry": place, "properties": fields}
    source.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    run("idw", INPUT=samples(), VALUE_FIELD="t", TARGETS=source, OUTPUT_TARGETS=target, COLUMNS=9)
    with closing(sqlite3.connect(target)) as database:
        seen, tags = database.execute("SELECT seen, tags FROM b").fetchone()
    assert (seen[:19], json.loads(tags)) == ("2020-07-01T22:04:05", fields["tags"])


def test_a_covariate_of_the_world_is_read_across_its_seam(tmp_path):
    world, found = Grid(-180, 90, 10, 10, 36, 18), []
    offsets = np.random.default_rng(0).uniform(-20, 20, (40, 2))
    for middle in 0, 180:
        slope = np.sin(np.radians(oracle.centres(world)[0] - middle))
        known = layer(offsets + np.array([middle, 0]), "EPSG:4326", t=offsets[:, 0])
        outcome = krige(
            INPUT=known,
            COVARIATES=[write(tmp_path / f"{middle}.tif", slope, world, "EPSG:4326")],
            TARGETS=layer([(middle - 1, 0), (middle + 3, 0)], "EPSG:4326"),
            OUTPUT_TARGETS=tmp_path / f"{middle}.gpkg",
        )
        found.append(column(outcome["OUTPUT_TARGETS"], "predicted"))
    np.testing.assert_allclose(found, [[-1, 3]] * 2, atol=0.05)


def test_flatgeobuf_refuses_a_row_without_geometry(tmp_path):
    with pytest.raises(QgsProcessingException, match=r"without geometry; name the output \.gpkg"):
        krige(TARGETS=layer([PLACES[0], None]), OUTPUT_TARGETS=tmp_path / "a.fgb", COLUMNS=9)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("code", [-32768, -3.4028234e38])
def test_an_undeclared_code_in_a_covariate_is_nodata(code, tmp_path):
    heights, outcomes = height(*oracle.centres(GRID)), []
    for name, gap in ("coded", code), ("declared", np.nan):
        heights[:15, :15] = gap
        outcomes.append(krige(COVARIATES=[write(tmp_path / f"{name}.tif", heights)]))
    np.testing.assert_array_equal(*(each.values for each in outcomes))
    assert re.search(r'other cells of "coded", -3.* is read as "missing"', outcomes[0].log.warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"VALUE_FIELD": None}, r"VALUE_FIELD is required.*\$z"),
        ({"VALUE_EXPRESSION": "t"}, "both set"),
        ({"COVARIATE_FIELDS": "h"}, "1 field for 0 rasters"),
        ({"COVARIATES": ["absent.tif"]}, "COVARIATES could not be opened"),
        ({"OUTPUT_PROBABILITY": "TEMPORARY_OUTPUT"}, "needs THRESHOLD"),
        ({"OUTPUT_TARGETS": "memory:"}, "needs TARGETS"),
        ({"VALUE_FIELD": "n", "TRANSFORM": 2}, "no square root"),
    ],
)
def test_bad_settings(options, words, tmp_path):
    with pytest.raises(QgsProcessingException, match=words):
        krige(OUTPUT=tmp_path / "a.tif", **options)
    assert not list(tmp_path.iterdir())


def test_a_covariate_is_not_overwritten_and_must_cover_the_samples(dem, tmp_path):
    with pytest.raises(QgsProcessingException, match="COVARIATES"):
        krige(COVARIATES=[dem], OUTPUT=dem)
    elsewhere = write(tmp_path / "far.tif", np.ones((2, 2)), Grid(EAST + 9000, NORTH, 9, 9, 2, 2))
    with pytest.raises(QgsProcessingException, match="no value at any sample"):
        krige(COVARIATES=[elsewhere])


def test_through_qgis_process(qgis_process, dem, tmp_path):
    other = write(tmp_path / "other.tif", np.cos(oracle.centres(GRID)[0] / 70))
    done = qgis_process(
        "run",
        "heatfield:kriging",
        "--",
        f"INPUT={save(samples(), tmp_path / 's.gpkg')}",
        "VALUE_FIELD=t",
        f"COVARIATES={dem}",
        f"COVARIATES={other}",
        f"OUTPUT={tmp_path / 'a.tif'}",
    )
    assert 'without "dem" and "other"' in done.stdout, done.stderr
