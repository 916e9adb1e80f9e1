"""Everyday jobs against their targets; run it with `scripts/benchmark everyday`.

All are timed from file to file. The points are those of workload W, but fewer, on 10 m cells. A
plain run is the same job without what the case names.
"""

from __future__ import annotations

from functools import partial
from tempfile import TemporaryDirectory

from harness.application import run_algorithm
from harness.command import Options, run_benchmark
from harness.density_runs import (
    CELL_SIZE,
    HEATFIELD,
    HEATMAP,
    Job,
    parameters_of,
    run_files,
    time_files,
)
from harness.measure import best_time
from harness.report import Comparison, Timing, faster, within
from harness.workloads import DATA, WEIGHT_FIELD, Workload
from osgeo import gdal
from qgis.core import QgsVectorLayer


def _against_heatmap(
    pattern: str, count: int, cells: int, factor: float, options: Options
) -> Comparison:
    job = Job(Workload(pattern, options.scaled(count)), "quartic", cells * CELL_SIZE)
    ours = time_files(HEATFIELD, job, options.repeats)[0]
    peer = time_files(HEATMAP, job, options.repeats)[0] if options.with_peers else None
    return Comparison(ours, "Heatmap", peer, [faster(ours, peer, factor)], 1e-5)


def _plain(options: Options, kernel: str = "quartic", radius: float = 500) -> dict[str, object]:
    return parameters_of(Job(Workload("clusters", options.scaled(300_000)), kernel, radius))


def _against_plain(
    plain: dict[str, object], factor: float, options: Options, **changes: object
) -> Comparison:
    baseline, ours = (
        Timing(run_files(HEATFIELD, each, options.repeats)[0])
        for each in (plain, {**plain, **changes})
    )
    return Comparison(ours, "a plain run", baseline, [within(ours, baseline, factor)])


def _expression(text: str, options: Options) -> Comparison:
    return _against_plain(_plain(options), 1.5, options, WEIGHT_FIELD=None, WEIGHT_EXPRESSION=text)


def _filtered(options: Options) -> Comparison:
    plain = _plain(options)
    layer = QgsVectorLayer(plain["INPUT"])
    layer.setSubsetString(f"{WEIGHT_FIELD} > 0.6")
    return _against_plain(plain, 1.5, options, INPUT=layer)


def _adaptive(sigma: float, options: Options) -> Comparison:
    return _against_plain(_plain(options, "gaussian", sigma), 6, options, ADAPTIVE=True)


def _points_from_table(options: Options) -> Comparison:
    source = str(DATA / "tornadoes.csv")
    columns = ["X_POSSIBLE_NAMES=longitude", "Y_POSSIBLE_NAMES=latitude", "AUTODETECT_TYPE=YES"]
    with TemporaryDirectory() as folder:
        parameters = {"INPUT": source, "OUTPUT": f"{folder}/a.gpkg"}

        def ogr2ogr() -> None:
            table = gdal.OpenEx(source, gdal.OF_VECTOR, open_options=columns)
            gdal.VectorTranslate(f"{folder}/b.gpkg", table, dstSRS="EPSG:4326", reproject=False)

        ours, peer = (
            Timing(best_time(action, options.repeats)[0])
            for action in (partial(run_algorithm, "heatfield:pointsfromtable", parameters), ogr2ogr)
        )
    return Comparison(ours, "ogr2ogr", peer, [within(ours, peer, 1.5)])


CASES = {
    **{
        f"{count:,} points in {pattern}, radius {cells} cells": partial(
            _against_heatmap, pattern, count, cells, factor
        )
        for pattern, count, cells, factor in (
            ("clusters", 1_000, 50, 1),
            ("clusters", 10_000, 15, 1.3),
            ("clusters", 100_000, 10, 3),
            ("clusters", 1_000_000, 10, 8),
            ("lines", 1_000_000, 50, 100),
        )
    },
    "Expression of arithmetic": partial(_expression, f"2 * {WEIGHT_FIELD} + 1"),
    "Expression that only QGIS evaluates": partial(_expression, f"to_int(10 * {WEIGHT_FIELD})"),
    "Filtered layer": _filtered,
    **{
        f"Adaptive Gaussian, sigma {cells} cells": partial(_adaptive, cells * CELL_SIZE)
        for cells in (5, 18, 50)
    },
    "Points from the tornadoes' table": _points_from_table,
}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
