"""The figures of the lesson on forests: the LP's polytope, and a forest beside its tableau."""

import itertools
from typing import Any

import numpy as np
import streamlit as st

from tvgraver._core.arrays import NONE
from tvgraver.graver.tableau import (
    blockers_of,
    entering_variable,
    reduced_cost_terms,
    tableau_of,
    variable_arcs,
    variable_names,
)
from tvgraver.model.model import least_budget_point, objective, with_budget
from tvgraver.model.options import SolveOptions
from tvgraver.player.charts import MAIN
from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.simplex.run import Run
from tvgraver.solving.stepper import candidates_of
from tvgraver.teaching.exercise import names_of, settings_of, shown
from tvgraver.teaching.pivot_exercises import worked_sum
from tvgraver.ui.common.board import board, lit
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.shell import as_markdown_text, notice
from tvgraver.ui.learn import downloads, examples, polytopes
from tvgraver.ui.learn.own import lettered, state_for


def three_cells(_: LabelledProblem | None) -> None:
    problem, figure = examples.THREE_CELLS, polytopes.with_axes(["ΔA", "ΔB", "ΔC"], 1.25, 440)
    edges = examples.polytope_edges()
    for name, size, line in (
        ("one cell moves", 1, {"width": 1.5}),
        ("a larger connected set", 2, {"width": 1.5, "dash": "dash"}),
    ):
        own = [(a, b) for a, b in edges if min((b - a).sum(), 2) == size]
        polytopes.add_segments(figure, own, name, "quiet" if size == 1 else MAIN, **line)
    corners = np.array(list(itertools.product((0, 1), repeat=3)))
    values = [problem.objective(corner) for corner in corners]
    polytopes.add_segments(
        figure,
        [(corners[0], corners[np.argmin(values)])],
        "the best move from 0",
        "raised",
        width=4,
    )
    across, up = polytopes.on_page(corners).T
    sets = ["".join(np.array([*"ABC"])[corner == 1]) or "none" for corner in corners]
    text = [f"{name}: J = {shown(value)}" for name, value in zip(sets, values, strict=True)]
    look = {
        "mode": "markers+text",
        "textposition": "top center",
        "showlegend": False,
        "hoverinfo": "skip",
    }
    figure.add_scatter(x=across, y=up, text=text, marker={"color": MAIN, "size": 9}, **look)
    show_figure(figure, "polytope", still=True)


def forest_and_tableau(own: LabelledProblem | None) -> None:
    row = st.container(horizontal=True, vertical_alignment="center")
    if (labelled := own) is None:
        sizes = list(examples.SQUARES)
        size = row.segmented_control(
            "Grid", sizes, default=sizes[0], required=True, label_visibility="collapsed"
        )
        labelled = lettered(LabelledProblem(examples.SQUARES[str(size)]))
    chosen: list[int] = state_for("pivots", labelled).setdefault("chosen", [])

    def undo() -> None:
        del chosen[-1:]  # a second quick click may find nothing left

    row.button("Undo", on_click=undo, disabled=not chosen)
    row.caption(as_markdown_text(settings_of(labelled)))
    model, names = with_budget(labelled.problem.model, None), names_of(labelled)
    options = SolveOptions(p=0.0, schedule="exhaust", seed=examples.SQUARE_SEED)
    run = Run(model, least_budget_point(model), options)
    text, before = (
        "Click a yellow reduced cost to make that variable enter." * (not run.finished),
        run.x.copy(),
    )
    for vertex in chosen:
        before = run.x.copy()
        text = _describe(run, run.advance(1, vertex)[0], names)

    def choose(vertex: int) -> None:
        # A second quick click may name a variable that the first has already used up.
        if len(chosen) == run.pivots and any(c.vertex == vertex for c in candidates_of(run)):
            chosen.append(vertex)

    forest, tableau = run.basis.forest, _tableau(run, names)
    frame = {
        "forest": {"role": forest.role, "parentArc": forest.parent_arc},
        "sets": lit(run.x - before, 0.3),
    }
    board(
        "forest",
        labelled,
        run.x,
        height=290,
        on_tap=choose,
        frame=frame | {"details": True},
        tableau=tableau,
    )
    notice(text + " No variable can improve now, so x is optimal." * run.finished)
    way = "raising" if forest.direction > 0 else "lowering"
    st.caption(
        f"Pivots: {run.pivots}. Of those, moves: {run.moves}. "
        f"J = {shown(objective(run.model, run.x))}. This is the {way} LP."
    )
    figures = {
        "Forest": downloads.frame(f"forest-{run.pivots}", labelled, run.x, frame),
        "Tableau": _for_print(tableau, run.pivots),
    }
    downloads.offer("forest", figures)


def _describe(run: Run, pivot: Any, names: list[str]) -> str:
    if pivot["blocker"] == NONE:
        saving = shown(-pivot["reduced_cost"])
        return f"Nothing blocked it, so its subtree moved: a Graver move that saved {saving}."
    blocker = names[pivot["blocker"]]
    if pivot["blocking_arc"] == NONE:
        return (
            f"Δ{blocker} blocked it and left the basis, so {blocker} is now a root. x did not move."
        )
    ends = [names[run.model.graph.head[pivot["blocking_arc"]]], blocker][
        :: -1 if pivot["backward"] else 1
    ]
    return f"The arrow {'→'.join(ends)} blocked it, and is now a tree edge. x did not move."


def _tableau(run: Run, cells: list[str]) -> dict[str, Any]:
    model, forest, count = run.model, run.basis.forest, len(run.x)
    tableau, arcs, names = (
        tableau_of(model, run.x, forest),
        variable_arcs(model),
        variable_names(model, cells),
    )
    enters = {
        entering_variable(model, forest, c.vertex, c.backward): c.vertex for c in candidates_of(run)
    }
    held, basic = "at top" if forest.direction > 0 else "at 0", tableau.basic.tolist()

    def variable(index: int) -> dict[str, object]:
        if index < count:
            return {"name": names[index], "vertex": index, "note": held * bool(forest.fixed[index])}
        return {"name": names[index], "arc": arcs[index - count]}

    columns = []
    for column, index in enumerate(tableau.nonbasic.tolist()):
        terms, blocking = (
            reduced_cost_terms(tableau, column),
            blockers_of(tableau, column, forest.fixed),
        )
        why_not = f" But its cell is {held}, so it cannot enter." * (
            index < count and bool(forest.fixed[index])
        )
        priced = {
            "cost": tableau.reduced_costs[column],
            "enters": enters.get(index),
            "shifts": [moved for moved, *_ in terms if moved < count],
            "blockers": [basic.index(one) for one in blocking if index in enters],
            "sum": f"{worked_sum(terms, names)}.{why_not}",
        }
        columns.append(variable(index) | priced)
    return {
        "rows": [variable(index) for index in basic],
        "columns": columns,
        "rates": tableau.rates.tolist(),
    }


def _for_print(tableau: dict[str, Any], pivots: int) -> downloads.Item:
    columns = tableau["columns"]

    def heading(variable: dict[str, Any]) -> str:
        return str(variable["name"]) + "*" * bool(variable.get("note"))

    rows: list[list[downloads.Cell]] = [["", *map(heading, columns)]]
    for index, (row, rates) in enumerate(zip(tableau["rows"], tableau["rates"], strict=True)):
        entries = zip(rates, columns, strict=True)
        rows.append(
            [
                heading(row),
                *(
                    (shown(r) if r else "·", "blocker" * (index in c["blockers"]))
                    for r, c in entries
                ),
            ]
        )
    rows.append(
        ["r", *((shown(c["cost"]), "entering" * (c["enters"] is not None)) for c in columns)]
    )
    legend = [
        ("entering", "may enter"),
        ("blocker", "blocks its column"),
        ("", "Rows are basic, and columns nonbasic."),
    ]
    legend += [("", "* The cell is at the end of its levels.")] * any(
        v.get("note") for v in columns + tableau["rows"]
    )
    return downloads.table(f"tableau-{pivots}", rows, legend, has_foot=True)
