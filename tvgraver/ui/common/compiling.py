"""Compiling the kernels in the background as the app starts, and waiting for those a page needs."""

import functools
import gc
import importlib
import threading

import streamlit as st

from tvgraver._core import compiled
from tvgraver.solving.auto import SMALL
from tvgraver.solving.solve import KERNEL_MODULES
from tvgraver.ui.common.runtime import end_if_unwanted

MESSAGE = "Compiling the solver. This happens once on a machine, and takes up to half a minute."
# In the order in which they are compiled, unless a page is waiting for a later one.
GROUPS = {
    "player": KERNEL_MODULES["simplex"],
    "proof": (*KERNEL_MODULES["simplex"], *KERNEL_MODULES["exact"]),
    "denoise": ("tvgraver.denoising",),
}


@functools.cache
def start() -> None:
    threading.Thread(target=_load_all, name="tvgraver-load", daemon=True).start()


def _load_all() -> None:
    importlib.import_module("tvgraver.denoising.denoise")
    for modules in GROUPS.values():
        compiled.start_loading(*modules)


def is_ready(group: str) -> bool:
    return compiled.start_loading(*GROUPS[group])


def wait_for(group: str) -> None:
    compiled.load(*GROUPS[group], check=end_if_unwanted)


def compile_first(*groups: str) -> None:
    """Wait for these groups of kernels, with a message on the page while they are compiled."""
    start()
    for group in groups:
        if not is_ready(group):
            with st.spinner(MESSAGE, show_time=True):
                wait_for(group)
    _freeze_imports(groups)


def compile_unless_small(vertices: int) -> None:
    compile_first(*["player"] * (vertices > SMALL))


@functools.cache
def _freeze_imports(_: tuple[str, ...]) -> None:
    """Once for each kind of page. Or each later collection would walk all of numba and SciPy."""
    gc.collect()
    gc.freeze()
