"""How well a map foretells the next stretch of time, by replaying the last few.

Each horizon is foretold from earlier events alone. The earlier horizons choose the radius and the
time bandwidth, and the latest ones, which that choice has not seen, give the figures.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..density.estimator import Estimator
from ..density.plan import DensityPlan
from ..errors import InputError
from ..grid import Hull, Layout, Mask, area_of, assemble, cells_at
from ..points import WeightedPoints
from ..support import Array, Progress, positive, round_number, run_aside, stage
from .bandwidth_search import BandwidthSearch, Span, hit_shares
from .decay import TimeKernel
from .series import Series
from .timing import Timing

_ENOUGH_EVENTS = 2000  # more horizons are replayed until they hold so many
_MOST_SCORED, _MOST_CHOOSING = 8, 24
_MOST_CELLS = 2_000_000  # of a replayed map


class Forecast(NamedTuple):
    """The radius and time bandwidth, and how they did on so many `horizons` with `events`."""

    radius: Any
    bandwidth: float
    hit_rate: float
    pai: float
    horizons: int
    events: int


@dataclass(frozen=True)
class Replay:
    """Events in order of time, up to `end`. `coverage` is a per cent of the `area`."""

    events: WeightedPoints
    timing: Timing
    plan: DensityPlan
    area: Mask
    end: float
    horizon: float
    coverage: float

    @classmethod
    def before(
        cls,
        series: Series,
        timing: Timing,
        plan: DensityPlan,
        typical: WeightedPoints,
        horizon: float,
        coverage: float,
    ) -> Replay:
        """Of the record up to the last time mapped, in the mask or the `typical` events' hull."""
        if series.kernel.start is not None:
            raise InputError(
                "PERIOD counts the past, and FORECAST_HORIZON looks ahead; set only one."
            )
        last = timing.timeline.just_after(series.events.times[-1], 1.0)
        area = plan.mask or Hull(typical.x, typical.y, plan.metric)
        return cls(
            series.events, timing, plan, area, min(float(series.times[-1]), last), horizon, coverage
        )

    def forecast(self, radius: Any, bandwidth: float | None, progress: Progress) -> Forecast:
        """What is None is chosen. A `radius` for each event is the one that it has."""
        if not 0 < self.coverage < 100:
            raise InputError(f"COVERAGE is {self.coverage:g}; set it between 0 and 100 per cent.")
        if not area_of(self.area.bounds, self.plan.metric, self.area):
            raise InputError(
                "The events lie on a line, so they have no area to forecast in; set MASK."
            )
        scored, choosing = self._horizons(radius is None or bandwidth is None)
        if choosing:
            usual = None if radius is None else float(np.median(radius))
            search = BandwidthSearch(
                self.events, self.timing, self.plan, self.area, self.coverage / 100
            )
            best, bandwidth = search.best(choosing, usual, bandwidth, stage(progress, 0.0, 0.5))
            radius = best if radius is None else radius
        kernel = self.timing.kernel(self.events, bandwidth)
        # A series costs about one map, but a band of it may know of later events.
        is_causal = kernel.name in ("decay", "window") and not self.plan.options.adaptive
        batches = [scored[::-1]] if is_causal else [[span] for span in scored]
        hits = []
        for index, spans in enumerate(batches):
            part = stage(
                stage(progress, 0.5, 1.0), index / len(batches), (index + 1) / len(batches)
            )
            hits += self._hits(spans, radius, kernel, part)
        hits = [each for each in hits if len(each)]
        if not hits:
            raise InputError(
                "The last horizons have no event in the study area; set a longer FORECAST_HORIZON."
            )
        rate = float(np.mean([each.mean() for each in hits]))
        return Forecast(
            radius,
            kernel.bandwidth,
            rate,
            100 * rate / self.coverage,
            len(hits),
            sum(map(len, hits)),
        )

    def _horizons(self, is_choosing: bool) -> tuple[list[Span], list[Span]]:
        """Those to score and those to choose by, the latest first."""
        timeline, first = self.timing.timeline, self.events.times[0]
        length = positive(self.horizon, "FORECAST_HORIZON") * timeline.unit_length
        record = self.end - first
        fewest = 1 + is_choosing
        if record < (fewest + 0.5) * length:
            longest = max(record, 0) / timeline.unit_length / 3
            raise InputError(
                f"The record before the time to map is too short to replay a horizon of "
                f"{self.horizon:g} {timeline.unit}; "
                + (
                    f"set FORECAST_HORIZON to {round_number(longest):g} or less."
                    if longest
                    else "give earlier events."
                )
            )
        # The earliest still has a third of the record to go by.
        count = int(np.clip(record * 2 / 3 / length, fewest, _MOST_SCORED + _MOST_CHOOSING))
        edges = [
            self.end,
            *timeline.shifted(self.end, -self.horizon * np.arange(1, count + 1)).tolist(),
        ]
        spans = list(zip(edges[1:], edges))
        scored = self._enough(
            spans[: max(count // 3, 1) if is_choosing else count][:_MOST_SCORED], 2
        )
        return scored, self._enough(spans[len(scored) :][:_MOST_CHOOSING], 3) if is_choosing else []

    def _enough(self, spans: list[Span], fewest: int) -> list[Span]:
        held = np.cumsum([len(self.events.during(*span)) for span in spans])
        return spans[: max(fewest, int(np.searchsorted(held, _ENOUGH_EVENTS)) + 1)]

    def _hits(
        self, spans: list[Span], radius: Any, kernel: TimeKernel, progress: Progress
    ) -> list[Array]:
        """For each span's events in the area, whether the map from before it had them."""
        earlier = self.events.during(-math.inf, spans[-1][0])
        spread = partial(self.plan.spread, earlier, earlier.radius if np.ndim(radius) else radius)
        earlier, _ = run_aside(spread, stage(progress, 0.0, 0.1))
        estimator, hits = self._estimator(earlier), []
        grid, metric = estimator.grid, estimator.metric
        tiles = Series(earlier, kernel, np.array(spans)[:, 0]).tiles(estimator, False, progress)
        for span, values in zip(spans, assemble(tiles, grid, len(spans)).reshape(len(spans), -1)):
            coming = self.events.during(*span)
            cells = cells_at(grid, coming.x, coming.y, metric)
            found, sample = values[cells[cells >= 0]], np.flatnonzero(np.isfinite(values))
            sample = sample[:: len(sample) // 300_000 + 1]
            areas, coverage = metric.cell_areas(grid)[sample // grid.columns], self.coverage / 100
            hits.append(hit_shares(found[np.isfinite(found)], values[sample], areas, [coverage]))
        return hits

    def _estimator(self, points: WeightedPoints) -> Estimator:
        """Over the whole study area, whatever part of it the map shows."""
        layout = self.plan.layout
        plan = replace(
            self.plan, mask=self.area, layout=Layout(None, layout.cell_size, unit=layout.unit)
        )
        grid = plan.estimator([points]).grid
        size = plan.layout.size_of(grid, points.y, plan.metric) * max(
            1, math.sqrt(grid.rows * grid.columns / _MOST_CELLS)
        )
        is_density = plan.options.output != "raw"  # values for each cell would favour large cells
        options = replace(plan.options, output="density" if is_density else "raw")
        return replace(
            plan, options=options, layout=replace(plan.layout, cell_size=size)
        ).estimator([points])
