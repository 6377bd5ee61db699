"""Running the lessons on the user's own example."""

import dataclasses
import functools
from typing import Any

import streamlit as st

from tvgraver._core.errors import InputError
from tvgraver.examples.catalogue import TYPED, LabelledProblem, Settings, pose
from tvgraver.examples.typed import Example
from tvgraver.model.model import vertex_count
from tvgraver.teaching.wording import names_of
from tvgraver.ui.common import controls, own_example
from tvgraver.ui.common.shell import notice

MOST_VERTICES, MOST_EDGES, MAX_LEVEL = 12, 20, 9


def choose() -> tuple[LabelledProblem | None, dict[str, object]]:
    """Draw the editor. Return the example, or None if it is off or invalid, and its link fields."""
    own_example.current()  # reads the example from a link that has just been opened
    if controls.choose(across=1, own="off")["own"] == "off":
        return None, {}
    example = own_example.edit()
    link = {"own": "on", **own_example.link(example)}
    try:
        return _checked_problem(example), link
    except InputError as error:
        notice(f"{error} For now, the lessons use their built-in examples.", error=True)
        return None, link


@functools.lru_cache(maxsize=64)
def _checked_problem(example: Example) -> LabelledProblem:
    labelled = pose(TYPED, Settings(example=example))
    model = labelled.problem.model
    if (
        vertex_count(model) > MOST_VERTICES
        or len(model.graph.ends) > MOST_EDGES
        or not 0 < example.q <= MAX_LEVEL
    ):
        raise InputError(
            f"The lessons list every Graver move, so use at most {MOST_VERTICES} vertices and "
            f"{MOST_EDGES} edges, and a highest level Q from 1 to {MAX_LEVEL}."
        )
    return lettered(labelled)


def lettered(labelled: LabelledProblem) -> LabelledProblem:
    """The same problem, with letters as names if its vertices have none."""
    return dataclasses.replace(labelled, names=tuple(names_of(labelled)))


def state_for(key: str, example: object) -> dict[str, Any]:
    """A figure's state, which starts afresh when its example changes."""
    kept: tuple[object, dict[str, Any]] | None = st.session_state.get(f"{key}_state")
    if kept is None or kept[0] != example:
        kept = st.session_state[f"{key}_state"] = example, {}
    return kept[1]
