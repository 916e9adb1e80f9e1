"""Events counted in hexagons or squares."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ....core import InputError
from ....core.clusters import MOST_PLACES, Cells, check_count, usual_size, within
from ....core.grid import Bounds, Hull, Layout, Mask, Metric, area_of
from ....core.points import Pairs
from ....core.support import Array, positive, round_number, roundest, run_aside
from ...runtime.reporter import Reporter
from ...runtime.wording import length
from ..crs.system import CoordinateSystem, MapSettings
from ..grid import read_layout
from ..layers.mask import PolygonMask, read_mask
from ..layers.polygons import polygon_from
from ..points.placeholders import find_strays, report_strays
from ..points.records import Records
from .features import Features

_MOST_LATTICE_CELLS = 10 * MOST_PLACES  # of the bounds, of which the study area may be little


def count_in_cells(
    reporter: Reporter,
    settings: MapSettings,
    system: CoordinateSystem,
    events: Records,
    is_hexagonal: bool,
    radius: float | None,
) -> tuple[Features, Array, Pairs, Array]:
    """The cells, each event's cell or else -1, their neighbours, and their shares in the area."""
    metric, layout = system.metric, read_layout(reporter, settings, system)
    mask = read_mask(reporter, settings, system, layout)
    far = find_strays(settings, metric, events.x, events.y)
    report_strays(reporter, settings, system, (events.x, events.y), far)
    shown = ~(far & settings.shows_main_body)
    hull = None if settings.has_area else Hull(events.x[shown], events.y[shown], metric)
    bounds = layout.extent or cast("Mask", mask or hull).bounds
    size = _size(layout, area_of(bounds, metric, mask or hull), len(events), is_hexagonal)
    reporter.report("PIXEL_SIZE_USED", size, f"Cells: {length(size, system.unit_name)} apart.")
    cells = Cells(bounds, size * system.unit, is_hexagonal, metric, layout.extent is not None)
    if len(cells) > _MOST_LATTICE_CELLS:
        fitting = round_number(2.6 * size * math.sqrt(len(cells) / MOST_PLACES))
        raise InputError(
            f"There would be {len(cells):,} cells, and the test takes up to {MOST_PLACES:,}; set "
            f"PIXEL_SIZE to {fitting:.12g} or more."
        )
    owners, (x, y) = cells.holding(events.x, events.y), cells.centres(np.arange(len(cells)))
    contains = partial(_contains, hull or mask, bounds, metric, reporter)
    is_kept = contains(x, y) if is_hexagonal or hull or mask else np.ones(len(x), bool)
    if hull:
        is_kept[owners[shown & (owners >= 0)]] = True
    kept = np.flatnonzero(is_kept)
    check_count(len(kept))
    owners = np.where((owners >= 0) & is_kept[owners], np.cumsum(is_kept)[owners] - 1, -1)
    features = Features(
        {}, [[]] * len(kept), _Polygons(cells, kept), QgsWkbTypes.Type.Polygon, system.crs
    )
    neighbours = run_aside(lambda: cells.touching(kept), reporter.check_cancelled)
    coverage = np.ones(len(kept))
    rim = np.flatnonzero(neighbours.counts < (7 if is_hexagonal else 9))
    across, up = cells.probes(kept[rim])
    coverage[rim] = contains(across.ravel(), up.ravel()).reshape(across.shape).mean(axis=1)
    if radius:
        neighbours = _within(reporter, x[kept], y[kept], radius * system.unit, system)
    if np.median(neighbours.counts) < 2:
        raise InputError(
            "Most cells have no neighbour; unset RADIUS or make it larger than PIXEL_SIZE, or set "
            "a PIXEL_SIZE smaller than the parts of MASK."
        )
    return features, owners, neighbours, coverage


def report_radius(reporter: Reporter, radius: float, system: CoordinateSystem) -> None:
    used = float(f"{radius / system.unit:.14g}")
    reporter.report("RADIUS_USED", used, f"Neighbours: within {length(used, system.unit_name)}.")


class _Polygons(Sequence[QgsGeometry]):
    """Made when asked for, as all at once would take far more memory than their corners."""

    def __init__(self, cells: Cells, kept: Array) -> None:
        self._rings = np.stack(cells.corners(kept), axis=-1)

    def __len__(self) -> int:
        return len(self._rings)

    def __getitem__(self, index: Any) -> QgsGeometry:
        return polygon_from([self._rings[index]])


def _size(layout: Layout, area: float, events: int, is_hexagonal: bool) -> float:
    if layout.cell_size is not None:
        return positive(layout.cell_size, "PIXEL_SIZE")
    if not area:
        raise InputError(
            "The points lie on a line or in one place, so they cover no area; set MASK or EXTENT."
        )
    usual = usual_size(area, events, is_hexagonal) / layout.unit
    return roundest(0.85 * usual, 1.15 * usual)


def _contains(
    area: Hull | PolygonMask | None,
    bounds: Bounds,
    metric: Metric,
    reporter: Reporter,
    x: Array,
    y: Array,
) -> Array:
    if isinstance(area, Hull):
        return area.contains(x, y)
    x = metric.nearest_copy(x, (bounds.west + bounds.east) / 2)
    inside = (x >= bounds.west) & (x <= bounds.east) & (y >= bounds.south) & (y <= bounds.north)
    if area:
        inside[inside] = area.contains(x[inside], y[inside], reporter.check_cancelled)
    return inside


def _within(
    reporter: Reporter, x: Array, y: Array, radius: float, system: CoordinateSystem
) -> Pairs:
    report_radius(reporter, radius, system)
    # On the globe, the centres of equal cells are not quite equally far apart.
    reach = radius * (1.0 if system.metric.is_flat else 1.005)
    return run_aside(
        lambda: within(x, y, reach, system.metric, system.unit), reporter.check_cancelled
    )
