"""Running the lessons on the visitor's own example."""

import dataclasses
import functools
from typing import Any

import streamlit as st

from tvgraver._core.errors import InputError
from tvgraver.model.model import vertex_count
from tvgraver.problems.catalogue import TYPED, LabelledProblem, Settings, pose
from tvgraver.problems.typed import Example
from tvgraver.teaching.exercise import names_of
from tvgraver.ui.common import controls, own_example
from tvgraver.ui.common.shell import notice

MOST_VERTICES, MOST_EDGES, TOP_LEVEL = 12, 20, 9


def choose() -> tuple[LabelledProblem | None, dict[str, object]]:
    """In the sidebar. Return the example, if it is on and can be used, and its part of the link."""
    own_example.current()  # which takes it from a link
    if controls.choose(across=1, own="off")["own"] == "off":
        return None, {}
    example = own_example.edit()
    link = {"own": "on", **own_example.link(example)}
    try:
        return _posed(example), link
    except InputError as error:
        notice(f"{error} Until then, the lessons use their own examples.", error=True)
        return None, link


@functools.lru_cache(maxsize=64)
def _posed(example: Example) -> LabelledProblem:
    labelled = pose(TYPED, Settings(example=example))
    model = labelled.problem.model
    if (
        vertex_count(model) > MOST_VERTICES
        or len(model.graph.ends) > MOST_EDGES
        or not 0 < example.q <= TOP_LEVEL
    ):
        raise InputError(
            f"The lessons list every move, so keep to {MOST_VERTICES} cells, {MOST_EDGES} edges, "
            f"and Q from 1 to {TOP_LEVEL}."
        )
    return lettered(labelled)


def lettered(labelled: LabelledProblem) -> LabelledProblem:
    return dataclasses.replace(labelled, names=tuple(names_of(labelled)))


def state_for(key: str, labelled: object) -> dict[str, Any]:
    """A figure's state, which starts afresh when its example changes."""
    kept: tuple[object, dict[str, Any]] | None = st.session_state.get(f"{key}_state")
    if kept is None or kept[0] != labelled:
        kept = st.session_state[f"{key}_state"] = labelled, {}
    return kept[1]
