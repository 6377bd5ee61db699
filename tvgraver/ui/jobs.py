"""Sharing the machine between visitors."""

import threading

from tvgraver.stopping import core_count

_slots = threading.BoundedSemaphore(max(core_count(), 2))


def solver_slot() -> threading.BoundedSemaphore:
    """Hold one around short, heavy work on a page's own thread."""
    return _slots
