"""Density at a series of times. Each tile runs through all its bands, so memory stays flat."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, Callable, NamedTuple, Optional, cast

import numpy as np

from ..density.estimator import Estimator
from ..grid import Grid, Tile
from ..points import WeightedPoints
from ..support import Array, Progress, Result, run_aside, run_in_order, stage
from .blend import Blend
from .decay import TimeKernel

_NEGLIGIBLE_SHARE = 0.02  # of the allowed error, for all the events that are left out together

Span = Optional[tuple[float, float]]  # None for all the events that count


class _Layer(NamedTuple):
    """The events to add for one time, on top of `carried` times the band before."""

    kernel: TimeKernel
    time: float
    span: Span
    carried: float
    negligible: float
    add_up: Callable[[WeightedPoints, Grid], Array]

    @classmethod
    def of(
        cls,
        estimator: Estimator,
        events: WeightedPoints,
        kernel: TimeKernel,
        peak: float,
        step: tuple[float, Span, float],
    ) -> _Layer:
        time, span, carried = step
        added = weighted_at(events, kernel, time, span)
        allowed = 0.0 if estimator.method == "s-matrix" else estimator.tolerance * peak
        negligible = _NEGLIGIBLE_SHARE * allowed / max(len(added), 1)
        shown = added.times[np.abs(added.weights) > negligible]
        span = (shown[0], np.nextafter(shown[-1], math.inf)) if len(shown) else (time, time)
        return cls(kernel, time, span, carried, negligible, estimator.summand(added, peak).add_up)

    def on_tile(self, nearby: WeightedPoints, tile: Grid) -> Array:
        added = weighted_at(nearby, self.kernel, self.time, self.span)
        return self.add_up(added.take(np.abs(added.weights) > self.negligible), tile)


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
        preparing, windows = stage(progress, 0.0, 0.1), estimator.windows
        blend = Blend.of(self.kernel, self.times) if estimator.method == "automatic" else None
        if blend is None:
            layers = self._layers(estimator, events, whole.is_signed, preparing)
            combine: Callable[[Iterator[Array]], Iterator[Array]] = partial(_carried, layers)
        else:
            layers, blend = self._blended(blend, estimator, events, whole.is_signed, preparing)
            combine = blend.bands
        tasks = (
            partial(layer.on_tile, nearby, estimator.grid.part(window))
            for window, nearby in whole.nearby()
            for layer in layers
        )
        with closing(
            run_in_order(tasks, len(windows) * len(layers), stage(progress, 0.1, 1.0))
        ) as added:
            for window in windows:
                earlier = np.empty(0)
                for index, sums in enumerate(combine(added)):
                    values = estimator.finish(sums, window, whole.is_signed)
                    yield Tile(window, values - earlier if change and index else values, index)
                    earlier = values
        progress(1.0)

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

    def _layers(
        self, estimator: Estimator, events: WeightedPoints, is_signed: bool, progress: Progress
    ) -> list[_Layer]:
        """One for each band."""
        steps, peak_of = (
            list(self._steps()),
            partial(_peak, estimator, events, is_signed, self.kernel),
        )
        peaks = _each(peak_of, [step[:2] for step in steps], progress)
        # Weights of both signs can cancel, so only the whole band tells how high it is.
        is_cancelling = is_signed and self.kernel.name == "decay"
        wholes = _each(peak_of, zip(self.times), progress) if is_cancelling else None
        pile = _pile_up(peaks, [carried for _, _, carried in steps], wholes)
        layer = partial(_Layer.of, estimator, events, self.kernel)
        return _each(layer, [(peak / pile, step) for peak, step in zip(peaks, steps)], progress)

    def _blended(
        self,
        blend: Blend,
        estimator: Estimator,
        events: WeightedPoints,
        is_signed: bool,
        progress: Progress,
    ) -> tuple[list[_Layer], Blend]:
        """One for each moment that the blend needs."""
        kernel, peak_of = blend.kernel, partial(_peak, estimator, events, is_signed)

        def mass(moment: float) -> float:
            return float(np.abs(weighted_at(events, kernel, moment).weights).sum())

        peaks = np.array(_each(partial(peak_of, self.kernel), zip(self.times), progress))
        blend = blend.trimmed(np.array(_each(mass, zip(blend.moments), progress)), peaks)
        own = np.array(_each(partial(peak_of, kernel), zip(blend.moments), progress))
        layer = partial(_Layer.of, estimator, events, kernel)
        steps = [(moment, None, 0.0) for moment in blend.moments]
        return _each(layer, zip(own / blend.pile_up(own, peaks), steps), progress), blend


def in_time_order(events: WeightedPoints) -> WeightedPoints:
    return events.take(np.argsort(events.times, kind="stable"))


def weighted_at(
    events: WeightedPoints, kernel: TimeKernel, time: float, span: Span = None
) -> WeightedPoints:
    """The events in `span`, by default all that count at `time`, with weight x T."""
    counting = events.during(*(span or kernel.span(time)))
    return counting.scaled(kernel(time, counting.times))


def _each(
    work: Callable[..., Result], arguments: Iterable[Any], progress: Progress
) -> list[Result]:
    tasks = [partial(work, *each) for each in arguments]
    return list(run_in_order(tasks, len(tasks), progress))


def _peak(
    estimator: Estimator,
    events: WeightedPoints,
    is_signed: bool,
    kernel: TimeKernel,
    time: float,
    span: Span = None,
) -> float:
    """A lower bound. Unless weights can cancel, the faint events may be left out of it."""
    if kernel.name == "gaussian" and not is_signed:
        reach = math.hypot(np.abs(events.times - time).min(initial=math.inf), 2.5 * kernel.length)
        span = time - reach, np.nextafter(time + reach, math.inf)
    return estimator.least_peak(weighted_at(events, kernel, time, span))


def _carried(layers: list[_Layer], additions: Iterator[Array]) -> Iterator[Array]:
    sums = np.empty(0)
    for layer, added in zip(layers, additions):
        if layer.carried:
            sums *= layer.carried
            added += sums
        sums = added
        yield sums


def _pile_up(peaks: list[float], carried: list[float], wholes: list[float] | None) -> float:
    """How many times a band's own peak the errors of all its additions could add up to."""
    total, highest, worst = 0.0, 0.0, 1.0
    for index, (peak, share) in enumerate(zip(peaks, carried)):
        total = share * total + peak
        highest = wholes[index] if wholes else max(share * highest, peak)
        if total > 1e-150:
            worst = max(worst, total / highest if highest else math.inf)
    return worst
