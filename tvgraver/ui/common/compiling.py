"""Compiling the kernels in the background as the app starts, and waiting for those a page needs.

A page names the packages whose kernels it needs, such as `tvgraver.solvers`.
"""

import functools
import gc
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from types import ModuleType

import streamlit as st

import tvgraver
from tvgraver._core import compiled
from tvgraver.solvers import cuts, simplex
from tvgraver.solvers.auto import SMALL
from tvgraver.ui.common.runtime import end_if_unwanted

MESSAGE = "Compiling the solver. This happens once on a machine, and takes a minute or two."
# Compiling slows every other thread, so the first page gets this long to draw before it begins.
HEAD_START_SECONDS = 3.0


@functools.cache
def start() -> None:
    threading.Thread(target=_load_all, name="tvgraver-load", daemon=True).start()


def _load_all() -> None:
    compiled.import_all_kernels()
    if not compiled.is_ready(tvgraver):
        time.sleep(HEAD_START_SECONDS)
        compiled.start_loading(tvgraver)


def is_ready(*packages: ModuleType) -> bool:
    return compiled.is_ready(*packages)


def wait_for(*packages: ModuleType, check: Callable[[], object] = end_if_unwanted) -> None:
    """An exception from `check` ends the wait."""
    compiled.load(*packages, check=check)


def message_unless_ready(*packages: ModuleType) -> AbstractContextManager[object]:
    """Around work that may have to wait for these packages' kernels."""
    return nullcontext() if is_ready(*packages) else st.spinner(MESSAGE, show_time=True)


def compile_first(*packages: ModuleType, meanwhile: Callable[[], object] = lambda: None) -> None:
    """Wait for these packages' kernels. During a wait, show why, and what `meanwhile` draws."""
    start()
    if not is_ready(*packages):
        place = st.empty()
        with place.container():
            message = st.container()
            meanwhile()
            with message, message_unless_ready(*packages):
                wait_for(*packages)
        place.empty()
    _freeze_imports(packages)


def compile_unless_small(vertices: int) -> None:
    """Wait for the simplex, unless the problem is small enough to run as plain Python."""
    if vertices > SMALL:
        compile_first(cuts, simplex)
    else:
        compile_first()


@functools.cache
def _freeze_imports(_: tuple[ModuleType, ...]) -> None:
    """Tell the garbage collector to skip all that exists now, once for each kind of page.

    Otherwise every collection would examine all the objects of numba and SciPy.
    """
    gc.collect()
    gc.freeze()
