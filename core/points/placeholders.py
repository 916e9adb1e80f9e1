"""Rows that should not shape a map: stand-ins for unknown places and values, and far strays."""

from __future__ import annotations

import math

import numpy as np

from ..grid import Metric, short_way_round
from ..support import Array

_DOT = 20  # times the main body's radius; a point this far shrinks it to a tenth of the map
_SMUDGE = 6  # is far enough for one point in a thousand, which shrinks it to a quarter
_GAP = 3  # times that radius; strays begin no nearer
_SAMPLE = 20_000
_NINES = [
    float("9" * digits + part) for digits in range(2, 10) for part in ("", ".9", ".99", ".999")
]
_ROUNDED_NINES = [single for single in np.array(_NINES, np.float32).tolist() if single % 10]
# With the ends of 16- and 32-bit integers.
_CODES = np.array([*_NINES, *_ROUNDED_NINES, 9998, 32767, 32768, 65535, 2**31 - 1, 2**31])
_SHORT_CODE = -9
_FILLS = np.array([1e20, 1e30, 9.96921e36, 1.70141e38, 3.402823e38])  # netCDF, Surfer, Float32


def strays(x: Array, y: Array, metric: Metric) -> Array:
    """Which points are among a few so far from the rest that they would shrink it to a dot.

    A few are up to 15% of the points, but over 50 only up to 5%: more are a second town.

    >>> from ..grid import Plane
    >>> x = np.array([1.0, 2, 3, 4, 5, 6, 7, 8, 9, 500])
    >>> x[strays(x, 0 * x, Plane())].tolist()
    [500.0]
    """
    most = int(max(0.05 * len(x), min(0.15 * len(x), 50)))
    if not most or not _may_have_strays(x, y, metric):
        return np.zeros(len(x), bool)
    apart = _from_middle(x, y, metric)
    outer = np.sort(np.partition(apart, -most - 1)[-most - 1 :])
    last = most
    for index in np.flatnonzero((outer[1:] >= _GAP * outer[:-1]) & (outer[:-1] > 0))[::-1]:
        if outer[last] >= (_SMUDGE if most - index <= len(x) / 1000 else _DOT) * outer[index]:
            last = index
    return np.asarray(apart > outer[last])


def at_no_place(x: Array, y: Array, metric: Metric, has_crs: bool) -> Array:
    """Which points lie at (0, 0) only because their position is unknown."""
    at_origin = (x == 0) & (y == 0)
    count = np.count_nonzero(at_origin)
    if count in (0, len(x)):
        return np.zeros(len(x), bool)
    x, y = x[~at_origin], y[~at_origin]
    body = ~strays(x, y, metric)
    x, y = x[body], y[body]
    size = max(np.ptp(short_way_round(x, metric)), np.ptp(y))
    apart = np.hypot(metric.nearest_copy(x, 0.0), y)
    nearest = int(np.argmin(apart))
    if not size:
        return np.zeros(len(at_origin), bool)
    # A lattice has a neighbour of its origin on an axis, with about as many rows.
    twins = np.count_nonzero((x == x[nearest]) & (y == y[nearest]))
    is_lattice = x[nearest] * y[nearest] == 0 and count <= 2 * twins
    is_piled = count > 1 and not is_lattice
    places = len(np.unique(x[:_SAMPLE] + 1j * y[:_SAMPLE]))
    # A site's own grid may well have one sample at its origin.
    gap = max(3 / math.sqrt(places), 0.25 if has_crs or is_piled else 3.0)
    is_worldwide = size > metric.period / 18
    return at_origin & bool(apart[nearest] > gap * size or (is_piled and is_worldwide))


def missing_codes(values: Array) -> list[float]:
    """The values, such as -999, that stand for "missing" and lie far outside the others.

    >>> missing_codes(np.array([3.0, 5, 8, -999, 99]))
    [-999.0, 99.0]
    >>> missing_codes(np.array([3.0, 500, 800, 999]))
    []
    >>> [missing_codes(np.array([-9.0, -9, 0, 1, top])) for top in (5, 20)]
    [[-9.0], []]
    """
    if not len(values) or not _is_code(np.array([values.min(), values.max()])).any():
        return []
    is_code = _is_code(values)
    others = values[~is_code]
    if len(others) < 3:
        return []
    low, high, codes = float(others.min()), float(others.max()), []
    for code, count in zip(*np.unique(values[is_code], return_counts=True)):
        gap = max(low - code, code - high)
        is_alone = gap > 2 * (high - low) or code < 0 <= low
        if code == _SHORT_CODE:  # also an ordinary value, so only below a short scale from 0 up
            codes += [float(code)] * bool(low >= 0 and gap > high - low and count > 1)
        elif gap > abs(code) / 4 and (is_alone or (count > 1 and gap > abs(code) / 2)):
            codes.append(float(code))
    return codes


def _is_code(values: Array) -> Array:
    """As typed, or as a Float32 holds it. A round million is not 999999.9."""
    sizes = np.abs(values)
    is_code = np.isin(sizes, _CODES) | (values == _SHORT_CODE)
    for fill in _FILLS:
        is_code |= np.abs(sizes - fill) <= 1e-6 * fill
    return is_code


def _may_have_strays(x: Array, y: Array, metric: Metric) -> bool:
    """A quick look, by the bounds and a sample, that clean data passes."""
    step = max(1, len(x) // _SAMPLE)
    inner = float(np.quantile(_from_middle(x[::step], y[::step], metric), 0.6))
    return bool(math.hypot(np.ptp(x), np.ptp(y)) * metric.scales(0.0)[1] >= _SMUDGE * inner)


def _from_middle(x: Array, y: Array, metric: Metric) -> Array:
    positions = metric.embed(x, y)
    return np.linalg.norm(positions - np.median(positions, axis=1, keepdims=True), axis=0)
