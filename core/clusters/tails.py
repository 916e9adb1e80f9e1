"""The chance of a result at least as far out, to one side."""

from __future__ import annotations

import math

import numpy as np

from ..support import Array, checkpoint

_lgamma = np.frompyfunc(math.lgamma, 1, 1)


def binomial_tail(found: Array, trials: Array, chance: Array, is_upper: Array) -> Array:
    """Of `found` or more successes, or of `found` or fewer. The counts need not be whole.

    >>> binomial_tail(*np.array([[2.0], [2], [0.5], [1]])).round(9).tolist()
    [0.25]
    """
    failures = np.maximum(trials - found, 0)
    first, second = np.where(is_upper, found, failures), np.where(is_upper, failures, found) + 1
    tails, open_ = np.ones(len(found)), first > 0
    chance = np.where(is_upper, chance, 1 - chance)
    tails[open_] = _beta_share(first[open_], second[open_], chance[open_])
    return tails


def drawn_tail(values: Array, count: int, sums: Array, is_upper: Array) -> Array:
    """For a sum of `count` draws from `values`, by convolving their histogram with itself."""
    low, span, spread = values.min(), np.ptp(values), values.std() * math.sqrt(count)
    size = 2**15 if count < 100 else 2**16  # bins
    middle = count * (values.mean() - low)
    # The sum's law is taken on a circle, wide enough that nothing of note goes round.
    start = max(middle - 10 * spread - 6 * span, 0.0)
    width = (min(middle + 10 * spread + 6 * span, count * span) - start) / (0.9 * size)
    bins, shares = np.divmod((values - low) / width, 1)
    bins = bins.astype(np.intp)
    histogram = np.bincount(bins, 1 - shares, size) + np.bincount(bins + 1, shares, size)
    first = int(start / width) - size // 50
    spectrum = np.fft.rfft(histogram / len(values))[:, None, None]
    # By squaring, since not every C library has powers of complex numbers.
    law = np.roll(np.fft.irfft(np.linalg.matrix_power(spectrum, count).ravel()), -first).clip(0)
    # Binning moves a sum a little; what may have been a tie counts.
    places, slack = (sums - count * low) / width - first, min(count, max(8, 1.5 * math.sqrt(count)))
    above = np.cumsum(law[::-1])[::-1][
        np.clip(np.ceil(places - slack), 0, size - 1).astype(np.intp)
    ]
    below = np.cumsum(law)[np.clip(places + slack, 0, size - 1).astype(np.intp)]
    return np.where(is_upper, above, below)


def _beta_share(a: Array, b: Array, x: Array) -> Array:
    """The regularised incomplete beta function, by its continued fraction."""
    is_turned = x > (a + 1) / (a + b + 2)  # where the fraction would converge slowly
    a, b, x = np.where(is_turned, [b, a, 1 - x], [a, b, x])
    logarithm = np.asarray(_lgamma(a + b) - _lgamma(a + 1) - _lgamma(b), float)
    shares = np.exp(logarithm + a * np.log(x) + b * np.log1p(-x))
    below = 1 / (1 - (a + b) * x / (a + 1))
    above, active, step = np.ones(len(a)), np.arange(len(a)), 0
    shares *= below
    while len(active):
        checkpoint()
        step += 1
        even = step * (b - step) * x / ((a + 2 * step - 1) * (a + 2 * step))
        odd = -(a + step) * (a + b + step) * x / ((a + 2 * step) * (a + 2 * step + 1))
        for term in (even, odd):
            above, below = 1 + term / above, 1 / (1 + term * below)
            shares[active] *= above * below
        goes_on = np.abs(above * below - 1) > 1e-13
        a, b, x, above, below, active = (each[goes_on] for each in (a, b, x, above, below, active))
    return np.where(is_turned, 1 - shares, shares)
