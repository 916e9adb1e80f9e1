"""Density in time against its targets; run it with `scripts/benchmark temporal`.

The series has 200,000 of workload W's points, dated evenly over ten years, with a quartic kernel
of radius 500 m, 40 m cells and decay over half a year, from GeoPackage to GeoTIFF.
"""

from __future__ import annotations

import csv
import math
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness.application import run_algorithm
from harness.command import Options, run_benchmark
from harness.measure import best_time, in_child_process
from harness.report import Check, Comparison, Timing, faster, within
from harness.surface import Surface
from harness.workloads import EARTH_RADIUS, WEIGHT_FIELD, Workload, write_geopackage

from heatfield.algorithms.inputs.text.date_layouts import DATE_PATTERNS
from heatfield.algorithms.inputs.text.dates import spell_out

TORNADOES = Path(__file__).resolve().parents[2] / "shared" / "data" / "tornadoes.csv"
ALGORITHM = "heatfield:temporaldensity"
START = np.datetime64("2010-01-01T00:00:00")


def _moments(count: int) -> np.ndarray:
    return START + np.random.default_rng(3).integers(0, 3600 * 86_400, count)


def _events(folder: str, options: Options) -> dict[str, object]:
    workload, path = Workload("clusters", options.scaled(200_000)), Path(folder) / "events.gpkg"
    write_geopackage(path, workload.points(), workload.epsg, _moments(workload.count).astype(str))
    return {
        "INPUT": str(path),
        "OUTPUT": f"{folder}/series.tif",
        "TIME_FIELD": "time",
        "WEIGHT_FIELD": WEIGHT_FIELD,
        "TIME_BANDWIDTH": 180,
        "RADIUS": 500,
        "PIXEL_SIZE": 40,
    }


def _series(parameters: dict[str, object], bands: int, repeats: int = 1) -> float:
    step = 3600 // bands
    first, last = (str(START + 86_400 * days) for days in (step, 3600))
    series = {**parameters, "START": first, "END": last, "STEP": step}
    return best_time(partial(run_algorithm, ALGORITHM, series), repeats)[0]


def _against_single_runs(options: Options) -> Comparison:
    with TemporaryDirectory() as folder:
        parameters = _events(folder, options)
        ours = Timing(_series(parameters, 120, options.repeats))
        times = (START + 30 * 86_400 * np.arange(1, 121)).astype(str).tolist()
        singles = [partial(run_algorithm, ALGORITHM, {**parameters, "TIME": t}) for t in times]
        peer = Timing(sum(best_time(single, 1)[0] for single in singles))
    return Comparison(ours, "120 single runs", peer, [faster(ours, peer, 5)])


def _gaussian(bands: int, options: Options) -> Comparison:
    with TemporaryDirectory() as folder:
        parameters = _events(folder, options)
        decay, ours = (
            Timing(_series({**parameters, "TIME_KERNEL": kernel}, bands, options.repeats))
            for kernel in (0, 2)
        )
    return Comparison(ours, "decay", decay, [within(ours, decay, 2)])


def _memory(options: Options) -> Comparison:
    with TemporaryDirectory() as folder:
        parameters = _events(folder, options)
        (few_seconds, few), (seconds, many) = (
            in_child_process(partial(_series, parameters, bands)) for bands in (120, 1200)
        )
    measured = f"{many / few:.2f}× ({many / 1e9:.2f} GB)"
    check = Check("≤ 1.2× the memory", measured, many <= 1.2 * few)
    return Comparison(Timing(seconds), "120 bands", Timing(few_seconds), [check])


def _parsing(pattern: str, options: Options) -> Comparison:
    moments = _moments(options.scaled(1_000_000))
    texts = [moment.strftime(pattern) for moment in moments.tolist()]

    def parse() -> np.ndarray:
        spelled = spell_out(texts, DATE_PATTERNS, lambda: None)
        return spelled.dates(spelled.order(texts, "time")[0]) + spelled.clock - spelled.zone

    seconds, found = best_time(parse, options.repeats)
    ours = Timing(seconds, float(np.mean(found != moments.astype("M8[us]").astype(np.int64))))
    peer = Timing(best_time(lambda: [datetime.strptime(t, pattern) for t in texts], 1)[0])
    return Comparison(ours, "strptime loop", peer, [faster(ours, peer, 5)], 0.0)


def _triple_loop(events: list[tuple[float, ...]], longitude: float, latitude: float) -> float:
    total, x, y = 0.0, math.radians(longitude), math.radians(latitude)
    for other_x, other_y, age in events:
        across = math.cos(y) * math.cos(other_y) * math.sin((x - other_x) / 2) ** 2
        distance = (
            2 * EARTH_RADIUS * math.asin(math.sqrt(math.sin((y - other_y) / 2) ** 2 + across))
        )
        total += math.exp(-((distance / 50_000) ** 2) / 2 - age / 3650)
    return total


def _tornadoes(options: Options) -> Comparison:
    with TORNADOES.open() as file:
        rows = [row for row in csv.DictReader(file) if row["date"] < "2015"]
    events = [
        (
            math.radians(float(row["longitude"])),
            math.radians(float(row["latitude"])),
            (datetime(2015, 1, 1) - datetime.fromisoformat(row["date"])).days,
        )
        for row in rows
    ]
    with TemporaryDirectory() as folder:
        parameters = {"INPUT": str(TORNADOES), "OUTPUT": f"{folder}/map.tif", "TIME_FIELD": "date"}
        parameters.update(TIME="2015-01-01", TIME_BANDWIDTH=3650, KERNEL=5, RADIUS=50, UNITS=2)
        parameters.update(OUTPUT_VALUE=0, EXTENT="-126,-66,24,50", PIXEL_SIZE=10)
        seconds, _ = best_time(partial(run_algorithm, ALGORITHM, parameters), options.repeats)
        surface = Surface.read(Path(folder) / "map.tif")
    cells = [surface.values.argmax(), *np.random.default_rng(4).choice(surface.values.size, 59)]
    x, y = (axis.flat[cells].tolist() for axis in np.meshgrid(*surface.centres()))
    sample_seconds, sums = best_time(lambda: [_triple_loop(events, *c) for c in zip(x, y)], 1)
    ours = Timing(seconds, float(np.abs(surface.values.flat[cells] - sums).max() / max(sums)))
    peer = Timing(sample_seconds * surface.values.size / len(cells))
    return Comparison(ours, "Python loop, from 60 cells", peer, [faster(ours, peer, 1000)], 1e-3)


CASES = {
    "120 bands": _against_single_runs,
    **{f"Gaussian in time, {bands} bands": partial(_gaussian, bands) for bands in (24, 120)},
    "1,200 bands": _memory,
    "A million ISO dates": partial(_parsing, "%Y-%m-%dT%H:%M:%S"),
    "A million US dates": partial(_parsing, "%m/%d/%Y %I:%M:%S %p"),
    "The tornado map": _tornadoes,
}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
