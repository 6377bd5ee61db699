"""The Scaling view: one family of problems at several sizes."""

import functools
from typing import Any

import streamlit as st

from tvgraver.examples.families import break_even_size, even_gradient
from tvgraver.model.problem import Problem
from tvgraver.sweeps import scaling_figures
from tvgraver.sweeps.scaling import (
    FamilyMember,
    describe_missing,
    describe_trend,
    fit_errors,
    members,
)
from tvgraver.sweeps.sweep import Design
from tvgraver.ui.common import controls
from tvgraver.ui.common.jobs import follow, show_progress
from tvgraver.ui.common.shell import statement
from tvgraver.ui.phase_transition import exports, sweeps
from tvgraver.ui.phase_transition.layout import Rows, side_by_side

LEAST_SIZES = 3  # with a transition, before the rescalings of p are compared
DEFINITIONS = (
    "The transition is halfway up the rise in pivots, and its width spans the middle half of that "
    "rise. Bars are 95% intervals."
)


def choose_family() -> dict[str, Any]:
    st.markdown("**An even gradient**")
    st.caption(
        "Every cell starts at 0. Raising one to 1 lowers the objective by about 1, and at "
        "most Δ cells may be raised."
    )
    family = controls.choose(family_size=48, family_budget=512, family_alpha=1.0, family_seed=0)
    return family | controls.choose(across=1, family_grows="on")


@functools.lru_cache(maxsize=32)
def _problem(seed: int, member: FamilyMember) -> Problem:
    return even_gradient(member.side, member.budget, member.alpha, seed=seed)


def show(family: dict[str, Any], design: Design, rows: Rows) -> None:
    alpha, seed = family["family_alpha"], family["family_seed"]
    chosen = members(
        family["family_size"], family["family_budget"], alpha, grows=family["family_grows"] == "on"
    )
    job = sweeps.start((*chosen, seed), chosen, functools.partial(_problem, seed), design)

    def draw() -> None:
        show_progress(
            job, rows.toolbar, job.state.fraction, f"{len(chosen)} sweeps.", again="Continue"
        )
        found = {
            member: (sweep.trials, sweep.findings) for member, sweep in job.state.by_label.items()
        }
        transitions = {member: f.transition for member, (_, f) in found.items() if f.transition}
        errors = fit_errors({m: e.value for m, e in transitions.items()}) if transitions else {}
        best = min(errors, key=errors.__getitem__) if len(transitions) >= LEAST_SIZES else None
        findings = {member: own for member, (_, own) in found.items()}
        missing = "" if job.running else describe_missing(findings, design.options.trial_limit)
        statement(f"{describe_trend(findings)} {missing}")
        side_by_side(
            {name: scaling_figures.against_size(found, name) for name in ("transition", "width")}
        )
        side_by_side(
            {
                "curves": scaling_figures.curves(found),
                "collapse": scaling_figures.collapse(found, best or "1 − p"),
            }
        )
        if best:
            st.caption(_describe_fits(errors, best, alpha))

    follow(job, draw)
    rows.explain(DEFINITIONS)
    with rows.top:
        settings = design.describe(is_unfinished=job.is_unfinished)
        details = f"α = {alpha:g}, problem seed {seed} · {settings}"
        exports.offer(
            "scaling",
            {"scaling": lambda: job.state.as_csv("problem")},
            "even-gradient",
            "An even gradient",
            details,
        )


def _describe_fits(errors: dict[str, float], best: str, alpha: float) -> str:
    others = " and ".join(f"{e:.3f} for {name}" for name, e in errors.items() if name != best)
    return (
        f"The last chart plots the curves against {best}, the one of three formulas on which the "
        f"transitions line up best. Its root mean square error in p is {errors[best]:.3f}, against "
        f"{others}. Here Δ is the budget, and s₀ = (4α)² = {break_even_size(alpha):g} is the "
        "number of cells in a square whose gain equals the cost of its boundary."
    )
