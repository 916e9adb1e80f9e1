"""Later versions only add to the interface, and open what earlier versions saved.

To record additions, and a new version's files: RECORD=1 scripts/test tests/project/test_promises.py
"""

import configparser
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import processing
import pytest
from conftest import ROOT
from helpers import read, run
from interface import breaks, describe
from osgeo import gdal
from qgis.core import QgsProcessingModelAlgorithm, QgsRasterLayer, QgsVectorLayer
from saved_files import save_files

from heatfield.core.interpolate.geostatistics import kriging
from heatfield.core.interpolate.inverse_distance import weighted_mean

FIXTURES = ROOT / "tests" / "fixtures"
SNAPSHOT = FIXTURES / "interface.json"
IS_RECORDING = os.environ.get("RECORD") == "1"


@pytest.fixture(params=sorted(path.name for path in FIXTURES.iterdir() if path.is_dir()))
def saved(request, tmp_path):
    """A copy of one version's files, since GDAL may write beside what it opens."""
    return shutil.copytree(FIXTURES / request.param, tmp_path / "saved")


def test_the_interface_has_only_grown():
    current = describe()
    assert list(breaks(json.loads(SNAPSHOT.read_text("utf-8")), current)) == []
    if IS_RECORDING:
        text = json.dumps(current, indent=1, sort_keys=True, ensure_ascii=False)
        SNAPSHOT.write_text(text + "\n", "utf-8")


@pytest.mark.parametrize(
    ("change", "is_addition"),
    [
        (lambda given: given["KERNEL"]["options"].append("New"), True),
        (lambda given: given.update(NEW={"optional": True, "default": None}), True),
        (lambda given: given.update(NEW={"optional": False, "default": None}), False),
        (lambda given: given["KERNEL"]["options"].insert(0, "New"), False),
        (lambda given: given["KERNEL"]["options"].pop(), False),
        (lambda given: given["KERNEL"].update(default=3), False),
        (lambda given: given["RADIUS"].update(optional=False), False),
        (lambda given: given.pop("RADIUS"), False),
    ],
)
def test_only_additions_pass(change, is_addition):
    changed = describe()
    change(changed["algorithms"]["heatfield:kerneldensity"]["parameters"])
    assert (not list(breaks(describe(), changed))) == is_addition


def test_this_version_has_saved_its_files():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", "utf-8")
    folder = FIXTURES / metadata["general"]["version"]
    if IS_RECORDING and not folder.exists():
        save_files(folder)
    assert (folder / "hot_spots.model3").exists()


def test_a_saved_raster_opens_with_its_style(saved):
    assert gdal.Open(str(saved / "density.tif")).GetMetadataItem("HEATFIELD_FORMAT").isdigit()
    layer = QgsRasterLayer(str(saved / "density.tif"))
    assert layer.renderer().type() == "singlebandpseudocolor"
    assert layer.renderer().classificationMax() == pytest.approx(
        read(saved / "density.tif").max(), rel=1e-5
    )


def test_every_saved_raster_is_styled_and_still_an_input(saved):
    assert run("hotspots", INPUT=saved / "density.tif")["PATCHES"] >= 3
    for raster in saved.glob("*.tif"):
        layer = QgsRasterLayer(str(raster))
        assert layer.renderer().type() == "singlebandpseudocolor"
        run("mapimage", INPUT=raster, WIDTH=300, OUTPUT=raster.with_suffix(".png"))
        assert gdal.Open(str(raster.with_suffix(".png"))).RasterXSize == 300


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/other_kinds.model3")))
def test_a_saved_model_of_the_other_algorithms_runs(path, tmp_path):
    saved, model = shutil.copytree(path.parent, tmp_path / "saved"), QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    files = {"mean": "a.tif", "lines": "b.tif", "pieces": "c.gpkg", "places": "d.gpkg"}
    parameters = {name: str(saved / f"{name}.geojson") for name in ("points", "streets")}
    for each in model.destinationParameterDefinitions():
        parameters[each.name()] = str(saved / files[each.description()])
    processing.run(model, parameters)
    assert np.nanmin(read(saved / "a.tif")) > 0 < np.nanmax(read(saved / "b.tif"))
    assert (
        min(QgsVectorLayer(str(saved / name)).featureCount() for name in ("c.gpkg", "d.gpkg")) > 5
    )


def test_a_saved_model_gives_the_saved_raster(saved):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(saved / "hot_spots.model3"))
    raster, patches = map(str, (saved / "again.tif", saved / "patches.gpkg"))
    destinations = {
        each.description(): each.name() for each in model.destinationParameterDefinitions()
    }
    outputs = {destinations["density"]: raster, destinations["patches"]: patches}
    processing.run(model, {"points": str(saved / "points.geojson"), **outputs})
    expected = read(saved / "density.tif")
    np.testing.assert_allclose(read(raster), expected, rtol=0, atol=1e-6 * expected.max())
    assert QgsVectorLayer(patches).featureCount() >= 3


def test_loading_the_plugin_imports_neither_numpy_nor_the_core(tmp_path):
    (tmp_path / "heatfield").symlink_to(ROOT)
    start = (
        "import sys, qgis.core; application = qgis.core.QgsApplication([], False);"
        "before = set(sys.modules); import heatfield;"
        "plugin = heatfield.classFactory(None); plugin.initProcessing(); plugin.unload();"
        "print(*{'numpy', 'heatfield.core'} & set(sys.modules) - before, 'loaded')"
    )
    done = subprocess.run(
        [sys.executable, "-c", start], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.stdout.strip() == "loaded", done.stderr


@pytest.mark.parametrize(("name", "module"), [("idw", weighted_mean), ("kriging", kriging)])
def test_the_help_repeats_the_core_s_limit(qgis_app, name, module):
    algorithm = qgis_app.processingRegistry().algorithmById(f"heatfield:{name}")
    assert f"up to {module.ALL_UP_TO:,} " in algorithm.parameterDefinition("MAX_POINTS").help()
