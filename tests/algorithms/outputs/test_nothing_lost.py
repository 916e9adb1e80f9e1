"""Earlier files survive whatever goes wrong, and limits are refused before any work."""

import csv
import resource
import subprocess
import time
import zipfile

import numpy as np
import pytest
from helpers import Log, by_name, cloud, layer, run, save
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsVectorLayer

POSITIONS, VALUES = cloud(200)
SMALL = {"RADIUS": 90, "PIXEL_SIZE": 20}


@pytest.fixture
def points(tmp_path):
    (tmp_path / "in").mkdir()
    return save(layer(POSITIONS, v=VALUES, t=range(200)), tmp_path / "in" / "points.gpkg")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def command(qgis_process, algorithm, **parameters):
    pairs = (f"{name}={value}" for name, value in parameters.items())
    return [*qgis_process.argv, "run", f"heatfield:{algorithm}", "--", *pairs]


def capped(qgis_process, limit, size, algorithm, **parameters):
    qgis_process("plugins")  # the profile is written before the cap applies
    return subprocess.run(
        command(qgis_process, algorithm, **parameters),
        env={**qgis_process.env, "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"},
        preexec_fn=lambda: (
            resource.setrlimit(limit, (size, size)),
            resource.setrlimit(resource.RLIMIT_CPU, (20, 20)),
        ),
        capture_output=True,
        text=True,
        check=False,
    )


def test_a_killed_run_leaves_the_earlier_file(qgis_process, points, folder):
    run("kerneldensity", INPUT=points, OUTPUT=folder / "map.tif", **SMALL)
    before = contents(folder)
    arguments = command(
        qgis_process,
        "kerneldensity",
        INPUT=points,
        RADIUS=90,
        PIXEL_SIZE=0.05,
        OUTPUT=folder / "map.tif",
    )
    with subprocess.Popen(arguments, env=qgis_process.env, stdout=subprocess.DEVNULL) as process:
        while not any(path.stat().st_size > 1e6 for path in folder.glob(".*/*")):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    assert contents(folder) == before
    run("kerneldensity", INPUT=points, OUTPUT=folder / "map.tif", **SMALL)
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize("extension", ["tif", "asc", "gpkg"])
def test_a_full_disk_leaves_the_earlier_file(qgis_process, points, folder, extension):
    target = folder / f"map.{extension}"
    run("kerneldensity", INPUT=points, OUTPUT=target, **SMALL)
    before, size = contents(folder), 0.8 if extension != "asc" else 2
    done = capped(
        qgis_process,
        resource.RLIMIT_FSIZE,
        2_000_000,
        "kerneldensity",
        INPUT=points,
        RADIUS=90,
        PIXEL_SIZE=size,
        OUTPUT=target,
    )
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("kerneldensity", {"RADIUS": 90}),
        (
            "temporaldensity",
            {"RADIUS": 90, "TIME_FIELD": "t", "STEP": 50, "OUTPUT_TOTALS": "b.csv"},
        ),
        ("densitychange", {"RADIUS": 90, "RADIUS_B": 50}),
        ("idw", {"VALUE_FIELD": "v", "OUTPUT_RESIDUALS": "b.shp"}),
        (
            "kriging",
            {
                "VALUE_FIELD": "v",
                "MODEL": 1,
                "OUTPUT_ERROR": "b.asc",
                "OUTPUT_REPORT": "c.html",
                "OUTPUT_RESIDUALS": "d.gpkg",
            },
        ),
    ],
)
def test_cancelling_at_any_moment_changes_no_file(points, folder, algorithm, options):
    class Impatient(Log):
        """Cancels at that percentage."""

        def __init__(self, patience):
            super().__init__()
            self.progressChanged.connect(lambda percent: percent >= patience and self.cancel())

    options = {
        name: folder / value if name.startswith("OUTPUT") else value
        for name, value in options.items()
    }
    run(algorithm, INPUT=points, OUTPUT=folder / "a.tif", PIXEL_SIZE=50, **options)
    before = contents(folder)
    for percent in (1, 30, 70, 98.9):
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run(
                algorithm,
                Impatient(percent),
                INPUT=points,
                OUTPUT=folder / "a.tif",
                PIXEL_SIZE=20,
                **options,
            )
        assert contents(folder) == before
        assert not list(folder.glob(".*"))


def test_one_failing_output_holds_back_the_others(points, folder):
    (folder / "a.tif").write_text("earlier")
    with pytest.raises(QgsProcessingException, match="Could not write"):
        run(
            "idw",
            INPUT=points,
            VALUE_FIELD="v",
            PIXEL_SIZE=50,
            OUTPUT=folder / "a.tif",
            OUTPUT_RESIDUALS=folder / "a.tif" / "b.csv",
        )
    assert contents(folder) == {"a.tif": b"earlier"}


def test_nothing_stale_describes_a_new_file(points, folder):
    target = folder / "map.tif"
    run("kerneldensity", INPUT=points, OUTPUT=target, **SMALL)
    earlier = gdal.Open(str(target))
    earlier.BuildOverviews("NEAREST", [2])
    earlier.GetRasterBand(1).SetStatistics(-5, -4, -4.5, 1)
    del earlier
    styled = QgsRasterLayer(str(target))
    styled.renderer().setOpacity(0.123)
    styled.saveNamedStyle(str(target.with_suffix(".qml")))
    outcome = run("kerneldensity", INPUT=points, OUTPUT=target, RADIUS=40, PIXEL_SIZE=20)
    dataset = gdal.Open(str(target))
    assert dataset.GetRasterBand(1).GetOverviewCount() == 0
    assert dataset.GetRasterBand(1).GetMaximum() == pytest.approx(outcome.values.max())
    assert not any(b"0.123" in text for name, text in contents(folder).items() if name != "map.tif")


def test_the_style_of_a_namesake_layer_is_kept(points, tmp_path):
    vector = QgsVectorLayer(points)
    vector.saveNamedStyle(str(tmp_path / "in" / "points.qml"))
    before = (tmp_path / "in" / "points.qml").read_bytes()
    for _ in range(2):
        run("kerneldensity", INPUT=points, OUTPUT=tmp_path / "in" / "points.tif", **SMALL)
    assert (tmp_path / "in" / "points.qml").read_bytes() == before


def test_writing_over_an_input_or_other_layers_is_refused(points, folder, tmp_path):
    template = run("kerneldensity", INPUT=points, OUTPUT=folder / "map.tif", **SMALL)["OUTPUT"]
    (tmp_path / "link.gpkg").symlink_to(points)
    (folder / "project.gpkg").write_bytes((tmp_path / "link.gpkg").read_bytes())
    before = contents(folder), contents(tmp_path / "in")
    cases = [
        ({"OUTPUT": points}, "write over INPUT"),
        (
            {
                "INPUT": QgsVectorLayer(f"{points}|layername=points"),
                "OUTPUT": tmp_path / "link.gpkg",
            },
            "write over INPUT",
        ),
        (
            {"OUTPUT_RESIDUALS": f"ogr:dbname='{points}' table=\"points\" (geom)"},
            "write over INPUT",
        ),
        ({"TEMPLATE": template, "OUTPUT": template}, "write over TEMPLATE"),
        ({"OUTPUT": folder / "a.gpkg", "OUTPUT_RESIDUALS": folder / "a.gpkg"}, "write over OUTPUT"),
        ({"OUTPUT": folder / "project.gpkg"}, "holds other layers"),
    ]
    for options, words in cases:
        with pytest.raises(QgsProcessingException, match=words):
            run("idw", **{"INPUT": points, "VALUE_FIELD": "v", **options})
    assert (contents(folder), contents(tmp_path / "in")) == before


@pytest.mark.parametrize("extension", ["csv", "xlsx", "gpkg"])
def test_text_that_starts_like_a_formula_stays_text(folder, extension):
    (folder / "in.csv").write_text('lon,lat,=name,fid\n1,2,=1+1,a\n3,4,"@SUM(A1)",a\n')
    target = run("pointsfromtable", INPUT=folder / "in.csv", OUTPUT=folder / f"out.{extension}")[
        "OUTPUT"
    ]
    if extension == "csv":
        with (folder / "out.csv").open() as file:
            assert [row[-2] for row in csv.reader(file)] == ["'=name", "'=1+1", "'@SUM(A1)"]
    else:
        assert [feature["=name"] for feature in QgsVectorLayer(target).getFeatures()] == [
            "=1+1",
            "@SUM(A1)",
        ]


@pytest.mark.parametrize(
    ("algorithm", "options", "words"),
    [
        (
            "kerneldensity",
            {"RADIUS": 90, "PIXEL_SIZE": 0.001},
            "limit of 2,000,000,000 a band; set PIXEL_SIZE to 0.05",
        ),
        (
            "temporaldensity",
            {"TIME_FIELD": "t", "STEP": 0.001},
            "limit of 10,000; set STEP to 0.021",
        ),
        (
            "temporaldensity",
            {"TIME_FIELD": "t", "STEP": 0.025, "RADIUS": 90, "PIXEL_SIZE": 0.03},
            "MB free; set PIXEL_SIZE",
        ),
        (
            "kriging",
            {"VALUE_FIELD": "v", "MAX_POINTS": 0},
            "system of 20,000 samples is over the limit of 5,000; set MAX_POINTS",
        ),
    ],
)
def test_limits_are_refused_under_a_cap_on_memory_and_time(
    qgis_process, points, folder, tmp_path, algorithm, options, words
):
    if algorithm == "kriging":
        positions, values = cloud(20_000, seed=3)
        points = save(
            layer(positions + np.arange(20_000)[:, None] * 1e-7, v=values), tmp_path / "many.gpkg"
        )
    done = capped(
        qgis_process,
        resource.RLIMIT_DATA,
        1_000_000_000,
        algorithm,
        INPUT=points,
        OUTPUT=folder / "a.tif",
        **options,
    )
    assert words in by_name(done.stderr)
    assert done.returncode != 0
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("name", "words"),
    [("a.zip", "unpacks to 3,000 MB"), ("a.csv", "line of 50,000,000 characters")],
)
def test_table_limits_are_refused_under_the_same_caps(qgis_process, folder, name, words):
    (folder / "a.csv").write_text("lon,lat\n1,2\n" + "x" * 50_000_000 + "\n")
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.writestr("a.csv", "lon,lat\n1,2\n")
        archive.infolist()[0].file_size = 3_000_000_000
    options = {"INPUT": folder / name, "OUTPUT": folder / "a.tif"}
    done = capped(qgis_process, resource.RLIMIT_DATA, 1_000_000_000, "kerneldensity", **options)
    assert words in done.stderr
    assert done.returncode != 0
