"""What the kriging equations are made of, and how their solution gives the estimates.

With K the samples' covariances, everything follows from the products Rᵀ K⁻¹ R of the columns
R = [covariances with the target, values, trend terms].
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...support import Array, slices
from .variogram import Frame, Variogram, distances

_JITTER = 1e-10  # of the sill, on the diagonal, so that no system is singular


class Estimates(NamedTuple):
    """Predictions, their variances, and what to add to a logarithm before undoing it."""

    values: Array
    variances: Array
    corrections: Array


@dataclass(frozen=True)
class Field:
    """Values at distinct positions, and the model of how they vary."""

    positions: Array
    values: Array
    frame: Frame
    variogram: Variogram
    has_drift: bool

    @property
    def sill(self) -> float:
        return self.variogram.sill(self.frame.diameter)

    @property
    def jitter(self) -> float:
        return _JITTER * self.sill

    def stretched(self, positions: Array) -> Array:
        return self.frame.stretched(positions, self.variogram.angle, self.variogram.ratio)

    def covariances(self, first: Array, second: Array) -> Array:
        return self.variogram.covariance(distances(first, second), self.sill)

    def trend(self, positions: Array) -> Array:
        return self.frame.trend_terms(positions, self.has_drift)

    def columns(self) -> Array:
        """The values and the trend terms, a row a sample."""
        return np.column_stack([self.values, self.trend(self.positions)])

    def estimates(self, own: Array, cross: Array, known: Array, positions: Array) -> Array:
        """The rows of `Estimates` from the products.

        `own` is the target's column with itself, `cross` with the others, `known` theirs.
        """
        terms = self.trend(positions)
        gaps = terms - cross[..., 1:]
        multipliers = np.einsum("...ij,...j->...i", trend_inverse(known[..., 1:, 1:]), gaps)
        values = cross[..., 0] + (multipliers * known[..., 1:, 0]).sum(axis=-1)
        variances = np.maximum(self.sill - own + (multipliers * gaps).sum(axis=-1), 0.0)
        return np.array([values, variances, variances / 2 - (multipliers * terms).sum(axis=-1)])


def cholesky(matrices: Array, diagonal: Array, jitter: float) -> Array:
    """Where rounding leaves a matrix short of positive definite, its `diagonal` is raised."""
    for _ in range(12):
        try:
            return np.linalg.cholesky(matrices)
        except np.linalg.LinAlgError:
            jitter *= 10
            diagonal += jitter
    raise InputError("The values or the variogram are too extreme to krige; rescale them.")


def trend_inverse(products: Array) -> Array:
    """The inverse, leaving out any slope that the samples cannot tell, as across a line."""
    level = products[..., :1, :1]
    if products.shape[-1] == 1:
        return 1 / level
    means = products[..., 1:, :1] / level
    sizes, axes = np.linalg.eigh(products[..., 1:, 1:] - level * means * means.swapaxes(-1, -2))
    floor = (
        1e-8 * sizes[..., -1:]
        + 1e-13 * np.trace(products[..., 1:, 1:], axis1=-2, axis2=-1)[..., None]
    )
    kept = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > np.abs(floor))
    slopes = np.concatenate([-means.swapaxes(-1, -2) @ axes, axes], axis=-2)
    inverse = slopes * kept[..., None, :] @ slopes.swapaxes(-1, -2)
    inverse[..., :1, :1] += 1 / level
    return inverse


def whitened(whitener: Array, columns: Array) -> Array:
    """The product with a lower triangle, in strips that skip most of its zeros."""
    strips = slices(len(whitener), max(128, len(whitener) // 8))
    return np.concatenate([whitener[rows, : rows.stop] @ columns[: rows.stop] for rows in strips])
