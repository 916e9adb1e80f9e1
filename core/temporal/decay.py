"""How much an event counts at a given time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..density.radius.rules import effective_count
from ..support import Array, one_of, positive
from .timeline import Timeline

TIME_KERNELS = ("decay", "window", "gaussian", "epanechnikov")
# For a bandwidth of 1: the peak of the kernel that integrates to 1, and its standard deviation.
_PEAKS = dict(zip(TIME_KERNELS, (1.0, 1.0, 1 / math.sqrt(2 * math.pi), 0.75)))
_DEVIATIONS = dict(zip(TIME_KERNELS, (1.0, 12**-0.5, 1.0, 5**-0.5)))


@dataclass(frozen=True)
class TimeKernel:
    """T(age). It is a rate for each of the timeline's units, or peaks at 1 if `is_raw`."""

    name: str
    bandwidth: float
    timeline: Timeline
    is_raw: bool = False
    start: float | None = None  # of a window that is a fixed period

    def __post_init__(self) -> None:
        one_of(self.name, TIME_KERNELS, "time_kernel")
        positive(self.bandwidth, "TIME_BANDWIDTH")

    @property
    def length(self) -> float:
        """The bandwidth on the timeline's own scale."""
        return self.bandwidth * self.timeline.unit_length

    def span(self, time: float) -> tuple[float, float]:
        """The events that count at `time` are those from the first of these up to the second."""
        if self.start is not None:
            return self.start, time
        if self.name == "decay":
            return -math.inf, time
        if self.name == "window":
            return float(self.timeline.shifted(time, -self.bandwidth)), time
        if self.name == "gaussian":
            return -math.inf, math.inf
        return float(np.nextafter(time - self.length, math.inf)), time + self.length

    def __call__(self, time: float, events: Array) -> Array:
        """T at `time`, for events within its span."""
        peak = 1.0 if self.is_raw else _PEAKS[self.name] / self.bandwidth
        age = (time - events) / self.length
        if self.name == "window":
            return np.full(len(events), peak)
        if self.name == "epanechnikov":
            return peak * np.maximum(1 - np.square(age), 0.0)
        exponent = age if self.name == "decay" else np.square(age) / 2
        # Below this nothing shows in Float32, and arithmetic near underflow is slow.
        return peak * np.exp(-exponent, out=np.zeros(len(events)), where=exponent < 400)


def choose_time_bandwidth(times: Array, weights: Array, name: str, timeline: Timeline) -> float:
    """Scott's rule for three dimensions on a robust spread, as a kernel of equal variance."""
    one_of(name, TIME_KERNELS, "time_kernel")
    weights = np.abs(weights) / np.abs(weights).max() if weights.any() else np.ones(len(times))
    deviation = math.sqrt(
        np.average(np.square(times - np.average(times, weights=weights)), weights=weights)
    )
    spread = min(deviation, float(np.ptp(np.quantile(times, [0.25, 0.75]))) / 1.349 or math.inf)
    if not np.ptp(times) or not spread:
        return 1.0
    bandwidth = spread * effective_count(weights) ** (-1 / 7) / _DEVIATIONS[name]
    return float(f"{bandwidth / timeline.unit_length:.3g}")
