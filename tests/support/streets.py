"""A few streets and events, in any CRS."""

import numpy as np
from helpers import EAST, NORTH, UTM, layer, project
from qgis.core import QgsVectorLayer

CROSS = [
    [(-300, 0), (-20, 9), (0, 0), (300, 0)],
    [(0, -300), (0, 0), (0, 300)],
    [(100, 0), (100, 80)],
]
EVENTS = np.array([(-40, 20), (3, 50), (120, -2)])


def placed(positions, crs=UTM):
    return [project(EAST + x, NORTH + y, UTM, crs) for x, y in np.array(positions, float)]


def lines(shapes=CROSS, crs=UTM, **columns):
    texts = [
        f"LineString({', '.join(f'{x!r} {y!r}' for x, y in placed(each, crs))})" for each in shapes
    ]
    return layer(texts, crs, "LineString", **columns)


def table(source):
    source = source if isinstance(source, QgsVectorLayer) else QgsVectorLayer(str(source))
    features = list(source.getFeatures())
    columns = {
        name: np.array([each[name] for each in features]) for name in source.fields().names()
    }
    return {**columns, "shapes": [each.geometry() for each in features]}
