"""The exercise at the end of a lesson, and the worksheet."""

import functools
from typing import Any

import streamlit as st

from tvgraver._core.errors import InputError
from tvgraver._core.resources import ASSETS
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.teaching import homework
from tvgraver.teaching.exercise import Answer, Exercise, Verdict
from tvgraver.ui.common import controls
from tvgraver.ui.common.board import board
from tvgraver.ui.common.memory import memory
from tvgraver.ui.common.numbers import read_number
from tvgraver.ui.common.shell import as_markdown_text, notice, text_table
from tvgraver.ui.learn import downloads
from tvgraver.ui.learn.own import lettered

MOST_REMEMBERED = 1000  # solved exercises
_exercise = functools.lru_cache(maxsize=256)(homework.exercise)
_worksheet = functools.lru_cache(maxsize=32)(homework.worksheet)


def exercise_number() -> int:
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
    words = st.container()
    if exercise.figure:
        picture, words = words.columns([2, 3], gap="medium")
        with picture:
            labelled, x, frame = exercise.figure
            board("exercise", lettered(labelled), x, frame={"details": True, **frame}, height=240)
    with words, st.form(f"exercise_{lesson}_{number}_{hash(own)}", border=False, width=760):
        if exercise.table:
            st.markdown(_as_markdown(exercise.given))
            st.html(text_table(exercise.table[0], exercise.table[1:]))
        st.markdown(_as_markdown(exercise.question))
        answer = _ask(exercise)
        if st.form_submit_button("Check"):
            try:
                is_right, reason = _check(exercise, answer)
            except InputError as error:
                notice(str(error))
            else:
                if is_right and len(solved) < MOST_REMEMBERED:
                    solved.add((lesson, number))
                notice(f"{'Correct' if is_right else 'Not yet'}. {reason}", error=not is_right)
    row.caption(f"Solved in this lesson: {sum(name == lesson for name, _ in solved)}")
    with row.container(width=260):
        downloads.offer("worksheet", {"Worksheet for all lessons": _worksheet_item(number, own)})


def _as_markdown(text: str) -> str:
    """No line breaks beside an equals sign."""
    return as_markdown_text(text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"))


def _ask(exercise: Exercise) -> Answer | None:
    look: dict[str, Any] = {"label_visibility": "collapsed"}
    if exercise.form == "number":
        return st.text_input("Your number", width=180, autocomplete="off", **look).strip() or None
    if exercise.form == "one":
        return st.radio("Your choice", exercise.options, index=None, horizontal=True, **look)
    chosen = st.pills(
        "Your set", exercise.options, selection_mode="multi", format_func=as_markdown_text, **look
    )
    return frozenset(chosen)


def _check(exercise: Exercise, answer: Answer | None) -> Verdict:
    if answer is None:
        raise InputError("Give an answer first.")
    return exercise.check(read_number(str(answer)) if exercise.form == "number" else answer)


def _worksheet_item(number: int, own: LabelledProblem | None) -> downloads.Item:
    """The fields that assets/js/export/worksheet.js turns into LaTeX."""
    exercises = {}
    for index, one in enumerate(_worksheet(number, own)):
        figure: downloads.Item = {}
        if one.figure:
            figure = downloads.frame(
                "", lettered(one.figure.labelled), one.figure.x, one.figure.frame
            )
        fields = ("given", "table", "question", "form", "options", "solution")
        exercises[str(index)] = figure | {name: getattr(one, name) for name in fields}
    title = f"Graver augmentation: worksheet {number}"
    return {
        "kind": "worksheet",
        "stem": f"worksheet-{number}",
        "title": title,
        "definitions": (ASSETS / "lessons" / "definitions.tex").read_text("utf-8"),
        "exercises": exercises,
    }
