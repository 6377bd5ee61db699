"""The figures of lesson 5: the feasible region, a forest with its tableau, and a worked example."""

import itertools
from typing import Any

import numpy as np
import streamlit as st

from tvgraver._core.arrays import NONE
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.graver.tableau import (
    blocking_variables_of,
    entering_variable,
    reduced_cost_terms,
    tableau_of,
    variable_arcs,
    variable_names,
)
from tvgraver.model.model import least_budget_point, objective, with_budget
from tvgraver.model.options import SolveOptions
from tvgraver.player.charts import MAIN
from tvgraver.solvers.simplex.run import Run
from tvgraver.solvers.stepper import candidates_of
from tvgraver.teaching.pivot_exercises import forest_frame
from tvgraver.teaching.wording import describe_settings, format_list, format_number, names_of
from tvgraver.ui.common.board import board, lit
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.shell import as_markdown_text, notice, text_table
from tvgraver.ui.learn import downloads, examples, polytopes
from tvgraver.ui.learn.own import lettered, state_for

# For each corner of the cube, a side on which its label is clear of most lines.
LABEL_PLACES = (
    "middle left",
    "top left",
    "top right",
    "top right",
    "top left",
    "top left",
    "bottom center",
    "middle right",
)


def three_cells(_: LabelledProblem | None) -> None:
    problem, figure = examples.THREE_CELLS, polytopes.with_axes(["ΔA", "ΔB", "ΔC"], 1.25, 440)
    edges = examples.polytope_edges()
    for name, size, line in (
        ("a move of one cell", 1, {"width": 1.5}),
        ("a move of a larger connected set", 2, {"width": 1.5, "dash": "dash"}),
    ):
        own = [(a, b) for a, b in edges if min((b - a).sum(), 2) == size]
        polytopes.add_segments(figure, own, name, "quiet" if size == 1 else MAIN, **line)
    corners = np.array(list(itertools.product((0, 1), repeat=3)))
    values = [problem.objective(corner) for corner in corners]
    polytopes.add_segments(
        figure,
        [(corners[0], corners[np.argmin(values)])],
        "the best move from x = 0",
        "raised",
        width=4,
    )
    across, up = polytopes.on_page(corners).T
    sets = ["".join(np.array([*"ABC"])[corner == 1]) or "nothing" for corner in corners]
    text = [f"{name}: J = {format_number(value)}" for name, value in zip(sets, values, strict=True)]
    look = {
        "mode": "markers+text",
        "textposition": LABEL_PLACES,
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
        del chosen[-1:]  # after a quick double click, the list may be empty

    row.button("Undo", on_click=undo, disabled=not chosen)
    row.caption(as_markdown_text(describe_settings(labelled)))
    model, names = with_budget(labelled.problem.model, None), names_of(labelled)
    options = SolveOptions(p=0.0, schedule="exhaust", seed=examples.SQUARE_SEED)
    run = Run(model, least_budget_point(model), options)
    text = "" if run.finished else "Click a yellow reduced cost to make that variable enter."
    before = run.x.copy()
    for vertex in chosen:
        before = run.x.copy()
        text = _describe_pivot(run, run.advance(1, vertex)[0], names)

    def choose(vertex: int) -> None:
        # After a quick double click, the second variable may no longer be able to enter.
        if len(chosen) == run.pivots and any(c.vertex == vertex for c in candidates_of(run)):
            chosen.append(vertex)

    forest, tableau = run.basis.forest, _tableau(run, names)
    frame = forest_frame(forest) | {"sets": lit(run.x - before, 0.3)}
    board(
        "forest",
        labelled,
        run.x,
        height=290,
        on_tap=choose,
        frame=frame | {"details": True},
        tableau=tableau,
    )
    notice(text + " No variable can enter in either subproblem, so x is optimal." * run.finished)
    direction = "up" if forest.direction > 0 else "down"
    st.caption(
        f"This is the {direction} subproblem. Pivots so far: {run.pivots}. Graver moves: "
        f"{run.moves}. J = {format_number(objective(run.model, run.x))}."
    )
    figures = {
        "Forest": downloads.frame(f"forest-{run.pivots}", labelled, run.x, frame),
        "Tableau": _for_print(tableau, run.pivots),
    }
    downloads.offer("forest", figures)


def worked_example(_: LabelledProblem | None) -> None:
    labelled, x = lettered(LabelledProblem(examples.WORKED)), examples.WORKED_POINT
    model, forest = labelled.problem.model, examples.worked_forest()
    tableau, names = tableau_of(model, x, forest), variable_names(model, names_of(labelled))
    terms = reduced_cost_terms(tableau, 0)  # the first column is that of ΔA
    tree = [variable for variable, *_ in terms if variable < len(x)]
    frame = forest_frame(forest) | {
        "sets": [{"vertices": tree, "colour": "entering", "strength": 0.3}],
        "details": True,
    }
    rows = [
        [names[variable], *(format_number(n, signed=True) for n in (rate, cost, rate * cost))]
        for variable, rate, cost in terms
    ]
    total = ["r", "", "", format_number(tableau.reduced_costs[0])]
    picture, table = st.columns([3, 2], gap="medium", vertical_alignment="center")
    with picture:
        board("worked", labelled, x, height=260, frame=frame)
    table.html(text_table(["variable", "change", "cost", "product"], [*rows, total]))


def _describe_pivot(run: Run, pivot: Any, names: list[str]) -> str:
    if pivot["blocker"] == NONE:
        change = format_number(pivot["reduced_cost"])
        return f"Nothing blocked, so the subtree moved. This Graver move changed J by {change}."
    vertex = names[pivot["blocker"]]
    if pivot["blocking_arc"] == NONE:
        outcome = f"Δ{vertex} blocked and left the basis, so {vertex} is now a root."
    else:
        outside = names[run.model.graph.head[pivot["blocking_arc"]]]
        arrow = f"{vertex}→{outside}" if pivot["backward"] else f"{outside}→{vertex}"
        outcome = f"{arrow} blocked and left the basis, so its edge is now a tree edge."
    return f"{outcome} The pivot was degenerate: x did not change."


def _describe_sum(terms: list[tuple[int, int, float]], names: list[str]) -> str:
    """A reduced cost as the sum over the variables that change."""
    parts = [
        f"{format_number(rate * cost, signed=True)} because {names[variable]} "
        + ("rises" if rate > 0 else "falls")
        for variable, rate, cost in terms
    ]
    total = format_number(sum(rate * cost for _, rate, cost in terms))
    return f"Add {format_list(parts)}. So r = {total}."


def _tableau(run: Run, cells: list[str]) -> dict[str, Any]:
    """The fields that assets/js/board/tableau.js draws."""
    model, forest, count = run.model, run.basis.forest, len(run.x)
    tableau, arcs, names = (
        tableau_of(model, run.x, forest),
        variable_arcs(model),
        variable_names(model, cells),
    )
    enters = {
        entering_variable(model, forest, c.vertex, c.backward): c.vertex for c in candidates_of(run)
    }
    bound, basic = "level Q" if forest.direction > 0 else "level 0", tableau.basic.tolist()

    def variable(index: int) -> dict[str, object]:
        if index < count:
            return {
                "name": names[index],
                "vertex": index,
                "note": bound * bool(forest.fixed[index]),
            }
        return {"name": names[index], "arc": arcs[index - count]}

    columns = []
    for column, index in enumerate(tableau.nonbasic.tolist()):
        terms, blocking = (
            reduced_cost_terms(tableau, column),
            blocking_variables_of(tableau, column, forest.fixed),
        )
        why_not = f" But it is at {bound}, so it cannot enter." * (
            index < count and bool(forest.fixed[index])
        )
        details = {
            "cost": tableau.reduced_costs[column],
            "enters": enters.get(index),
            "shifts": [moved for moved, *_ in terms if moved < count],
            "blockers": [basic.index(one) for one in blocking if index in enters],
            "sum": _describe_sum(terms, names) + why_not,
        }
        columns.append(variable(index) | details)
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
                    (format_number(r) if r else "·", "blocker" * (index in c["blockers"]))
                    for r, c in entries
                ),
            ]
        )
    rows.append(
        [
            "r",
            *((format_number(c["cost"]), "entering" * (c["enters"] is not None)) for c in columns),
        ]
    )
    legend = [
        ("entering", "this variable may enter"),
        ("blocker", "the row’s variable blocks the column’s"),
        ("", "Rows are basic variables, and columns are nonbasic."),
        ("", "r is the reduced cost."),
    ]
    notes = {variable.get("note") for variable in columns + tableau["rows"]}
    legend += [("", f"* The vertex is at {note}, so it cannot move.") for note in notes if note]
    return downloads.table(f"tableau-{pivots}", rows, legend, has_foot=True)
