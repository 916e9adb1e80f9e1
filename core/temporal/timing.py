"""The one way from events and a wish for a time to what is mapped, for the Toolbox and Python."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..points import WeightedPoints
from .decay import TimeKernel, choose_time_bandwidth
from .periods import period_kernel
from .series import Snapshot
from .timeline import Timeline


@dataclass(frozen=True)
class Timing:
    """How events count on their timeline: by the time kernel of that name."""

    timeline: Timeline
    kernel_name: str
    is_raw: bool

    def kernel(self, events: WeightedPoints, bandwidth: float | None) -> TimeKernel:
        """A `bandwidth` of None is chosen from the events."""
        name, timeline = self.kernel_name, self.timeline
        if bandwidth is None:
            bandwidth = choose_time_bandwidth(events.times, events.weights, name, timeline)
        return TimeKernel(name, bandwidth, timeline, self.is_raw)

    def during(self, events: WeightedPoints, period: Any, name: str) -> Snapshot:
        return Snapshot(events, *period_kernel(period, name, self.timeline, self.is_raw))

    def at(
        self,
        events: WeightedPoints,
        time: float | None,
        bandwidth: float | None,
        first: Snapshot | None = None,
    ) -> Snapshot:
        """What is None is as for the `first` side; else the time is just after the last event."""
        if first and first.kernel:
            time = first.time if time is None else time
            bandwidth = first.kernel.bandwidth if bandwidth is None else bandwidth
        kernel = self.kernel(events, bandwidth)
        if time is None:
            time = self.timeline.just_after(events.times[-1], kernel.bandwidth)
        return Snapshot(events, kernel, time)
