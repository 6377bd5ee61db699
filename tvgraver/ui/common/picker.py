"""Choosing a problem in the sidebar. The choice is shared by all the pages that have one."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.examples.catalogue import (
    TITLES,
    TYPED,
    LabelledProblem,
    Settings,
    Source,
    pose,
    settings_that_apply,
)
from tvgraver.player.scene import check_drawable
from tvgraver.solvers import cuts
from tvgraver.ui.common import controls, own_example, uploads
from tvgraver.ui.common.compiling import message_unless_ready
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.common.shell import stop_on_bad_input, tell_on_page
from tvgraver.ui.common.sources import choose_source, label_in_list

_FIELDS = [field.name for field in dataclasses.fields(Settings) if field.name != "example"]
_SYMBOLS = {
    "size": "size",
    "levels": "Q =",
    "alpha": "α =",
    "delta": "δ =",
    "budget": "Δ =",
    "noise": "noise",
    "alpha_scale": "α ×",
    "budget_scale": "Δ ×",
}


@dataclass(frozen=True)
class Choice:
    """The problem that the sidebar shows: where it comes from, its settings and its title."""

    source: Source
    settings: Settings
    title: str
    stem: str  # for the names of downloads
    awaits_upload: bool = False  # the link is to a file that this visitor does not have yet

    @property
    def link(self) -> dict[str, object]:
        keys = ("source", *settings_that_apply(self.source))
        typed = own_example.link(self.settings.example) if self.settings.example else {}
        return {key: getattr(self.settings, key) for key in keys} | typed

    def details(self, varied: str = "") -> str:
        """The problem's settings in words, for a title. The setting `varied` is left out."""
        values = {key: getattr(self.settings, key) for key in settings_that_apply(self.source)}
        if example := self.settings.example:
            values = {"levels": example.q, "alpha": example.alpha, "budget": example.budget}
        return ", ".join(
            f"{_SYMBOLS[key]} {controls.shown(value)}"
            for key, value in values.items()
            if key != varied and (value or key != "noise")
        )

    def labelled(self) -> LabelledProblem:
        # A budget fraction needs one solve by minimum cuts.
        with stop_on_bad_input(), message_unless_ready(cuts):
            return _pose(self.source, self.settings)


@st.cache_resource(max_entries=24, show_spinner="Setting up the problem…")
def _pose(_source: Source, settings: Settings) -> LabelledProblem:
    with solver_slot():
        labelled = pose(_source, settings)
    check_drawable(labelled.problem)
    return labelled


def choose_problem(default: Settings, more: DeltaGenerator | None = None) -> Choice:
    """Show the problem's controls. A page has its `default` until the visitor changes anything.

    The added noise is rarely changed, so its control goes in the container `more` if there is one.
    """
    chosen = controls.chosen()
    own_example.current()  # called for its effect: it reads a typed example from the link

    def current() -> Settings:
        return dataclasses.replace(default, **{k: chosen[k] for k in _FIELDS if k in chosen})

    def change(source: str, **values: Any) -> None:
        if source != current().source:
            chosen.pop("choices", None)  # pivots chosen by hand belong to the old problem
        remember(dataclasses.replace(current(), source=source, **values))

    if current() == default and not st.session_state.get("has_chosen"):
        forget()  # a reload puts the default in the link, but the visitor did not choose it
    else:
        remember(current())

    key = choose_source("Problem", TITLES, current().source, default.source, change)
    if key != TYPED:  # the list opens at the current problem, and may hide this entry
        st.button(
            "Type your own numbers",
            on_click=change,
            args=(TYPED,),
            type="tertiary",
            icon=":material/edit:",
        )
    upload = uploads.find(key)
    source = key if upload is None else upload.content
    if upload is not None and upload.note:
        tell_on_page(upload.note)
    values = {name: getattr(current(), name) for name in settings_that_apply(source)}

    def change_one(name: str, value: object) -> None:
        change(key, **{name: value})

    if more is not None and "noise" in values:
        with more:
            controls.widgets({"noise": values.pop("noise")}, change_one, across=1)
    controls.widgets(values, change_one, across=1 if len(values) == 3 else 2)
    title, stem = (TITLES[key], key) if upload is None else (label_in_list(upload), upload.stem)
    example = own_example.edit() if key == TYPED else None
    awaits = current().source.startswith(uploads.PREFIX) and current().source != key
    settings = dataclasses.replace(current(), source=key, example=example)
    return Choice(source, settings, "Your example" if example else title, stem, awaits)


def remember(settings: Settings) -> None:
    """Make this the problem of every page."""
    controls.chosen().update({name: getattr(settings, name) for name in _FIELDS})
    st.session_state["has_chosen"] = True


def forget() -> None:
    """Let each page return to its default problem."""
    for name in _FIELDS:
        controls.chosen().pop(name, None)
    st.session_state["has_chosen"] = False


def open_in_player(settings: Settings, **run: object) -> None:
    remember(settings)
    controls.chosen().update(run, choices="")
    st.switch_page("pages/simplex.py")
