"""Time limits and cancellation. Kernels run in short slices, and ask between them."""

import math
import os
import threading
import time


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
        self._requested = threading.Event()
        self._parent = parent

    def request(self) -> None:
        self._requested.set()

    @property
    def due(self) -> bool:
        return (
            self._requested.is_set()
            or time.perf_counter() >= self._deadline
            or (self._parent is not None and self._parent.due)
        )


def core_count() -> int:
    """The cores that this process may use, which a container can hold below the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
