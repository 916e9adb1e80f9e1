"""Rasters arrive styled and named, and keep their style."""

import re

import numpy as np
import processing
import pytest
from conftest import ROOT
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
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import qGray

from heatfield.algorithms.outputs.styles.legend import Legend
from heatfield.algorithms.outputs.styles.raster_style import band_ranges
from heatfield.algorithms.outputs.styles.scale import CURVES, RAMP_NAMES, Kind, Scale, ramp_colours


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
    (raster,) = QgsProject.instance().mapLayersByName("Density of points in time (radius 173 m)")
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


@pytest.mark.parametrize(
    ("given", "name"), [("", "Density of points (radius 173 m)"), ("Mine", "Mine")]
)
def test_a_loaded_layer_is_styled_and_named(given, name):
    output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    output.destinationName = given
    parameters = {"INPUT": points(), "PIXEL_SIZE": 20, "OUTPUT": output}
    assert loaded("heatfield:kerneldensity", parameters) == (name, "singlebandpseudocolor")


def test_name_and_style_survive_processings_own_loading():
    parameters = {"INPUT": points(), "VALUE_FIELD": "w", "PIXEL_SIZE": 50}
    processing.runAndLoadResults("heatfield:idw", {**parameters, "OUTPUT": "TEMPORARY_OUTPUT"})
    (raster,) = QgsProject.instance().mapLayersByName("w by IDW (power 2)")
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
            for curve in (None, *CURVES):
                scale = Scale.covering(kind, low, high).suited_to(np.full(200, low), curve)
                assert np.all(np.diff(scale.shares(np.array(scale.ticks()))) > 0)


def labels_of(path):
    raster = QgsRasterLayer(str(path))
    return [item.label for item in shader_of(raster).colorRampItemList()]


def test_one_peak_does_not_take_the_whole_ramp():
    result = run("kerneldensity", INPUT=ROOT / "examples" / "data" / "earthquakes_week.csv")
    raster, values, _ = reopened(result["OUTPUT"])
    assert values[-1] == pytest.approx(np.nanmax(result.values))
    usual = float(np.median(result.values[result.values > 0]))
    assert usual < 0.01 * values[-1]
    assert shader_of(raster).shade(usual)[4] > 64
    assert raster.renderer().opacity() < 0.9


def test_spikes_get_only_the_tail_of_the_ramp():
    cells = np.append(np.random.default_rng(0).normal(5, 1, 5000), [-40, 90])
    scale = Scale.covering(Kind.INTERPOLATION, -40, 90).suited_to(cells)
    assert (scale.ticks()[0], scale.ticks()[-1]) == (-40, 90)
    assert np.ptp(scale.shares(np.array([3.0, 7.0]))) > 0.5


@pytest.mark.parametrize("comparison", range(3))
def test_no_change_is_transparent(comparison):
    result = run(
        "densitychange", INPUT=points(), INPUT_B=points(1), COMPARISON=comparison, PIXEL_SIZE=20
    )
    alphas = [colour.alpha() for colour in reopened(result["OUTPUT"])[2]]
    assert (alphas[0], alphas[len(alphas) // 2], alphas[-1]) == (255, 0, 255)


@pytest.mark.parametrize(
    ("unit", "high", "settings", "words"),
    [
        ("points per km²", 12.34, {}, "12.3 points per km²"),
        ("points per km² per year", 0.002475, {}, "2.48 points per 1,000 km² a year"),
        ("weight per km²", 2.4e-6, {}, "2.4 weight per 1,000,000 km²"),
        ("points per km²", 10, {"UNITS": "4"}, "25.9 points per mi²"),
        ("points per m²", 3e-5, {}, "30 points per km²"),
        (
            "points per km² per day",
            0.01,
            {"TIME_BANDWIDTH_USED": "365"},
            "3.65 points per km² a year",
        ),
        ("points per km² per hour", 0.5, {}, "0.5 points per km² an hour"),
        ("points (raw kernel sum)", 4e-7, {}, "0.4 points (raw kernel sum) × 10⁻⁶"),
    ],
)
def test_units_are_scaled_and_true(unit, high, settings, words):
    scale = Scale.covering(Kind.DENSITY, 0, high * (1 + 1e-9))
    legend = Legend.readable(scale, unit, lambda name: settings.get(name, ""))
    assert legend.amount(scale.high) == words
    for value, label in legend.ticks()[:-1]:
        assert float(label.replace(",", "")) == pytest.approx(value * legend.factor)
        assert len(label.replace(".", "").replace(",", "").strip("0")) <= 2


def test_the_legend_is_in_miles_where_the_user_chose_them():
    result = run("kerneldensity", INPUT=points(), RADIUS=0.1, UNITS=4)
    top, unit = labels_of(result["OUTPUT"])[-1].split(" ", 1)
    assert unit == "points per mi²"
    assert float(top) == pytest.approx(result.values.max() * 2.59, rel=0.005)


def test_a_level_does_not_share_the_scale_of_its_changes():
    series = {"TIME_FIELD": "date", "STEP": 1, "TIME_UNIT": 6, "TIME_BANDWIDTH": 50}
    weight = "if(date < '2001', 9, 1)"
    result = run("temporaldensity", INPUT=points(), WEIGHT_EXPRESSION=weight, CHANGE=True, **series)
    raster, values, _ = reopened(result["OUTPUT"])
    assert raster.renderer().band() == 2
    assert values[-1] == pytest.approx(np.abs(result.values[1:]).max())
    bars = re.findall(r"runs from (\S+) to (\S+)", run("mapimage", INPUT=raster).log.notes)
    expected = [(0, result.values[0].max()), (-values[-1], values[-1])]
    np.testing.assert_allclose(np.array(bars, float), expected, rtol=1e-5)


def test_repeated_runs_are_told_apart():
    project = QgsProject.instance()
    for radius in (100, 200, 200):
        parameters = {"INPUT": points(), "RADIUS": radius, "PIXEL_SIZE": 20}
        processing.runAndLoadResults(
            "heatfield:kerneldensity", {**parameters, "OUTPUT": "TEMPORARY_OUTPUT"}
        )
    names = {
        each.name().removeprefix("Density of points ") for each in project.mapLayers().values()
    }
    project.removeAllMapLayers()
    assert names == {"(radius 100 m)", "(radius 200 m)", "(radius 200 m) 2"}


@pytest.mark.parametrize("name", ["a.gpkg", "a.gpkg|layername=spots", "b.shp", "b.geojson"])
def test_saved_hot_spots_reopen_styled(tmp_path, name):
    density = run("kerneldensity", INPUT=points(), PIXEL_SIZE=20, OUTPUT=tmp_path / "a.tif")
    for levels in ("90", "25,50"):
        result = run("hotspots", INPUT=density["OUTPUT"], LEVELS=levels, OUTPUT=tmp_path / name)
    spots = QgsVectorLayer(result["OUTPUT"])
    assert [each.label() for each in spots.renderer().categories()] == [
        f"Smallest area with {level}% of the events" for level in (25, 50)
    ]
    context = QgsRenderContext()
    spots.renderer().startRender(context, spots.fields())
    assert all(spots.renderer().symbolForFeature(each, context) for each in spots.getFeatures())
    spots.renderer().stopRender(context)
    assert spots.labelsEnabled()
    assert '"rank"' in spots.labeling().settings().fieldName
    assert QgsRasterLayer(density["OUTPUT"]).renderer().type() == "singlebandpseudocolor"


def test_hot_spots_leave_a_namesake_s_style_alone(tmp_path):
    density = run("kerneldensity", INPUT=points(), PIXEL_SIZE=20, OUTPUT=tmp_path / "a.tif")
    result = run("hotspots", INPUT=density["OUTPUT"], OUTPUT=tmp_path / "a.geojson")
    assert "is not saved" in result.log.warnings
    assert "<rasterrenderer" in (tmp_path / "a.qml").read_text()
