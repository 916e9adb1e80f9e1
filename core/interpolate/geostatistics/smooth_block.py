"""Kriging a block of cells from all samples, at the cost of the nearby ones.

Most samples' covariances vary smoothly over a block, so they are taken at Chebyshev nodes and
interpolated. For the few rough ones, what the interpolation misses is added cell by cell.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...grid import Grid, Metric
from ...support import Array, checkpoint, lagrange, slices
from .equations import Field, whitened
from .variogram import distances

_ORDER = 14
_ANGLES = np.linspace(0, np.pi, _ORDER)
_NODES = (1 - np.cos(_ANGLES)) / 2
# Gives a polynomial's last two Chebyshev coefficients, which exceed what it misses.
_TAIL = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(_ORDER))))[-2:]
_TOLERANCE = 1e-7  # of the values' range, and of the sill
_BATCH = 60_000


class Solution(NamedTuple):
    """A solved system. An error in a sample's covariance errs the result by `sway` times that."""

    field: Field
    stretched: Array
    whitener: Array
    solved: Array
    sway: Array


class Costs(NamedTuple):
    """Nanoseconds, roughly."""

    samples: int
    with_variance: bool

    def cell(self, samples: float) -> float:
        return samples * (20 + self.with_variance * samples / 12)

    @property
    def nodes(self) -> float:
        return 1e6 + 1.3 * _ORDER**2 * self.cell(self.samples)


class SmoothBlock:
    """`rough` are the samples that must be taken cell by cell."""

    def __init__(self, solution: Solution, cells: Grid, metric: Metric) -> None:
        checkpoint()
        self._solution, self._cells, self._metric = solution, cells, metric
        west, south, east, north = cells.bounds
        nodes = self._places(west + _NODES * (east - west), north - _NODES * (north - south))
        self._at_nodes = solution.field.covariances(solution.stretched, nodes)
        errors = np.where(self._has_kink(nodes), np.inf, solution.sway * self._tails())
        order = np.argsort(errors)
        self.rough = order[np.searchsorted(np.cumsum(errors[order]), _TOLERANCE) :]

    def fill(self, products: Array, with_variance: bool) -> None:
        """Each cell's product with itself, if asked, and then with the other columns."""
        solution, cells, rough = self._solution, self._cells, self.rough
        down, across = _shares(cells.rows), _shares(cells.columns)
        products[1:] = _interpolated(solution.solved.T @ self._at_nodes, down, across)
        if with_variance:
            smooth, own = whitened(solution.whitener, self._at_nodes), solution.whitener[:, rough]
            products[0] = _quadratic_form(smooth.T @ smooth, down, across)
            mixed, inverse = 2 * own.T @ smooth, own.T @ own
        if not len(rough):
            return
        stretched, at_nodes = solution.stretched[:, rough], self._at_nodes[rough]
        for rows in slices(cells.rows, _BATCH // (len(rough) * cells.columns)):
            checkpoint()
            missed = solution.field.covariances(stretched, self._places(cells.x, cells.y[rows]))
            missed -= _interpolated(at_nodes, down[rows], across).reshape(missed.shape)
            part = products[:, rows]
            part[1:] += (solution.solved[rough].T @ missed).reshape(part[1:].shape)
            if with_variance:
                partners = inverse @ missed
                partners += _interpolated(mixed, down[rows], across).reshape(missed.shape)
                part[0] += np.einsum("sc,sc->c", missed, partners).reshape(part[0].shape)

    def _places(self, x: Array, y: Array) -> Array:
        positions = self._metric.embed(x, y[:, None])
        return self._solution.field.stretched(positions.reshape(len(positions), -1))

    def _has_kink(self, nodes: Array) -> Array:
        """A tip or a rim can hide between the nodes, so these go by distance."""
        centre, variogram = nodes.mean(axis=1, keepdims=True), self._solution.field.variogram
        corner = distances(centre, nodes).max()
        away = distances(centre, self._solution.stretched)[0]
        has_rim = variogram.model == "spherical"
        return (away <= 1.25 * corner) | (
            has_rim & (np.abs(away - variogram.range) <= 1.05 * corner)
        )

    def _tails(self) -> Array:
        values = self._at_nodes.reshape(-1, _ORDER, _ORDER)
        down, across = np.abs(_TAIL @ values), np.abs(values @ _TAIL.T)
        return down.max(axis=(1, 2)) + across.max(axis=(1, 2))


@lru_cache(maxsize=64)
def _shares(cells: int) -> Array:
    """A row for each cell centre, with the share of each node."""
    return lagrange(_NODES.tolist(), (np.arange(cells) + 0.5) / cells).T.copy()


def _interpolated(at_nodes: Array, down: Array, across: Array) -> Array:
    along_rows = down @ at_nodes.reshape(-1, _ORDER, _ORDER)
    return (along_rows.reshape(-1, _ORDER) @ across.T).reshape(-1, len(down), len(across))


def _quadratic_form(gram: Array, down: Array, across: Array) -> Array:
    """sᵀ G s for each cell, whose shares s are its row's times its column's."""
    rows, columns = (
        (shares[:, :, None] * shares[:, None]).reshape(len(shares), -1) for shares in (down, across)
    )
    return rows @ gram.reshape([_ORDER] * 4).swapaxes(1, 2).reshape(gram.shape) @ columns.T
