"""Importing the solver in the background, while the first browser loads Streamlit's scripts.

Each takes about a second. So the server starts to listen before it has imported the solver, and
this module must not import it either.
"""

import functools
import gc
import importlib
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

# A thread that waits for Python's interpreter lock gets it after this long. With the usual 5 ms,
# sending the scripts would take several times as long while the imports run.
SWITCH_SECONDS = 0.0002


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    """The server enters this just before it listens."""
    _start()
    yield


def wait() -> None:
    """A page must wait, since two threads that import numba at once can leave it half imported."""
    _start().join()


@functools.cache
def _start() -> threading.Thread:
    thread = threading.Thread(target=_import_solver, name="tvgraver-import", daemon=True)
    thread.start()
    return thread


def _import_solver() -> None:
    usual = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_SECONDS)
    try:
        importlib.import_module("tvgraver.ui.common.picker")
        gc.freeze()  # so that the first page's collection need not walk the imported modules
        importlib.import_module("tvgraver.ui.common.compiling").start()
    finally:
        sys.setswitchinterval(usual)
