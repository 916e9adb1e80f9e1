"""The normal law."""

from __future__ import annotations

import math

import numpy as np

from .arguments import Array

_erfc = np.frompyfunc(math.erfc, 1, 1)


def normal_tail(z: Array) -> Array:
    """The chance of a standard normal value above `z`."""
    return np.asarray(_erfc(z / math.sqrt(2)), float) / 2
