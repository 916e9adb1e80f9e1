"""Numbers that people find easy to read."""

from __future__ import annotations

import math


def round_number(value: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that does not exceed `value`.

    >>> round_number(0.37), round_number(5000)
    (0.2, 5000.0)
    """
    mantissa, exponent = f"{value:.9e}".split("e")
    return float(f"{max(step for step in (1, 2, 5) if step <= float(mantissa))}e{exponent}")


def round_values(low: float, high: float, most: int = 7) -> list[float]:
    """At most about `most` evenly spaced round values from `low` to `high`."""
    return multiples(low, high, round_number((high - low) / most * 2.5))


def multiples(low: float, high: float, step: float, slack: float = 1e-9) -> list[float]:
    first, last = math.ceil(low / step - slack), math.floor(high / step + slack)
    return [index * float(step) for index in range(first, last + 1)]


def roundest(low: float, high: float) -> float:
    """The number between two others that is easiest to read.

    >>> roundest(0.6, 1.7), roundest(25, 70), roundest(-1, 3)
    (1.0, 50.0, 0.0)
    """
    if not low < high:
        return low
    step = round_number(10 * max(-low, high))
    while not (found := multiples(low, high, step, 0.0)):
        step = round_number(0.9 * step)
    return float(f"{found[(len(found) - 1) // 2]:.15g}")
