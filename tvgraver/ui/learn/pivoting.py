"""The figure of lesson 4: a forest beside its tableau, pivoted by hand."""

from typing import Any

import numpy as np
import streamlit as st

from tvgraver._core.arrays import NONE
from tvgraver.graver.tableau import entering_variable, tableau_of
from tvgraver.model.model import least_budget_point, objective
from tvgraver.model.options import SolveOptions
from tvgraver.simplex.run import Run
from tvgraver.solving.stepper import candidates_of
from tvgraver.ui.common.shell import notice
from tvgraver.ui.learn import examples
from tvgraver.ui.learn.board import board, lit

NAMES = "ABCDEFGHI"


def forest_and_tableau() -> None:
    row = st.container(horizontal=True, vertical_alignment="center")
    sizes = list(examples.SQUARES)
    size = str(
        row.segmented_control(
            "Grid", sizes, default=sizes[0], required=True, label_visibility="collapsed"
        )
    )
    chosen: list[int] = st.session_state.setdefault(f"pivots_{size}", [])

    def undo() -> None:
        del chosen[-1:]  # a second quick click may find nothing left

    row.button("Undo", on_click=undo, disabled=not chosen)
    problem = examples.SQUARES[size]
    run = Run(
        problem.model,
        least_budget_point(problem.model),
        SolveOptions(p=0.0, schedule="exhaust", seed=examples.SQUARE_SEED),
    )
    text, before = "Click a yellow reduced cost to make that variable enter.", run.x.copy()
    for vertex in chosen:
        before = run.x.copy()
        text = _describe(run, run.advance(1, vertex)[0])

    def choose(vertex: int) -> None:
        # A second quick click may name a variable that the first has already used up.
        if len(chosen) == run.pivots and any(c.vertex == vertex for c in candidates_of(run)):
            chosen.append(vertex)

    forest = run.basis.forest
    frame = {
        "forest": {"role": forest.role, "parentArc": forest.parent_arc},
        "labels": [f"{name} = {level}" for name, level in zip(NAMES, run.x, strict=False)],
    }
    board(
        "forest",
        problem,
        run.x,
        height=290,
        sets=lit(run.x - before, 0.3),
        on_tap=choose,
        frame=frame,
        tableau=_tableau(run),
    )
    if run.finished:
        text += " No variable can improve now, so x is optimal."
    notice(text)
    way = "raising" if forest.direction > 0 else "lowering"
    st.caption(
        f"Pivots: {run.pivots}. Of those, moves: {run.moves}. "
        f"J = {objective(run.model, run.x):.1f}. This is the {way} LP."
    )


def _describe(run: Run, pivot: Any) -> str:
    if pivot["blocker"] == NONE:
        saving = -pivot["reduced_cost"]
        return f"Nothing blocked it, so its subtree moved: a Graver move that saved {saving:.1f}."
    blocker = NAMES[pivot["blocker"]]
    if pivot["blocking_arc"] == NONE:
        return (
            f"Δ{blocker} blocked it and left the basis, so {blocker} is now a root. x did not move."
        )
    other = NAMES[run.model.graph.head[pivot["blocking_arc"]]]
    return f"The arrow {other}→{blocker} blocked it, and is now a tree edge. x did not move."


def _tableau(run: Run) -> dict[str, object]:
    model, forest, count = run.model, run.basis.forest, len(run.x)
    graph, tableau = model.graph, tableau_of(model, run.x, forest)
    forward = np.empty(len(graph.ends), dtype=np.int64)
    forward[graph.edge[graph.sign > 0]] = np.flatnonzero(graph.sign > 0)
    arcs = [*forward.tolist(), *graph.twin[forward].tolist()]  # of each a⁺, then each a⁻
    enters = {
        entering_variable(model, forest, c.vertex, c.backward): c.vertex for c in candidates_of(run)
    }

    def variable(index: int) -> dict[str, object]:
        if index < count:
            return {"name": f"Δ{NAMES[index]}", "vertex": index, "fixed": bool(forest.fixed[index])}
        arc = arcs[index - count]
        return {
            "name": f"{NAMES[graph.head[graph.twin[arc]]]}→{NAMES[graph.head[arc]]}",
            "arc": arc,
        }

    columns = []
    for index, rates, cost in zip(
        tableau.nonbasic.tolist(), tableau.rates.T, tableau.reduced_costs, strict=True
    ):
        shifts = [v for v in [index, *tableau.basic[rates != 0].tolist()] if v < count]
        columns.append(
            variable(index) | {"cost": cost, "enters": enters.get(index), "shifts": shifts}
        )
    return {
        "rows": [variable(index) for index in tableau.basic.tolist()],
        "columns": columns,
        "rates": tableau.rates.tolist(),
    }
