"""The exercise at the end of a lesson, and the worksheet."""

import functools
from typing import Any

import streamlit as st

from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.teaching import homework
from tvgraver.teaching.exercise import Answer, Exercise
from tvgraver.ui.common import controls
from tvgraver.ui.common.board import board
from tvgraver.ui.common.memory import memory
from tvgraver.ui.common.shell import as_markdown_text, notice
from tvgraver.ui.learn import downloads
from tvgraver.ui.learn.own import lettered

PREAMBLE = (
    "J(x) is the sum over cells of (x − target)², plus α times "
    "the sum over edges of the difference "
    "between their ends. A Graver move raises or lowers one "
    "connected set of cells. In a forest, an "
    "arrow U→V is a basic variable: how much more U rises than V."
)
_exercise = functools.lru_cache(maxsize=256)(homework.exercise)
_worksheet = functools.lru_cache(maxsize=32)(homework.worksheet)


def seed() -> int:
    return int(controls.chosen().get("exercise", 0))


def show(lesson: str, own: LabelledProblem | None) -> None:
    solved: set[tuple[str, int]] = memory().setdefault("solved", set())
    st.subheader("Practise", anchor=False)
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row.container(width=130):
        number = controls.choose(across=1, exercise=0)["exercise"]
    row.button(
        "Another", on_click=controls.chosen().update, kwargs={"exercise": (number + 1) % 10**6}
    )
    exercise = _exercise(lesson, number, own)
    figure, words = (
        st.columns([2, 3], gap="medium") if exercise.labelled else (None, st.container())
    )
    if figure and exercise.labelled and exercise.x is not None:
        with figure:
            frame = _frame(exercise)
            board("exercise", lettered(exercise.labelled), exercise.x, frame=frame, height=240)
            st.caption(
                "Each level is in bold, and its target is beside it." * bool(frame["details"])
            )
    with words, st.form(f"exercise_{lesson}_{number}_{hash(own)}", border=False, width=760):
        st.markdown(as_markdown_text(exercise.question))
        answer = _ask(exercise)
        if st.form_submit_button("Check"):
            if answer is None:
                notice("Give an answer first.")
            else:
                is_right, reason = exercise.check(answer)
                solved |= {(lesson, number)} if is_right and len(solved) < 1000 else set()
                notice(f"{'Correct' if is_right else 'Not yet'}. {reason}", error=not is_right)
    row.caption(f"Solved in this lesson: {sum(name == lesson for name, _ in solved)}")
    with row.container(width=260):
        downloads.offer("worksheet", {"Worksheet for all lessons": _worksheet_item(number, own)})


def _frame(exercise: Exercise) -> dict[str, object]:
    return {"details": "labels" not in exercise.frame, **exercise.frame}


def _ask(exercise: Exercise) -> Answer | None:
    look: dict[str, Any] = {"label_visibility": "collapsed"}
    if exercise.form == "number":
        number: float | None = st.number_input(
            "Your number", value=None, format="%g", width=180, **look
        )
        return number
    if exercise.form == "one":
        return st.radio("Your choice", exercise.options, index=None, horizontal=True, **look)
    chosen = st.pills(
        "Your set", exercise.options, selection_mode="multi", format_func=as_markdown_text, **look
    )
    return frozenset(chosen)


def _worksheet_item(number: int, own: LabelledProblem | None) -> downloads.Item:
    exercises = {}
    for index, one in enumerate(_worksheet(number, own)):
        drawn: downloads.Item = {}
        if one.labelled is not None and one.x is not None:
            drawn = downloads.frame("", lettered(one.labelled), one.x, _frame(one))
        words = {"question": one.question, "solution": one.solution, "options": one.options}
        exercises[str(index)] = drawn | words
    title = f"Graver augmentation: worksheet {number}"
    return {
        "kind": "worksheet",
        "stem": f"worksheet-{number}",
        "title": title,
        "preamble": PREAMBLE,
        "exercises": exercises,
    }
