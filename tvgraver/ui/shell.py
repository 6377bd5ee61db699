"""What every page has around it: the look, messages, and the wait for the compiler."""

import functools
import gc
import html
import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.errors import InputError
from tvgraver.resources import ASSETS
from tvgraver.ui.components import palette_css

_compiled: set[Callable[[], object]] = set()


def dress_page() -> None:
    st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"))
    st.html(f"<style>{palette_css(':root')}{(ASSETS / 'css/page.css').read_text('utf-8')}</style>")
    _load_libraries()


@functools.cache
def _load_libraries() -> None:
    importlib.import_module("tvgraver.experiments.catalogue")
    # Streamlit collects garbage after each rerun, and would walk all of numba and SciPy.
    gc.freeze()


def compile_first(warm_up: Callable[[], object]) -> None:
    """Run something tiny that makes numba compile or load a page's kernels, and say so."""
    if warm_up not in _compiled:
        text = (
            "Compiling the solver. This happens once on a machine, and takes about half a minute."
        )
        with st.spinner(text, show_time=True):
            warm_up()
            gc.collect()
            gc.freeze()
            _compiled.add(warm_up)


def offer_downloads(offers: Mapping[str, tuple[str, Callable[[], bytes | str]]]) -> None:
    """For each label: a file name, and a function that makes the file once it is asked for."""
    with st.popover("Download", icon=":material/download:"):
        for label, (name, make) in offers.items():
            st.download_button(label, make, name, on_click="ignore", type="tertiary")


def heading(sentence: str) -> DeltaGenerator:
    """The top row of a page, in which its buttons go."""
    row = st.container(horizontal=True, vertical_alignment="center")
    with row:
        lead(sentence)
    return row


def lead(sentence: str) -> None:
    """The one sentence that says what a page shows."""
    st.html(f'<p class="lead">{html.escape(sentence)}</p>')


def notice(text: str, *, error: bool = False) -> None:
    """Streamlit's own alerts read Markdown, and a file's name must stay text."""
    role = "alert" if error else "status"
    st.html(f'<p class="notice" role="{role}">{html.escape(text)}</p>')


@contextmanager
def stop_on_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        notice(str(error), error=True)
        st.stop()
