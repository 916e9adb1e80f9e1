"""GDAL's failures as messages, and its settings, without changing GDAL for other plugins."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Callable

from osgeo import gdal

from ...core import InputError

_shared_settings = threading.RLock()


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


@contextmanager
def gdal_settings(settings: dict[str, str]) -> Iterator[None]:
    """Configuration options for the block. Before GDAL 3.4, Python can set only the process's."""
    is_local = hasattr(gdal, "SetThreadLocalConfigOption")
    get = gdal.GetThreadLocalConfigOption if is_local else gdal.GetConfigOption
    put = gdal.SetThreadLocalConfigOption if is_local else gdal.SetConfigOption
    with nullcontext() if is_local else _shared_settings:
        earlier = {key: get(key) for key in settings}
        try:
            for key, value in settings.items():
                put(key, value)
            yield
        finally:
            for key, value in earlier.items():
                put(key, value)
