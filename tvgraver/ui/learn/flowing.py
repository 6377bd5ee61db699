"""The figures of lesson 6: pivots that mend a flow, and a flow that proves a point optimal."""

import functools

import numpy as np
import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.model.model import least_budget_point, objective, with_budget
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.simplex.run import Run
from tvgraver.teaching.flows import flow_frame, flow_of, inflows
from tvgraver.teaching.wording import describe_settings, format_number, format_sum
from tvgraver.ui.common.board import board, lit
from tvgraver.ui.common.shell import as_markdown_text, notice
from tvgraver.ui.learn import downloads, examples
from tvgraver.ui.learn.augmenting import step_buttons
from tvgraver.ui.learn.own import lettered, state_for

# One for each of `examples.FLOW_BASES`.
CAPTIONS = (
    "C supplies 3. B takes 1 of it and passes on 2 to the root A, so both edges are over capacity. "
    "The worse is the edge from C to B. So B→C enters, with r = 1 − 3 = −2.",
    "The pivot filled that edge, and C became a root that keeps the other 2. Now A is short by 1, "
    "so ΔA has r = −1. The only edge into its tree can bring no more, so nothing blocks.",
    "A and B rose, and J fell by 1. They have reached their targets, so each now supplies +1. The "
    "edge from B to A must carry 2, which is over capacity, so A→B enters.",
    "That edge is now full, and B keeps the rest. No edge is over capacity and no root is short, "
    "so no variable can enter. This flow proves that raising cells cannot lower J.",
)


def mend_the_flow(_: LabelledProblem | None) -> None:
    labelled = lettered(LabelledProblem(examples.FLOW_ROW))
    step = step_buttons("mending", labelled, len(CAPTIONS) - 1, with_budget=False)
    levels, arrows, tree_edges = examples.FLOW_BASES[step]
    x, model = np.array(levels, dtype=np.int32), labelled.problem.model
    frame = flow_frame(model, x, examples.forest_from(model, x, arrows, tree_edges))
    frame["sets"] = lit(x - examples.FLOW_BASES[max(step - 1, 0)][0], 0.3)
    board("mending", labelled, x, height=190, frame=frame)
    notice(CAPTIONS[step])
    st.caption(
        "The targets are 2, 2 and 0. A circle holds a cell’s supply, and a tag shows the amount "
        "and the direction of an edge’s flow. A heavy ring is a root, and a thick line a tree edge."
    )
    downloads.offer("mending", {"Flow": downloads.frame(f"flow-{step}", labelled, x, frame)})


@functools.lru_cache(maxsize=32)
def finished_run(labelled: LabelledProblem) -> Run:
    model = with_budget(labelled.problem.model, None)
    run = Run(model, least_budget_point(model), SolveOptions(seed=examples.PROOF_SEED))
    while not run.finished:
        run.advance()
    return run


def describe_bound(run: Run, inside: Array) -> str:
    """What the up subproblem's flow says about raising a set, beside the true change in J."""
    forest = run.simplex.bases[0].forest
    if not inside.any():
        return "Click cells to choose a set."
    if (inside & forest.fixed).any():
        return "This set cannot rise, because it has a cell at the highest level."
    flow = flow_of(run.model, run.x, forest)
    supplies, brought = flow.supply[inside], inflows(run.model, flow, inside).values()
    change = objective(run.model, run.x + inside) - objective(run.model, run.x)
    return (
        f"Its supplies are {format_sum(supplies)}, and its edges bring in {format_sum(brought)}. "
        f"Together that is {format_number(supplies.sum() + sum(brought))}, "
        "which is what any roots in the set keep. "
        f"Raising the set must cost at least that, and it does cost {format_number(change)}."
    )


def check_the_proof(own: LabelledProblem | None) -> None:
    labelled = own or lettered(LabelledProblem(examples.PROVED))
    run = finished_run(labelled)
    inside = state_for("proof", labelled).setdefault("inside", np.arange(len(run.x)) == 0)

    def flip(vertex: int) -> None:
        inside[vertex] = not inside[vertex]

    frame = flow_frame(run.model, run.x, run.simplex.bases[0].forest)
    frame["sets"] = lit(inside.astype(np.int8), 0.35)
    picture, words = st.columns([3, 2], gap="medium", vertical_alignment="center")
    with picture:
        board("proof", labelled, run.x, height=330, on_tap=flip, frame=frame)
    with words:
        notice(describe_bound(run, inside))
        st.caption(as_markdown_text(describe_settings(labelled)))
    downloads.offer("proof", {"Flow": downloads.frame("flow-proof", labelled, run.x, frame)})
