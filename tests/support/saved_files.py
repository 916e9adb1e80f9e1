"""Makes the files that a version leaves for its successors: a raster, its style and a model."""

from helpers import cloud, layer, run, save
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
