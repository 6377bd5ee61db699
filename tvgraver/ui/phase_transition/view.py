"""The four views that share one job: Transition, Which p?, Trajectories and Why it happens."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.sweeps import figures
from tvgraver.sweeps.findings import Findings, unit_warning
from tvgraver.sweeps.sweep import Design
from tvgraver.sweeps.trial import Trial
from tvgraver.sweeps.trial_csv import trajectories_csv
from tvgraver.ui.common import controls
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.jobs import follow, show_progress
from tvgraver.ui.common.picker import Choice, open_in_player
from tvgraver.ui.common.shell import notice
from tvgraver.ui.common.widgets import held_widget
from tvgraver.ui.phase_transition import advice, cause, exports, sweeps

VIEWS = {
    "transition": "Transition",
    "which": "Which p?",
    "trajectories": "Trajectories",
    "why": "Why it happens",
    "map": "Map",
    "scaling": "Scaling",
}
BANDS = (
    "Blue bands hold the middle 80% of the trials, and yellow marks the transition with its 95% "
    "interval. The transition is halfway up the rise in pivots, and its width spans the middle "
    "half of that rise. Polishing is the local search that ends a trial."
)
CLICK = "Click one to watch it on the Simplex page."


def choose_view(row: DeltaGenerator, views: Collection[str]) -> str:
    chosen = controls.chosen()
    view = chosen["view"] if chosen.get("view") in views else "transition"
    look: dict[str, Any] = {"required": True, "label_visibility": "collapsed"}

    def draw(key: str) -> str:
        return str(
            row.segmented_control(
                "View", views, default=view, format_func=VIEWS.__getitem__, key=key, **look
            )
        )

    return held_widget(f"view_of_{len(views)}", view, draw, lambda new: chosen.update(view=new))


def show(
    view: str,
    choice: Choice,
    members: Mapping[str, Choice],
    design: Design,
    top: DeltaGenerator,
    row: DeltaGenerator,
) -> None:
    """Sweep all the `members`, of which `choice` is one. Only "Which p?" shows the others.

    The downloads go in `top`, and the progress in `row`.
    """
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

    def draw() -> None:
        is_running = job.running  # read first, so that a finished job's trials are all there
        trials, findings = sweep.trials, sweep.findings
        count = sum(len(each.trials) for each in every)
        show_progress(job, row, job.state.fraction, f"{count:,} trials.", again="Continue")
        if view == "which":
            advice.show(job.state.table, None if is_running else job.state.recommendation)
            if len(members) == 1 and not is_running:
                advice.offer_success(sweep.problem, trials)
        elif view == "why":
            notice(str(findings))
            cause.show(sweep, choice.labelled(), is_running=is_running)
        elif view == "transition":
            _open_if_clicked(show_transition(trials, findings), choice, design)
            st.caption(f"Each dot is a trial. {CLICK} {BANDS}")
            if not is_running:
                notice(job.state.recommendation)
        else:
            notice(str(findings))
            log = st.toggle("Logarithmic axis for pivots", value=True)
            kinds = {"trajectories": False, "mean-trajectories": True}
            charts = {
                name: figures.trajectories(trials, means=means, log=log)
                for name, means in kinds.items()
            }
            _open_if_clicked(side_by_side(charts, clickable=True), choice, design)
            st.caption(
                f"On the left, each line follows one of the first {figures.MOST_CURVES} trials at "
                f"its p, and is coloured by that p. {CLICK} On the right is the mean of all the "
                "trials at each p. The last drop in a line comes from polishing, a local search "
                "that changes one or two vertices at a time."
            )

    follow(job, draw)
    tables = {
        "trials": lambda: job.state.as_csv("file"),
        "summary": lambda: job.state.table.as_csv(),
        "trajectories": lambda: trajectories_csv(sweep.trials),
    }
    stem, title = choice.stem, choice.title
    if view == "which" and len(members) > 1:
        stem, title = "set", f"{len(members)} problems"
    with top:
        settings = design.describe(is_unfinished=job.is_unfinished)
        exports.offer(view, tables, stem, title, f"{choice.details()} · {settings}")


def show_transition(
    trials: Sequence[Trial], findings: Findings, *, clickable: bool = True
) -> list[Any] | None:
    notice(str(findings))
    charts = {
        "pivots": figures.pivots(trials, findings),
        "objective": figures.objective(trials),
    }
    return side_by_side(charts, clickable=clickable)


def side_by_side(charts: Mapping[str, Any], *, clickable: bool = False) -> list[Any] | None:
    """Show the charts in a row. Return the [p, trial] that was clicked, if any."""
    clicked = None
    for column, (name, figure) in zip(st.columns(len(charts)), charts.items(), strict=True):
        with column:
            clicked = show_figure(figure, name, clickable=clickable) or clicked
    return clicked


def _open_if_clicked(clicked: list[Any] | None, choice: Choice, design: Design) -> None:
    if clicked:
        run = {
            name: getattr(design.options, name) for name in ("init", "schedule", "basis", "seed")
        }
        open_in_player(choice.settings, p=float(clicked[0]), trial=int(clicked[1]), **run)
