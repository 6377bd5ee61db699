"""The figures of lessons 1 and 2: changing cells by hand, and the Graver basis."""

import html

import numpy as np
import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.graver.basis import conformal_pieces, incidence, multiplicity
from tvgraver.model.costs import values
from tvgraver.model.model import differences
from tvgraver.problems.catalogue import Posed
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.shell import notice
from tvgraver.ui.learn import examples
from tvgraver.ui.learn.board import board, lit

CARDS_A_PAGE = 40


def by_hand() -> None:
    problem, model = examples.BLOCK, examples.BLOCK.model
    x = st.session_state.setdefault("by_hand", np.zeros(16, dtype=np.int32))

    def flip(vertex: int) -> None:
        x[vertex] = 1 - x[vertex]

    own, target, figures = st.columns([3, 3, 3], gap="medium")
    with own:
        st.caption("Your picture x: click a cell")
        board("own", problem, x, on_tap=flip)
    with target:
        st.caption("The target")
        board("target", problem, model.vertex_cost.centre, frame={"labels": []})
    with figures:
        variation, value = int(np.abs(differences(model, x)).sum()), problem.objective(x)
        st.markdown(
            "| | |\n|---|--:|\n"
            f"| Fidelity | {values(model.vertex_cost, x).sum():g} |\n"
            f"| Variation: 0.4 × {variation} edges | {0.4 * variation:.1f} |\n"
            f"| **Objective J** | **{value:.1f}** |\n"
            f"| Budget | {x.sum()} of {problem.budget:g} |"
        )
        clicks = [np.abs(x - step) for step in np.eye(len(x), dtype=int)]
        helpful = sum(
            problem.objective(y) < value - 1e-9 and y.sum() <= model.budget for y in clicks
        )
        if x.sum() > model.budget:
            notice("Over budget: this picture is not allowed.", error=True)
        elif value <= examples.best_objective(problem) + 1e-9:
            notice("That is the optimum.")
        elif helpful:
            notice(f"Single clicks that would lower J: {helpful}.")
        else:
            notice("Stuck: no single click lowers J. A better picture exists, though.")
        st.button("Start again", on_click=x.fill, args=(0,))


def graver_moves() -> None:
    posed, names = Posed(examples.SIX_CELLS), list("ABCDEF")
    try:
        if st.toggle("Use a graph of my own"):
            text = st.text_area("One edge on each line", "A B\nB C\nC A\nC D\nD E", max_chars=4000)
            posed, names = examples.typed_graph(text)
        _paint(posed, names)
        _browse(posed)
    except InputError as error:
        notice(str(error), error=True)
    st.markdown("**How the count grows** with the grid:")
    sides = range(1, 5)
    counts = [f"{examples.grid_count(side):,}" for side in sides]
    st.html(_row_table("", [f"{side} × {side}" for side in sides], counts, "counts"))


def _paint(posed: Posed, names: list[str]) -> None:
    ends = posed.problem.model.graph.ends
    if st.session_state.get("painted_on") != (names, ends.tolist()):
        st.session_state["painted_on"] = names, ends.tolist()
        st.session_state["painted"] = (np.arange(len(names)) < 2).astype(np.int64)
    x = st.session_state["painted"]

    def cycle(vertex: int) -> None:
        x[vertex] = (x[vertex] + 2) % 3 - 1

    left, right = st.columns([2, 3], gap="medium")
    with left:
        st.caption("Click to raise, again to lower, again to clear.")
        labels = [name[:4] for name in names]
        board(
            "paint",
            posed.problem,
            np.full(len(x), 0.9),
            sets=lit(x, 0.8),
            on_tap=cycle,
            frame={"labels": labels},
        )
    with right:
        pieces = conformal_pieces(x, ends)
        verdict = {
            0: "Nothing moves, and 0 is not a Graver element.",
            1: "This is a Graver element.",
        }
        notice(
            verdict.get(len(pieces), f"Not a Graver element: it is the sum of these {len(pieces)}.")
        )
        edges = [f"{names[u]}–{names[v]}" for u, v in ends]
        st.html(_vector("x", names, x) + _vector("a", edges, incidence(len(x), ends) @ x))
        if len(pieces) > 1:
            show_cards(posed, [Card("", piece, []) for piece in pieces], "moves")


def _vector(name: str, labels: list[str], entries: Array) -> str:
    signed = [f"{entry:+}".replace("+0", "0").replace("-", "−") for entry in entries]
    return _row_table(name, labels, signed)


def _row_table(name: str, labels: list[str], cells: list[str], style: str = "") -> str:
    side = f'<th rowspan="2">{name}</th>' if name else ""
    head = "".join(f"<th>{html.escape(label)}</th>" for label in labels)
    body = "".join(f"<td>{cell}</td>" for cell in cells)
    return f'<div class="vector {style}"><table><tr>{side}{head}</tr><tr>{body}</tr></table></div>'


def _browse(posed: Posed) -> None:
    ends = posed.problem.model.graph.ends
    basis = examples.listed_basis(posed.problem)
    counts = [multiplicity(element, ends) for element in basis]
    st.markdown(
        f"**The whole basis**, up to sign: {len(basis):,} elements. The linear program’s matrix A′ "
        f"has {sum(counts) + len(ends):,}: each set as many times as shown, and one for each edge."
    )
    pages = -(-len(basis) // CARDS_A_PAGE)
    page = st.number_input(f"Page, of {pages}", 1, pages, width=160) if pages > 1 else 1
    cards = [
        Card("", element, [f"× {count:,}"]) for element, count in zip(basis, counts, strict=True)
    ]
    show_cards(posed, cards[(page - 1) * CARDS_A_PAGE : page * CARDS_A_PAGE], "moves")
