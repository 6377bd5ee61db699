"""Showing a lesson: its text with the figures in it, its question and its exercise.

A lesson is a TOML file in assets/lessons, and its text is Markdown with two additions. A line
"@name" stands for the figure of that name in FIGURES. A paragraph that starts with "~ " is about
the built-in example, and is left out when the user's own example is on.
"""

import functools
import re
import tomllib
from collections.abc import Callable
from typing import Any

import streamlit as st

from tvgraver._core.resources import ASSETS
from tvgraver.examples.catalogue import TYPED, LabelledProblem, Settings
from tvgraver.ui.common import controls
from tvgraver.ui.common.memory import memory
from tvgraver.ui.common.picker import forget, open_in_player
from tvgraver.ui.learn import augmenting, flowing, matrices, moves, pivoting, practice, starting

# A lesson's name is its link: learn?lesson=NAME.
NAMES = ("problem", "matrix", "moves", "augmentation", "forest", "flow", "budget", "start")
NEXT_ICON = ":material/arrow_forward:"
FIGURES: dict[str, Callable[[LabelledProblem | None], None]] = {
    figure.__name__: figure
    for figure in (
        moves.by_hand,
        matrices.lattice_walk,
        matrices.constraint_matrix,
        moves.paint_a_move,
        moves.connected_sets,
        pivoting.grow_a_tree,
        pivoting.three_cells,
        augmenting.side_by_side,
        pivoting.forest_and_tableau,
        pivoting.worked_example,
        flowing.mend_the_flow,
        flowing.check_the_proof,
        augmenting.local_optimum,
        starting.initializers,
        starting.entering_choice,
    )
}


@functools.cache
def load(name: str) -> dict[str, Any]:
    return tomllib.loads((ASSETS / "lessons" / f"{name}.toml").read_text("utf-8"))


def _go_to(name: str) -> None:
    controls.chosen()["lesson"] = name


def choose_lesson() -> str:
    """Draw the list of lessons, and return the name of the open one."""
    name = controls.chosen().get("lesson")
    name = name if name in NAMES else NAMES[0]
    passed = memory().setdefault("passed", set())
    for number, other in enumerate(NAMES, start=1):
        st.button(
            f"{number}\\. {load(other)['title']}",
            icon=":material/check_circle:" if other in passed else ":material/circle:",
            type="secondary" if other == name else "tertiary",
            key=f"lesson_{other}",
            width="stretch",
            on_click=_go_to,
            args=(other,),
        )
    return str(name)


def show(name: str, own: LabelledProblem | None) -> None:
    lesson = load(name)
    text = re.sub(r"(?ms)^~ (.*?)(?:\n\n|\Z)", "" if own else r"\1\n\n", lesson["text"])
    st.header(f"{NAMES.index(name) + 1}. {lesson['title']}", anchor=False)
    for index, part in enumerate(re.split(r"^@(\w+)$", text, flags=re.MULTILINE)):
        if index % 2:
            with st.container(border=True):
                FIGURES[part](own)
        else:
            st.markdown(part, unsafe_allow_html=True, width=760)
    _ask(name, lesson)
    practice.show(name, own)
    _offer_next(name, own)
    # This runs whenever its text changes, so that each new lesson opens at its top.
    script = f"/* {name} */ document.querySelector('[data-testid=stMain]').scrollTo(0, 0)"
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def _ask(name: str, lesson: dict[str, Any]) -> None:
    options = {option["text"]: option for option in lesson["options"]}
    key = f"answer_{name}"

    def check() -> None:
        if options[st.session_state[key]].get("right"):
            memory()["passed"].add(name)

    st.subheader("Check yourself", anchor=False)
    st.markdown(lesson["question"], width=760)
    answer = st.radio(
        "Your answer",
        options,
        index=None,
        key=key,
        on_change=check,
        label_visibility="collapsed",
        persist_state="session",
    )
    if answer is not None:
        is_right, why = options[answer].get("right"), options[answer]["why"]
        (st.success if is_right else st.warning)(
            f"**{'Right' if is_right else 'Not quite'}.** {why}", width=760
        )


def _offer_next(name: str, own: LabelledProblem | None) -> None:
    row = st.container(horizontal=True, vertical_alignment="center", gap="medium")
    if name == NAMES[-1]:
        if row.button("See what p does to a whole run", icon=NEXT_ICON):
            forget()  # that page's default problem has a transition, and the last one used may not
            st.switch_page("pages/phase_transition.py")
        return
    following = NAMES[NAMES.index(name) + 1]
    row.button(
        f"Next: {load(following)['title']}", on_click=_go_to, args=(following,), icon=NEXT_ICON
    )
    if own or name in ("forest", "flow"):
        label = "Play my example" if own else "Watch it on a larger grid"
        if row.button(label, icon=":material/play_arrow:"):
            settings = Settings(TYPED) if own else Settings("tiny-6", delta=None)
            open_in_player(settings, init="zero", trial=0, flow="on" if name == "flow" else "")
