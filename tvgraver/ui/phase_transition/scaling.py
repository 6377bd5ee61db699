"""The Scaling view: one family of problems at several sizes."""

import functools
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver.experiments import scaling_figures
from tvgraver.experiments.scaling import Member, members, misfits
from tvgraver.experiments.sweep import Design
from tvgraver.model.problem import Problem
from tvgraver.problems.families import even_gradient, paying_size
from tvgraver.ui.common import controls
from tvgraver.ui.common.jobs import follow, show_progress
from tvgraver.ui.common.shell import notice
from tvgraver.ui.phase_transition import exports, sweeps
from tvgraver.ui.phase_transition.view import side_by_side

MOST_TRIALS = 10


def choose_family() -> dict[str, Any]:
    st.markdown("**An even gradient**")
    st.caption("A trust region from an empty centre, in which each cell gains 1, give or take 0.1.")
    family = controls.choose(family_size=48, family_budget=512, family_alpha=1.0, family_seed=0)
    return family | controls.choose(across=1, family_grows="on")


@functools.lru_cache(maxsize=32)
def _problem(seed: int, member: Member) -> Problem:
    return even_gradient(member.side, member.budget, member.alpha, seed=seed)


def show(family: dict[str, Any], design: Design, top: DeltaGenerator, row: DeltaGenerator) -> None:
    alpha, seed, design = (
        family["family_alpha"],
        family["family_seed"],
        sweeps.with_trials(design, MOST_TRIALS),
    )
    chosen = members(
        family["family_size"], family["family_budget"], alpha, grows=family["family_grows"] == "on"
    )
    job = sweeps.start((*chosen, seed), chosen, functools.partial(_problem, seed), design)

    def draw() -> None:
        show_progress(job, row, job.state.fraction, f"{len(chosen)} sweeps.", again="Continue")
        found = {
            member: (sweep.trials, sweep.findings) for member, sweep in job.state.by_label.items()
        }
        places = {member: f.transition.value for member, (_, f) in found.items() if f.transition}
        variable, words = "1 − p", "It takes a transition at three sizes to compare them."
        if len(places) >= 3:
            errors = misfits(places)
            variable = min(errors, key=errors.__getitem__)
            each = "; ".join(f"{name}, by {error:.3f}" for name, error in errors.items())
            words = (
                f"The transitions line up best on {variable}. One value for "
                f"all sizes misses them, in p: {each}."
            )
        notice(words)
        side_by_side(
            {
                "curves": scaling_figures.curves(found),
                "collapse": scaling_figures.collapse(found, variable),
            }
        )
        side_by_side(
            {name: scaling_figures.against_size(found, name) for name in ("transition", "width")}
        )
        st.caption(
            f"s₀ = (4α)² = {paying_size(alpha):g} cells is the smallest square that "
            f"pays for its boundary. Bars are 95% intervals."
        )

    follow(job, draw)
    with top:
        details = f"α = {alpha:g}, family seed {seed} · {exports.describe(design, job)}"
        exports.offer(
            "scaling",
            {"scaling": lambda: exports.joint_csv("problem", job.state)},
            "even-gradient",
            "An even gradient",
            details,
        )
