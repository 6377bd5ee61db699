"""The Map view: a short sweep for each of several values of α, or of the budget."""

import dataclasses
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.stopping import Stop, core_count
from tvgraver.experiments.sweep import COLUMNS, Design, Sweep, trial_rows
from tvgraver.files.tables import as_csv
from tvgraver.problems.catalogue import pose
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.controls import CONTROLS
from tvgraver.ui.common.jobs import Job, follow, job_for, show_progress
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.phase_transition import exports, figures

AXES = {
    "alpha": (0.25, 0.5, 1.0, 2.0, 3.0),
    "delta": (0.1, 0.25, 0.5, 0.75, 1.0),
    "alpha_scale": (0.25, 0.5, 1.0, 1.5, 2.0, 3.0),
    "budget_scale": (0.25, 0.5, 1.0, 2.0, 3.0),
}
TRIALS = 4
Rows = dict[float, Sweep]


def show(choice: Choice, design: Design, top: DeltaGenerator, row: DeltaGenerator) -> None:
    """The downloads go in `top`, and the progress in `row`."""
    axis = st.radio(
        "Against",
        [key for key in AXES if key in choice.link],
        format_func=lambda key: CONTROLS[key].label,
        horizontal=True,
        label_visibility="collapsed",
    )
    design, count = (
        Design(design.values, dataclasses.replace(design.options, trials=TRIALS)),
        len(AXES[axis]),
    )
    job = _start(choice, design, axis)

    def draw() -> None:
        rows = dict(job.state)
        fraction = sum(sweep.fraction for sweep in rows.values()) / count
        show_progress(job, row, fraction, f"Row {len(rows)} of {count}.")
        if rows:
            show_figure(figures.transition_map(rows, CONTROLS[axis].label, design.values), "map")
        st.caption(f"Each row is the same sweep, with {TRIALS} trials at each p.")

    follow(job, draw)
    with top:
        tables = {"map": lambda: _table(dict(job.state), axis)}
        exports.offer("Map", tables, job, choice, design, varied=axis)


def _start(choice: Choice, design: Design, axis: str) -> Job[Rows]:
    def work(rows: Rows, stop: Stop) -> None:
        for value in AXES[axis]:
            if not stop.due:
                change: dict[str, Any] = {axis: value}
                posed = pose(choice.source, dataclasses.replace(choice.settings, **change))
                rows[value] = Sweep(posed.problem.model, design)
                rows[value].run(core_count(), stop)

    return job_for("map", (choice.settings, design, axis), dict, work)


def _table(rows: Rows, axis: str) -> str:
    cells = [[value, *trial] for value, sweep in rows.items() for trial in trial_rows(sweep.trials)]
    return as_csv([axis, *COLUMNS], cells)
