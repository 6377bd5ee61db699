"""The Map view: a sweep for each of several values of α, or of the budget."""

import dataclasses
from typing import Any

from tvgraver.model.problem import Problem
from tvgraver.sweeps import figures
from tvgraver.sweeps.sweep import Design, p_range
from tvgraver.ui.common import controls
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.controls import CONTROLS
from tvgraver.ui.common.jobs import follow, show_progress
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.widgets import held_widget
from tvgraver.ui.phase_transition import exports, sweeps
from tvgraver.ui.phase_transition.layout import Rows

AXES = {
    "alpha": (0.25, 0.5, 1.0, 2.0, 3.0),
    "delta": (0.1, 0.25, 0.5, 0.75, 1.0),
    "alpha_scale": (0.25, 0.5, 1.0, 1.5, 2.0, 3.0),
    "budget_scale": (0.25, 0.5, 1.0, 2.0, 3.0),
}
STEP = 0.125
ABOUT = """
Each row of the map is a sweep of the problem at one value of a setting. A diamond marks the
transition, where the number of pivots jumps. A row without one has no clear threefold rise, or has
trials that the time limit cut short.
"""


def choose_axis(choice: Choice, rows: Rows) -> str:
    """The setting that differs between the rows of the map."""
    chosen = controls.chosen()
    offered = [key for key in AXES if key in choice.link] or ["alpha"]
    axis = chosen["axis"] if chosen.get("axis") in offered else offered[0]

    def draw(key: str) -> str:
        return rows.above.radio(
            "Against",
            offered,
            offered.index(axis),
            lambda name: CONTROLS[name].label,
            key,
            horizontal=True,
            label_visibility="collapsed",
        )

    return held_widget("axis", axis, draw, lambda new: chosen.update(axis=new))


def show(choice: Choice, axis: str, design: Design, rows: Rows) -> None:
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
        show_progress(
            job, rows.toolbar, job.state.fraction, f"{len(AXES[axis])} sweeps.", again="Continue"
        )
        found = {
            value: (sweep.trials, sweep.findings) for value, sweep in job.state.by_label.items()
        }
        show_figure(figures.transition_map(found, CONTROLS[axis].label, values), "map")

    follow(job, draw)
    rows.explain(ABOUT)
    with rows.top:
        settings = design.describe(is_unfinished=job.is_unfinished)
        details = f"{choice.details(varied=axis)} · {settings}"
        exports.offer(
            "map",
            {"map": lambda: job.state.as_csv(axis)},
            choice.stem,
            choice.title,
            details,
        )
