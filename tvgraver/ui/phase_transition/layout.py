"""The rows that all the page's views share, and the list of those views."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.ui.common import controls
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.shell import explain, heading
from tvgraver.ui.common.widgets import held_widget

VIEWS = {
    "transition": "Transition",
    "why": "Why it happens",
    "which": "Which p?",
    "map": "Map",
    "scaling": "Scaling",
}
HEADINGS = {
    "transition": "How the exponent p changes the work and the result of the simplex.",
    "why": "Below a transition, one tree takes over. Above it, many grow side by side.",
    "which": "Which exponent p gives the best result, and at what cost in pivots?",
    "map": "How the transition moves when the problem changes.",
    "scaling": "How the transition moves when the grid grows.",
}
TERMS = (
    "A **trial** is one random run of the simplex, and a **pivot** is one step of it. The larger "
    "the exponent **p** is, the more a pivot favours variables that use little of the budget."
)


@dataclass(frozen=True)
class Rows:
    top: DeltaGenerator  # for the help and the downloads
    toolbar: DeltaGenerator  # for the list of views, and the progress
    above: DeltaGenerator  # for the view's own settings
    body: DeltaGenerator
    below: DeltaGenerator  # for the switch that shows more
    more: DeltaGenerator

    def explain(self, text: str) -> None:
        with self.top:
            explain(f"{TERMS}\n\n{text}")


def show_rows(views: Collection[str]) -> tuple[str, Rows]:
    """Return which of these views is chosen, and the rows for it to fill."""
    first = st.container()
    toolbar = st.container(horizontal=True, vertical_alignment="center", key="toolbar")
    view = _choose_view(toolbar, views)
    with first:
        top = heading(HEADINGS[view])
    rest = [st.container(key=f"sweep_{row}") for row in ("above", "body", "below", "more")]
    return view, Rows(top, toolbar, *rest)


def _choose_view(toolbar: DeltaGenerator, views: Collection[str]) -> str:
    chosen = controls.chosen()
    if chosen.get("view") == "trajectories":  # a released link, to charts that have moved
        chosen.update(view="why", all_trials="on")
    view = chosen["view"] if chosen.get("view") in views else "transition"
    look: dict[str, Any] = {"required": True, "label_visibility": "collapsed"}

    def draw(key: str) -> str:
        return str(
            toolbar.segmented_control(
                "View", views, default=view, format_func=VIEWS.__getitem__, key=key, **look
            )
        )

    return held_widget(f"view_of_{len(views)}", view, draw, lambda new: chosen.update(view=new))


def side_by_side(charts: Mapping[str, Any], *, clickable: bool = False) -> list[Any] | None:
    """Show the charts in a row. Return the [p, trial] that was clicked, if any."""
    clicked = None
    for column, (name, figure) in zip(st.columns(len(charts)), charts.items(), strict=True):
        with column:
            clicked = show_figure(figure, name, clickable=clickable) or clicked
    return clicked
