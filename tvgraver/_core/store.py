"""A cache of finished work, keyed by the inputs that determine each result."""

import math
import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from cachetools import LRUCache

Value = TypeVar("Value")


class Store(Generic[Value]):
    """A thread-safe cache of at most `limit` bytes, which drops the least recently used values."""

    def __init__(self, limit: float = math.inf) -> None:
        self._kept: LRUCache[Hashable, tuple[Value, int]] = LRUCache(limit, lambda pair: pair[1])
        self._claimed: set[Hashable] = set()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            return self._kept[key][0] if key in self._kept else None

    def put(self, key: Hashable, value: Value, size: int) -> None:
        """A value that is larger than the whole store is not kept."""
        with self._lock:
            if size <= self._kept.maxsize:
                self._kept[key] = value, size

    def discard(self, key: Hashable) -> None:
        with self._lock:
            self._kept.pop(key, None)

    @contextmanager
    def claim(self, key: Hashable) -> Iterator[bool]:
        """Yield True if this thread should compute the value, or False if another is doing so."""
        with self._lock:
            is_ours = key not in self._claimed
            self._claimed.add(key)
        try:
            yield is_ours
        finally:
            if is_ours:
                with self._lock:
                    self._claimed.discard(key)
