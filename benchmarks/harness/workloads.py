"""Seeded weighted points in a 20 km square, as arrays and as cached GeoPackages."""

from __future__ import annotations

import sys
import zlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from osgeo import ogr, osr

CACHE = Path(__file__).resolve().parents[2] / ".scratch" / "benchmarks"
DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
EARTH_RADIUS = 6_371_008.8
SIDE = 20_000.0
# The square's corner in UTM zone 32 N, which puts its middle near 9 E, 45 N.
WEST, SOUTH = 490_000.0, 4_973_000.0
WEIGHT_FIELD = "weight"


@dataclass(frozen=True)
class Points:
    """Coordinates in metres, or in degrees on the globe, and a weight for each point."""

    x: np.ndarray
    y: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True)
class Workload:
    """A recipe for points: the same recipe always gives the same ones."""

    pattern: str
    count: int
    on_globe: bool = False

    @property
    def epsg(self) -> int:
        """The code of the points' CRS."""
        return 4326 if self.on_globe else 32632

    def points(self) -> Points:
        """Return the points, in no spatial order."""
        return _generate(self)

    def geopackage(self) -> Path:
        """Return a GeoPackage of the points, written on first use."""
        points = self.points()
        # With a checksum in the name, a changed recipe cannot meet a stale file.
        checksum = zlib.crc32(np.stack([points.x, points.y, points.weights]).tobytes())
        path = CACHE / f"{self.pattern}_{self.count}_{self.epsg}_{checksum:08x}.gpkg"
        if not path.exists():
            print(f"Writing {path.name}", file=sys.stderr)
            CACHE.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(".unfinished.gpkg")
            unfinished.unlink(missing_ok=True)
            write_geopackage(unfinished, points, self.epsg)
            unfinished.rename(path)
        return path


def _clusters(random: np.random.Generator, count: int) -> np.ndarray:
    centres = random.uniform(0, SIDE, (200, 2))
    sigmas = random.uniform(100, 600, (200, 1))
    cluster = random.integers(200, size=count)
    positions = np.empty((count, 2))
    # Strays are drawn again, because clipping would pile them up along the edges.
    pending = np.arange(count)
    while pending.size:
        drawn = random.normal(centres[cluster[pending]], sigmas[cluster[pending]])
        positions[pending] = drawn
        pending = pending[((drawn < 0) | (drawn > SIDE)).any(axis=1)]
    return positions


def _uniform(random: np.random.Generator, count: int) -> np.ndarray:
    return random.uniform(0, SIDE, (count, 2))


def _lines(random: np.random.Generator, count: int) -> np.ndarray:
    starts, ends = random.uniform(0, SIDE, (2, 30, 2))
    # Lines along a row or a column are the worst case for methods that sweep the grid.
    ends[:10, 0] = starts[:10, 0]
    ends[10:20, 1] = starts[10:20, 1]
    line = random.integers(30, size=count)
    return starts[line] + random.random((count, 1)) * (ends - starts)[line]


def _one_cell(random: np.random.Generator, count: int) -> np.ndarray:
    return SIDE / 2 + random.uniform(0, 10, (count, 2))


def _city(random: np.random.Generator, count: int) -> np.ndarray:
    """Chicago's assaults, drawn with replacement and shrunk to fit."""
    path = DATA / "crime" / "chicago_assaults_2010_2019.csv.gz"
    degrees = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3))
    places = (degrees - degrees.min(axis=0)) * [np.cos(np.radians(degrees[:, 1].mean())), 1]
    return random.choice(places * (SIDE / places.max()), count)


_PATTERNS = {
    "clusters": _clusters,
    "uniform": _uniform,
    "lines": _lines,
    "one-cell": _one_cell,
    "city": _city,
}


@lru_cache(maxsize=2)
def _generate(workload: Workload) -> Points:
    random = np.random.default_rng(1)
    x, y = _PATTERNS[workload.pattern](random, workload.count).T
    weights = random.uniform(0.5, 2, workload.count)
    if not workload.on_globe:
        return Points(WEST + x, SOUTH + y, weights)
    latitude = 45 + np.degrees((y - SIDE / 2) / EARTH_RADIUS)
    longitude = 9 + np.degrees((x - SIDE / 2) / (EARTH_RADIUS * np.cos(np.radians(latitude))))
    return Points(longitude, latitude, weights)


def write_geopackage(
    path: Path, points: Points, epsg: int, times: np.ndarray | None = None
) -> None:
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    # An index takes minutes to build for ten million points, and a full scan never reads it.
    layer = dataset.CreateLayer("points", crs, ogr.wkbPoint, ["SPATIAL_INDEX=NO"])
    layer.CreateField(ogr.FieldDefn(WEIGHT_FIELD, ogr.OFTReal))
    if times is not None:
        layer.CreateField(ogr.FieldDefn("time", ogr.OFTDateTime))
    feature = ogr.Feature(layer.GetLayerDefn())
    geometry = ogr.Geometry(ogr.wkbPoint)
    layer.StartTransaction()
    for index, (x, y, weight) in enumerate(zip(points.x, points.y, points.weights)):
        geometry.SetPoint_2D(0, x, y)
        feature.SetFID(ogr.NullFID)
        feature.SetGeometry(geometry)
        feature.SetField(0, weight)
        if times is not None:
            feature.SetField(1, str(times[index]))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
