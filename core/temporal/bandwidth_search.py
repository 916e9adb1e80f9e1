"""The radius and time bandwidth that would have forecast best.

No map is made. Each pair is judged by its density at the coming events, against that at probes
spread evenly over the study area, with the earlier events gathered on a lattice.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from ..density.plan import DensityPlan
from ..density.radius.rules import choose_radius
from ..errors import InputError
from ..grid import Grid, Mask, cells_at
from ..points import Buckets, Smoother, WeightedPoints, joined
from ..support import Array, Progress, run_aside, run_in_order, stage
from .series import weighted_at
from .timing import Timing

Span = tuple[float, float]
_PROBES = 40_000
_MOST_EVENTS = 5000  # of a horizon
_FINEST = 400  # radii along the area; a finer map would cost far more and gain little
_AS_GOOD = 0.99  # of the best score; then the wider radius, which is steadier, is taken


def hit_shares(found: Array, values: Array, areas: Array, coverages: Sequence[float]) -> Array:
    """Whether each found value is in the densest part of the ground; in part, where cells tie.

    >>> hit_shares(np.array([9, 0]), np.array([9, 0, 0]), np.ones(3), [2 / 3]).round(9).tolist()
    [1.0, 0.5]
    """
    order = np.argsort(-values)
    running = np.append(0, np.cumsum(areas[order])) / areas.sum()
    above, through = (
        running[np.searchsorted(-values[order], -found, side)]
        for side in cast("Any", ("left", "right"))
    )
    room = np.array(coverages)[:, None] - above
    return np.clip(room / np.maximum(through - above, 1e-12), 0, 1).mean(axis=0)


class _Rung(NamedTuple):
    """One radius: each event's node, and the sums at the probes and then at the coming events."""

    nodes: Array
    smoother: Smoother
    areas: Array


@dataclass(frozen=True)
class BandwidthSearch:
    """`coverage` is a share of the `area`."""

    events: WeightedPoints
    timing: Timing
    plan: DensityPlan
    area: Mask
    coverage: float

    def best(
        self, spans: list[Span], radius: float | None, bandwidth: float | None, progress: Progress
    ) -> tuple[float, float]:
        """What is given stays as it is."""
        known = self.events.during(-math.inf, spans[0][0])
        radii = (
            [radius] if radius else run_aside(lambda: self._radii(known), stage(progress, 0.0, 0.0))
        )
        bandwidths = [bandwidth] if bandwidth else self._bandwidths(spans[0])
        coming = [self._coming(span) for span in spans]
        if not sum(map(len, coming)):
            raise InputError(
                f"The horizons before {self.timing.timeline.spoken(spans[0][1])} hold no events to "
                "choose by; set a longer FORECAST_HORIZON, or an earlier TIME if the record ends "
                "before that."
            )
        tasks = [partial(self._rung, known, joined(coming), each) for each in radii]
        rungs = list(run_in_order(tasks, len(tasks), stage(progress, 0.0, 0.5)))
        ends = np.cumsum([0, *map(len, coming)])
        judges = [
            partial(self._hits, span[0], slice(*ends[index : index + 2]), rungs, bandwidths)
            for index, span in enumerate(spans)
        ]
        hits = np.sum(list(run_in_order(judges, len(judges), stage(progress, 0.5, 1.0))), axis=0)
        rung = int(np.argmax(hits.max(axis=1) >= _AS_GOOD * hits.max()))
        return radii[rung], bandwidths[int(np.argmax(hits[rung]))]

    def _radii(self, known: WeightedPoints) -> list[float]:
        """Falling, from above the rule of thumb to what the cells can show."""
        plan, (west, south, east, north) = self.plan, self.area.bounds
        eastward, northward = plan.metric.scales((south + north) / 2)
        least = max((east - west) * eastward, (north - south) * northward) / _FINEST
        if plan.layout.cell_size or plan.layout.columns or plan.layout.rows or plan.layout.template:
            least = max(
                least, 2 * plan.estimator([known.with_radius(least)]).grid.cell_height * northward
            )
        least /= plan.kernel.quartic_equivalent
        most = max(2 * choose_radius(known, "robust", plan.kernel, plan.metric), least)
        ladder = np.geomspace(most, least, 1 + min(math.ceil(2 * math.log2(most / least)), 9))
        return [float(f"{each / plan.layout.unit:.2g}") * plan.layout.unit for each in ladder]

    def _bandwidths(self, span: Span) -> list[float]:
        """Falling, from the whole record to half a horizon."""
        lengths = np.geomspace(span[1] - self.events.times[0], (span[1] - span[0]) / 2, 6)
        return [float(f"{each / self.timing.timeline.unit_length:.2g}") for each in lengths]

    def _coming(self, span: Span) -> WeightedPoints:
        events, grid = self.events.during(*span), self._lattice(0.0, 1000**2)
        cells = cells_at(grid, events.x, events.y, self.plan.metric)
        inside = np.flatnonzero((cells >= 0) & self.area(grid).ravel()[cells])
        return events.take(inside[:: len(inside) // _MOST_EVENTS + 1])

    def _lattice(self, step: float, most: int) -> Grid:
        """Over the area's bounds, with at most about so many cells."""
        west, south, east, north = self.area.bounds
        eastward, northward = self.plan.metric.scales((south + north) / 2)
        width, height = (east - west) * eastward, (north - south) * northward
        step = max(step, math.sqrt(width * height / most))
        columns, rows = math.ceil(width / step), math.ceil(height / step)
        return Grid(west, north, (east - west) / columns, (north - south) / rows, columns, rows)

    def _rung(self, known: WeightedPoints, coming: WeightedPoints, radius: float) -> _Rung:
        metric, kernel = self.plan.metric, self.plan.kernel
        step = radius * kernel.quartic_equivalent / 3
        fine, probes = self._lattice(step, 10**12), self._lattice(0.0, _PROBES)
        x = metric.nearest_copy(known.x, fine.middle_x)
        rows, columns = np.rint(fine.row_at(known.y)), np.rint(fine.column_at(x))
        keys = rows * (np.ptp(columns) + 1) + columns
        _, firsts, nodes = np.unique(keys, return_index=True, return_inverse=True)
        rows, columns = rows[firsts], columns[firsts]
        down, across = np.nonzero(
            self.area(probes) & np.isfinite(metric.cell_areas(probes))[:, None]
        )
        targets = metric.embed(
            np.append(probes.x_at(across), coming.x), np.append(probes.y_at(down), coming.y)
        )
        reach = metric.chord(radius * min(kernel.shape.reach, 3.5))
        pairs, squared = Buckets(metric.embed(fine.x_at(columns), fine.y_at(rows)), reach).pairs(
            targets
        )
        return _Rung(
            nodes,
            Smoother(pairs, kernel.shape(squared / radius**2)),
            metric.cell_areas(probes)[down],
        )

    def _hits(self, time: float, own: slice, rungs: list[_Rung], bandwidths: list[float]) -> Array:
        """By radius and time bandwidth. Three coverages steady the score."""
        earlier, hits = self.events.during(-math.inf, time), np.zeros((len(rungs), len(bandwidths)))
        counted = [
            weighted_at(earlier, self.timing.kernel(earlier, each), time).weights
            for each in bandwidths
        ]
        coverages = np.minimum(self.coverage * np.array([0.7, 1, 1.4]), 1).tolist()
        for row, (nodes, smoother, areas) in zip(hits, rungs):
            size = nodes.max() + 1
            masses = [
                np.bincount(nodes[len(earlier) - len(each) : len(earlier)], each, size)
                for each in counted
            ]
            sums = smoother(
                (np.array(masses).T / (np.abs(masses).max(axis=1) + 1e-300)).astype(
                    np.float32, order="C"
                )
            )
            for column, values in enumerate(sums.T):
                row[column] = hit_shares(
                    values[len(areas) :][own], values[: len(areas)], areas, coverages
                ).sum()
        return hits
