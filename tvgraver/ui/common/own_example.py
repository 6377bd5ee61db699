"""The visitor's own example: its editor in the sidebar, and its place in a link."""

import contextlib
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from tvgraver._core.errors import InputError
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.examples.typed import (
    MOST_CHARACTERS,
    Example,
    format_numbers,
    targets_for,
)
from tvgraver.formats.tables.edge_lists import parse_edge_list, reading_notes
from tvgraver.formats.tables.typed_matrices import parse_numbers
from tvgraver.ui.common import controls
from tvgraver.ui.common.board import board
from tvgraver.ui.common.memory import memory
from tvgraver.ui.common.numbers import number_box
from tvgraver.ui.common.shell import notice, tell_on_page
from tvgraver.ui.common.widgets import held_widget

GRAPH = Example("A 3\nB 3\nC 2\nD 0\nE 2", "A B\nB C\nC A\nC D\nD E", budget=7.0)
LARGEST_Q, LARGEST_NUMBER = 255, 1e15
ROW_END = "/"  # in a link, between the rows of a grid


def current() -> Example:
    """The visitor's example. One from a link that has just been opened replaces the last."""
    chosen = controls.chosen()
    if "targets" in chosen:
        keys = ("targets", "edges", "own_levels", "own_alpha", "budget")
        texts = {key: str(chosen.pop(key, ""))[:MOST_CHARACTERS] for key in keys}
        targets = texts["targets"] if texts["edges"] else texts["targets"].replace(ROW_END, "\n")
        memory()["example"] = st.session_state["example"] = Example(
            targets,
            texts["edges"],
            int(_number(texts, "own_levels", LARGEST_Q, Example.q)),
            _number(texts, "own_alpha", LARGEST_NUMBER, Example.alpha),
            None
            if texts["budget"] in ("", "none")
            else _number(texts, "budget", LARGEST_NUMBER, 0.0),
        )
    example: Example = st.session_state.setdefault("example", memory().get("example", Example()))
    return example


def _number(texts: dict[str, str], key: str, most: float, default: float) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= (value := float(texts[key] or default)) <= most:
            return value
    tell_on_page(
        f"The link’s {key}={texts[key][:20]} is not a possible setting, so it was ignored."
    )
    return default


def link(example: Example) -> dict[str, object]:
    targets = example.targets
    if not example.edges:
        with contextlib.suppress(InputError):
            targets = format_numbers(parse_numbers(targets, "")).replace("\n", ROW_END)
    settings = {"own_levels": example.q, "own_alpha": example.alpha, "budget": example.budget}
    return {"targets": targets, "edges": example.edges, **settings}


def _change(**fields: Any) -> None:
    memory()["example"] = st.session_state["example"] = dataclasses.replace(current(), **fields)


def edit() -> Example:
    def field(name: str, draw: Callable[[Any, str], Any]) -> None:
        value = getattr(current(), name)
        held_widget(
            f"own_{name}", value, lambda key: draw(value, key), lambda new: _change(**{name: new})
        )

    _choose_kind()
    area: dict[str, Any] = {"height": "content", "max_chars": MOST_CHARACTERS}
    if current().edges:
        before = current().edges
        field(
            "edges",
            lambda v, key: st.text_area("Edges, one on each line", v, key=key, **area) or " ",
        )
        if current().edges != before:
            _change(targets=targets_for(current()))
        with st.container(), contextlib.suppress(InputError):  # the page shows any error
            for note in reading_notes(parse_edge_list(current().edges)):
                notice(note)
        field(
            "targets", lambda v, key: st.text_area("A target for each vertex", v, key=key, **area)
        )
    else:
        place = st.empty()

        def draw(text: str, key: str) -> Any:
            return place.text_area("Targets, a row on each line", text, key=key, **area)

        # Typed text and a click can arrive together, so the text is read before the click acts.
        field("targets", draw)
        if _raise_clicked_cells():
            field("targets", draw)
        with st.container():
            _paint()
    levels, alpha, budget = st.columns([5, 4, 3.4], gap="xsmall")

    def box(name: str, label: str, most: float, **options: Any) -> None:
        field(name, lambda value, key: number_box(label, value, 0, most, key=key, **options))

    box("q", "Highest level Q", LARGEST_Q, whole=True, place=levels)
    box("alpha", "TV weight α", LARGEST_NUMBER, place=alpha)
    box("budget", "Budget Δ", LARGEST_NUMBER, empty="none", place=budget)
    return current()


def _choose_kind() -> None:
    """Switch between a grid and a graph. The other example is kept, for switching back."""

    def switch(kind: str | None) -> None:
        aside = memory().get("example_aside")
        fits = aside is not None and bool(aside.edges) == (kind == "Graph")
        memory()["example_aside"] = current()
        _change(**vars(aside if fits else GRAPH if kind == "Graph" else Example()))

    kind = "Graph" if current().edges else "Grid"
    options: dict[str, Any] = {
        "required": True,
        "label_visibility": "collapsed",
        "width": "stretch",
    }
    held_widget(
        "own_kind",
        kind,
        lambda key: st.segmented_control(
            "Kind of example", ("Grid", "Graph"), default=kind, key=key, **options
        ),
        switch,
    )


def _clicked_cells() -> list[int]:
    cells: list[int] = st.session_state.setdefault("own_clicks", [])
    return cells


def _raise_clicked_cells() -> bool:
    """Return whether the targets have changed."""
    before, cells = current().targets, _clicked_cells()
    with contextlib.suppress(InputError):
        while cells:
            vertex, grid = cells.pop(0), parse_numbers(current().targets, "")
            if vertex < grid.size:
                grid.flat[vertex] = (np.floor(grid.flat[vertex]) + 1) % (current().q + 1)
                _change(targets=format_numbers(grid))
    cells.clear()
    return current().targets != before


def _paint() -> None:
    try:
        problem, _ = current().build()
    except InputError:
        return  # the page shows this error when it builds the problem

    st.caption("Or click a cell to raise its target by 1. After Q it returns to 0.")
    height = min(50 * problem.shape[0], 250 * problem.shape[0] // problem.shape[1], 200) + 6
    board(
        "own_paint",
        LabelledProblem(problem),
        problem.model.vertex_cost.centre,
        height=height,
        on_tap=_clicked_cells().append,
    )
