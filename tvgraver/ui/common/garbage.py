"""Collecting garbage now and then. Left to Python, large arrays in cycles would linger."""

import gc
import time

EVERY_SECONDS = 10.0
_last = [0.0]


def collect_if_due() -> None:
    if time.monotonic() > _last[0] + EVERY_SECONDS:
        _last[0] = time.monotonic()
        gc.collect()
