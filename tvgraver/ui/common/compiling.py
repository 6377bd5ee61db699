"""Having a page's kernels ready before it needs them, and saying so meanwhile."""

import gc

import streamlit as st

from tvgraver.ui.common import precompile
from tvgraver.ui.common.runtime import end_if_unwanted

MESSAGE = "Compiling the solver. This happens once on a machine, and takes up to half a minute."
SMALL = 40  # vertices: a problem this small runs at once, in plain Python
_frozen: set[str] = set()


def compile_first(*groups: str) -> None:
    precompile.start()
    if waiting := [group for group in groups if not precompile.is_ready(group)]:
        with st.spinner(MESSAGE, show_time=True):
            while not all(precompile.is_ready(group, wait=0.2) for group in waiting):
                end_if_unwanted()
    if not (ready := set(filter(precompile.is_ready, precompile.GROUPS))) <= _frozen:
        # Or each later collection would walk all of numba and SciPy.
        gc.collect()
        gc.freeze()
        _frozen.update(ready)


def compile_unless_small(vertices: int) -> None:
    compile_first(*["player"] * (vertices > SMALL))
