"""A kernel sampled on a lattice, with the error that using the lattice brings."""

from __future__ import annotations

from functools import reduce
from operator import iadd
from typing import Any, Callable, NamedTuple

import numpy as np

from ...grid import Metric
from ...kernels import Bell, Power, Shape
from ...support import Array, checkpoint, lagrange, stencil

_FEW_NODES = 50_000  # up to here, measuring the error finely costs less than it saves
# How many positions between two nodes are measured, and by what share the others may err more.
_FINE_STEPS, _FINE_MARGIN = 8, 0.125
_ROUGH_STEPS, _ROUGH_MARGIN = 4, 0.5


class Sampling(NamedTuple):
    """Everything that a stamp depends on. Pairs are (rows, columns)."""

    shape: Shape
    metric: Metric
    radius: float
    steps: tuple[float, float]  # between dense nodes, in map units
    splits: tuple[int, int]
    halos: tuple[int, int]
    order: int
    levels: tuple[float, ...]  # the y at which stamps are made; rows between blend them
    limits: tuple[float, float]  # the y of the first and the last row

    def values(self, y: float, shift: tuple[float, float] = (0.0, 0.0), extra: int = 0) -> Array:
        """What a point at each dense node, plus `shift`, gives to a cell at the stamp's middle."""
        down, across = (
            (np.arange(-halo * split - extra, (halo + 1) * split + extra) + offset) * step
            for halo, split, offset, step in zip(self.halos, self.splits, shift, self.steps)
        )
        reach = self.radius * self.shape.reach
        squared = self.metric.squared_distance(across, y - down[:, None], y, reach)
        squared /= self.radius**2
        return self.shape(squared)


class Stamps(NamedTuple):
    """Stamps on dense nodes, one a level. A point near a node errs by `bias`, within `error`.

    `relative_error` is the worst error over the value, where points are spread evenly.
    """

    values: list[Array]
    bias: Array
    error: Array
    relative_error: float


def make_stamps(sampling: Sampling, is_tight: bool) -> Stamps:
    """A tight range of errors takes four times as long to measure; only a budget repays that."""
    values, shape = [sampling.values(y) for y in sampling.levels], sampling.shape
    is_smooth = isinstance(shape, Bell) or (isinstance(shape, Power) and shape.power > 1)
    if is_tight and is_smooth and sampling.metric.is_flat and values[0].size <= _FEW_NODES:
        low, high = _lattice_errors(sampling, 0.0, _FINE_STEPS)
        low, high = -_by_node(-low, sampling.splits), _by_node(high, sampling.splits)
        bias, error = (high + low) / 2, (high - low) / 2 + _FINE_MARGIN * np.maximum(high, -low)
    else:
        error = (1 + _ROUGH_MARGIN) * _by_node(_worst_errors(sampling, values), sampling.splits)
        bias = np.zeros_like(error)
    level = max(float(np.abs(values[0]).mean()), 1e-300)
    return Stamps(values, bias, error, float(np.mean(np.abs(bias) + error)) / level)


def _worst_errors(sampling: Sampling, values: list[Array]) -> Array:
    ends = [_lattice_errors(sampling, y, _ROUGH_STEPS) for y in set(sampling.limits)]
    worst: Array = np.abs(ends).max(axis=(0, 1))
    if not sampling.metric.is_flat:
        return _widened(worst + _blending_error(sampling, values))
    # A kink at the rim can clip a node's corner between the positions measured.
    return _widened(worst) if sampling.shape == Power(1) else worst


def _by_node(errors: Array, splits: tuple[int, int]) -> Array:
    """The largest among each node's dense nodes."""
    rows, columns = splits
    return errors.reshape(-1, rows, errors.shape[1] // columns, columns).max(axis=(1, 3))


def _lattice_errors(sampling: Sampling, y: float, steps: int) -> Array:
    """The lowest and the highest error among positions from each dense node to the next."""
    nodes, extra = stencil(sampling.order), sampling.order // 2
    padded = sampling.values(y, extra=extra)
    height, width = padded.shape[0] - 2 * extra, padded.shape[1] - 2 * extra
    extremes = np.zeros((2, height, width))
    fractions = np.arange(steps) / steps
    shares = lagrange(nodes, fractions).T.tolist()

    def between(values: Array, step: int, part: Callable[[int], Any]) -> Array:
        terms = (s * values[part(extra + n)] for n, s in zip(nodes, shares[step]) if s)
        return reduce(iadd, terms)

    def note(ends: Array, miss: Array) -> None:
        np.minimum(ends[0], miss, out=ends[0])
        np.maximum(ends[1], miss, out=ends[1])

    for down in range(steps):
        rows = between(padded, down, lambda first: np.s_[first : first + height])
        for across in range(steps):
            checkpoint()
            miss = between(rows, across, lambda first: np.s_[:, first : first + width])
            miss -= sampling.values(y, (fractions[down], fractions[across]))
            note(extremes, miss)
            # A position on a node's line also ends the interval before it.
            if not down:
                note(extremes[:, :-1], miss[1:])
            if not across:
                note(extremes[:, :, :-1], miss[:, 1:])
    return extremes


def _blending_error(sampling: Sampling, values: list[Array]) -> Array:
    """Measured where it peaks: at the outer rows and midway between the levels."""
    first, last = sampling.limits
    worst = np.zeros_like(values[0])
    for share in (1 - np.cos(np.linspace(0, np.pi, len(values) + 1))) / 2:
        y = first + share * (last - first)
        blend = sum(s * stamp for s, stamp in zip(lagrange(sampling.levels, y), values))
        np.maximum(worst, np.abs(blend - sampling.values(y)), out=worst)
    return worst


def _widened(error: Array) -> Array:
    """Cover the rows that were not measured, where the rim lies a little to one side."""
    wide = error.copy()
    np.maximum(wide[:, 1:], error[:, :-1], out=wide[:, 1:])
    np.maximum(wide[:, :-1], error[:, 1:], out=wide[:, :-1])
    tall = wide.copy()
    np.maximum(tall[1:], wide[:-1], out=tall[1:])
    np.maximum(tall[:-1], wide[1:], out=tall[:-1])
    return tall
