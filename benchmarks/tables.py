"""Reading tables against its target; run it with `scripts/benchmark tables`.

The CSV has a million rows of six columns. Each side starts from the path and ends with every
row's position and weight.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness.command import Options, run_benchmark
from harness.measure import best_time
from harness.report import Comparison, Timing, faster
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsVectorLayer

from heatfield.algorithms.inputs.points.columns import keep_numbers
from heatfield.algorithms.inputs.points.reading import read_records
from heatfield.algorithms.inputs.points.records import Column, TableSettings
from heatfield.algorithms.runtime.run import Run


def _write(path: Path, count: int, name: str) -> np.ndarray:
    values = np.random.default_rng(5).uniform((-120, 25, 0), (-70, 49, 9), (count, 3)).round(5)
    with path.open("w", encoding="utf-8") as file:
        file.write("id,name,date,lon,lat,weight\n")
        for index, (x, y, weight) in enumerate(values.tolist()):
            file.write(f"{index},{name.format(index % 997)},2020-03-14,{x},{y},{weight}\n")
    return values


def _read(path: Path) -> np.ndarray:
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("heatfield:kerneldensity")
    run = Run(algorithm, {"INPUT": str(path)}, QgsProcessingContext(), QgsProcessingFeedback())
    reporter, columns = run.reporter, {"weight": Column("WEIGHT_FIELD", "weight")}
    records = read_records(
        reporter, run.required("INPUT"), TableSettings({}), columns, reporter.progress(0, 1)
    )
    keep_numbers(reporter, records, "weight")
    return np.column_stack([records.x, records.y, records.columns["weight"]])


def _iterate(path: Path) -> list[tuple[float, float, float]]:
    uri = f"{path.as_uri()}?type=csv&xField=lon&yField=lat&crs=EPSG:4326"
    layer, rows = QgsVectorLayer(uri, "table", "delimitedtext"), []
    for feature in layer.getFeatures():
        point = feature.geometry().asPoint()
        rows.append((point.x(), point.y(), feature[5]))
    return rows


def _million_rows(name: str, options: Options) -> Comparison:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        values = _write(path, options.scaled(1_000_000), name)
        seconds, found = best_time(partial(_read, path), options.repeats)
        peer = Timing(best_time(partial(_iterate, path), 1)[0])
    ours = Timing(seconds, float(np.abs(found - values).max()))
    return Comparison(ours, "delimited-text layer", peer, [faster(ours, peer, 5)], 0.0)


CASES = {
    "A million rows": partial(_million_rows, "Site {}"),
    "A million rows with quotes": partial(_million_rows, '"Site {}, north"'),
}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
