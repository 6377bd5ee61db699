"""The visitor's set-up: its controls in the sidebar, its edits on the picture, and its link."""

import dataclasses
from typing import Any

import streamlit as st

from tvgraver._core.errors import InputError
from tvgraver.design.setup import DEFAULTS, Setup
from tvgraver.ui.common import controls
from tvgraver.ui.common.memory import memory
from tvgraver.ui.common.shell import tell_on_page
from tvgraver.ui.design.marks import as_text, from_text, marks_of, with_marks

CANVAS = "design_canvas"  # the key of the browser's component
ALPHA_FACTORS = 0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5  # times the example's own α
_FIELDS = {"volume": "volume", "design_alpha": "alpha"}


def _setups() -> dict[str, Setup]:
    """One set-up of each kind, so that a look at another kind loses no edits."""
    setups: dict[str, Setup] = st.session_state.setdefault(
        "design_setups", {**DEFAULTS, **memory().get("design_setups", {})}
    )
    return setups


def _keep(setup: Setup) -> None:
    """A reload on another page ends the session, and that page's link does not hold the set-up."""
    _setups()[setup.kind] = setup
    memory().setdefault("design_setups", {})[setup.kind] = setup


def choose_setup() -> Setup:
    """Show the controls, which belong in the sidebar, and write the link."""
    _read_link()
    last_kind = st.session_state.setdefault("design_kind", memory().get("design_kind", "beam"))
    kind = controls.choose(across=1, page="design", design=last_kind)["design"]
    memory()["design_kind"] = kind
    _take_edit()

    def change(key: str, value: Any) -> None:
        _keep(dataclasses.replace(_setups()[kind], **{_FIELDS[key]: value}))

    alphas = [float(f"{factor * DEFAULTS[kind].alpha:.3g}") for factor in ALPHA_FACTORS]
    controls.widgets(_numbers(_setups()[kind]), change, across=1, stops={"design_alpha": alphas})
    setup = _setups()[kind]
    if st.button("Reset this problem", disabled=setup == DEFAULTS[kind], width="stretch"):
        _keep(DEFAULTS[kind])
        st.rerun()
    controls.write_link({"design": kind, **_numbers(setup), "marks": as_text(marks_of(setup))})
    return setup


def _numbers(setup: Setup) -> dict[str, float]:
    return {key: getattr(setup, name) for key, name in _FIELDS.items()}


def _read_link() -> None:
    linked = st.session_state["linked"]
    if not linked.keys() & {"design", "marks", *_FIELDS}:
        return
    setup = DEFAULTS[linked.setdefault("design", "beam")]
    numbers = {name: linked[key] for key, name in _FIELDS.items() if key in linked}
    setup = dataclasses.replace(setup, **numbers)
    try:
        if "marks" in linked:
            setup = with_marks(setup, from_text(linked["marks"]))
    except InputError as error:
        tell_on_page(f"The link’s loads, supports and regions were ignored. {error}")
    _keep(setup)


def last_edit() -> int:
    """The browser's time for the latest edit that has been taken."""
    return int(st.session_state.get("design_last_edit", 0))


def new_edit() -> dict[str, Any] | None:
    """Every message from the browser repeats its latest edit, so each edit carries its time."""
    edit = st.session_state.get(CANVAS, {}).get("edit")
    return edit if edit and edit["time"] > last_edit() else None


def _take_edit() -> None:
    if edit := new_edit():
        try:
            _keep(with_marks(_setups()[edit["kind"]], edit["marks"]))
        except InputError as error:
            tell_on_page(str(error))
        st.session_state["design_last_edit"] = edit["time"]
