"""Sample points in an order that does not depend on the input's, and their coincident groups."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..grid import Metric
from ..support import Array


@dataclass(frozen=True)
class Samples:
    """Values at places. The order is scrambled, so the first few are a fair sample of all."""

    x: Array
    y: Array
    values: Array
    metric: Metric
    counts: Array | None = None  # how many rows each value is the mean of, if any has several
    covariates: Array | None = None  # a row a sample

    def __len__(self) -> int:
        return len(self.x)

    @classmethod
    def scrambled(
        cls, x: Array, y: Array, values: Array, metric: Metric, covariates: Array | None = None
    ) -> Samples:
        """Sorted by a hash of the place, which also brings coincident samples together."""
        return cls(x, y, values, metric, None, covariates).take(
            np.argsort(_place_keys(x, y, metric))
        )

    def take(self, index: Array | slice) -> Samples:
        others = (None if each is None else each[index] for each in (self.counts, self.covariates))
        return Samples(self.x[index], self.y[index], self.values[index], self.metric, *others)

    @property
    def rows(self) -> Array:
        """How many each value stands for."""
        return np.ones(len(self)) if self.counts is None else self.counts

    def places(self) -> tuple[Array, Array, Array]:
        """For each distinct place: its first sample, how many it has, and their mean."""
        keys = _place_keys(self.x, self.y, self.metric)
        firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        counts = np.diff(firsts, append=len(self))
        return firsts, counts, np.add.reduceat(self.values, firsts) / counts

    def merged(self) -> Samples:
        """One sample for each place, with the means of those there."""
        firsts, counts, means = self.places()
        covariates = self.covariates
        if covariates is not None:
            covariates = np.add.reduceat(covariates, firsts) / counts[:, None]
        return Samples(self.x[firsts], self.y[firsts], means, self.metric, None, covariates)


def _place_keys(x: Array, y: Array, metric: Metric) -> Array:
    if not metric.is_flat:  # -180 is 180, and a pole has no longitude
        is_pole = np.abs(y) >= metric.north_south_reach(0.0, np.inf)[1]
        x = np.where(is_pole, 0.0, np.where(x < 0, x + metric.period, x) % metric.period)
    return _mixed(_mixed((x + 0.0).view(np.uint64)) + (y + 0.0).view(np.uint64))


def _mixed(bits: Array) -> Array:
    """Every input bit affects every output bit."""
    for factor in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(29))
