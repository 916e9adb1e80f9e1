"""Gi*, significant change, forecasts and local means; `scripts/benchmark significance`.

Gi* is timed on arrays, with its neighbours, on Chicago's cells from ../shared/data. The other
cases run from file to file: on workload W, and on Chicago's assaults as a GeoPackage.
"""

from __future__ import annotations

import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness.application import run_algorithm
from harness.command import Options, run_benchmark
from harness.measure import best_time, in_child_process
from harness.report import Comparison, Timing, faster, memory, within
from harness.workloads import WEIGHT_FIELD, Workload

from heatfield.core import gi_star

CRIME = Path(__file__).resolve().parents[2] / "shared" / "data" / "crime"
CELLS = CRIME / "chicago_gistar_spdep.csv"
SPDEP = """
suppressMessages(library(spdep)); p <- read.csv(commandArgs(TRUE)[1])
near <- function() include.self(dnearneigh(cbind(p$x, p$y), 0, 510))
job <- function() localG(p$count, nb2listw(near(), style = "B"))
cat(min(replicate(3, system.time(job())[["elapsed"]])))
"""


def _spdep(*_: np.ndarray) -> float:
    command = ["Rscript", "-e", SPDEP, CELLS]
    return float(subprocess.run(command, check=True, capture_output=True).stdout)  # noqa: S603


def _esda(x: np.ndarray, y: np.ndarray, counts: np.ndarray) -> float:
    from esda.getisord import G_Local  # noqa: PLC0415 - only with peers
    from libpysal.weights import DistanceBand  # noqa: PLC0415

    def job() -> None:
        near = DistanceBand(np.column_stack([x, y]), 510, silence_warnings=True)
        G_Local(counts, near, transform="B", star=True, permutations=0)

    return best_time(job, 3)[0]


def _chicago(name: str, options: Options) -> Comparison:
    x, y, counts, z, _ = np.loadtxt(CELLS, delimiter=",", skiprows=1).T
    seconds, found = best_time(
        partial(gi_star, x, y, counts, radius=510, counts=True), options.repeats
    )
    ours = Timing(seconds, float(np.abs(found.z - z).max()))
    peer = (
        Timing({"spdep": _spdep, "esda": _esda}[name](x, y, counts)) if options.with_peers else None
    )
    return Comparison(ours, name, peer, [faster(ours, peer, 10)], 1e-9)


def _seconds(name: str, parameters: dict[str, object], repeats: int) -> float:
    with TemporaryDirectory() as folder:
        output = {"OUTPUT": f"{folder}/a.{'gpkg' if name == 'gistar' else 'tif'}"}
        return best_time(
            partial(run_algorithm, f"heatfield:{name}", {**parameters, **output}), repeats
        )[0]


def _history(options: Options) -> Comparison:
    with TemporaryDirectory() as folder:
        random, path = np.random.default_rng(0), f"{folder}/events.csv"
        rows = random.uniform(0, [20_000, 20_000, 60], (options.scaled(1_000_000), 3))
        np.savetxt(path, rows, "%.3f", ",", header="x,y,t", comments="")
        plain = {"INPUT": path, "CRS": "EPSG:32633", "PIXEL_SIZE": 68}
        one = Timing(_seconds("gistar", plain, options.repeats))
        many = {**plain, "TIME_FIELD": "t", "STEP": 1}
        seconds, peak = in_child_process(partial(_seconds, "gistar", many, options.repeats))
    return Comparison(
        Timing(seconds), "one period", one, [within(Timing(seconds), one, 5), memory(peak, 1.5)]
    )


def _against_plain(
    names: tuple[str, str],
    plain: dict[str, object],
    extra: dict[str, object],
    most: float,
    options: Options,
) -> Comparison:
    baseline = Timing(_seconds(names[0], plain, options.repeats))
    ours = Timing(_seconds(names[1], {**plain, **extra}, options.repeats))
    return Comparison(ours, "a plain run", baseline, [within(ours, baseline, most)])


def _on_chicago(
    name: str, plain: dict[str, object], extra: dict[str, object], options: Options
) -> Comparison:
    with TemporaryDirectory() as folder:
        table, path = str(CRIME / "chicago_assaults_2010_2019.csv.gz"), f"{folder}/events.gpkg"
        run_algorithm("heatfield:pointsfromtable", {"INPUT": table, "OUTPUT": path})
        return _against_plain((name, name), {"INPUT": path, **plain}, extra, 15, options)


def _on_w(
    names: tuple[str, str],
    count: int,
    radius: float,
    extra: dict[str, object],
    most: float,
    options: Options,
) -> Comparison:
    path = str(Workload("clusters", options.scaled(count)).geopackage())
    plain = {"INPUT": path, "RADIUS": radius, "PIXEL_SIZE": 10}
    if names[0] == "densitychange":
        plain["INPUT_B"] = str(Workload("uniform", options.scaled(count)).geopackage())
    return _against_plain(names, plain, extra, most, options)


TESTED = {"OUTPUT_SIGNIFICANCE": "memory:"}
CHANGE = ("densitychange",) * 2
MEAN = ("kerneldensity", "localmean")
VALUE = {"VALUE_FIELD": WEIGHT_FIELD}
CASES = {
    **{f"Gi*, Chicago, {name}": partial(_chicago, name) for name in ("spdep", "esda")},
    "Gi*, 60 periods of 100,000 hexagons": _history,
    "Significance, Chicago": partial(
        _on_chicago, "densitychange", {"PERIOD": "2018", "PERIOD_B": "2019"}, TESTED
    ),
    "Significance, W": partial(_on_w, CHANGE, 1_000_000, 500, TESTED, 15),
    "Significance, 100,000 points, 10 cells": partial(_on_w, CHANGE, 100_000, 100, TESTED, 15),
    "Forecast, Chicago": partial(_on_chicago, "temporaldensity", {}, {"FORECAST_HORIZON": 91}),
    "Local mean, W": partial(_on_w, MEAN, 1_000_000, 500, VALUE, 3),
    "Local mean, 100,000 points, 50 cells": partial(_on_w, MEAN, 100_000, 500, VALUE, 3),
    "Local mean, 100,000 points, 10 cells": partial(_on_w, MEAN, 100_000, 100, VALUE, 3),
}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
