"""The top of the sidebar: a list of examples and uploads, and the box that takes a new file."""

import itertools
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import streamlit as st

from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.losses import listed
from tvgraver.ui.common import runtime, uploads
from tvgraver.ui.common.shell import notice, tell_on_page
from tvgraver.ui.common.widgets import held_widget

if TYPE_CHECKING:
    from streamlit.runtime.uploaded_file_manager import UploadedFile

ERROR_SECONDS = 20  # an error stays this long, or an automatic rerun could remove it unread
MOST_ERRORS = 2  # any more refused files are only named


@dataclass
class PendingUploads:
    """Uploads that have not been read yet. They stay here if a click interrupts the reading."""

    files: list["UploadedFile"] = field(default_factory=list)
    arrivals: int = 0
    errors: list[str] = field(default_factory=list)
    error_until: float = 0.0


def choose_source(
    label: str,
    built_in: Mapping[str, str],
    key: str,
    fallback: str,
    on_change: Callable[[str], object],
    *,
    whole_files: bool = False,
) -> str:
    """Return the key of a built-in source, or of an upload that this visitor has.

    A page that works on `whole_files` takes several at once, and reads more than their first frame.
    It does not list the problems that other pages have made.
    """
    listing = st.container(key=f"list_{label}")
    key = _upload_box(label, on_change, whole_files) or key
    held = uploads.session_uploads().values()
    titles = {each.key: each.name for each in held if not (whole_files and each.is_made)}
    titles |= built_in
    labels = _lasting_labels(built_in, titles)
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
        tell_on_page(
            "This link is to a file that was uploaded in another browser, or too long ago. "
            "Upload it again, in the sidebar, to see it."
            if key.startswith(uploads.PREFIX)
            else f"There is no example called {key[:30]}."
        )
    if not whole_files and (upload := uploads.find(chosen)) and isinstance(upload.content, Picture):
        for text in upload.content.notices:
            notice(text)
    return chosen


def _lasting_labels(built_in: Mapping[str, str], titles: Mapping[str, str]) -> dict[str, str]:
    """Give each source a label that no other source has had in this session.

    The browser reports its choice by label. If a label passed to another file of the same name,
    the next click would switch to that file.
    """
    given: dict[tuple[str, str], str] = st.session_state.setdefault("upload_labels", {})
    for key, title in titles.items():
        if key not in built_in and (key, title) not in given:
            used = {*given.values(), *built_in.values()}
            numbered = (f"{title} ({n})" if n > 1 else title for n in itertools.count(1))
            given[key, title] = next(label for label in numbered if label not in used)
    return {key: given.get((key, title), title) for key, title in titles.items()}


def label_in_list(upload: uploads.Upload) -> str:
    """The label under which `choose_source` has listed an upload."""
    return str(st.session_state["upload_labels"][upload.key, upload.name])


def _errors(batch: uploads.Batch) -> list[str]:
    errors = [reason for _, reason in batch.refused]
    if len(errors) <= MOST_ERRORS + 1:
        return errors
    others = listed(name for name, _ in batch.refused[MOST_ERRORS:])
    return [*errors[:MOST_ERRORS], f"These were left out too: {others}."]


def _upload_box(label: str, on_upload: Callable[[str], object], several: bool) -> str | None:
    """Return the key of the first file that has just been accepted."""
    pending: PendingUploads = st.session_state.setdefault("pending_uploads", PendingUploads())
    place, first = st.container(key=f"upload_{label}").empty(), None

    def draw() -> list["UploadedFile"]:
        key = f"file_{pending.arrivals}_{several}"
        if several:
            return place.file_uploader(
                "Upload files", accept_multiple_files=True, key=key, label_visibility="collapsed"
            )
        file = place.file_uploader("Upload a file", key=key, label_visibility="collapsed")
        return [file] if file else []

    if arrived := draw():
        pending.files, pending.arrivals, pending.error_until = arrived, pending.arrivals + 1, 0.0
        for file in arrived:
            runtime.release(file)
        draw()  # a new key empties the box
    with st.container():
        if pending.files:
            with st.spinner("Reading the file…"):
                files = [(file.name, file.getvalue()) for file in pending.files]
                batch = uploads.accept_together(files)
            pending.errors, pending.error_until = _errors(batch), time.monotonic() + ERROR_SECONDS
            if batch.accepted:
                on_upload(first := batch.accepted[0][1])
            pending.files = []
        if time.monotonic() < pending.error_until:
            for error in pending.errors:
                notice(error, error=True)
    return first
