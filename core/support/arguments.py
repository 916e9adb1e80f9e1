"""Array types, and the checks that every public function applies to its arguments."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
else:
    Array = np.ndarray  # numpy.typing.NDArray needs NumPy 1.21


def finite_vector(values: Any, name: str, length: int | None = None) -> Array:
    """Return `values` as a float vector, or say what is wrong with them."""
    try:
        vector = np.atleast_1d(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan))
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers; convert it first.") from None
    if vector.ndim != 1 or length not in (None, len(vector)):
        raise InputError(f"{name} has shape {vector.shape}; give one number for each point.")
    bad = np.count_nonzero(~np.isfinite(vector))
    if bad:
        raise InputError(f"{name} has {bad:,} missing or infinite values; leave those points out.")
    return vector


def coordinates(x: Any, y: Any) -> tuple[Array, Array]:
    """Return the checked positions of at least one point."""
    x = finite_vector(x, "x")
    if not len(x):
        raise InputError("No usable points; give at least one.")
    return x, finite_vector(y, "y", len(x))


def number(value: Any, name: str) -> float:
    """Return any kind of single number as Python's, whose arithmetic is the same everywhere."""
    if isinstance(value, (float, int)):  # quicker than asking NumPy
        return float(value)
    if np.size(value) == 1 and not isinstance(value, np.timedelta64):
        with suppress(TypeError, ValueError):
            return float(np.ravel(value)[0])
    raise InputError(f"{name} is {value!r}; give one number.")


def optional_number(value: Any, name: str) -> float | None:
    return None if value is None else number(value, name)


def whole(value: Any, name: str) -> int:
    """Return a whole number, such as 2 or 2.0, as Python's."""
    size = number(value, name)
    if not size.is_integer():
        raise InputError(f"{name} is {value}; give a whole number.")
    return int(size)


def positive(value: Any, name: str) -> float:
    """Return `value` if it is a finite number above zero."""
    size = number(value, name)
    if not 0 < size < np.inf:
        raise InputError(f"{name} is {size:g}; set it to a number above 0.")
    return size


def one_of(value: str, choices: tuple[str, ...], name: str) -> str:
    """Return `value` if it is among `choices`."""
    if value not in choices:
        raise InputError(f"{name} is {value!r}; use one of {', '.join(choices)}.")
    return value
