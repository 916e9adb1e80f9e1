"""Rasters arrive styled and named, and keep their style."""

import numpy as np
import processing
import pytest
from helpers import cloud, layer, run
from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtGui import qGray

from heatfield.algorithms.outputs.scale import RAMP_NAMES, Kind, Scale, ramp_colours
from heatfield.algorithms.outputs.style import band_ranges


def points(seed=0):
    positions, weights = cloud(seed=seed)
    dates = [f"{2000 + index % 4}-06-01" for index in range(len(weights))]
    return layer(positions, w=weights.tolist(), date=dates)


@pytest.fixture(autouse=True)
def no_window(monkeypatch):
    """QGIS 3.44 would hand pytest-qgis's mock of the layer panel to C++."""
    monkeypatch.setattr("processing.gui.Postprocessing.iface", None, raising=False)


def shader_of(raster):
    return raster.renderer().shader().rasterShaderFunction()


def reopened(path):
    raster = QgsRasterLayer(str(path))
    items = shader_of(raster).colorRampItemList()
    return raster, [item.value for item in items], [item.color for item in items]


@pytest.mark.parametrize("suffix", ["tif", "gpkg", "asc"])
def test_density_keeps_a_style_from_clear_zero_to_the_true_peak(tmp_path, suffix):
    result = run("kerneldensity", INPUT=points(), RADIUS=30, OUTPUT=tmp_path / f"a.{suffix}")
    raster, values, colours = reopened(result["OUTPUT"])
    assert (values[0], values[-1]) == pytest.approx((0, np.nanmax(result.values)), rel=1e-5)
    assert (colours[0].alpha(), colours[-1].alpha()) == (0, 255)
    assert np.all(np.diff([qGray(colour.rgb()) for colour in colours]) < 0)
    assert shader_of(raster).legendSettings().suffix() == " points per km²"


@pytest.mark.parametrize(("comparison", "centre"), [(0, 0), (1, 1), (2, 0)])
def test_change_is_centred_on_no_change(comparison, centre):
    result = run(
        "densitychange", INPUT=points(), INPUT_B=points(1), COMPARISON=comparison, PIXEL_SIZE=20
    )
    _, values, colours = reopened(result["OUTPUT"])
    assert values[len(values) // 2] == pytest.approx(centre, abs=1e-9)
    assert colours[len(values) // 2].name() == "#f7f7f7"
    assert values[-1] >= np.nanmax(result.values) * (1 - 1e-6)


def test_negative_weights_give_a_diverging_ramp():
    result = run("kerneldensity", INPUT=points(), WEIGHT_EXPRESSION="w - 2", PIXEL_SIZE=20)
    _, values, _ = reopened(result["OUTPUT"])
    assert values[0] == -values[-1]


def test_interpolation_and_its_error_span_their_true_ranges(tmp_path):
    error = tmp_path / "error.tif"
    result = run("kriging", INPUT=points(), VALUE_FIELD="w", PIXEL_SIZE=50, OUTPUT_ERROR=error)
    raster, values, colours = reopened(result["OUTPUT"])
    assert (values[0], values[-1]) == pytest.approx((result.values.min(), result.values.max()))
    assert 0.5 < raster.renderer().opacity() < 1
    assert reopened(error)[2] != colours


def test_a_series_keeps_one_scale_and_its_times():
    result = run(
        "temporaldensity", INPUT=points(), TIME_FIELD="date", STEP=1, TIME_UNIT=6, PIXEL_SIZE=20
    )
    raster, values, _ = reopened(result["OUTPUT"])
    assert values[-1] == pytest.approx(result.values.max())
    if Qgis.versionInt() >= 33800:
        assert len(raster.temporalProperties().fixedRangePerBand()) == result["BANDS"]


@pytest.mark.skipif(Qgis.versionInt() < 33800, reason="time ranges for bands need QGIS 3.38")
def test_a_loaded_series_plays():
    parameters = {"INPUT": points(), "TIME_FIELD": "date", "STEP": 1, "TIME_UNIT": 6}
    parameters.update(PIXEL_SIZE=20, OUTPUT="TEMPORARY_OUTPUT")
    processing.runAndLoadResults("heatfield:temporaldensity", parameters)
    (raster,) = QgsProject.instance().mapLayersByName("Density of points in time")
    times = raster.temporalProperties()
    assert times.isActive()
    assert times.bandForTemporalRange(raster, times.fixedRangePerBand()[3]) == 3
    QgsProject.instance().removeMapLayer(raster)


def test_bands_last_until_the_next():
    ranges = band_ranges(["2001-01-01", "2001-01-03T00:00:00.000"])
    assert ranges[1].end() == ranges[2].begin()
    assert ranges[2].end().date().day() == 5
    assert not band_ranges(["1990", "2000"])


def test_another_layers_style_is_left_alone(tmp_path):
    (tmp_path / "a.qml").write_text("<qgis><renderer-v2/></qgis>")
    result = run("kerneldensity", INPUT=points(), PIXEL_SIZE=20, OUTPUT=tmp_path / "a.tif")
    assert (tmp_path / "a.qml").read_text() == "<qgis><renderer-v2/></qgis>"
    assert "another layer's style" in result.log.warnings


def loaded(algorithm, parameters):
    """The name and layer, by the steps that the Toolbox takes after a run."""
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    processing.run(algorithm, parameters, context=context, onFinish=lambda *_: True)
    (path,) = context.layersToLoadOnCompletion()
    details = context.layerToLoadOnCompletionDetails(path)
    raster = QgsProcessingUtils.mapLayerFromString(path, context)
    details.postProcessor().postProcessLayer(raster, context, None)
    return details.name, raster.renderer().type()


@pytest.mark.parametrize(("given", "name"), [("", "Density of points"), ("Mine", "Mine")])
def test_a_loaded_layer_is_styled_and_named(given, name):
    output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    output.destinationName = given
    parameters = {"INPUT": points(), "PIXEL_SIZE": 20, "OUTPUT": output}
    assert loaded("heatfield:kerneldensity", parameters) == (name, "singlebandpseudocolor")


def test_name_and_style_survive_processings_own_loading():
    parameters = {"INPUT": points(), "VALUE_FIELD": "w", "PIXEL_SIZE": 50}
    processing.runAndLoadResults("heatfield:idw", {**parameters, "OUTPUT": "TEMPORARY_OUTPUT"})
    (raster,) = QgsProject.instance().mapLayersByName("w by IDW")
    assert shader_of(raster).legendSettings().suffix() == " w"
    QgsProject.instance().removeMapLayer(raster)


def test_a_models_output_is_styled():
    source = QgsProject.instance().addMapLayer(points())
    child = QgsProcessingModelChildAlgorithm("heatfield:kerneldensity")
    child.setChildId("step")
    fixed = QgsProcessingModelChildParameterSource.fromStaticValue
    child.addParameterSources("INPUT", [fixed(source.id())])
    output = QgsProcessingModelOutput("Heat")
    output.setChildId("step")
    output.setChildOutputName("OUTPUT")
    child.setModelOutputs({"Heat": output})
    model = QgsProcessingModelAlgorithm("model")
    model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    name = model.destinationParameterDefinitions()[0].name()
    target = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    assert loaded(model, {name: target}) == ("Heat", "singlebandpseudocolor")
    QgsProject.instance().removeMapLayer(source)


def test_every_ramp_has_colours_and_every_range_a_scale():
    assert all(ramp_colours(name).shape == (9, 3) for name in RAMP_NAMES)
    for kind in Kind:
        for low, high in ((0, 0), (5, 5), (-3, -3), (np.inf, -np.inf), (1e-30, 2e-30)):
            assert np.all(
                np.diff([value for value, _ in Scale.covering(kind, low, high).stops()]) > 0
            )
