"""Which samples serve a place, and how well they predict one that is left out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..points import Samples
from ..support import Array, number, whole

VALIDATION_SIZE = 5000


@dataclass(frozen=True)
class Neighbourhood:
    """Which samples serve a place: the nearest `most` within `radius`, if there are `least`."""

    most: int
    radius: float = np.inf
    least: int = 1

    def __post_init__(self) -> None:
        if not self.radius > 0:
            raise InputError(f"SEARCH_RADIUS is {self.radius:g}; set it to a number above 0.")
        if not 0 < self.least <= self.most:
            raise InputError(
                f"MIN_POINTS is {self.least:,}, but a cell can use at most {self.most:,} samples; "
                f"set it from 1 to {self.most:,}, or raise MAX_POINTS."
            )

    @classmethod
    def chosen(
        cls, count: int, all_up_to: int, most: int | None, radius: float | None, least: int
    ) -> Neighbourhood:
        """`most` is 0 for all `count` samples; None means all up to `all_up_to`, else 32."""
        least = whole(least, "MIN_POINTS")
        if most is None:
            most = 0 if count <= all_up_to else max(32, least)
        most = 0 if number(most, "MAX_POINTS") == np.inf else whole(most, "MAX_POINTS")
        if most < 0:
            raise InputError(f"MAX_POINTS is {most}; set it to 0, for all samples, or more.")
        reach = np.inf if radius is None else number(radius, "SEARCH_RADIUS")
        return cls(min(most or count, count), reach, least)


@dataclass(frozen=True)
class Validation:
    """Samples, each with its prediction from the others; NaN where those cannot make one."""

    samples: Samples
    predicted: Array

    @property
    def errors(self) -> Array:
        """Predicted less observed."""
        errors = self.predicted - self.samples.values
        return errors[np.isfinite(errors)]

    def figures(self) -> dict[str, float | None]:
        errors = self.errors
        if not len(errors):
            return dict.fromkeys(("rmse", "mae", "bias"))
        rmse = float(np.sqrt(np.mean(np.square(errors))))
        return {"rmse": rmse, "mae": float(np.abs(errors).mean()), "bias": float(errors.mean())}
