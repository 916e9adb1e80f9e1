"""GDAL's failures as messages, without changing how GDAL behaves for other plugins."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Callable

from osgeo import gdal

from ..core import InputError


@contextmanager
def gdal_errors(action: str, cure: str = "check the path") -> Iterator[Callable[[], None]]:
    """Raise `InputError` if GDAL fails inside the block; the yielded call checks sooner."""
    failures: list[str] = []

    def note(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    def check() -> None:
        if failures:
            raise InputError(f"Could not {action} ({failures[0].strip()}); {cure}.")

    gdal.PushErrorHandler(note)
    try:
        yield check
    except RuntimeError as error:  # what GDAL does once anyone has called UseExceptions
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    check()
