"""The top of the sidebar: a list of examples and uploads, and the box that takes a new file."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from tvgraver.errors import InputError
from tvgraver.files.picture import Picture
from tvgraver.ui import runtime, uploads
from tvgraver.ui.shell import notice
from tvgraver.ui.widgets import held_widget

ERROR_SECONDS = 20  # a page reruns of its own accord, which must not wipe an error unread


@dataclass
class Inbox:
    """A file waits here until it has been read, however many runs are cut short meanwhile."""

    file: UploadedFile | None = None
    arrivals: int = 0
    error: str = ""
    error_until: float = 0.0


def choose_source(
    label: str,
    built_in: Mapping[str, str],
    key: str,
    fallback: str,
    on_change: Callable[[str], object],
) -> str:
    """Return the key of a built-in source, or of an upload that this visitor has."""
    listing = st.container()
    key = _upload_box(label, on_change) or key
    titles = {kept.key: kept.name for kept in uploads.session_uploads().values()} | dict(built_in)
    labels = _distinct(titles)
    shown = key if key in titles else fallback

    def draw(widget_key: str) -> str:
        return listing.selectbox(
            label,
            tuple(titles),
            tuple(titles).index(shown),
            labels.__getitem__,
            widget_key,
            help="An example, or a file that you have uploaded.",
        )

    chosen = held_widget(label, shown, draw, on_change)
    if key not in titles and chosen == shown:
        notice(
            "This link is to a file that was uploaded in another browser, or too long ago. "
            "Upload it again to see it."
            if key.startswith(uploads.PREFIX)
            else f"There is no example called {key[:30]}."
        )
    if (upload := uploads.find(chosen)) and isinstance(upload.content, Picture):
        for text in upload.content.notices:
            notice(text)
    return chosen


def _distinct(titles: Mapping[str, str]) -> dict[str, str]:
    """Streamlit tells options apart by their labels."""
    labels: dict[str, str] = {}
    for key, title in reversed(list(titles.items())):
        while title in labels.values():
            title += " (earlier)"
        labels[key] = title
    return labels


def _upload_box(label: str, on_upload: Callable[[str], object]) -> str | None:
    """Return the key of a file that has just been accepted."""
    inbox: Inbox = st.session_state.setdefault("inbox", Inbox())
    place, accepted = st.container(key=f"upload_{label}").empty(), None

    def draw() -> UploadedFile | None:
        key = f"file_{inbox.arrivals}"
        return place.file_uploader("Upload a file", key=key, label_visibility="collapsed")

    if arrived := draw():
        inbox.file, inbox.arrivals, inbox.error_until = arrived, inbox.arrivals + 1, 0.0
        runtime.release(arrived)
        draw()  # a new key empties the box
    with st.container():
        if (file := inbox.file) is not None:
            try:
                with st.spinner("Reading the file…"):
                    accepted = uploads.accept(file.name, file.getvalue()).key
                on_upload(accepted)
            except InputError as error:
                inbox.error, inbox.error_until = str(error), time.monotonic() + ERROR_SECONDS
            inbox.file = None
        if time.monotonic() < inbox.error_until:
            notice(inbox.error, error=True)
    return accepted
