"""The Map view: a sweep for each of several values of α, or of the budget."""

import dataclasses
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.model.problem import Problem
from tvgraver.sweeps import figures
from tvgraver.sweeps.sweep import Design, p_range
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.controls import CONTROLS
from tvgraver.ui.common.jobs import follow, show_progress
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.phase_transition import exports, sweeps

AXES = {
    "alpha": (0.25, 0.5, 1.0, 2.0, 3.0),
    "delta": (0.1, 0.25, 0.5, 0.75, 1.0),
    "alpha_scale": (0.25, 0.5, 1.0, 1.5, 2.0, 3.0),
    "budget_scale": (0.25, 0.5, 1.0, 2.0, 3.0),
}
STEP = 0.125


def show(choice: Choice, design: Design, top: DeltaGenerator, row: DeltaGenerator) -> None:
    """The downloads go in `top`, and the progress in `row`."""
    axis = st.radio(
        "Against",
        [key for key in AXES if key in choice.link] or ["alpha"],
        format_func=lambda key: CONTROLS[key].label,
        horizontal=True,
        label_visibility="collapsed",
    )
    # Every row of the map needs the same values of p, so these sweeps are not adaptive.
    values = p_range(design.values[0], design.values[-1], STEP) if design.refines else design.values
    design = Design(values, design.options)

    def build(value: float) -> Problem:
        change: dict[str, Any] = {axis: value}
        if example := choice.settings.example:
            change = {"example": dataclasses.replace(example, alpha=value)}
        return (
            dataclasses.replace(choice, settings=dataclasses.replace(choice.settings, **change))
            .labelled()
            .problem
        )

    job = sweeps.start((choice.settings, axis), AXES[axis], build, design)

    def draw() -> None:
        show_progress(job, row, job.state.fraction, f"{len(AXES[axis])} sweeps.", again="Continue")
        rows = {
            value: (sweep.trials, sweep.findings) for value, sweep in job.state.by_label.items()
        }
        show_figure(figures.transition_map(rows, CONTROLS[axis].label, values), "map")
        st.caption(
            "Each row is a sweep of the problem at one value of the setting chosen above. A "
            "diamond marks the transition, where the number of pivots jumps. A row without one "
            "has no clear threefold rise, or has trials cut short."
        )

    follow(job, draw)
    with top:
        settings = design.describe(is_unfinished=job.is_unfinished)
        details = f"{choice.details(varied=axis)} · {settings}"
        exports.offer(
            "map",
            {"map": lambda: job.state.as_csv(axis)},
            choice.stem,
            choice.title,
            details,
        )
