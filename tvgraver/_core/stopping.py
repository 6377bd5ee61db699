"""Time limits, cancellation, and the number of cores that are available.

A compiled kernel cannot be interrupted. So a long computation either runs in short slices, and
checks `Stop.due` between them, or reads `Stop.flag` from inside its kernel.
"""

import contextlib
import functools
import math
import os
import threading
import time
import weakref
from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path

import numpy as np

_children_lock = threading.Lock()


class Stop:
    """Says when work should end: at a deadline, on request, or when its parent `Stop` is due.

    With `absorbs_interrupt`, Ctrl-C counts as a request to stop and raises no `KeyboardInterrupt`,
    so the caller can return what it has found so far.
    """

    def __init__(
        self,
        seconds: float | None = None,
        parent: "Stop | None" = None,
        *,
        absorbs_interrupt: bool = False,
    ) -> None:
        self.absorbs_interrupt = absorbs_interrupt
        self._began = time.perf_counter()
        self._deadline = math.inf if seconds is None else self._began + seconds
        self.flag = np.zeros(1, dtype=np.bool_)  # set by `request`; a long kernel can read it
        self._parent = parent
        self._children: weakref.WeakSet[Stop] = weakref.WeakSet()
        if parent is not None:
            with _children_lock:
                parent._children.add(self)

    def request(self) -> None:
        self.flag[0] = True
        with _children_lock:
            children = list(self._children)
        for child in children:
            child.request()

    def seconds_left(self) -> float:
        return self._deadline - time.perf_counter()

    def seconds_used(self) -> float:
        return time.perf_counter() - self._began

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time inside this block out of the count, and move the deadline to match."""
        began = time.perf_counter()
        yield
        pause = time.perf_counter() - began
        self._began, self._deadline = self._began + pause, self._deadline + pause

    @property
    def due(self) -> bool:
        return (
            bool(self.flag[0])
            or time.perf_counter() >= self._deadline
            or (self._parent is not None and self._parent.due)
        )

    def raise_if_due(self) -> None:
        """For work that has no partial result to return."""
        if self.due:
            raise CancelledError


def core_count() -> int:
    """The number of cores that this process may use. A container can limit that."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(math.ceil(min(cores or 1, cpu_quota())), 1)


@functools.cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The processor limit that Linux control groups put on this process, in cores.

    It is the tightest limit of the process's own group and the groups above it, or infinite.
    """
    mount, own = root / "sys/fs/cgroup", _read(root / "proc/self/cgroup")
    group = Path(next((line[4:] for line in own if line.startswith("0::/")), ""))
    limits = [_read(mount / folder / "cpu.max") for folder in (group, *group.parents)]
    limits.append(_read(mount / "cpu/cpu.cfs_quota_us") + _read(mount / "cpu/cpu.cfs_period_us"))
    # No limit is written as "max", or in the older layout as -1.
    pairs = [limit for limit in limits if len(limit) == 2 and all(map(str.isdigit, limit))]
    return min((int(quota) / int(period) for quota, period in pairs), default=math.inf)


def _read(path: Path) -> list[str]:
    try:
        return path.read_text(encoding="utf-8", errors="replace").split()
    except OSError:
        return []
