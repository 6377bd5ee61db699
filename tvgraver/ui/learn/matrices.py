"""The figures of lesson 2: descent by moves of a typed matrix, and our problem's own matrix."""

import functools
import itertools
from typing import Any

import networkx as nx
import numpy as np
import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.formats.tables.reports import as_csv
from tvgraver.formats.tables.typed_matrices import parse_numbers
from tvgraver.graver.basis import matrix_a
from tvgraver.graver.lattice import (
    LatticeProblem,
    hull_edges,
    independent_columns,
    lattice_problem,
    unit_steps,
)
from tvgraver.graver.matrix_basis import LARGEST_ENTRY, matrix_graver_basis
from tvgraver.player.bundle import PALETTE
from tvgraver.player.charts import MAIN
from tvgraver.teaching.wording import format_count, format_number, format_vector
from tvgraver.ui.common import controls
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.common.memory import memory
from tvgraver.ui.common.shell import notice, text_table
from tvgraver.ui.common.widgets import held_widget
from tvgraver.ui.learn import downloads, polytopes
from tvgraver.ui.learn.own import state_for

DEFAULT, MOST_LISTED, MOST_BUTTONS = "1 2 1", 60, 12
GRAPHS = {"A–B–C": nx.path_graph(3), "Triangle": nx.cycle_graph(3), "Square": nx.cycle_graph(4)}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def typed_matrix() -> str:
    """The matrix in the link, or else the one last typed in this browser."""
    if "matrix" in controls.chosen():
        memory()["matrix"] = str(controls.chosen().pop("matrix"))[:400]
    return str(memory().get("matrix", DEFAULT))


@functools.lru_cache(maxsize=64)
def _basis(text: str) -> tuple[Array, Array]:
    matrix = parse_numbers(text.replace(";", "\n"), "The rows of A")
    for row, column in np.argwhere((matrix % 1 != 0) | (np.abs(matrix) > LARGEST_ENTRY)):
        raise InputError(
            f"Row {row + 1}, column {column + 1} of A has {format_number(matrix[row, column])}. "
            f"Use whole numbers of at most {LARGEST_ENTRY:,}."
        )
    return matrix, matrix_graver_basis(matrix)


@functools.lru_cache(maxsize=64)
def _lattice(text: str) -> LatticeProblem:
    return lattice_problem(_basis(text)[1])


def lattice_walk(_: LabelledProblem | None) -> None:
    text, label = typed_matrix(), "The matrix A, with a semicolon between rows"
    picture, words = st.columns([3, 2], gap="medium")
    text = held_widget(
        "matrix",
        text,
        lambda key: st.text_input(label, text, 400, key, width=360),
        functools.partial(memory().__setitem__, "matrix"),
    )
    try:
        with solver_slot():
            matrix, basis = _basis(text)
    except InputError as error:
        notice(str(error), error=True)
        return
    try:
        problem, columns = _lattice(text), list(range(basis.shape[1]))
        columns = columns if len(columns) <= 3 else independent_columns(basis)
        with words:
            path, moves = _walk(text, matrix, basis, problem)
        with picture:
            if len(columns) > 3:
                notice(f"These points span {len(columns)} dimensions, and only three can be drawn.")
            else:
                show_figure(_lattice_figure(problem, columns, path, moves), "lattice", still=True)
    except InputError as error:
        with picture:
            notice(str(error))
    _list_basis(
        basis,
        [f"g{k + 1}" for k in range(basis.shape[1])],
        "graver-basis",
        format_vector(matrix[0]) if len(matrix) == 1 else "A",
    )


def _walk(
    text: str, matrix: Array, basis: Array, problem: LatticeProblem
) -> tuple[list[Array], Array]:
    """Draw a button for each move. Return the path so far, and the moves from its last point."""
    path: list[Array] = state_for("walk", text).setdefault("path", [problem.start])
    kinds = ("Unit moves", "Graver moves")
    kind = st.segmented_control(
        "Moves", kinds, default=kinds[0], required=True, label_visibility="collapsed"
    )
    z = path[-1]
    moves = problem.moves(z, unit_steps(basis) if kind == kinds[0] else basis)
    terms = zip(problem.weights, problem.target, strict=True)
    formula = " + ".join(
        f"{w if w > 1 else ''}(z_{{{k + 1}}} - {t})^2"
        if t
        else f"{w if w > 1 else ''}z_{{{k + 1}}}^2"
        for k, (w, t) in enumerate(terms)
    )
    right_side = format_vector(matrix @ z) if len(matrix) > 1 else format_number(matrix[0] @ z)
    st.markdown(
        f"Minimise $f = {formula}$, with ${{Az = {right_side}}}$ "
        f"and each entry from 0 to {problem.top}."
    )
    st.markdown(
        f"**z = {format_vector(z)}, f = {problem.value(z)}.** "
        "Each button shows a move and its change in f."
    )

    def step(origin: Array, move: Array) -> None:
        if path[-1] is origin:  # after a quick double click, the second move is out of date
            path.append(origin + move)

    with st.container(horizontal=True, gap="xsmall"):
        for move in moves[:MOST_BUTTONS]:
            change = float(problem.value(z + move) - problem.value(z))
            label = f"{format_vector(move)}: f {format_number(change, signed=True)}"
            st.button(
                label, type="primary" if change < 0 else "secondary", on_click=step, args=(z, move)
            )
    if problem.value(z) == 0:
        enough = " With this matrix, unit moves were enough."
        notice(f"That is the optimum.{'' if problem.unit_moves_get_stuck else enough}")
    elif not len(moves) or problem.value(z + moves[0]) >= problem.value(z):
        notice("Stuck: no unit move lowers f, and this is not the optimum. Try Graver moves.")
    st.button("Start again", type="tertiary", on_click=path.__delitem__, args=(slice(1, None),))
    return path, moves


def _lattice_figure(
    problem: LatticeProblem, columns: list[int], path: list[Array], moves: Array
) -> Any:
    points, z = problem.points[:, columns], path[-1][columns]
    names = [f"z{column + 1}".translate(_SUBSCRIPTS) for column in columns]
    figure = polytopes.with_axes(names, points.max() + 1, 400)
    polytopes.add_segments(
        figure, [(points[a], points[b]) for a, b in hull_edges(points)], None, width=1.5
    )
    polytopes.add_segments(
        figure, [(z, z + move[columns]) for move in moves], "moves from here", "entering", width=2
    )
    walked = [(a[columns], b[columns]) for a, b in itertools.pairwise(path)]
    polytopes.add_segments(figure, walked, "your path", MAIN, width=4)
    across, up = polytopes.on_page(points).T
    figure.add_scatter(
        x=across,
        y=up,
        text=problem.value(problem.points),
        hovertext=[format_vector(point) for point in problem.points],
        hoverinfo="text",
        mode="markers+text" if len(points) <= 40 else "markers",
        textposition="top right",
        cliponaxis=False,
        name="a feasible point, with its f",
        marker={"color": PALETTE["quiet"], "size": 8},
    )
    for name, point, symbol, colour in (
        ("optimum", problem.target[columns], "star", PALETTE["raised"]),
        ("z", z, "circle", MAIN),
    ):
        across, up = polytopes.on_page(point[None]).T
        marker = {"symbol": symbol, "color": colour, "size": 17 if symbol == "star" else 13}
        figure.add_scatter(
            x=across, y=up, mode="markers", name=name, marker=marker, hoverinfo="skip"
        )
    return figure


def _list_basis(basis: Array, headings: list[str], stem: str, name: str) -> None:
    more = ""
    if len(basis) > MOST_LISTED:
        more = f" The first {MOST_LISTED} are here, and the CSV has all."
    pairs = format_count(len(basis), "pair")
    st.markdown(f"**The Graver basis** has {pairs} of opposite moves.{more}")
    listed = ", ".join(
        f'<span class="unbroken">±{format_vector(g)}</span>' for g in basis[:MOST_LISTED]
    )
    st.html(f"<p>{listed}</p>")
    rows = [
        ["", *headings],
        *([f"{k + 1}", *map(format_number, g)] for k, g in enumerate(basis[:MOST_LISTED])),
    ]
    legend = [("", f"The Graver basis of {name}: each row and its negative.")]
    item = downloads.table(stem, rows, legend) | {"csv": as_csv(headings, basis.tolist())}
    downloads.offer(stem, {"Basis": item})


def constraint_matrix(_: LabelledProblem | None) -> None:
    look: dict[str, Any] = {"required": True, "label_visibility": "collapsed"}
    graph = GRAPHS[str(st.segmented_control("Graph", GRAPHS, default="A–B–C", **look))]
    count, ends = len(graph), np.array(graph.edges)
    matrix, letters = matrix_a(count, ends), "ABCD"[:count]
    edges = [f"{letters[u]}–{letters[v]}" for u, v in ends]
    left, right = st.columns(2, gap="medium")
    left.caption("The matrix: one equation for each edge")
    left.html(
        text_table(
            ["", *letters, *edges],
            [[edge, *map(format_number, row)] for edge, row in zip(edges, matrix, strict=True)],
        )
    )
    right.caption("Its Graver moves, without their negatives")
    rows = [
        ["".join(np.array([*letters])[g[:count] != 0]), *map(format_number, g)]
        for g in matrix_graver_basis(matrix)
    ]
    right.html(text_table(["set", *letters, *edges], rows))
