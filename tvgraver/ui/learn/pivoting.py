"""The figures of lesson 5: a forest to click, the feasible region, a tableau and an example."""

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
from tvgraver.teaching.wording import (
    describe_settings,
    format_count,
    format_list,
    format_number,
    names_of,
)
from tvgraver.ui.common.board import board, lit
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.shell import as_markdown_text, notice, text_table
from tvgraver.ui.learn import downloads, examples, polytopes
from tvgraver.ui.learn.own import lettered, state_for

# For each corner of the cube, a side on which its label is clear of most lines.
LABEL_SIDES = ((-1, 1), (-1, 1), (1, 1), (1, 1), (-1, 1), (-1, 1), (0, -1), (1, -1))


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
    for corner, name, value, side in zip(corners, sets, values, LABEL_SIDES, strict=True):
        polytopes.add_label(figure, corner, f"{name}<br>J = {format_number(value)}", side)
    look = {"mode": "markers", "showlegend": False, "hoverinfo": "skip"}
    figure.add_scatter(x=across, y=up, marker={"color": MAIN, "size": 9}, **look)
    show_figure(figure, "polytope", still=True)


class ByHand:
    """A run without a budget, in which the reader chooses each entering variable."""

    def __init__(self, key: str, labelled: LabelledProblem) -> None:
        self.chosen: list[int] = state_for(key, labelled).setdefault("chosen", [])
        model = with_budget(labelled.problem.model, None)
        options = SolveOptions(p=0.0, schedule="exhaust", seed=examples.SQUARE_SEED)
        self.run = run = Run(model, least_budget_point(model), options)
        self.last_pivot: Any = None
        before = run.x.copy()
        for vertex in self.chosen:
            before = run.x.copy()
            self.last_pivot = run.advance(1, vertex)[0]
        self.frame = forest_frame(run.basis.forest) | {"details": True}
        self.moved = lit(run.x - before, 0.3)

    def choose(self, vertex: int) -> None:
        # After a quick double click, the second variable may no longer be able to enter.
        may_enter = any(candidate.vertex == vertex for candidate in candidates_of(self.run))
        if may_enter and len(self.chosen) == self.run.pivots:
            self.chosen.append(vertex)

    def undo(self) -> None:
        del self.chosen[-1:]  # after a quick double click, the list may be empty


def grow_a_tree(own: LabelledProblem | None) -> None:
    labelled = own or lettered(LabelledProblem(examples.GROWING))
    by_hand = ByHand("growing", labelled)
    run, names = by_hand.run, names_of(labelled)
    yellow = [{"vertices": [found.vertex], "colour": "entering"} for found in candidates_of(run)]
    frame = by_hand.frame | {"sets": [*by_hand.moved, *yellow]}
    picture, words = st.columns([3, 2], gap="medium", vertical_alignment="center")
    with picture:
        board("growing", labelled, run.x, height=330, on_tap=by_hand.choose, frame=frame)
    with words:
        notice(_describe_plainly(run, by_hand.last_pivot, names))
        st.caption(
            "A cell’s level is in bold, and its target is in a box. Cells that are joined by lines "
            f"form a tree, which has one ring. J = {format_number(objective(run.model, run.x))}."
        )
        st.button("Start again", on_click=by_hand.chosen.clear, disabled=not by_hand.chosen)


def _describe_plainly(run: Run, pivot: Any, names: list[str]) -> str:
    """A pivot in words that need none of the lesson's terms."""
    ending = "No cell is yellow, and x is optimal." if run.finished else "Click a yellow cell."
    if pivot is None:
        return ending
    if pivot["blocker"] == NONE:
        verb, gain = "rose" if pivot["direction"] > 0 else "fell", -pivot["reduced_cost"]
        cells = format_count(pivot["size"], "cell")
        story = f"Nothing held it back, so {cells} {verb}. J fell by {format_number(gain)}."
    elif pivot["blocking_arc"] == NONE:
        story = f"{names[pivot['blocker']]} could not move, so it now has the ring of its own tree."
    else:
        inside, outside = pivot["blocker"], run.model.graph.head[pivot["blocking_arc"]]
        story = (
            f"The arrow between {names[outside]} and {names[inside]} held it back. It has become a "
            "line, so those two now move together."
        )
    return f"{story} {ending}"


def forest_and_tableau(own: LabelledProblem | None) -> None:
    row = st.container(horizontal=True, vertical_alignment="center")
    if (labelled := own) is None:
        sizes = list(examples.SQUARES)
        size = row.segmented_control(
            "Grid", sizes, default=sizes[0], required=True, label_visibility="collapsed"
        )
        labelled = lettered(LabelledProblem(examples.SQUARES[str(size)]))
    by_hand = ByHand("pivots", labelled)
    run, names = by_hand.run, names_of(labelled)
    row.button("Undo", on_click=by_hand.undo, disabled=not by_hand.chosen)
    row.caption(as_markdown_text(describe_settings(labelled)))
    forest, tableau = run.basis.forest, _tableau(run, names)
    frame = by_hand.frame | {"sets": by_hand.moved}
    board(
        "forest", labelled, run.x, height=290, on_tap=by_hand.choose, frame=frame, tableau=tableau
    )
    sentences = []
    if by_hand.chosen:
        sentences.append(_describe_pivot(run, by_hand.last_pivot, names))
    if run.finished:
        sentences.append("No variable can enter in either subproblem, so x is optimal.")
    notice(" ".join(sentences) or "Click a yellow reduced cost to make that variable enter.")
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
            note = bound if forest.fixed[index] else ""
            return {"name": names[index], "vertex": index, "note": note}
        return {"name": names[index], "arc": arcs[index - count]}

    columns = []
    for column, index in enumerate(tableau.nonbasic.tolist()):
        terms, blocking = (
            reduced_cost_terms(tableau, column),
            blocking_variables_of(tableau, column, forest.fixed),
        )
        is_fixed = index < count and forest.fixed[index]
        why_not = f" But it is at {bound}, so it cannot enter." if is_fixed else ""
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
        return f"{variable['name']}{'*' if variable.get('note') else ''}"

    rows: list[list[downloads.Cell]] = [["", *map(heading, columns)]]
    for index, (row, rates) in enumerate(zip(tableau["rows"], tableau["rates"], strict=True)):
        entries = zip(rates, columns, strict=True)
        rows.append(
            [
                heading(row),
                *(
                    (format_number(r) if r else "·", "blocker" if index in c["blockers"] else "")
                    for r, c in entries
                ),
            ]
        )
    rows.append(
        [
            "r",
            *(
                (format_number(c["cost"]), "" if c["enters"] is None else "entering")
                for c in columns
            ),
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
