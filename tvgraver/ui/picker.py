"""Choosing a problem in the sidebar. Once chosen, it follows the visitor from page to page."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from tvgraver.errors import InputError
from tvgraver.experiments.catalogue import (
    TITLES,
    Posed,
    Settings,
    Source,
    pose,
    settings_that_apply,
)
from tvgraver.files.picture import Picture
from tvgraver.ui import controls, uploads
from tvgraver.ui.jobs import solver_slot
from tvgraver.ui.scene import check_drawable
from tvgraver.ui.shell import notice, stop_on_bad_input

_FIELDS = [field.name for field in dataclasses.fields(Settings)]


@dataclass(frozen=True)
class Choice:
    source: Source
    settings: Settings
    title: str
    stem: str  # for the names of downloads

    @property
    def link(self) -> dict[str, object]:
        keys = ("source", *settings_that_apply(self.source))
        return {key: getattr(self.settings, key) for key in keys}

    def posed(self) -> Posed:
        with stop_on_bad_input():
            return _pose(self.source, self.settings)


@st.cache_resource(max_entries=24, show_spinner="Setting up the problem…")
def _pose(_source: Source, settings: Settings) -> Posed:
    with solver_slot():
        posed = pose(_source, settings)
    check_drawable(posed.problem)
    return posed


def choose_problem(default: Settings) -> Choice:
    """Each page opens on an example of its own, until the visitor changes anything about it."""
    chosen = controls.chosen()
    settings = dataclasses.replace(
        default, **{key: chosen[key] for key in _FIELDS if key in chosen}
    )
    if settings == default and not st.session_state.get("has_chosen"):
        for key in _FIELDS:
            chosen.pop(key, None)  # a reload of the page's own example is no choice
    else:
        remember(settings)

    def change(key: str, value: Any) -> None:
        remember(dataclasses.replace(settings, **{key: value}))

    key = choose_source(
        "Problem", TITLES, settings.source, default.source, lambda k: change("source", k)
    )
    settings = dataclasses.replace(settings, source=key)
    upload = uploads.find(key)
    if upload is None:
        choice = Choice(key, settings, TITLES[key], key)
    else:
        choice = Choice(upload.content, settings, upload.name, upload.stem)
    controls.widgets({k: value for k, value in choice.link.items() if k != "source"}, change)
    return choice


def remember(settings: Settings) -> None:
    controls.chosen().update(dataclasses.asdict(settings))
    st.session_state["has_chosen"] = True


def open_in_player(settings: Settings, **run: object) -> None:
    remember(settings)
    controls.chosen().update(run)
    st.session_state.pop("player_feed", None)  # with any pivots that were chosen by hand
    st.switch_page("pages/simplex.py")


def choose_source(
    label: str,
    built_in: Mapping[str, str],
    key: str,
    fallback: str,
    on_change: Callable[[str], None],
) -> str:
    """A list of built-in sources and uploads, and the box that takes a new upload."""
    upload = uploads.find(key)
    if upload is None and key not in built_in:
        notice(
            "This link is to a file that was uploaded in another browser, or too long ago. "
            "Upload it again to see it."
            if key.startswith(uploads.PREFIX)
            else f"There is no example called {key[:30]}."
        )
        key = fallback
    titles = {kept.key: kept.name for kept in uploads.session_uploads().values()} | dict(built_in)
    st.session_state["widget_source"] = key
    st.selectbox(
        label,
        tuple(titles),
        format_func=_distinct(titles).__getitem__,
        key="widget_source",
        help="An example, or a file that you have uploaded.",
        on_change=lambda: on_change(st.session_state["widget_source"]),
    )
    _upload_box(on_change)
    if upload is not None and isinstance(upload.content, Picture):
        for text in upload.content.notices:
            notice(text)
    return key


def _distinct(titles: Mapping[str, str]) -> dict[str, str]:
    """Streamlit tells options apart by their labels."""
    labels: dict[str, str] = {}
    for key, title in reversed(list(titles.items())):
        while title in labels.values():
            title += " (earlier)"
        labels[key] = title
    return labels


def _upload_box(on_upload: Callable[[str], object]) -> None:
    state = st.session_state
    name = f"upload_{state.get('upload_count', 0)}"

    def take() -> None:
        if (file := state[name]) is None:
            return
        state["upload_count"] = state.get("upload_count", 0) + 1  # a new key empties the box
        try:
            on_upload(uploads.accept(file.name, file.getvalue()).key)
        except InputError as error:
            state["upload_error"] = str(error)

    st.file_uploader("Upload a file", key=name, on_change=take, label_visibility="collapsed")
    if error := state.pop("upload_error", None):
        notice(error, error=True)
