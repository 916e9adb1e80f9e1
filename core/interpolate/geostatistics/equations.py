"""What the kriging equations are made of, and how their solution gives the estimates.

With K the samples' covariances, everything follows from the products Rᵀ K⁻¹ R of the columns
R = [covariances with the target, values, trend terms].
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...support import Array, slices
from .variogram import Frame, Variogram, distances

_JITTER = 1e-10  # of the sill, on the diagonal, so that no system is singular


class Estimates(NamedTuple):
    """Predictions and their variances. `corrections` are half of the variance that they lack."""

    values: Array
    variances: Array
    corrections: Array


@dataclass(frozen=True)
class Field:
    """Values at distinct positions, and the model of how they vary.

    `covariates` has a row for each. A slope may add at most `most_doubt` to a variance.
    """

    positions: Array
    values: Array
    frame: Frame
    variogram: Variogram
    has_drift: bool
    covariates: Array
    most_doubt: float | None = None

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

    def trend(self, positions: Array, covariates: Array) -> Array:
        return np.concatenate([self.frame.trend_terms(positions, self.has_drift), covariates], -1)

    def columns(self) -> Array:
        """The values and the trend terms, a row a sample."""
        return np.column_stack([self.values, self.trend(self.positions, self.covariates)])

    def estimates(self, own: Array, cross: Array, known: Array, terms: Array) -> Array:
        """The rows of `Estimates` from the products, and the targets' trend `terms`.

        `own` is the target's column with itself, `cross` with the others, `known` theirs.
        """
        gaps = terms - cross[..., 1:]
        is_local = known.ndim > 2 and self.most_doubt is not None
        inverse = trend_inverse(known[..., 1:, 1:], (gaps, self.most_doubt) if is_local else None)
        multipliers = np.einsum("...ij,...j->...i", inverse, gaps)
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


def trend_inverse(products: Array, limit: tuple[Array, Any] | None = None) -> Array:
    """The inverse, leaving out any slope that the samples cannot tell, as across a line.

    A `limit` is the targets' gaps and a variance. A slope that would add more than that, as on a
    hill beside a plain full of samples, fades out.
    """
    level = products[..., :1, :1]
    if products.shape[-1] == 1:
        return 1 / level
    means = products[..., 1:, :1] / level
    centred = products[..., 1:, 1:] - level * means * means.swapaxes(-1, -2)
    has_one = centred.shape[-1] == 1  # for which LAPACK's call costs far more than its work
    sizes, axes = (centred[..., 0], np.ones_like(centred)) if has_one else np.linalg.eigh(centred)
    floor = (
        1e-8 * sizes[..., -1:]
        + 1e-13 * np.trace(products[..., 1:, 1:], axis1=-2, axis2=-1)[..., None]
    )
    kept = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > np.abs(floor))
    slopes = np.concatenate([-means.swapaxes(-1, -2) @ axes, axes], axis=-2)
    if limit is not None:
        doubts = kept * np.square(np.einsum("...i,...ij->...j", limit[0], slopes))
        kept /= np.square(np.maximum(doubts / limit[1], 1))
    inverse = slopes * kept[..., None, :] @ slopes.swapaxes(-1, -2)
    inverse[..., :1, :1] += 1 / level
    return inverse


def whitened(whitener: Array, columns: Array) -> Array:
    """The product with a lower triangle, in strips that skip most of its zeros."""
    strips = slices(len(whitener), max(128, len(whitener) // 8))
    return np.concatenate([whitener[rows, : rows.stop] @ columns[: rows.stop] for rows in strips])
