"""Keeping OpenBLAS to one thread while ours fill the cores; together they spin for each other."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from itertools import product
from typing import Any, NamedTuple

_lock = threading.Lock()
_earlier: list[int] = []  # the count that each open block found; the first is the one to restore


class _Controls(NamedTuple):
    get: Any
    set: Any


@cache
def controls() -> _Controls | None:
    """OpenBLAS's functions, if that is the library that NumPy has loaded and they can be found."""
    try:
        library = ctypes.CDLL(import_module("numpy.linalg._umath_linalg").__file__)
    except (ImportError, AttributeError, OSError):
        return None
    for prefix, suffix in product(("", "scipy_"), ("", "64_")):  # wheels rename the symbols
        names = [f"{prefix}openblas_{verb}_num_threads{suffix}" for verb in _Controls._fields]
        if all(hasattr(library, name) for name in names):
            return _Controls(*(getattr(library, name) for name in names))
    return None


@contextmanager
def single_threaded() -> Iterator[None]:
    """The setting is the whole process's, so the last block to end restores it."""
    found = controls()
    if found is None:
        yield
        return
    with _lock:
        _earlier.append(found.get())
        found.set(1)
    try:
        yield
    finally:
        with _lock:
            found.set(_earlier.pop())
