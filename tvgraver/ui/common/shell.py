"""What every page has around it: the look, its top row, and messages."""

import html
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver._core.resources import ASSETS
from tvgraver.player.bundle import palette_css


def dress_page() -> None:
    st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"))
    st.html(f"<style>{palette_css(':root')}{(ASSETS / 'css/page.css').read_text('utf-8')}</style>")
    script = (ASSETS / "js/history.js").read_text("utf-8")
    st.container(key="scripts").html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def download_menu(**look: Any) -> DeltaGenerator:
    return st.popover("Download", icon=":material/download:", **look)


def offer_download(
    menu: DeltaGenerator, label: str, name: str, make: Callable[[], bytes | str]
) -> None:
    """`make` is called only once the file is asked for."""
    menu.download_button(label, make, name, on_click="ignore", type="tertiary")


def offer_downloads(
    offers: Mapping[str, tuple[str, Callable[[], bytes | str]]], **look: Any
) -> DeltaGenerator:
    """For each label: a file name, and a function that makes the file."""
    menu = download_menu(**look)
    for label, (name, make) in offers.items():
        offer_download(menu, label, name, make)
    return menu


def heading(sentence: str) -> DeltaGenerator:
    """The top row of a page: one sentence that says what it shows, and room for its buttons."""
    row = st.container(horizontal=True, vertical_alignment="center", key="heading")
    row.html(f'<p class="lead">{html.escape(sentence)}</p>')
    return row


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
