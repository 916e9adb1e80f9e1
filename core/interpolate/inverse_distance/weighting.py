"""Inverse distance weights that neither overflow nor divide by zero."""

from __future__ import annotations

import numpy as np

from ...support import Array


def relative_weights(
    squared: Array, power: float, cap: Array | float = np.inf
) -> tuple[Array, Array]:
    """Weights along the last axis, and the squared distance at which a weight would be 1.

    That is the nearest sample's, or `cap` if less. Samples at no distance take all the weight.
    """
    nearest = np.minimum(squared.min(axis=-1, keepdims=True), cap)
    with np.errstate(invalid="ignore"):
        ratios = np.divide(nearest, squared, out=squared)
    if not nearest.all():
        ratios[np.isnan(ratios)] = 1.0
    return raised(ratios, power), nearest[..., 0]


def raised(squared_ratios: Array, power: float) -> Array:
    """Ratios of distances to `power`, given their squares, which may be overwritten."""
    if power != round(power) or power > 8:
        with np.errstate(divide="ignore"):
            exponents = np.log(squared_ratios, out=squared_ratios)
        exponents *= power / 2
        return np.exp(exponents, out=np.zeros_like(exponents), where=exponents > -300)
    pairs, odd = divmod(round(power), 2)
    if (pairs, odd) == (1, 0):
        return squared_ratios
    weights = np.sqrt(squared_ratios) if odd else squared_ratios.copy()
    for _ in range(pairs - 1 + odd):
        weights *= squared_ratios
    return weights
