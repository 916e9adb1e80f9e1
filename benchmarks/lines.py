"""Density along streets and of lines; run it with `scripts/benchmark lines`.

On arrays, our time includes joining the lines and moving the events onto them, and spatstat's is
its coarse heat kernel alone, of equal variance, on a network that is ready. From file to file,
GRASS's time is that of importing, v.kernel and exporting. The segments for line density are 100 m
long and uniform over 20 km, with a radius of 250 m and 50 m cells.
"""

from __future__ import annotations

import math
import subprocess
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness.application import run_algorithm
from harness.command import Options, run_benchmark
from harness.measure import Watch, best_time, in_child_process
from harness.report import Check, Comparison, Timing, faster, memory, within
from harness.workloads import Workload
from osgeo import ogr, osr

from heatfield.core import network_density

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks"
# The file, its events, the radius and the length of a piece.
MONTREAL = "montreal.gpkg", "bike_crashes", 300, 10
AUSTRALIA = "western_australia.gpkg", "crashes", 1000, 100
SPATSTAT = """
suppressMessages(library(spatstat.linnet)); a <- commandArgs(TRUE); setwd(a[1])
s <- read.table("segments"); p <- read.table("events"); x <- c(s$V1, s$V3); y <- c(s$V2, s$V4)
keys <- paste(x, y); own <- !duplicated(keys); w <- owin(range(x, p$V1), range(y, p$V2))
net <- linnet(ppp(x[own], y[own], window = w, check = FALSE), sparse = TRUE, warn = FALSE,
  edges = matrix(match(keys, keys[own]), ncol = 2))
events <- lpp(ppp(p$V1, p$V2, window = w, check = FALSE), net)
heat <- function() densityHeat(events, as.numeric(a[2]), finespacing = FALSE, verbose = FALSE)
cat(min(replicate(3, system.time(heat())[["elapsed"]])))
"""
GRASS = """
v.in.ogr -o input="$1" layer=streets output=streets; v.in.ogr -o input="$1" layer=$2 output=events
g.region vector=streets
v.kernel input=events net=streets net_output=found radius=$3 segmax=$4 kernel=quartic node=split
v.out.ogr input=found output="$5"
"""

Case = tuple[str, str, int, int]


@cache
def _vertices(file: str, layer: str) -> list[np.ndarray]:
    dataset = ogr.Open(str(DATA / file))
    return [np.array(each.GetGeometryRef().GetPoints()) for each in dataset.GetLayer(layer)]


def _on_arrays(case: Case, options: Options, copies: int = 1, wider: int = 1) -> Timing:
    file, name, radius, piece = case
    events = np.tile(np.concatenate(_vertices(file, name)), (copies, 1))
    events[len(events) // copies :] += np.random.default_rng(0).normal(
        0, 20, (len(events) - len(events) // copies, 2)
    )
    action = partial(
        network_density,
        *events.T,
        _vertices(file, "streets"),
        radius=wider * radius,
        piece_length=piece,
    )
    return Timing(best_time(action, options.repeats)[0])


def _from_files(case: Case, repeats: int) -> tuple[float, float]:
    """The time, and the longest wait for a cancel."""
    file, name, radius, piece = case
    with TemporaryDirectory() as folder:
        parameters = {
            "INPUT": f"{DATA / file}|layername={name}",
            "NETWORK": f"{DATA / file}|layername=streets",
        }
        parameters.update(RADIUS=radius, PIECE_LENGTH=piece, OUTPUT=f"{folder}/a.gpkg")
        watch = Watch()
        action = partial(run_algorithm, "heatfield:networkdensity", parameters, watch)
        return best_time(action, repeats)[0], watch.longest_wait


def _against_spatstat(case: Case, factor: float, options: Options) -> Comparison:
    file, name, radius, _ = case
    with TemporaryDirectory() as folder:
        segments = [np.hstack([line[:-1], line[1:]]) for line in _vertices(file, "streets")]
        np.savetxt(f"{folder}/segments", np.vstack(segments))
        np.savetxt(f"{folder}/events", np.concatenate(_vertices(file, name)))
        command = ["Rscript", "-", folder, str(radius / math.sqrt(7))]
        peer = Timing(float(subprocess.check_output(command, input=SPATSTAT, text=True)))  # noqa: S603
    ours = _on_arrays(case, options)
    return Comparison(ours, "spatstat", peer, [faster(ours, peer, factor)])


def _against_grass(options: Options) -> Comparison:
    ours = Timing(_from_files(MONTREAL, options.repeats)[0])
    with TemporaryDirectory() as folder:
        command = ["grass", "--tmp-location", "EPSG:3797", "--exec", "bash", "-ec", GRASS, "-"]
        command += [str(DATA / MONTREAL[0]), *map(str, MONTREAL[1:]), f"{folder}/a.gpkg"]
        peer = Timing(
            best_time(partial(subprocess.run, command, check=True, capture_output=True), 1)[0]
        )
    return Comparison(ours, "v.kernel", peer, [faster(ours, peer, 3)])


def _a_whole_state(_options: Options) -> Comparison:
    (seconds, wait), peak = in_child_process(partial(_from_files, AUSTRALIA, 1))
    checks = [memory(peak, 2), Check("cancels within 1 s", f"{wait:.2f} s", wait < 1)]
    return Comparison(Timing(seconds), "", None, checks)


def _growth(case: Case, options: Options, **more: int) -> Comparison:
    plain, ours = _on_arrays(case, options), _on_arrays(case, options, **more)
    return Comparison(ours, "as it is", plain, [within(ours, plain, 3)])


def _write_segments(path: str, count: int) -> None:
    points, crs = Workload("uniform", count).points(), osr.SpatialReference()
    crs.ImportFromEPSG(32632)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    layer = dataset.CreateLayer("segments", crs, ogr.wkbLineString)
    layer.StartTransaction()
    for turn, (x, y) in enumerate(zip(points.x, points.y)):
        feature = ogr.Feature(layer.GetLayerDefn())
        end = f"{x + 100 * math.cos(turn)} {y + 100 * math.sin(turn)}"
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"LINESTRING ({x} {y}, {end})"))
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def _against_qgis(kernel: int, options: Options) -> Comparison:
    with TemporaryDirectory() as folder:
        _write_segments(f"{folder}/a.gpkg", options.scaled(100_000))
        parameters = {"INPUT": f"{folder}/a.gpkg", "RADIUS": 250, "PIXEL_SIZE": 50}
        parameters.update(KERNEL=kernel, OUTPUT=f"{folder}/a.tif")
        ours, peer = (
            Timing(best_time(partial(run_algorithm, name, parameters), options.repeats)[0])
            for name in ("heatfield:linedensity", "native:linedensity")
        )
    return Comparison(ours, "QGIS's Line density", peer, [faster(ours, peer, 10)])


CASES = {
    "Montréal, file to file": _against_grass,
    "Montréal, arrays": partial(_against_spatstat, MONTREAL, 10),
    "Western Australia, arrays": partial(_against_spatstat, AUSTRALIA, 1),
    "Western Australia, file to file": _a_whole_state,
    **{
        f"Growth: {name}, {words}": partial(_growth, case, **more)
        for name, case in (("Montréal", MONTREAL), ("Western Australia", AUSTRALIA))
        for words, more in (
            ("100 times the events", {"copies": 100}),
            ("4 times the radius", {"wider": 4}),
        )
    },
    "100,000 segments, quartic": partial(_against_qgis, 0),
    "100,000 segments, uniform": partial(_against_qgis, 2),
}

if __name__ == "__main__":
    run_benchmark(__doc__, CASES)
