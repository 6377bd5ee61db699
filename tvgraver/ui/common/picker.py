"""Choosing a problem in the sidebar. Once chosen, it follows the visitor from page to page."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import streamlit as st

from tvgraver.player.scene import check_drawable
from tvgraver.problems.catalogue import (
    TITLES,
    Posed,
    Settings,
    Source,
    pose,
    settings_that_apply,
)
from tvgraver.ui.common import controls, uploads
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.common.shell import stop_on_bad_input
from tvgraver.ui.common.sources import choose_source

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

    def current() -> Settings:
        return dataclasses.replace(default, **{k: chosen[k] for k in _FIELDS if k in chosen})

    def change(source: str, **values: Any) -> None:
        remember(dataclasses.replace(current(), source=source, **values))

    if current() == default and not st.session_state.get("has_chosen"):
        forget()  # a reload of the page's own example is no choice
    else:
        remember(current())

    key = choose_source("Problem", TITLES, current().source, default.source, change)
    upload = uploads.find(key)
    source = key if upload is None else upload.content
    controls.widgets(
        {name: getattr(current(), name) for name in settings_that_apply(source)},
        lambda name, value: change(key, **{name: value}),
    )
    title, stem = (TITLES[key], key) if upload is None else (upload.name, upload.stem)
    return Choice(source, dataclasses.replace(current(), source=key), title, stem)


def remember(settings: Settings) -> None:
    controls.chosen().update(dataclasses.asdict(settings))
    st.session_state["has_chosen"] = True


def forget() -> None:
    for name in _FIELDS:
        controls.chosen().pop(name, None)
    st.session_state["has_chosen"] = False


def open_in_player(settings: Settings, **run: object) -> None:
    remember(settings)
    controls.chosen().update(run, choices="")
    st.switch_page("pages/simplex.py")
