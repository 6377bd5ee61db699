"""A sweep on the page: its job, and the four ways to look at it."""

from collections.abc import Mapping
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.stopping import core_count
from tvgraver.experiments.findings import Findings, find
from tvgraver.experiments.sweep import (
    Design,
    Sweep,
    Trial,
    p_range,
    trajectories_csv,
    trials_csv,
)
from tvgraver.model.options import SolveOptions
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.jobs import Job, follow, job_for, show_progress
from tvgraver.ui.common.picker import Choice, open_in_player
from tvgraver.ui.common.shell import notice
from tvgraver.ui.phase_transition import exports, figures, transition_map

VIEWS = ("Transition", "Trajectories", "Why it happens", "Map")
EXPLANATIONS = {
    "mean_subtree_size": "vertices in an entering subtree",
    "mean_move_size": "vertices in a move",
    "degenerate_share": "degenerate pivots",
}


def start(choice: Choice, run: Mapping[str, Any]) -> Job[Sweep]:
    first, last = sorted((run["p_first"], run["p_last"]))
    values = p_range(first, last, run["p_step"])
    shared = {name: run[name] for name in ("trials", "init", "schedule", "seed")}
    design = Design(values, SolveOptions(**shared, trial_limit=run["limit"]))
    model = choice.posed().problem.model
    return job_for(
        "sweep",
        (choice.settings, design),
        lambda: Sweep(model, design),
        lambda sweep, stop: sweep.run(core_count(), stop),
    )


def show(job: Job[Sweep], choice: Choice, top: DeltaGenerator) -> None:
    """The downloads go in the row `top`, and depend on the view."""
    sweep = job.state
    row = st.container(horizontal=True, vertical_alignment="center", key="toolbar")
    view = row.segmented_control(
        "View", VIEWS, default=VIEWS[0], required=True, key="lab_view", label_visibility="collapsed"
    )
    if view == "Map":
        transition_map.show(choice, sweep.design, top, row)
        return
    follow(job, lambda: _draw(job, choice, str(view), row))
    tables = {
        "trials": lambda: trials_csv(sweep.trials),
        "trajectories": lambda: trajectories_csv(sweep.trials),
    }
    with top:
        exports.offer(str(view), tables, job, choice, sweep.design)


def _draw(job: Job[Sweep], choice: Choice, view: str, row: DeltaGenerator) -> None:
    sweep, trials = job.state, job.state.trials
    design, findings = sweep.design, find(trials)
    total = design.options.trials * len(design.values)
    show_progress(job, row, sweep.fraction, f"{len(trials):,} of {total:,} trials.")
    cut = sum(not trial.finished for trial in trials)
    aside = f"Trials cut short, and left out of every mean: {cut}." if cut else ""
    notice(" ".join([*findings.sentences(), aside]))
    if view == "Why it happens":
        _explain(sweep, trials, findings, choice)
        return
    if view == "Transition":
        hint = "Bands hold 80% of the trials, and yellow marks an estimate with its 95% interval."
        charts = {
            "pivots": figures.pivots(trials, design, findings),
            "objective": figures.objective(trials, design, findings),
        }
    else:
        hint, log = "The last drop is the polishing.", st.toggle("Logarithmic pivots", value=True)
        charts = {
            name: figures.trajectories(trials, design, means=means, log=log)
            for name, means in (("trajectories", False), ("mean-trajectories", True))
        }
    for column, (name, figure) in zip(st.columns(2), charts.items(), strict=True):
        with column:
            _open_if_clicked(show_figure(figure, name, clickable=True), choice, design)
    st.caption(f"Click a trial to watch that exact run. {hint}")


def _open_if_clicked(clicked: list[Any] | None, choice: Choice, design: Design) -> None:
    if clicked:
        run = {
            "init": design.options.init,
            "schedule": design.options.schedule,
            "seed": design.options.seed,
        }
        open_in_player(choice.settings, p=float(clicked[0]), trial=int(clicked[1]), **run)


def _explain(sweep: Sweep, trials: list[Trial], findings: Findings, choice: Choice) -> None:
    for column, (measure, title) in zip(st.columns(3), EXPLANATIONS.items(), strict=True):
        with column:
            show_figure(
                figures.explanation(trials, sweep.design, findings, measure, title), measure
            )
    st.caption(
        "Below p = 1 a larger subtree scores better, so one tree grows until it can move. From "
        "about 1 on it need not, and many small ones compete. The best point found at each p:"
    )
    best = sorted(sweep.best.items())
    show_cards(
        choice.posed(),
        [Card(f"p = {p:g}", point.x, [f"J {point.objective:,.6g}"]) for p, point in best],
    )
