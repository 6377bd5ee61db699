"""Compiling the kernels in the background as the app starts, and waiting for those a page needs."""

import functools
import gc
import importlib
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import streamlit as st

from tvgraver._core import compiled
from tvgraver._core.compiling import pool
from tvgraver.denoising.kernels import REFINING
from tvgraver.solvers.auto import SMALL
from tvgraver.solvers.solve import KERNEL_MODULES
from tvgraver.ui.common.runtime import end_if_unwanted

MESSAGE = "Compiling the solver. This happens once on a machine, and takes up to half a minute."
DRAWING_SECONDS = 2.0
# In the order in which they are compiled, unless a page is waiting for a later one.
GROUPS = {
    "cuts": ("tvgraver.solvers.cuts.augmentation",),
    "player": KERNEL_MODULES["simplex"],
    "proof": (*KERNEL_MODULES["simplex"], *KERNEL_MODULES["exact"]),
    "denoise": REFINING,
    "design": (*KERNEL_MODULES["several budgets"], *KERNEL_MODULES["auto"]),
    "the rest": ("tvgraver",),
}


@functools.cache
def start() -> None:
    pool.niceness = 10
    threading.Thread(target=_load_all, name="tvgraver-load", daemon=True).start()


def _load_all() -> None:
    importlib.import_module("tvgraver.denoising.denoise")
    for modules in GROUPS.values():
        compiled.start_loading(*modules)


def is_ready(group: str) -> bool:
    return compiled.start_loading(*GROUPS[group])


def wait_for(group: str, check: Callable[[], object] = end_if_unwanted) -> None:
    """An exception from `check` ends the wait."""
    compiled.load(*GROUPS[group], check=check)


def message_unless_ready(group: str) -> AbstractContextManager[object]:
    """Around work that may have to wait for this group of kernels."""
    return nullcontext() if is_ready(group) else st.spinner(MESSAGE, show_time=True)


def compile_first(*groups: str, meanwhile: Callable[[], object] = lambda: None) -> None:
    """Wait for these kernels. If there is a wait, show why, and what `meanwhile` draws."""
    start()
    for group in groups:
        if not is_ready(group):
            place = st.empty()
            with place.container():
                message = st.container()
                meanwhile()
                with message, message_unless_ready(group):
                    _let_browser_draw(group)
                    wait_for(group)
            place.empty()
    _freeze_imports(groups)


def _let_browser_draw(group: str) -> None:
    """Waiting for kernels puts a worker on every core, and the browser may share those cores."""
    deadline = time.monotonic() + DRAWING_SECONDS
    while time.monotonic() < deadline and not is_ready(group):
        end_if_unwanted()
        time.sleep(0.2)


def compile_unless_small(vertices: int) -> None:
    compile_first(*["player"] * (vertices > SMALL))


@functools.cache
def _freeze_imports(_: tuple[str, ...]) -> None:
    """Once for each kind of page. Or each later collection would walk all of numba and SciPy."""
    gc.collect()
    gc.freeze()
