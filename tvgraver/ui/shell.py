"""What every page has around it: the look, its top row, and messages."""

import html
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.errors import InputError
from tvgraver.resources import ASSETS
from tvgraver.ui.components import palette_css


def dress_page() -> None:
    st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"))
    st.html(f"<style>{palette_css(':root')}{(ASSETS / 'css/page.css').read_text('utf-8')}</style>")


def offer_downloads(
    offers: Mapping[str, tuple[str, Callable[[], bytes | str]]], **look: Any
) -> DeltaGenerator:
    """For each label: a file name, and a function that makes the file once it is asked for."""
    menu = st.popover("Download", icon=":material/download:", **look)
    for label, (name, make) in offers.items():
        menu.download_button(label, make, name, on_click="ignore", type="tertiary")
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
