"""Checks on where points lie."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from ..grid import Metric
from ..support import Array


def check_places(x: Array, y: Array, metric: Metric) -> None:
    """Refuse an array function's points unless all are somewhere."""
    off = np.zeros(0, bool) if metric.is_flat else off_the_globe(x, y)
    if off.any():
        first = int(np.argmax(off))
        raise InputError(
            f"({x[first]:g}, {y[first]:g}) is no longitude and latitude; leave such points out."
        )


def out_of_range(x: Array, y: Array) -> Array:
    """Which points are no longitude and latitude."""
    return (np.abs(x) > 360) | (np.abs(y) > 90)


def off_the_globe(x: Array, y: Array) -> Array:
    """As `out_of_range`, but raises if the whole layer is mislabelled."""
    off = out_of_range(x, y)
    if not off.any():
        return off
    first = int(np.argmax(off))
    example = f"({x[first]:.10g}, {y[first]:.10g})"
    fits_swapped = ~out_of_range(y, x)
    if np.mean(off & fits_swapped) >= 0.05 and fits_swapped.mean() >= 0.95:
        raise InputError(
            f"Longitude and latitude look swapped, as in {example}, where the latitude is beyond "
            "90 degrees; swap them with the Swap X and Y coordinates algorithm or, for a "
            "table, by X_FIELD and Y_FIELD."
        )
    if off.mean() >= 0.5:
        raise InputError(
            f"The points are labelled as longitude/latitude but hold projected coordinates such "
            f"as {example}; assign the projected CRS that they are really in (for a table, set "
            f"CRS).{_if_scaled(x[off], y[off])}"
        )
    return off


def look_like_degrees(x: Array, y: Array, decimals: int) -> bool:
    """Whether all fit longitude and latitude, and most have at least so many decimals."""
    if not len(x) or np.abs(x).max() > 360 or np.abs(y).max() > 90:
        return False
    shifted = 10 ** (decimals - 1) * np.concatenate([x[:1000], y[:1000]])
    return bool(np.mean(np.abs(shifted - np.rint(shifted)) > 1e-6) > 0.5)


def _if_scaled(x: Array, y: Array) -> str:
    """Some files leave out the decimal point."""
    largest = max(float(np.quantile(np.abs(x), 0.9)) / 180, float(np.quantile(np.abs(y), 0.9)) / 90)
    if np.any(x % 1) or np.any(y % 1) or not 100 < largest < 1e9:
        return ""
    factor = 10 ** math.ceil(math.log10(largest))
    return (
        f" But if they are degrees times {factor:,}, and that one means ({x[0] / factor:.10g}, "
        f"{y[0] / factor:.10g}), divide both columns by {factor:,} instead."
    )
