"""What the user may ask of kriging."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...support import one_of
from .sample_variogram import Given
from .transforms import TRANSFORMS
from .variogram import MODELS


@dataclass(frozen=True)
class KrigingSettings:
    """What the user asked for. `most`, `radius` and `least` describe the neighbourhood."""

    given: Given
    has_drift: bool = False
    transform: str = "none"
    most: int | None = None
    radius: float | None = None
    least: int = 1
    covariate_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        given = self.given
        one_of(self.transform, TRANSFORMS, "transform")
        if given.model is not None:
            one_of(given.model, MODELS, "model")
        for name in ("nugget", "partial_sill", "range"):
            if not 0 <= (getattr(given, name) or 0) < np.inf:
                raise InputError(
                    f"{name.upper()} is {getattr(given, name):g}; set it to 0 or more."
                )
        if not np.isfinite(given.angle or 0):
            raise InputError(f"ANGLE is {given.angle:g}; set it to degrees from north.")
        if given.range == 0 and given.model != "linear":
            raise InputError("RANGE is 0; set it to a distance above 0, or leave it to the fit.")
        if given.nugget == 0 and given.partial_sill == 0:
            raise InputError(
                "NUGGET and PARTIAL_SILL are both 0; raise one, or leave it to the fit."
            )
        if given.ratio is not None and not 0 < given.ratio <= 1:
            raise InputError(
                f"RATIO is {given.ratio:g}; give minor over major range, above 0 to 1."
            )

    @property
    def is_fitted(self) -> bool:
        """Whether any part of the variogram is left to the samples."""
        given = self.given
        span = 1.0 if given.model == "linear" else given.range
        return None in (given.model, given.nugget, given.partial_sill, span)
