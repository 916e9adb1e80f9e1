"""A GeoPackage that is filled through SQLite is the one that QGIS would have written."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from helpers import run
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsRectangle, QgsVectorLayer

from heatfield.algorithms.outputs.vectors import geopackage


def contents(path):
    found = QgsVectorLayer(str(path))
    rows = [(each.id(), each.attributes(), each.geometry().asWkt()) for each in found.getFeatures()]
    return (
        [(each.name(), each.type()) for each in found.fields()],
        found.featureCount(),
        found.crs(),
        rows,
    )


@pytest.mark.parametrize("count", [1, 51, 52, 5000])
def test_the_same_rows_and_a_sound_index(count, tmp_path, monkeypatch):
    x, y = np.random.default_rng(0).uniform(10, 11, (2, count))
    cells = ['7,0.5,2020-02-29,2020-02-29T23:05:07+01:00,"é\'; --"""', ",,,,"]
    rows = [f"{x[row]},{y[row]},{cells[row % 2]}" for row in range(count)]
    table = tmp_path / "a.csv"
    table.write_text("\n".join(['lon,lat,"a""b",share,day,moment,text', *rows]), "utf-8")
    fast, slow = tmp_path / "it's fast.gpkg", tmp_path / "slow.gpkg"
    assert geopackage.can_fill({})
    run("pointsfromtable", INPUT=table, OUTPUT=fast)
    monkeypatch.setattr(geopackage, "can_fill", lambda _: False)
    run("pointsfromtable", INPUT=table, OUTPUT=slow)
    assert contents(fast) == contents(slow)

    found = QgsVectorLayer(str(fast))
    assert found.extent().xMaximum() == pytest.approx(x.max())
    feature = QgsFeature(found.fields())
    feature.setGeometry(QgsGeometry.fromWkt("Point (10.1 10.1)"))
    assert found.dataProvider().addFeatures([feature] * 60)[0]
    inside = found.getFeatures(QgsFeatureRequest(QgsRectangle(10, 10, 10.3, 10.6)))
    assert len(list(inside)) == 60 + np.count_nonzero((x <= 10.3) & (y <= 10.6))
    assert found.dataProvider().deleteFeatures(list(range(1, count, 2)) or [1])
    del found, inside
    with closing(sqlite3.connect(fast)) as database:
        assert database.execute("SELECT rtreecheck(?)", ["rtree_it's fast_geom"]).fetchall() == [
            ("ok",)
        ]
