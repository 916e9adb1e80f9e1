"""Density at a series of times. Each tile runs through all its bands, so memory stays flat."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Callable, NamedTuple, cast

import numpy as np

from ..density.estimator import Estimator
from ..grid import Grid, Tile
from ..points import WeightedPoints
from ..support import Array, Progress, Result, run_aside, run_in_order, stage
from .decay import TimeKernel

_NEGLIGIBLE_SHARE = 0.02  # of the allowed error, for all the events that are left out together


class _Band(NamedTuple):
    """The events to add for one time, on top of `carried` times the band before."""

    time: float
    span: tuple[float, float]
    carried: float
    negligible: float
    add_up: Callable[[WeightedPoints, Grid], Array]


@dataclass(frozen=True)
class Snapshot:
    """Points, or events in order of time as they count at one `time`."""

    points: WeightedPoints
    kernel: TimeKernel | None = None
    time: float = 0.0

    def counted(self, points: WeightedPoints) -> WeightedPoints:
        return points if self.kernel is None else weighted_at(points, self.kernel, self.time)


@dataclass(frozen=True)
class Series:
    """Events in order of time, to be mapped at rising `times`."""

    events: WeightedPoints
    kernel: TimeKernel
    times: Array

    @classmethod
    def of(cls, snapshot: Snapshot) -> Series:
        return cls(snapshot.points, cast("TimeKernel", snapshot.kernel), np.array([snapshot.time]))

    def totals(self, progress: Progress) -> tuple[Array, Array]:
        """For each time, how many events count, and the sum of weight x T."""
        counts, totals = np.empty(len(self.times), int), np.zeros(len(self.times))
        for index, (time, span, carried) in enumerate(self._steps()):
            progress(index / len(self.times))
            counts[index] = len(self.events.during(*self.kernel.span(time)))
            added = weighted_at(self.events, self.kernel, time, span).weights.sum()
            totals[index] = added + carried * totals[index - 1]
        return counts, totals

    def tiles(self, estimator: Estimator, change: bool, progress: Progress) -> Iterator[Tile]:
        """The density at each time; with `change`, each band less the one before."""
        events = run_aside(lambda: estimator.scaled(self.events), stage(progress, 0.0, 0.0))
        whole = estimator.summand(events, peak=0.0)
        bands = self._bands(estimator, events, whole.is_signed, stage(progress, 0.0, 0.1))
        tasks = (
            partial(self._added, nearby, band, estimator.grid.part(window))
            for window, nearby in whole.nearby()
            for band in bands
        )
        windows = estimator.windows
        results = run_in_order(tasks, len(windows) * len(bands), stage(progress, 0.1, 1.0))
        sums = earlier = np.empty(0)
        for added, (window, index) in zip(results, product(windows, range(len(bands)))):
            if bands[index].carried:
                sums *= bands[index].carried
                added += sums
            sums = added
            values = estimator.finish(sums, window, whole.is_signed)
            yield Tile(window, values - earlier if change and index else values, index)
            earlier = values

    def _steps(self) -> Iterator[tuple[float, tuple[float, float], float]]:
        """Each time, the span of the events to add then, and the share of the last band kept."""
        earlier = -math.inf
        for time in self.times.tolist():
            if self.kernel.name == "decay":
                exponent = (time - earlier) / self.kernel.length
                yield time, (earlier, time), math.exp(-exponent) if exponent < 400 else 0.0
            else:
                yield time, self.kernel.span(time), 0.0
            earlier = time

    def _bands(
        self, estimator: Estimator, events: WeightedPoints, is_signed: bool, progress: Progress
    ) -> list[_Band]:
        steps = list(self._steps())

        def peak_of(time: float, span: tuple[float, float] | None = None) -> float:
            return estimator.least_peak(weighted_at(events, self.kernel, time, span))

        def each(tasks: list[Callable[[], Result]]) -> list[Result]:
            return list(run_in_order(tasks, len(tasks), progress))

        def band(time: float, span: tuple[float, float], carried: float, peak: float) -> _Band:
            added = weighted_at(events, self.kernel, time, span)
            allowed = 0.0 if estimator.method == "s-matrix" else estimator.tolerance * peak
            negligible = _NEGLIGIBLE_SHARE * allowed / max(len(added), 1)
            return _Band(time, span, carried, negligible, estimator.summand(added, peak).add_up)

        peaks = each([partial(peak_of, time, span) for time, span, _ in steps])
        # Weights of both signs can cancel, so only the whole band tells how high it is.
        is_cancelling = is_signed and self.kernel.name == "decay"
        wholes = each([partial(peak_of, time) for time, _, _ in steps]) if is_cancelling else None
        pile = _pile_up(peaks, [carried for _, _, carried in steps], wholes)
        return each([partial(band, *step, peak / pile) for step, peak in zip(steps, peaks)])

    def _added(self, nearby: WeightedPoints, band: _Band, tile: Grid) -> Array:
        added = weighted_at(nearby, self.kernel, band.time, band.span)
        return band.add_up(added.take(np.abs(added.weights) > band.negligible), tile)


def in_time_order(events: WeightedPoints) -> WeightedPoints:
    return events.take(np.argsort(events.times, kind="stable"))


def weighted_at(
    events: WeightedPoints, kernel: TimeKernel, time: float, span: tuple[float, float] | None = None
) -> WeightedPoints:
    """The events in `span`, by default all that count at `time`, with weight x T."""
    counting = events.during(*(span or kernel.span(time)))
    return counting.scaled(kernel(time, counting.times))


def _pile_up(peaks: list[float], carried: list[float], wholes: list[float] | None) -> float:
    """How many times a band's own peak the errors of all its additions could add up to."""
    total, highest, worst = 0.0, 0.0, 1.0
    for index, (peak, share) in enumerate(zip(peaks, carried)):
        total = share * total + peak
        highest = wholes[index] if wholes else max(share * highest, peak)
        if total > 1e-150:
            worst = max(worst, total / highest if highest else math.inf)
    return worst
