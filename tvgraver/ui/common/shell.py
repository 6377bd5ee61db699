"""The parts that every page has: its styles, its top row, its Download menu and its messages."""

import html
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver._core.resources import ASSETS
from tvgraver.player.bundle import palette_css


def set_up_page() -> None:
    st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"))
    st.html(f"<style>{palette_css(':root')}{(ASSETS / 'css/page.css').read_text('utf-8')}</style>")
    script = "".join(
        (ASSETS / "js" / name).read_text("utf-8")
        for name in ("history.js", "typing.js", "uploading.js")
    )
    st.session_state["page_notices"] = st.container(key="notices")
    st.container(key="scripts").html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def download_menu(**options: Any) -> DeltaGenerator:
    return st.popover("Download", icon=":material/download:", **options)


def offer_download(
    menu: DeltaGenerator,
    label: str,
    name: str,
    make: Callable[[], bytes | str],
    *,
    stands_alone: bool = False,
) -> None:
    """An item of a Download menu, or a button that `stands_alone`.

    `make` is called only once the file is asked for. The browser waits three minutes for it, so
    anything that could take that long must be done beforehand, in a `Job`.
    """
    look: dict[str, Any] = {"icon": ":material/save_alt:"} if stands_alone else {"type": "tertiary"}
    menu.download_button(label, make, name, on_click="ignore", **look)


def offer_downloads(
    offers: Mapping[str, tuple[str, Callable[[], bytes | str]]], **options: Any
) -> DeltaGenerator:
    """A Download menu. `offers` maps each label to a file name and a function that makes it."""
    menu = download_menu(**options)
    for label, (name, make) in offers.items():
        offer_download(menu, label, name, make)
    return menu


def heading(sentence: str) -> DeltaGenerator:
    """The top row of a page: one sentence that says what it shows, and room for its buttons."""
    row = st.container(horizontal=True, vertical_alignment="center", key="heading")
    row.html(f'<p class="lead">{html.escape(sentence)}</p>')
    return row


def explain(text: str) -> None:
    """A page's definitions and legend, in Markdown, behind one button."""
    with (
        st.popover("How to read this", type="tertiary"),
        st.container(key="explanation", width=440),
    ):
        st.markdown(text)


def statement(text: str, *, is_advice: bool = False) -> None:
    """What a page has found, as plain text beside its charts."""
    style = "statement advice" if is_advice else "statement"
    st.html(f'<p class="{style}" role="status">{html.escape(text)}</p>')


def notice(text: str, *, error: bool = False) -> None:
    """Show a message as plain text. Streamlit's alerts would read a file's name as Markdown."""
    role = "alert" if error else "status"
    st.html(f'<p class="notice" role="{role}">{html.escape(text)}</p>')


def tell_on_page(text: str) -> None:
    """Show a message at the top of the page, even from the sidebar, which a phone hides."""
    with st.session_state["page_notices"]:
        notice(text)


def as_markdown_text(text: str) -> str:
    """Escape punctuation, so that a user's words appear unchanged where Markdown is read."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)


def text_table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """An HTML table, in which the first cell of each row is that row's heading."""

    def line(cells: Sequence[str], tag: str) -> str:
        first, *rest = map(html.escape, cells)
        return f"<tr><th>{first}</th>{''.join(f'<{tag}>{cell}</{tag}>' for cell in rest)}</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f'<div class="vector"><table>{line(heading, "th")}{body}</table></div>'


@contextmanager
def stop_on_bad_input() -> Iterator[None]:
    """Show an InputError as a message, and draw no more of the page."""
    try:
        yield
    except InputError as error:
        notice(str(error), error=True)
        st.stop()
