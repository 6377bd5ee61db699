"""The four views of a single sweep: Transition, Which p?, Trajectories and Why it happens."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.experiments import figures
from tvgraver.experiments.findings import Findings, describe_success, unit_warning
from tvgraver.experiments.sweep import Design
from tvgraver.experiments.trial import Trial, trajectories_csv, trials_csv
from tvgraver.ui.common import controls
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.jobs import follow, show_progress
from tvgraver.ui.common.picker import Choice, open_in_player
from tvgraver.ui.common.shell import notice
from tvgraver.ui.common.widgets import held_widget
from tvgraver.ui.phase_transition import cause, exports, sweeps

VIEWS = {
    "transition": "Transition",
    "which": "Which p?",
    "trajectories": "Trajectories",
    "why": "Why it happens",
    "map": "Map",
    "scaling": "Scaling",
}
BANDS = (
    "Blue bands hold the middle 80% of the trials, and yellow marks an estimate with its 95% "
    "interval. The transition is halfway up the rise in pivots, and its width spans the middle "
    "half of that rise. Polishing is the local search that ends a trial."
)
CLICK = "Click one to watch it on the Simplex page."


def choose_view(row: DeltaGenerator) -> str:
    chosen = controls.chosen()
    view = chosen["view"] if chosen.get("view") in VIEWS else "transition"
    look: dict[str, Any] = {"required": True, "label_visibility": "collapsed"}

    def draw(key: str) -> str:
        return str(
            row.segmented_control(
                "View", VIEWS, default=view, format_func=VIEWS.__getitem__, key=key, **look
            )
        )

    return held_widget("view", view, draw, lambda new: chosen.update(view=new))


def show(
    view: str, choice: Choice, design: Design, top: DeltaGenerator, row: DeltaGenerator
) -> None:
    """The downloads go in `top`, and the progress in `row`."""
    problem = choice.labelled().problem
    job = sweeps.start(choice.settings, [None], lambda _: problem, design, proves=view == "which")
    sweep = job.state.by_label[None]
    if warning := unit_warning(problem.model):
        notice(warning)

    def draw() -> None:
        trials, findings = sweep.trials, sweep.findings
        show_progress(job, row, sweep.fraction, f"{len(trials):,} trials.", again="Continue")
        if view == "which":
            _show_success(job.state, trials)
        elif view == "why":
            notice(str(findings))
            cause.show(sweep, choice.labelled(), is_running=job.running)
        elif view == "transition":
            _open_if_clicked(show_transition(trials, findings), choice, design)
            st.caption(f"Each dot is a trial. {CLICK} {BANDS}")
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
                f"On the left, each line follows one trial, coloured by its p. {CLICK} On the "
                "right is the mean at each p. The last drop in a line comes from polishing, a "
                "local search that changes one or two vertices at a time."
            )

    follow(job, draw)
    tables = {
        "trials": lambda: trials_csv(sweep.trials),
        "trajectories": lambda: trajectories_csv(sweep.trials),
    }
    with top:
        exports.offer(
            view,
            tables,
            choice.stem,
            choice.title,
            f"{choice.details()} · {exports.describe(design, job)}",
        )


def show_transition(
    trials: Sequence[Trial], findings: Findings, *, clickable: bool = True
) -> list[Any] | None:
    notice(str(findings))
    charts = {
        "pivots": figures.pivots(trials, findings),
        "objective": figures.objective(trials, findings),
    }
    return side_by_side(charts, clickable=clickable)


def side_by_side(charts: Mapping[str, Any], *, clickable: bool = False) -> list[Any] | None:
    """Show the charts in a row. Return the [p, trial] that was clicked, if any."""
    clicked = None
    for column, (name, figure) in zip(st.columns(len(charts)), charts.items(), strict=True):
        with column:
            clicked = show_figure(figure, name, clickable=clickable) or clicked
    return clicked


def _show_success(state: sweeps.Sweeps, trials: list[Trial]) -> None:
    if state.optimum is None:
        notice(
            "This view counts the trials that reach the optimum, but the exact solver could not "
            "prove the optimum within two seconds. Try a smaller size."
            if state.has_sought_optimum
            else "Proving the optimum…"
        )
        return
    notice(describe_success(trials, state.optimum).replace(" -", " −"))
    side_by_side(
        {
            "success": figures.success(trials, state.optimum),
            "work": figures.success_by_time(trials, state.optimum),
        }
    )
    st.caption(
        "On the left is the share of trials that reach the optimum, with its 95% interval. On the "
        "right is the chance that at least one does, if trials at one p are repeated on one core "
        "for that long. The thick line is the fastest p."
    )


def _open_if_clicked(clicked: list[Any] | None, choice: Choice, design: Design) -> None:
    if clicked:
        run = {name: getattr(design.options, name) for name in ("init", "schedule", "seed")}
        open_in_player(choice.settings, p=float(clicked[0]), trial=int(clicked[1]), **run)
