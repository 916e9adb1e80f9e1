"""The least density within the smallest area that holds a share of the total."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..support import Array


def thresholds(densities: Array, areas: Array, percentages: Sequence[float]) -> list[float]:
    """For each percentage, the density from which cells belong. `areas` broadcast to the cells.

    >>> thresholds(np.array([1.0, 6.0, 3.0]), np.ones(3), [50, 90, 100])
    [6.0, 3.0, 1.0]
    """
    positive = densities > 0
    if not positive.any():
        raise InputError(
            "The raster has no cell above 0, so it has no hot spots; choose a density."
        )
    values = densities[positive]
    order = np.argsort(values)[::-1]
    running = np.cumsum(
        (values * np.broadcast_to(areas, densities.shape)[positive])[order], dtype=float
    )
    ends = np.searchsorted(running, running[-1] * np.divide(percentages, 100) * (1 - 1e-12))
    return values[order[np.where(np.equal(percentages, 100), -1, ends)]].tolist()
