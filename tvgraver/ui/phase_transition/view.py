"""The three views that share one job: Transition, Why it happens and Which p?."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from tvgraver.sweeps import figures
from tvgraver.sweeps.findings import Findings, unit_warning
from tvgraver.sweeps.recommendation import in_brief
from tvgraver.sweeps.sweep import Design
from tvgraver.sweeps.trial import Trial
from tvgraver.sweeps.trial_csv import trajectories_csv
from tvgraver.ui.common import controls
from tvgraver.ui.common.jobs import follow, show_progress
from tvgraver.ui.common.picker import Choice, open_in_player
from tvgraver.ui.common.shell import notice, statement
from tvgraver.ui.phase_transition import advice, exports, forests, sweeps
from tvgraver.ui.phase_transition.layout import Rows, side_by_side

BANDS = """
Each dot is a trial, and the blue bands hold the middle 80% of them. The **transition** is halfway
up the rise in pivots, and yellow marks its 95% interval. Its **width** spans the middle half of
that rise. **Polishing** is the local search that ends a trial.
"""
ABOUT = {
    "transition": f"{BANDS}\nClick a trial to watch it on the Simplex page.",
    "why": forests.ABOUT,
    "which": advice.ABOUT,
}
MEASURES = {
    "mean_subtree_size": "vertices in an entering subtree",
    "mean_move_size": "vertices in a move",
    "degenerate_share": "pivots that make no move",
}


def choose_own(view: str, members: Mapping[str, Choice], rows: Rows) -> dict[str, Any]:
    """Show the settings that only this view has."""
    own = {}
    if view == "why":
        with rows.above:
            own = controls.choose(p_left=0.5, p_right=1.25)
        with rows.below:
            own |= controls.choose(across=1, all_trials="off")
    elif view == "which" and len(members) == 1:
        with rows.below:
            own = controls.choose(across=1, optimum="off")
    return own


def show(
    view: str,
    own: Mapping[str, Any],
    choice: Choice,
    members: Mapping[str, Choice],
    design: Design,
    rows: Rows,
) -> None:
    """Sweep all the `members`. The recommendation is for them all, and the rest is for `choice`."""
    names = {member.settings: name for name, member in members.items()}
    job = sweeps.start(
        tuple(names),
        list(members),
        lambda name: members[name].labelled().problem,
        design,
        recommends=True,
    )
    every, sweep = job.state.by_label.values(), job.state.by_label[names[choice.settings]]
    if warning := unit_warning(sweep.problem.model):
        notice(warning)
    if view == "why":
        forests.show(choice, design.options, {"left": own["p_left"], "right": own["p_right"]})

    def draw() -> None:
        is_running = job.running  # read first, so that a finished job's trials are all there
        trials, findings = sweep.trials, sweep.findings
        count = sum(len(each.trials) for each in every)
        show_progress(job, rows.toolbar, job.state.fraction, f"{count:,} trials.", again="Continue")
        if view == "transition":
            _open_if_clicked(show_transition(trials, findings), choice, design)
            if not is_running:
                statement(in_brief(job.state.table), is_advice=True)
        elif view == "which":
            advice.show(job.state.table, None if is_running else job.state.recommendation)
        elif own["all_trials"] == "on":
            _open_if_clicked(_show_all_trials(trials, findings), choice, design)

    with rows.more if view == "why" else rows.body:
        follow(job, draw)
    if own.get("optimum") == "on" and not job.was_running:
        with rows.more:
            advice.show_success(sweep.problem, sweep.trials)
    tables = {
        "trials": lambda: job.state.as_csv("file"),
        "summary": lambda: job.state.table.as_csv(),
        "trajectories": lambda: trajectories_csv(sweep.trials),
    }
    stem, title = choice.stem, choice.title
    if view == "which" and len(members) > 1:
        stem, title = "set", job.state.table.coverage
    rows.explain(ABOUT[view])
    with rows.top:
        settings = design.describe(is_unfinished=job.is_unfinished)
        exports.offer(view, tables, stem, title, f"{choice.details()} · {settings}")


def show_transition(
    trials: Sequence[Trial], findings: Findings, *, clickable: bool = True
) -> list[Any] | None:
    statement(str(findings))
    charts = {
        "pivots": figures.pivots(trials, findings),
        "objective": figures.objective(trials),
    }
    return side_by_side(charts, clickable=clickable)


def _show_all_trials(trials: Sequence[Trial], findings: Findings) -> list[Any] | None:
    trajectories = {
        "trajectories": figures.trajectories(trials, means=False),
        "mean-trajectories": figures.trajectories(trials, means=True),
    }
    clicked = side_by_side(trajectories, clickable=True)
    st.caption(
        f"The objective in the first {figures.MOST_CURVES} trials at each p, and its mean. The "
        "last drop in a line comes from polishing. Click a trial to watch it on the Simplex page."
    )
    side_by_side(
        {
            name: figures.explanation(trials, findings, name, title)
            for name, title in MEASURES.items()
        }
    )
    return clicked


def _open_if_clicked(clicked: list[Any] | None, choice: Choice, design: Design) -> None:
    if clicked:
        run = {key: getattr(design.options, key) for key in ("init", "schedule", "basis", "seed")}
        open_in_player(choice.settings, p=float(clicked[0]), trial=int(clicked[1]), **run)
