"""The figures of lessons 1 and 3: changing cells by hand, and the Graver moves of a graph."""

import functools
import html

import numpy as np
import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.formats.tables.reports import as_csv
from tvgraver.graver.basis import conformal_pieces, incidence, multiplicity
from tvgraver.model.costs import values
from tvgraver.model.model import differences
from tvgraver.player.scene import grid_shape, labelled_fields
from tvgraver.teaching.wording import edge_names, format_count, format_number, names_of
from tvgraver.ui.common import controls
from tvgraver.ui.common.board import board, lit
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.memory import memory
from tvgraver.ui.common.shell import notice
from tvgraver.ui.common.widgets import held_widget
from tvgraver.ui.learn import downloads, examples
from tvgraver.ui.learn.own import lettered

CARDS_A_PAGE, MOST_DRAWN = 40, 250
FIRST_GRAPH, MOST_CHARACTERS = "A B\nB C\nC A\nC D\nD E", 4000


def by_hand(_: LabelledProblem | None) -> None:
    problem, model = examples.BLOCK, examples.BLOCK.model
    x = st.session_state.setdefault("by_hand", np.zeros(16, dtype=np.int32))

    def flip(vertex: int) -> None:
        x[vertex] = 1 - x[vertex]

    own, target, figures = st.container(key="pair").columns(3, gap="medium")
    with own:
        st.caption("Your picture")
        board("own", LabelledProblem(problem), x, on_tap=flip)
    with target:
        st.caption("The target")
        board("target", LabelledProblem(problem), model.vertex_cost.centre, frame={"labels": []})
    with figures:
        variation, value = int(np.abs(differences(model, x)).sum()), problem.objective(x)
        st.markdown(
            "| | |\n|---|--:|\n"
            f"| Wrong cells | {values(model.vertex_cost, x).sum():g} |\n"
            f"| Jumps: 0.4 × {variation} | {0.4 * variation:.1f} |\n"
            f"| **Total cost J** | **{value:.1f}** |\n"
            f"| Light cells | {x.sum()} of {problem.budget:g} |"
        )
        clicks = [np.abs(x - step) for step in np.eye(len(x), dtype=int)]
        helpful = sum(
            problem.objective(y) < value - 1e-9 and y.sum() <= model.budget for y in clicks
        )
        if x.sum() > model.budget:
            notice("Too many cells are light.", error=True)
        elif value <= examples.best_objective(problem) + 1e-9:
            notice("That is the optimum.")
        elif helpful:
            notice(f"{format_count(helpful, 'cell')} would lower J if clicked.")
        else:
            notice("Stuck: no single click that is allowed lowers J, but a better picture exists.")
        st.button("Start again", on_click=x.fill, args=(0,))


def typed_graph() -> str | None:
    """The edges in the link, or else those last typed in this browser. None if they are off."""
    if "graph" in controls.chosen():
        text = str(controls.chosen().pop("graph"))[:MOST_CHARACTERS]
        memory().update(graph=text, uses_graph=True)
    return str(memory().get("graph", FIRST_GRAPH)) if memory().get("uses_graph") else None


def _edit_graph() -> None:
    is_on = typed_graph() is not None
    held_widget(
        "uses_graph",
        is_on,
        lambda key: st.toggle("Use a graph of my own", is_on, key=key),
        functools.partial(memory().__setitem__, "uses_graph"),
    )
    if (text := typed_graph()) is not None:
        label = "One edge on each line"
        held_widget(
            "graph",
            text,
            lambda key: st.text_area(label, text, max_chars=MOST_CHARACTERS, key=key),
            functools.partial(memory().__setitem__, "graph"),
        )


def _graph_shown(own: LabelledProblem | None) -> tuple[LabelledProblem, list[str]]:
    """The graph of the lesson's figures, and notes on how a typed one was read."""
    if own or (text := typed_graph()) is None:
        return own or lettered(LabelledProblem(examples.SIX_CELLS)), []
    return examples.typed_graph(text)


def paint_a_move(own: LabelledProblem | None) -> None:
    figure = st.container()
    if not own:
        _edit_graph()
    try:
        labelled, notes = _graph_shown(own)
    except InputError as error:
        notice(str(error), error=True)
        return
    for note in notes:
        notice(note)
    with figure:
        _paint(labelled, names_of(labelled))


def connected_sets(own: LabelledProblem | None) -> None:
    try:
        _browse(_graph_shown(own)[0])
    except InputError as error:
        notice(str(error), error=True)
    st.markdown("**The number of connected sets** grows quickly with the grid:")
    sides = range(1, 5)
    counts = [f"{examples.grid_count(side):,}" for side in sides]
    st.html(_row_table("", [f"{side} × {side}" for side in sides], counts, "counts"))


def _paint(labelled: LabelledProblem, names: list[str]) -> None:
    ends = labelled.problem.model.graph.ends
    if st.session_state.get("painted_on") != (names, ends.tolist()):
        st.session_state["painted_on"] = names, ends.tolist()
        st.session_state["painted"] = (np.arange(len(names)) < 2).astype(np.int64)
    x = st.session_state["painted"]

    def cycle(vertex: int) -> None:
        x[vertex] = (x[vertex] + 2) % 3 - 1

    left, right = st.columns([2, 3], gap="medium")
    with left:
        st.caption("Click to raise, again to lower, and again to clear.")
        frame = {"labels": names if grid_shape(labelled.problem) else [], "sets": lit(x, 0.8)}
        blank = np.full(len(x), 0.9 * labelled.problem.model.max_level)
        board("paint", labelled, blank, on_tap=cycle, frame=frame, height=300)
    with right:
        pieces = conformal_pieces(x, ends)
        verdicts = {0: "Nothing changes, so this is not a move.", 1: "This is a Graver move."}
        split = (
            f"This is not a Graver move: it is the sum of the {len(pieces)} conformal moves below."
        )
        notice(verdicts.get(len(pieces), split))
        edges = edge_names(labelled)
        st.caption("How the move changes each level x, and each difference a")
        st.html(_vector("x", names, x) + _vector("a", edges, incidence(len(x), ends) @ x))
        if len(pieces) > 1:
            show_cards(labelled, [Card("", piece, []) for piece in pieces], "moves")


def _vector(name: str, labels: list[str], entries: Array) -> str:
    return _row_table(name, labels, [format_number(entry, signed=True) for entry in entries])


def _row_table(name: str, labels: list[str], cells: list[str], style: str = "") -> str:
    side = f'<th rowspan="2">{name}</th>' if name else ""
    head = "".join(f"<th>{html.escape(label)}</th>" for label in labels)
    body = "".join(f"<td>{cell}</td>" for cell in cells)
    return f'<div class="vector {style}"><table><tr>{side}{head}</tr><tr>{body}</tr></table></div>'


def _browse(labelled: LabelledProblem) -> None:
    ends = labelled.problem.model.graph.ends
    basis = examples.listed_basis(labelled.problem)
    counts = [multiplicity(element, ends) for element in basis]
    st.markdown(f"**All {len(basis):,} connected sets.** Each gives one up move and one down move.")
    pages = -(-len(basis) // CARDS_A_PAGE)
    page = st.selectbox(f"Page, of {pages}", range(1, pages + 1), width=160) if pages > 1 else 1
    names, on_page = names_of(labelled), slice((page - 1) * CARDS_A_PAGE, page * CARDS_A_PAGE)
    sets = [np.flatnonzero(element).tolist() for element in basis]
    joint = "" if max(map(len, names)) == 1 else ", "
    cards = [
        Card(joint.join(names[v] for v in members), element, [f"× {count:,}"])
        for members, element, count in zip(
            sets[on_page], basis[on_page], counts[on_page], strict=True
        )
    ]
    show_cards(labelled, cards, "moves")
    st.caption(
        "The note below explains the number under each set. By its count, this graph has "
        f"{sum(counts) + len(ends):,} pairs of opposite moves."
    )
    drawn = sets if len(sets) <= MOST_DRAWN else sets[on_page]
    share = f"{len(drawn):,} of " if len(drawn) < len(sets) else ""
    rows = np.hstack([basis, basis @ incidence(len(names), ends).T]).tolist()
    item: downloads.Item = {
        "kind": "basis",
        "stem": "graver-basis",
        "scene": labelled_fields(labelled),
        "sets": drawn,
        "title": f"The Graver moves raise or lower {share}the {len(sets):,} connected sets",
        "csv": as_csv(names + edge_names(labelled), rows),
    }
    downloads.offer("basis", {"Basis": item})
