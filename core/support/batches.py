"""Cutting work into batches, by position or by key."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .arguments import Array


def slices(count: int, size: int) -> Iterator[slice]:
    """Cover `range(count)` in pieces of at most `size`."""
    size = max(1, size)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def groups(keys: Array) -> list[Array]:
    """The indices of each distinct whole-number key, in the keys' order."""
    if not len(keys):
        return []
    order = stable_order(keys - keys.min())
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def stable_order(keys: Array) -> Array:
    """The order of keys from 0 up, by their whole part at least."""
    # NumPy sorts 16-bit keys by radix, several times faster.
    is_short = keys.max(initial=0) < 2**16
    return np.argsort(keys.astype(np.uint16) if is_short else keys, kind="stable")


def spanned(firsts: Array, lengths: Array) -> Array:
    """The indices of runs, one run after another.

    >>> spanned(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    ends = np.cumsum(lengths, dtype=np.int64)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(firsts - (ends - lengths), lengths)


@contextmanager
def unbuffered() -> Iterator[None]:
    """NumPy copies broadcast rows that are shorter than its buffer, which doubles a pass's time."""
    earlier = np.setbufsize(256)  # for this thread alone
    try:
        yield
    finally:
        np.setbufsize(earlier)
