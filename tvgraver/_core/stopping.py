"""Time limits and cancellation. Kernels run in short slices, and ask between them."""

import math
import os
import threading
import time
import weakref

import numpy as np

_family = threading.Lock()


class Stop:
    """Says when work should end: at a deadline, on request, or when its parent does.

    With `absorbs_interrupt`, Ctrl-C is a request like any other, so the work so far is kept.
    """

    def __init__(
        self,
        seconds: float | None = None,
        parent: "Stop | None" = None,
        *,
        absorbs_interrupt: bool = False,
    ) -> None:
        self.absorbs_interrupt = absorbs_interrupt
        self._deadline = math.inf if seconds is None else time.perf_counter() + seconds
        self.flag = np.zeros(1, dtype=np.bool_)  # set on request; a long kernel can watch it
        self._parent = parent
        self._children: weakref.WeakSet[Stop] = weakref.WeakSet()
        if parent is not None:
            with _family:
                parent._children.add(self)

    def request(self) -> None:
        self.flag[0] = True
        with _family:
            children = list(self._children)
        for child in children:
            child.request()

    def seconds_left(self) -> float:
        return self._deadline - time.perf_counter()

    @property
    def due(self) -> bool:
        return (
            bool(self.flag[0])
            or time.perf_counter() >= self._deadline
            or (self._parent is not None and self._parent.due)
        )


def core_count() -> int:
    """The cores that this process may use, which a container can hold below the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
