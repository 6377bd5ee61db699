"""The view "Why it happens": scores against size, and the forest on each side of the transition."""

import dataclasses
import functools

import numpy as np
import streamlit as st

from tvgraver._core.stopping import Stop
from tvgraver.experiments import figures
from tvgraver.experiments.cause import Glimpse, glimpse, savings_by_size
from tvgraver.experiments.findings import by_p
from tvgraver.experiments.sweep import Sweep
from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.ui.common.board import board
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.jobs import solver_slot

EXPLANATIONS = {
    "mean_subtree_size": "vertices in an entering subtree",
    "mean_move_size": "vertices in a move",
    "degenerate_share": "degenerate pivots",
}


@functools.lru_cache(maxsize=4)
def _glimpses(sweep: Sweep, below: float, above: float) -> list[Glimpse]:
    model, start = sweep.prepared(Stop())
    return [
        glimpse(model, start, dataclasses.replace(sweep.design.options, p=p))
        for p in (below, above)
    ]


def show(sweep: Sweep, labelled: LabelledProblem, *, is_running: bool) -> None:
    trials, findings = sweep.trials, sweep.findings
    if is_running:
        st.caption("The scores and the forests follow when the sweep ends, or is stopped.")
    else:
        _two_sides(sweep, labelled)
    for column, (measure, title) in zip(st.columns(3), EXPLANATIONS.items(), strict=True):
        with column:
            show_figure(figures.explanation(trials, findings, measure, title), measure)
    st.caption("The best point found at each p:")
    best = {t.p: t for t in sorted(trials, key=lambda trial: -trial.objective) if t.finished}
    show_cards(
        labelled,
        [Card(f"p = {p:g}", best[p].x, [f"J {best[p].objective:,.6g}"]) for p in sorted(best)],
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
        sides = _glimpses(sweep, *ends)
    chart, *columns = st.columns([4, 3, 3])
    with chart:
        show_figure(
            figures.scores(*savings_by_size(sides), sorted({0.0, *ends, max(1.5, ends[1])})),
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
                f"p = {side.p:g}, after {side.pivots:,} pivots: {(sizes > 1).sum():,} trees "
                f"of two or more. The largest, in yellow, has {sizes.max():,}."
            )
    st.markdown(_in_words(sweep, sides))


def _in_words(sweep: Sweep, sides: list[Glimpse]) -> str:
    size, saving, spend = savings_by_size(sides)
    if not len(size):
        return "No entering subtree used any budget, so p had nothing to weigh."
    favoured = [round(size[(saving / (1 + spend) ** side.p).argmax()]) for side in sides]
    facts = (
        f"The best score goes to subtrees of about {favoured[0]:,} vertices at p = {sides[0].p:g}, "
        f"and of about {favoured[1]:,} at p = {sides[1].p:g}."
    )
    if sweep.findings.transition is None:
        means = [group.mean() for group in by_p(sweep.trials, "pivots").values()] or [1]
        return (
            f"{facts} This sweep shows no transition to explain. Its mean pivots stay between "
            f"{min(means):,.0f} and {max(means):,.0f}."
        )
    if favoured[1] >= favoured[0]:
        return f"{facts} So here the preferred size does not explain the jump by itself."
    return (
        f"{facts} While size pays, the tree that is ahead keeps entering, and soon moves. Once it "
        "does not, many trees grow side by side, and most of their pivots lead to no move."
    )
