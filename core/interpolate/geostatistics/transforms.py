"""The scales that values are kriged on, and the way back from them without bias."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...support import Array, normal_tail
from .equations import Estimates

TRANSFORMS = ("none", "log", "sqrt", "automatic")


@dataclass(frozen=True)
class Transform:
    """Any of `TRANSFORMS` but the last."""

    name: str

    def check(self, values: Array) -> None:
        if self.name == "log" and values.min() <= 0:
            root = "the square root or " if values.min() == 0 else ""
            raise InputError(
                f"A value of 0 or less, as in {np.count_nonzero(values <= 0):,} of the samples, "
                f"has no logarithm; set TRANSFORM to {root}none, or add a constant first."
            )
        if self.name == "sqrt" and values.min() < 0:
            raise InputError(
                f"A negative value, as in {np.count_nonzero(values < 0):,} of the samples, has no "
                "square root; set TRANSFORM to none, or add a constant first."
            )

    def forward(self, values: Array) -> Array:
        if self.name == "none":
            return values
        return np.log(values) if self.name == "log" else np.sqrt(values)

    def log_slopes(self, values: Array) -> Array:
        """The logarithm of `forward`'s slope, which makes likelihoods on two scales comparable."""
        if self.name == "none":
            return np.zeros(len(values))
        return -np.log(values) if self.name == "log" else -np.log(4 * values) / 2

    def back(self, estimates: Estimates) -> tuple[Array, Array]:
        """Values and standard errors, in the values' own unit."""
        values, variances, corrections = estimates
        if self.name == "none":
            return values, np.sqrt(variances)
        if self.name == "sqrt":
            squares = np.square(np.maximum(values, 0))
            errors = np.sqrt(variances * (4 * squares + 2 * variances))
            return np.maximum(squares + 2 * corrections, 0), errors
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.exp(values + corrections)
            return values, values * np.sqrt(np.expm1(variances))

    def chance_above(self, threshold: float, estimates: Estimates, rounding: float = 0.0) -> Array:
        """Variances up to `rounding` are those of a sample's own place."""
        if (self.name == "log" and threshold <= 0) or (self.name == "sqrt" and threshold < 0):
            return np.where(np.isnan(estimates.values), np.nan, 1.0)
        gaps = self.forward(np.array(threshold)) - estimates.values
        with np.errstate(divide="ignore", invalid="ignore"):
            # On a sample nothing is in doubt, and one that is just at the threshold is not above.
            is_equal = (np.square(gaps) <= rounding) & (estimates.variances <= rounding)
            return normal_tail(np.where(is_equal, np.inf, gaps / np.sqrt(estimates.variances)))
