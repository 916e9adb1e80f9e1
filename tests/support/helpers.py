"""Making layers, running algorithms and reading their rasters."""

import re
from dataclasses import dataclass

import numpy as np
import processing
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from scatter import EAST, NORTH, cloud  # noqa: F401 - tests take them from here

from heatfield.core import Grid

UTM = "EPSG:32633"


def by_name(message):
    """Without the dialog's labels, so that a test can name parameters as a script does."""
    return re.sub(r"“[^”]*” \((\w+)(?:, under Advanced)?\)", r"\1", message)


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.notes, self.warnings = "", ""

    def pushInfo(self, text):
        self.notes += by_name(text) + "\n"

    def pushWarning(self, text):
        self.warnings += by_name(text) + "\n"


@dataclass
class Outcome:
    results: dict
    log: Log

    def __getitem__(self, name):
        return self.results[name]

    @property
    def values(self):
        return read(self["OUTPUT"])

    @property
    def grid(self):
        dataset = gdal.Open(self["OUTPUT"])
        west, width, _, north, _, height = dataset.GetGeoTransform()
        return Grid(west, north, width, -height, dataset.RasterXSize, dataset.RasterYSize)


def run(algorithm, log=None, **parameters):
    log = log or Log()
    parameters = {"OUTPUT": "TEMPORARY_OUTPUT", **parameters}
    parameters = {k: str(v) if hasattr(v, "with_suffix") else v for k, v in parameters.items()}
    try:
        return Outcome(processing.run(f"heatfield:{algorithm}", parameters, feedback=log), log)
    except QgsProcessingException as error:
        error.args = (by_name(str(error)),)
        raise


def krige(positions, values, crs=UTM, **options):
    return run("kriging", INPUT=layer(positions, crs, v=values), VALUE_FIELD="v", **options)


def read(path):
    """All bands as floats with NaN for nodata; a single band as a plain table."""
    dataset = gdal.Open(str(path))
    values = dataset.ReadAsArray()
    return np.where(
        values == dataset.GetRasterBand(1).GetNoDataValue(), np.nan, values.astype(float)
    )


def layer(geometries, crs=UTM, kind="Point", **columns):
    """A memory layer from (x, y) pairs, WKT or None. A column's type follows its values."""
    columns = {name: np.asarray(values, object).tolist() for name, values in columns.items()}
    types = {str: "string(0)", int: "int8", float: "double"}
    fields = ""
    for name, values in columns.items():
        first = type(next((value for value in values if value is not None), 0.0))
        fields += f"&field={name}:{types.get(first) or first.__name__[1:].lower()}"
    result = QgsVectorLayer(f"{kind}?crs={UTM}{fields}", "points", "memory")
    result.setCrs(QgsCoordinateReferenceSystem(crs))
    features = []
    for index, geometry in enumerate(geometries):
        feature = QgsFeature(result.fields())
        if isinstance(geometry, str):
            feature.setGeometry(QgsGeometry.fromWkt(geometry))
        elif geometry is not None:
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*map(float, geometry))))
        feature.setAttributes([values[index] for values in columns.values()])
        features.append(feature)
    assert result.dataProvider().addFeatures(features)[0]
    return result


def save(source, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    context = QgsProject.instance().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(source, str(path), context, options)[0]
    return str(path)


def project(x, y, source, target):
    systems = map(QgsCoordinateReferenceSystem, (source, target))
    point = QgsCoordinateTransform(*systems, QgsProject.instance()).transform(x, y)
    return point.x(), point.y()


def box(west, south, east, north):
    return f"(({west} {south},{east} {south},{east} {north},{west} {north},{west} {south}))"
