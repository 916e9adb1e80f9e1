"""A kernel sampled on a lattice, with the error that using the lattice brings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geometry import Surface
from ..kernels import Shape
from ..parallel import checkpoint
from .lattice import lagrange, stencil

_FRACTIONS = (0.0, 0.25, 0.5, 0.75)  # positions between nodes at which the error is measured
_SAFETY = 1.5  # for the positions between those


class Sampling(NamedTuple):
    """Everything that a stamp depends on. Pairs are (rows, columns)."""

    shape: Shape
    surface: Surface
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
        squared = self.surface.squared_distance(across, y - down[:, None], y, reach)
        squared /= self.radius**2
        return self.shape(squared)


class Stamps(NamedTuple):
    """Stamps on dense nodes, one a level; and the worst error of a point near each node."""

    values: list[Array]
    error: Array

    @property
    def relative_error(self) -> float:
        """The error bound over the value, where points are spread evenly."""
        return float(self.error.mean() / max(np.abs(self.values[0]).mean(), 1e-300))


def make_stamps(sampling: Sampling) -> Stamps:
    values = [sampling.values(y) for y in sampling.levels]
    error = np.maximum.reduce([_lattice_error(sampling, y) for y in set(sampling.limits)])
    if not sampling.surface.is_flat:
        error = _widened(error + _blending_error(sampling, values))
    rows, columns = sampling.splits
    blocks = error.reshape(error.shape[0] // rows, rows, error.shape[1] // columns, columns)
    return Stamps(values, _SAFETY * blocks.max(axis=(1, 3)))


def _lattice_error(sampling: Sampling, y: float) -> Array:
    nodes, extra = stencil(sampling.order), sampling.order // 2
    padded = sampling.values(y, extra=extra)
    worst = np.zeros((padded.shape[0] - 2 * extra, padded.shape[1] - 2 * extra))

    def between(values: Array, fraction: float) -> Array:
        size = len(values) - 2 * extra
        shares = zip(nodes, lagrange(nodes, fraction))
        return np.asarray(sum(s * values[extra + n : extra + n + size] for n, s in shares if s))

    for down in _FRACTIONS:
        rows = between(padded, down)
        for across in _FRACTIONS:
            checkpoint()
            miss = np.abs(between(rows.T, across).T - sampling.values(y, (down, across)))
            np.maximum(worst, miss, out=worst)
            # A position on a node's line also ends the interval before it.
            if not down:
                np.maximum(worst[:-1], miss[1:], out=worst[:-1])
            if not across:
                np.maximum(worst[:, :-1], miss[:, 1:], out=worst[:, :-1])
    return worst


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
