"""Finished work, kept by what decides it, so that nothing is ever computed twice."""

import functools
import hashlib
import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from tvgraver.model.problem import Problem

Value = TypeVar("Value")


@functools.lru_cache(maxsize=32)
def digest(problem: Problem) -> str:
    """The same for equal problems, however each was made."""
    summary = hashlib.sha256()
    for name, array in sorted(problem.__getstate__().items()):
        summary.update(f"{name}{array.shape}".encode() + array.tobytes())
    return summary.hexdigest()[:24]


class Store(Generic[Value]):
    """Past its limit in bytes, it drops what was used longest ago. Any thread may use it."""

    def __init__(self, limit: float = float("inf")) -> None:
        self._limit, self._bytes = limit, 0
        self._kept: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._claimed: set[Hashable] = set()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            if key not in self._kept:
                return None
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def put(self, key: Any, value: Value, size: int) -> None:
        with self._lock:
            self._bytes += size - self._kept.pop(key, (value, 0))[1]
            self._kept[key] = value, size
            while self._bytes > self._limit:
                self._bytes -= self._kept.popitem(last=False)[1][1]

    @contextmanager
    def claim(self, key: Hashable) -> Iterator[bool]:
        """Yield whether this thread should do the work, which another may be doing already."""
        with self._lock:
            is_ours = key not in self._claimed
            self._claimed.add(key)
        try:
            yield is_ours
        finally:
            if is_ours:
                with self._lock:
                    self._claimed.discard(key)
