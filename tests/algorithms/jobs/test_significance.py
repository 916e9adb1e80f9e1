"""Significant change and local means; and every test in a model and from a shell."""

import numpy as np
import oracle
import processing
import pytest
from helpers import Log, cloud, layer, run, save
from qgis.core import (
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsVectorLayer,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from town import CLUSTER, DATES, EVEN, events


@pytest.mark.parametrize("target", [None, "EPSG:4326"])
def test_a_rise_is_outlined_and_the_answer_repeats(target):
    options = {
        "RADIUS": 80,
        "TARGET_CRS": target,
        "OUTPUT_SIGNIFICANCE": "memory:",
        "PERIOD": "2021",
        "PERIOD_B": "2022",
    }
    outcome = run("densitychange", INPUT=events(), **options)
    (patch,) = outcome["OUTPUT_SIGNIFICANCE"].getFeatures()
    assert (patch["direction"], patch["p"] <= 0.005, patch["ratio"] > 3) == (1, True, True)
    assert 0.005 < patch["area_km2"] < 0.04
    assert "higher in 1 patch and lower in 0 patches" in outcome["VERDICT"]
    backward = layer(np.vstack([EVEN, CLUSTER])[::-1], day=(DATES + ["2022-12-20"] * 150)[::-1])
    swapped = run(
        "densitychange", INPUT=backward, **{**options, "PERIOD": "2022", "PERIOD_B": "2021"}
    )
    (other,) = swapped["OUTPUT_SIGNIFICANCE"].getFeatures()
    assert other.attributes() == pytest.approx(
        [-1, 1 / patch["ratio"], patch["p"], patch["area_km2"]]
    )


def test_twice_the_events_everywhere_is_no_finding(tmp_path):
    outcome = run(
        "densitychange",
        INPUT=layer(EVEN[:1000]),
        INPUT_B=layer(EVEN[1000:]),
        OUTPUT_SIGNIFICANCE=tmp_path / "a.gpkg",
    )
    assert QgsVectorLayer(outcome["OUTPUT_SIGNIFICANCE"]).featureCount() == 0
    assert "Nowhere does" in outcome["VERDICT"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"TIME": "2022", "TIME_B": "2023"}, "fading time kernel"),
        ({"PERIOD": "2021/2022", "PERIOD_B": "2022"}, "they share some"),
        ({"WEIGHT_FIELD_B": "w"}, "they share some"),
        ({"PERIOD": "2019", "PERIOD_B": "2022"}, "A side has no events"),
    ],
)
def test_no_p_where_none_would_hold(tmp_path, options, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("densitychange", INPUT=events(), OUTPUT_SIGNIFICANCE=tmp_path / "a.gpkg", **options)
    assert not list(tmp_path.iterdir())


def test_the_same_events_under_another_name_are_shared():
    sides = {"INPUT": events(), "INPUT_B": events(), "PERIOD": "2021/2022", "PERIOD_B": "2022"}
    with pytest.raises(QgsProcessingException, match="they share some"):
        run("densitychange", OUTPUT_SIGNIFICANCE="memory:", **sides)


def test_weights_are_left_out_and_that_is_said():
    outcome = run(
        "densitychange",
        INPUT=events(),
        WEIGHT_FIELD="w",
        PERIOD="2021",
        PERIOD_B="2022",
        OUTPUT_SIGNIFICANCE="memory:",
    )
    assert "leaves their weights out" in outcome.log.warnings


@pytest.mark.parametrize("denominator", [None, "people"])
def test_a_local_mean_or_rate(denominator):
    positions, weights = cloud()
    cases, people = np.arange(60) % 7 * 1.0, np.arange(60) * 10.0
    points = layer(
        [*positions, positions[0]],
        w=[*weights.tolist(), 1.0],
        cases=[*cases.tolist(), None],
        people=[*people.tolist(), 1.0],
    )
    outcome = run(
        "localmean",
        INPUT=points,
        VALUE_FIELD="cases",
        DENOMINATOR_FIELD=denominator,
        WEIGHT_FIELD="w",
        RADIUS=200,
        PIXEL_SIZE=20,
    )
    support, top, bottom = (
        oracle.density(outcome.grid, *positions.T, 200, each, raw=True)
        for each in (1.0, weights * cases, weights * (people if denominator else 1))
    )
    has_value = (support >= 0.5) & (bottom > 0)
    np.testing.assert_array_equal(np.isfinite(outcome.values), has_value)
    np.testing.assert_allclose(
        outcome.values[has_value], top[has_value] / bottom[has_value], rtol=1e-5, atol=1e-7
    )
    assert outcome["POINTS_SKIPPED"] == 1
    assert ("denominator is 0 at 1 of" in outcome.log.warnings) == bool(denominator)


@pytest.mark.parametrize(
    ("name", "settings", "output", "suffix"),
    [
        ("gistar", {}, "OUTPUT", "gpkg"),
        ("localmean", {"VALUE_FIELD": "w"}, "OUTPUT", "tif"),
        ("temporaldensity", {"FORECAST_HORIZON": 90}, "OUTPUT", "tif"),
        ("densitychange", {"PERIOD": "2021", "PERIOD_B": "2022"}, "OUTPUT_SIGNIFICANCE", "gpkg"),
    ],
)
def test_in_a_model_and_through_qgis_process(
    qgis_process, tmp_path, name, settings, output, suffix
):
    settings = {"INPUT": save(events(), tmp_path / "events.gpkg"), **settings}
    model = QgsProcessingModelAlgorithm("model")
    step = QgsProcessingModelChildAlgorithm(f"heatfield:{name}")
    step.setChildId("step")
    for key, value in settings.items():
        step.addParameterSources(key, [Source.fromStaticValue(value)])
    result = QgsProcessingModelOutput("result", "result")
    result.setChildId("step")
    result.setChildOutputName(output)
    step.setModelOutputs({"result": result})
    model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    log, target = Log(), tmp_path / f"model.{suffix}"
    found = processing.run(
        model, {model.destinationParameterDefinitions()[0].name(): str(target)}, feedback=log
    )
    assert target.exists()
    settings = {"OUTPUT": tmp_path / "a.tif", **settings, output: tmp_path / f"shell.{suffix}"}
    done = qgis_process(
        "run", f"heatfield:{name}", "--", *(f"{key}={value}" for key, value in settings.items())
    )
    assert found["CHILD_RESULTS"]["step"]["VERDICT"] in done.stdout, done.stderr
