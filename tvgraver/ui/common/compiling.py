"""Having a page's kernels compiled or loaded before it needs them, and saying so meanwhile."""

import gc
from collections.abc import Callable

import numpy as np
import streamlit as st

from tvgraver.denoising.denoise import denoise
from tvgraver.solving.precompile import load_player_kernels
from tvgraver.solving.solve import load_kernels

MESSAGE = "Compiling the solver. This happens once on a machine, and takes about half a minute."
_WARM_UPS: dict[str, Callable[[], object]] = {
    "player": load_player_kernels,
    "simplex": lambda: load_kernels("simplex"),
    "auto": lambda: load_kernels("auto"),
    "denoise": lambda: [denoise(np.eye(12), 0.1, refine=refine) for refine in (True, False)],
}
_ready: set[str] = set()


def compile_first(kernels: str) -> None:
    if kernels not in _ready:
        with st.spinner(MESSAGE, show_time=True):
            _WARM_UPS[kernels]()
            # Streamlit collects garbage after each rerun, and would walk all of numba and SciPy.
            gc.collect()
            gc.freeze()
            _ready.add(kernels)
