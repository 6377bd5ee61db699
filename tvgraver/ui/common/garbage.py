"""A full garbage collection every few seconds.

Streamlit's own, after every rerun, is too slow, so .streamlit/config.toml switches it off. With
none at all, large arrays in reference cycles would stay in memory for a long time.
"""

import gc
import time

EVERY_SECONDS = 10.0
_last = [0.0]


def collect_if_due() -> None:
    if time.monotonic() > _last[0] + EVERY_SECONDS:
        _last[0] = time.monotonic()
        gc.collect()
