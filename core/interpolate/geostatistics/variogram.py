"""Variogram models, in gstat's conventions, and the flat coordinates that they are measured in."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...points import Samples
from ...support import Array


def _spherical(u: Array) -> Array:
    u = np.minimum(u, 1.0)
    values: Array = np.square(u)
    values -= 3
    values *= u
    values += 2
    values *= 0.5
    return values


def _fade(exponent: Array) -> Array:
    values: Array = np.negative(exponent)
    if np.size(values) and np.min(values) < -100:  # underflow is slow
        values = np.maximum(values, -100.0)
    return np.exp(values, out=values if np.ndim(values) else None)


# The correlation at u = distance / range; the variogram rises by 1 less this.
CORRELATIONS: dict[str, Callable[[Array], Array]] = {
    "spherical": _spherical,
    "exponential": _fade,
    "gaussian": lambda u: _fade(u * u),
    "matern32": lambda u: (1 + u) * _fade(u),
    "matern52": lambda u: (1 + u * (1 + u / 3)) * _fade(u),
    "linear": lambda u: 1 - u,
}
MODELS = tuple(CORRELATIONS)
SMOOTH_MODELS = ("gaussian", "matern32", "matern52")


@dataclass(frozen=True)
class Variogram:
    """nugget + partial_sill x (1 - correlation) at any distance above 0.

    `range` holds along the major axis, `angle` degrees clockwise from north; across it the range
    is `ratio` times that. The linear model rises by `partial_sill` over each `range`, without end.
    """

    model: str
    nugget: float
    partial_sill: float
    range: float
    angle: float = 0.0
    ratio: float = 1.0

    def __call__(self, distance: Array) -> Array:
        rise = self.partial_sill * (1 - CORRELATIONS[self.model](distance / self.range))
        return np.where(distance > 0, self.nugget + rise, 0.0)

    def sill(self, diameter: float) -> float:
        """A variance from which `covariance` is positive definite over an area that wide."""
        lengths = diameter / self.ratio / self.range if self.model == "linear" else 1.0
        return self.nugget + self.partial_sill * lengths

    def covariance(self, distance: Array, sill: float) -> Array:
        """The sill less the variogram. Kriging's weights are the same for any sill."""
        values = CORRELATIONS[self.model](distance * (1 / self.range))
        values *= self.partial_sill
        if self.model == "linear":
            values += sill - self.nugget - self.partial_sill
        if self.nugget:
            values[distance == 0] = sill
        return values


@dataclass(frozen=True)
class Frame:
    """An origin among the samples, and the directions east and north there, as rows of `axes`."""

    origin: Array
    axes: Array
    diameter: float

    @classmethod
    def around(cls, samples: Samples, positions: Array) -> Frame:
        metric = samples.metric
        x, y = metric.mean_centre(samples.x, samples.y, np.ones(len(samples)))
        diameter = float(np.sqrt(np.square(np.ptp(positions, axis=1)).sum()))
        return cls(metric.embed(x, y), metric.directions(x, y), diameter or 1.0)

    def stretched(self, positions: Array, angle: float, ratio: float) -> Array:
        """Positions, axis first, between which plain distance is the anisotropic one."""
        shape = (-1, *[1] * (positions.ndim - 1))
        offsets = positions - self.origin.reshape(shape)
        if ratio == 1:
            return offsets
        turn = math.radians(angle)
        minor = (math.cos(turn) * self.axes[0] - math.sin(turn) * self.axes[1]).reshape(shape)
        return offsets + (1 / ratio - 1) * minor * (minor * offsets).sum(axis=0)

    def trend_terms(self, positions: Array, is_linear: bool) -> Array:
        """1, and for a linear drift the offsets east and north; the term is the last axis."""
        ones = np.ones((*positions.shape[1:], 1))
        if not is_linear:
            return ones
        offsets = np.einsum("ta,a...->...t", self.axes, self.stretched(positions, 0.0, 1.0))
        return np.concatenate([ones, offsets / self.diameter], axis=-1)


def distances(first: Array, second: Array) -> Array:
    """From each of `first` to each of `second`; both have the axis first and the points last."""
    total = np.square(first[0][..., None] - second[0][..., None, :])
    for one, other in zip(first[1:], second[1:]):
        offsets = one[..., None] - other[..., None, :]
        total += np.square(offsets, out=offsets)
    return np.sqrt(total, out=total)
