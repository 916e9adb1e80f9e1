"""Makes the files that a version leaves for its successors: rasters, styles and models."""

import numpy as np
from helpers import EAST, NORTH, cloud, layer, run, save
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

SETTINGS = {"RADIUS": 200, "PIXEL_SIZE": 50, "KERNEL": 1, "WEIGHT_FIELD": "weight"}


def save_files(folder):
    folder.mkdir()
    positions, weights = cloud(12)
    points = save(layer(positions, weight=weights), folder / "points.geojson")
    run("kerneldensity", INPUT=points, OUTPUT=folder / "density.tif", **SETTINGS)
    assert _model().toFile(str(folder / "hot_spots.model3"))
    _save_other_kinds(folder, positions, weights)
    assert _model_of_other_kinds().toFile(str(folder / "other_kinds.model3"))


def _save_other_kinds(folder, positions, weights):
    days = (np.datetime64("2020-01-01") + 5 * np.arange(len(positions))).astype(str)
    events = layer(positions, weight=weights, kind_of=["a", "b"] * 6, day=days)
    common = {"INPUT": events, "PIXEL_SIZE": 100}
    run("kerneldensity", **common, RADIUS=300, GROUP_FIELD="kind_of", OUTPUT=folder / "groups.tif")
    times = {"TIME_FIELD": "day", "TIME_BANDWIDTH": 20, "STEP": 20}
    run("temporaldensity", **common, **times, RADIUS=300, OUTPUT=folder / "series.tif")
    outputs = {"OUTPUT": folder / "kriged.tif", "OUTPUT_PROBABILITY": folder / "chance.tif"}
    run("kriging", **common, VALUE_FIELD="weight", THRESHOLD=float(weights.mean()), **outputs)
    middle, end = (f"{EAST + step} {NORTH + 500}" for step in (500, 1000))
    ways = [
        f"LINESTRING({EAST} {NORTH + 500}, {middle}, {end})",
        f"LINESTRING({EAST + 500} {NORTH}, {middle})",
    ]
    save(layer(ways, kind="LineString"), folder / "streets.geojson")


def _model_of_other_kinds():
    model = QgsProcessingModelAlgorithm("Means, lines, streets and tested places")
    for name in "points", "streets":
        model.addModelParameter(
            QgsProcessingParameterFeatureSource(name, name), QgsProcessingModelParameter(name)
        )
    points, streets = map(Source.fromModelParameter, ("points", "streets"))
    field, far, cell = map(Source.fromStaticValue, ("weight", 1000, 200))
    _add_step(
        model, "localmean", "mean", INPUT=points, VALUE_FIELD=field, RADIUS=far, PIXEL_SIZE=cell
    )
    _add_step(model, "linedensity", "lines", INPUT=streets, RADIUS=far, PIXEL_SIZE=cell)
    _add_step(model, "networkdensity", "pieces", INPUT=points, NETWORK=streets, SNAP_DISTANCE=far)
    _add_step(model, "gistar", "places", INPUT=points, PIXEL_SIZE=cell)
    model.updateDestinationParameters()
    return model


def _model():
    model = QgsProcessingModelAlgorithm("Hot spots of points")
    points = QgsProcessingParameterFeatureSource("points", "Points")
    model.addModelParameter(points, QgsProcessingModelParameter("points"))
    settings = {name: Source.fromStaticValue(value) for name, value in SETTINGS.items()}
    _add_step(
        model, "kerneldensity", "density", INPUT=Source.fromModelParameter("points"), **settings
    )
    _add_step(model, "hotspots", "patches", INPUT=Source.fromChildOutput("kerneldensity", "OUTPUT"))
    model.updateDestinationParameters()
    return model


def _add_step(model, algorithm, result, **sources):
    step = QgsProcessingModelChildAlgorithm(f"heatfield:{algorithm}")
    step.setChildId(algorithm)
    for name, source in sources.items():
        step.addParameterSources(name, [source])
    output = QgsProcessingModelOutput(result, result)
    output.setChildId(algorithm)
    output.setChildOutputName("OUTPUT")
    step.setModelOutputs({result: output})
    model.addChildAlgorithm(step)
