"""heatfield:kriging on awkward samples, on the globe and in a model."""

from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import oracle
import pytest
from helpers import EAST, NORTH, UTM, cloud, krige, layer, project, read, run, save
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

POSITIONS, NOISE = cloud(90)
X, Y = POSITIONS.T
VALUES = np.sin(X / 150) + np.cos(Y / 200) + NOISE / 5


@pytest.mark.parametrize("most", [None, 10])
def test_chord_distance_around_a_pole(most):
    x, y = (X - EAST) * 0.36 - 180, 60 + (Y - NORTH) * 0.03
    outcome = krige(
        np.column_stack([x, y]),
        VALUES,
        "EPSG:4326",
        MODEL=1,
        NUGGET=0.1,
        PARTIAL_SILL=1,
        RANGE=2500,
        UNITS=2,
        PIXEL_SIZE=500,
        MAX_POINTS=most,
    )
    expected = oracle.kriging_at(
        oracle.centres(outcome.grid),
        x,
        y,
        VALUES,
        ("spherical", 0.1, 1, 2.5e6),
        distance=oracle.chord,
        most=most,
    )
    np.testing.assert_allclose(outcome.values, expected[0], atol=1e-6)


def test_anisotropy_and_drift_on_the_globe_agree_with_the_plane():
    options = {
        "MODEL": 2,
        "NUGGET": 0,
        "PARTIAL_SILL": 1,
        "RANGE": 300,
        "ANGLE": 60,
        "RATIO": 0.3,
        "DRIFT": 1,
        "PIXEL_SIZE": 50,
    }
    outcome = krige(POSITIONS, VALUES, TARGET_CRS="EPSG:4326", **options)
    cells = np.array(
        [
            project(x, y, "EPSG:4326", UTM)
            for x, y in zip(*map(np.ravel, oracle.centres(outcome.grid)))
        ]
    ).T
    expected = oracle.kriging_at(
        cells,
        X,
        Y,
        VALUES,
        ("exponential", 0, 1, 300),
        distance=oracle.anisotropic_distance(60, 0.3),
        drift=True,
    )
    np.testing.assert_allclose(outcome.values.ravel(), expected[0], atol=5e-3)


def test_samples_in_one_place_are_merged_and_said():
    positions = [
        (EAST + 5, NORTH + 5),
        (EAST + 5, NORTH + 5),
        (EAST + 95, NORTH + 45),
        (EAST + 45, NORTH + 95),
    ]
    outcome = krige(positions, [1.0, 3, 7, 9], PIXEL_SIZE=10)
    assert outcome.values[-1, 0] == pytest.approx(2)
    assert "merged" in outcome.log.warnings


@pytest.mark.parametrize("most", [None, 16])
@pytest.mark.parametrize("fixed", [{}, {"NUGGET": 0, "PARTIAL_SILL": 1, "RANGE": 200}])
@pytest.mark.parametrize("model", [0, 3, 4, 5])
def test_different_values_a_centimetre_apart(model, fixed, most):
    positions = [*POSITIONS[:30], POSITIONS[0] + [0.01, 0]]
    values = np.array([1.0, *(1.5 + VALUES[1:30] / 6), 2.0])
    outcome = krige(positions, values, MODEL=model, PIXEL_SIZE=10, MAX_POINTS=most, **fixed)
    assert 0.5 < outcome.values.min() <= outcome.values.max() < 2.5


@pytest.mark.parametrize(
    "options", [{}, {"MODEL": 3}, {"DRIFT": 1, "MAX_POINTS": 5}, {"TRANSFORM": 1}]
)
def test_equal_values_give_that_constant(options):
    outcome = krige(
        POSITIONS, [0.1] * 90, PIXEL_SIZE=50, OUTPUT_ERROR="TEMPORARY_OUTPUT", **options
    )
    assert (outcome.values == np.float32(0.1)).all()
    assert read(outcome["OUTPUT_ERROR"]).max() < 1e-12


@pytest.mark.parametrize("model", range(7))
@pytest.mark.parametrize(("count", "values"), [(90, NOISE), (5, VALUES), (2, VALUES)])
def test_noise_or_few_samples_get_a_warning(count, values, model):
    outcome = krige(POSITIONS[:count], values[:count], MODEL=model, PIXEL_SIZE=50)
    assert "not to be trusted" in outcome.log.warnings
    assert np.isfinite(outcome.values).all()


@pytest.mark.parametrize("seed", range(4))
def test_mostly_zeros_with_repeated_sites(seed):
    positions = cloud(22, seed)[0][[*range(22), 0, 1, 21]]
    outcome = krige(positions, [0.0] * 16 + [3, 5, 9, 2, 14, 4] + [0] * 3, PIXEL_SIZE=20)
    assert np.ptp(outcome.values) > 3 or "flat" in outcome.log.warnings


def test_the_report_is_self_contained_and_names_stay_text(tmp_path):
    name = "<img src=x>"
    points = layer(POSITIONS, v=VALUES)
    points.dataProvider().renameAttributes({0: name})
    points.updateFields()
    points.setName("</title><script>alert(1)</script>")
    outcome = run(
        "kriging",
        INPUT=points,
        VALUE_FIELD=name,
        PIXEL_SIZE=50,
        OUTPUT_REPORT=tmp_path / "report.html",
    )
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.extend([tag, *dict(attributes)])
    parser.handle_data = texts.append
    parser.feed(Path(outcome["OUTPUT_REPORT"]).read_text(encoding="utf-8"))
    assert tags.count("svg") == 2
    assert not {"script", "img", "link", "src", "href"} & set(tags)
    assert f"Kriging of {name} in {points.name()}" in texts
    assert f"{outcome['RMSE']:.4g}" in texts


@pytest.mark.parametrize("algorithm", ["idw", "kriging"])
def test_a_saved_model_that_reprojects_first(qgis_process, tmp_path, algorithm):
    model = QgsProcessingModelAlgorithm("surface")
    model.addModelParameter(
        QgsProcessingParameterFeatureSource("points"), QgsProcessingModelParameter("points")
    )
    steps = {
        "native:reprojectlayer": {"INPUT": Source.fromModelParameter("points"), "TARGET_CRS": UTM},
        f"heatfield:{algorithm}": {
            "INPUT": Source.fromChildOutput("native:reprojectlayer", "OUTPUT"),
            "VALUE_FIELD": "v",
            "PIXEL_SIZE": 50,
        },
    }
    for name, inputs in steps.items():
        step = QgsProcessingModelChildAlgorithm(name)
        step.setChildId(name)
        for key, value in inputs.items():
            step.addParameterSources(
                key, [value if isinstance(value, Source) else Source.fromStaticValue(value)]
            )
        if name.startswith("heatfield"):
            output = QgsProcessingModelOutput("surface")
            output.setChildOutputName("OUTPUT")
            step.setModelOutputs({"surface": output})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    model.toFile(str(tmp_path / "surface.model3"))
    degrees = layer(
        [project(*position, UTM, "EPSG:4326") for position in POSITIONS], "EPSG:4326", v=VALUES
    )
    destination = model.destinationParameterDefinitions()[0].name()
    done = qgis_process(
        "run",
        tmp_path / "surface.model3",
        "--",
        f"points={save(degrees, tmp_path / 'a.gpkg')}",
        f"{destination}={tmp_path / 'a.tif'}",
    )
    assert done.returncode == 0, done.stderr
    expected = run(
        algorithm, INPUT=layer(POSITIONS, v=VALUES), VALUE_FIELD="v", PIXEL_SIZE=50
    ).values
    np.testing.assert_allclose(read(tmp_path / "a.tif"), expected, atol=0.02)
