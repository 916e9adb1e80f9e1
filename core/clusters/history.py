"""How a place has been hot or cold over the periods."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..errors import InputError
from ..support import Array, Progress, run_in_order, slices

FEWEST_PERIODS = 4
MOST_PERIODS = 1000
MOST_TESTS = 50_000_000  # places x periods
PATTERNS = (
    *("new", "intensifying", "diminishing", "persistent"),
    *("consecutive", "oscillating", "sporadic", "historical"),
)
_TREND = 1.96  # Mann-Kendall's z at the 5% level


def check_periods(periods: int, places: int) -> None:
    most = min(MOST_PERIODS, MOST_TESTS // places)
    if not FEWEST_PERIODS <= periods <= most:
        raise InputError(
            f"A history of {places:,} places takes {FEWEST_PERIODS} to {most:,} periods, and has "
            f"{periods:,}; set a {'shorter' if periods < FEWEST_PERIODS else 'longer'} STEP."
        )


def trend_z(values: Array, progress: Progress) -> Array:
    """Mann-Kendall's for each column, corrected for ties and continuity."""
    parts = [partial(_trend_z, values[:, part]) for part in slices(values.shape[1], 2048)]
    return np.concatenate(list(run_in_order(parts, len(parts), progress)))


def patterns(signs: Array, trend: Array) -> Array:
    """From a row for each period, of 1 for hot, -1 for cold and else 0."""
    is_mostly = [np.sum(signs == sign, axis=0) >= 0.9 * len(signs) - 1e-9 for sign in (1, -1)]
    side = np.where(signs[-1], signs[-1], np.select(is_mostly, [1, -1], 0)).astype(np.int8)
    is_on, is_steady = signs * side > 0, np.where(side > 0, *is_mostly)
    count, final_run = is_on.sum(axis=0), np.argmin(is_on[::-1], axis=0)
    rules = {
        "historical": ~is_on[-1],
        "new": count == 1,
        "intensifying": is_steady & (trend * side > _TREND),
        "diminishing": is_steady & (trend * side < -_TREND),
        "persistent": is_steady,
        "consecutive": final_run == count,
        "oscillating": np.any(signs * side < 0, axis=0),
    }
    names = np.select(list(rules.values()), [np.array(name) for name in rules], "sporadic")
    return np.where(side, np.char.add(names, np.where(side > 0, " hot", " cold")), "none")


def _trend_z(values: Array) -> Array:
    count, values = len(values), np.ascontiguousarray(values)
    rises = np.zeros(values.shape, np.int16)
    for lag in range(1, count):
        rises[lag:] += values[lag:] > values[:-lag]
    # In sorted order, each value that repeats the k before it adds k tied pairs.
    ordered, repeats = np.sort(values, axis=0), np.zeros(values.shape)
    for row in range(1, count):
        repeats[row] = (repeats[row - 1] + 1) * (ordered[row] == ordered[row - 1])
    score = 2.0 * rises.sum(axis=0) + repeats.sum(axis=0) - count * (count - 1) / 2
    variance = (
        count * (count - 1) * (2 * count + 5) - 6 * (repeats * (repeats + 2)).sum(axis=0)
    ) / 18
    return (score - np.sign(score)) / np.sqrt(np.maximum(variance, 1e-9))
