"""The view "Why it happens": scores against size, and the forest on each side of the transition."""

import dataclasses
import functools

import numpy as np
import streamlit as st

from tvgraver._core.stopping import Stop
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.sweeps import figures
from tvgraver.sweeps.findings import by_p
from tvgraver.sweeps.snapshots import Snapshot, entering_by_size, halfway_snapshot
from tvgraver.sweeps.sweep import Sweep
from tvgraver.ui.common.board import board
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.jobs import solver_slot

RULE = (
    "A basis is a forest, and each variable that can enter it would shift one subtree. The one "
    "with the best (lowest) score r / (1 + max(ΔH, 0))ᵖ enters, where r is its reduced cost and "
    "ΔH is its change in the budget used."
)
EXPLANATIONS = {
    "mean_subtree_size": "vertices in an entering subtree",
    "mean_move_size": "vertices in a move",
    "degenerate_share": "pivots that are degenerate",
}


@functools.lru_cache(maxsize=4)
def _snapshots(sweep: Sweep, below: float, above: float) -> list[Snapshot]:
    model, start = sweep.prepared(Stop())
    return [
        halfway_snapshot(model, start, dataclasses.replace(sweep.design.options, p=p))
        for p in (below, above)
    ]


def show(sweep: Sweep, labelled: LabelledProblem, *, is_running: bool) -> None:
    trials, findings = sweep.trials, sweep.findings
    if is_running:
        st.caption("The scores and the forests appear when the sweep ends or is stopped.")
    else:
        _two_sides(sweep, labelled)
    for column, (measure, title) in zip(st.columns(3), EXPLANATIONS.items(), strict=True):
        with column:
            show_figure(figures.explanation(trials, findings, measure, title), measure)
    st.caption(
        "A move adds 1 to, or takes 1 from, a connected set of vertices. A degenerate pivot "
        "changes the basis but makes no move. Below is the best point at each p, with its "
        "objective J."
    )
    best = {t.p: t for t in sorted(trials, key=lambda trial: -trial.objective) if t.finished}
    show_cards(
        labelled,
        [Card(f"p = {p:g}", best[p].x, [f"J = {best[p].objective:,.6g}"]) for p in sorted(best)],
    )


def _two_sides(sweep: Sweep, labelled: LabelledProblem) -> None:
    transition, width, ends = (
        sweep.findings.transition,
        sweep.findings.width,
        (sweep.values[0], sweep.values[-1]),
    )
    if transition and width:
        reach = max(width.value, 0.1)
        ends = round(max(transition.value - reach, 0), 2), round(transition.value + reach, 2)
    with solver_slot():
        sides = _snapshots(sweep, *ends)
    st.markdown(f"{RULE} {_in_words(sweep, sides)}")
    chart, *columns = st.columns([4, 3, 3])
    with chart:
        show_figure(
            figures.scores(*entering_by_size(sides), sorted({0.0, *ends, max(1.5, ends[1])})),
            "scores",
        )
    for column, side, name in zip(columns, sides, ("below", "above"), strict=True):
        sizes = side.tree_sizes
        frame = {
            "forest": {"role": side.role, "parentArc": side.parent_arc},
            "sums": {"root": side.root.astype(np.int32), "size": sizes.astype(np.int32)},
            "sets": [
                {
                    "vertices": np.flatnonzero(side.root == sizes.argmax()).tolist(),
                    "colour": "entering",
                    "strength": 0.3,
                }
            ],
        }
        with column:
            board(
                f"forest_{name}",
                labelled,
                np.full(len(sizes), 0.7 * labelled.problem.model.max_level),
                frame=frame,
                height=290,
            )
            st.caption(
                f"The basis at p = {side.p:g}, after {side.pivots:,} pivots. Trees with two or "
                f"more vertices: {(sizes > 1).sum():,}. The largest, in yellow, has "
                f"{sizes.max():,}."
            )


def _in_words(sweep: Sweep, sides: list[Snapshot]) -> str:
    size, reduced_cost, budget_change = entering_by_size(sides)
    if not len(size):
        return "Here no subtree that entered had ΔH > 0, so there are no scores to draw."
    favoured = [
        round(size[(reduced_cost / (1 + budget_change) ** side.p).argmin()]) for side in sides
    ]
    facts = (
        f"Here the subtrees with the best score have a size of about {favoured[0]:,} at "
        f"p = {sides[0].p:g}, and about {favoured[1]:,} at p = {sides[1].p:g}."
    )
    if sweep.findings.transition is None:
        means = [group.mean() for group in by_p(sweep.trials, "pivots").values()] or [1]
        return (
            f"{facts} This sweep shows no transition to explain. The mean number of pivots stays "
            "between "
            f"{min(means):,.0f} and {max(means):,.0f}."
        )
    if favoured[1] >= favoured[0]:
        return f"{facts} So that size alone does not explain the jump in pivots."
    return (
        f"{facts} While larger subtrees score better, one tree keeps growing and soon makes a "
        "move. Once smaller ones score better, many trees grow side by side, which takes far "
        "more pivots."
    )
