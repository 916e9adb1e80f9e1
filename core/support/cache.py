"""Arrays that several tiles of one job share."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, Callable, TypeVar

Value = TypeVar("Value")

_CAPACITY = 200_000_000  # bytes


class Cache:
    """Keeps the most recently used values. Threads that want the same one make it only once."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            entry = self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
            size = sum(other.size for other in self._entries.values())
            while size > _CAPACITY and len(self._entries) > 1:
                size -= self._entries.popitem(last=False)[1].size
        with entry.lock:
            if entry.value is None:
                entry.value = make()
                entry.size = _bytes(entry.value)
        value: Value = entry.value
        return value


class _Entry:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.value: Any = None
        self.size = 0


def _bytes(value: Any) -> int:
    if isinstance(value, (list, tuple)):
        return sum(map(_bytes, value))
    return getattr(value, "nbytes", 1000)
