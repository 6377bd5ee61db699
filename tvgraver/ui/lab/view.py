"""A sweep on the page: its job, and the four ways to look at it."""

import dataclasses
from typing import Any

import streamlit as st

from tvgraver.experiments.catalogue import pose
from tvgraver.experiments.findings import Findings, find
from tvgraver.experiments.sweep import (
    COLUMNS,
    Design,
    Sweep,
    Trial,
    as_csv,
    trajectories_csv,
    trial_rows,
)
from tvgraver.methods.solving import load_kernels
from tvgraver.stopping import Stop, core_count
from tvgraver.ui.cards import Card, show_cards
from tvgraver.ui.charts import show_figure
from tvgraver.ui.controls import CONTROLS
from tvgraver.ui.jobs import Job, follow, job_for, show_progress
from tvgraver.ui.lab import figures
from tvgraver.ui.picker import Choice, open_in_player
from tvgraver.ui.shell import lead, notice, offer_downloads

VIEWS = ("Transition", "Trajectories", "Why it happens", "Map")
MAP_AXES = {
    "alpha": (0.25, 0.5, 1.0, 2.0, 3.0),
    "delta": (0.1, 0.25, 0.5, 0.75, 1.0),
    "alpha_scale": (0.25, 0.5, 1.0, 1.5, 2.0, 3.0),
    "budget_scale": (0.25, 0.5, 1.0, 2.0, 3.0),
}
MAP_TRIALS = 4
EXPLANATIONS = {
    "mean_subtree_size": "vertices in an entering subtree",
    "mean_move_size": "vertices in a move",
    "degenerate_share": "degenerate pivots",
}


def warm_up() -> None:
    load_kernels("simplex")


def start(choice: Choice, design: Design) -> Job[Sweep]:
    model = choice.posed().problem.model
    return job_for(
        "sweep",
        (choice.settings, design),
        lambda: Sweep(model, design),
        lambda sweep, stop: sweep.run(core_count(), stop),
    )


def downloads(sweep: Sweep, stem: str) -> None:
    offer_downloads(
        {
            "Trials (CSV)": (
                f"{stem}-trials.csv",
                lambda: as_csv(COLUMNS, trial_rows(sweep.trials)),
            ),
            "Trajectories (CSV)": (
                f"{stem}-trajectories.csv",
                lambda: trajectories_csv(sweep.trials),
            ),
        }
    )


def show(job: Job[Sweep], choice: Choice) -> None:
    view = st.segmented_control(
        "View", VIEWS, default=VIEWS[0], required=True, key="lab_view", label_visibility="collapsed"
    )
    if view == "Map":
        _map(choice, job.state.design)
    else:
        follow(job, lambda: _draw(job, choice, str(view)))


def _draw(job: Job[Sweep], choice: Choice, view: str) -> None:
    job.raise_any_error()
    sweep, trials = job.state, job.state.trials
    design, findings = sweep.design, find(trials)
    with st.container():
        total = design.trials * len(design.values)
        show_progress(job, "sweep", sweep.fraction, f"{len(trials):,} of {total:,} trials.")
        cut = sum(not trial.finished for trial in trials)
        aside = f"Trials cut short, and left out of every mean: {cut}." if cut else ""
        notice(" ".join([*findings.sentences(), aside]))
    if view == "Why it happens":
        _explain(sweep, trials, findings, choice)
        return
    if view == "Transition":
        charts = {
            "pivots": figures.pivots(trials, design, findings),
            "objective": figures.objective(trials, design, findings),
        }
    else:
        log = st.toggle("Logarithmic pivots", value=True)
        charts = {
            name: figures.trajectories(trials, design, means=means, log=log)
            for name, means in (("trajectories", False), ("mean-trajectories", True))
        }
    for column, (name, figure) in zip(st.columns(2), charts.items(), strict=True):
        with column:
            _open_if_clicked(show_figure(figure, name, clickable=True), choice, design)
    st.caption(
        "Click a trial to watch that exact run. The camera above a chart saves it. "
        + (
            "Bands hold 80% of the trials."
            if view == "Transition"
            else "The last drop is the polishing."
        )
    )


def _open_if_clicked(clicked: list[Any] | None, choice: Choice, design: Design) -> None:
    if clicked:
        run = {"init": design.init, "schedule": design.schedule, "seed": design.seed}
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


def _map(choice: Choice, design: Design) -> None:
    axes = [key for key in MAP_AXES if key in choice.link]
    row = st.container(horizontal=True, vertical_alignment="center")
    with row:
        lead(f"The same sweep with {MAP_TRIALS} trials a cell, for several values of")
        axis = st.radio(
            "Against",
            axes,
            format_func=lambda key: CONTROLS[key].label,
            horizontal=True,
            label_visibility="collapsed",
        )
    design = dataclasses.replace(design, trials=MAP_TRIALS)

    def work(rows: dict[float, Sweep], stop: Stop) -> None:
        for value in MAP_AXES[axis]:
            if not stop.due:
                change: dict[str, Any] = {axis: value}
                posed = pose(choice.source, dataclasses.replace(choice.settings, **change))
                rows[value] = Sweep(posed.problem.model, design)
                rows[value].run(core_count(), stop)

    job: Job[dict[float, Sweep]] = job_for("map", (choice.settings, design, axis), dict, work)

    def table() -> str:
        cells = [
            [value, *trial]
            for value, sweep in dict(job.state).items()
            for trial in trial_rows(sweep.trials)
        ]
        return as_csv([axis, *COLUMNS], cells)

    def draw() -> None:
        job.raise_any_error()
        rows = dict(job.state)
        fraction = sum(sweep.fraction for sweep in rows.values()) / len(MAP_AXES[axis])
        with st.container():
            show_progress(job, "map", fraction, f"Row {len(rows)} of {len(MAP_AXES[axis])}.")
        if rows:
            show_figure(figures.transition_map(rows, CONTROLS[axis].label, design.values), "map")

    row.download_button("Map (CSV)", table, f"{choice.stem}-map.csv", on_click="ignore")
    follow(job, draw)
