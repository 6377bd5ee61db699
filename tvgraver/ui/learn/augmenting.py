"""The figures of lessons 3 and 5: augmentation without a budget, and with one."""

import functools

import numpy as np
import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver.graver.augmentation import Move, cut_steps, graver_steps, moves_in_the_box
from tvgraver.graver.basis import conformal_pieces
from tvgraver.model.problem import Problem
from tvgraver.simplex.polish import polish
from tvgraver.ui.common.shell import notice
from tvgraver.ui.learn import examples
from tvgraver.ui.learn.board import board, lit


@functools.cache
def _both_runs() -> dict[str, list[Move]]:
    model, start = examples.ISLANDS.model, np.zeros(9, dtype=np.int64)
    return {
        "Algorithm 2: the best Graver move": list(graver_steps(model, start)),
        "Algorithm 1: the best cut": list(cut_steps(model, start)),
    }


def _counter(key: str, last: int) -> int:
    """Back and next buttons, and the step that they have reached."""
    step: int = st.session_state.setdefault(key, 0)

    def go(to: int) -> None:
        st.session_state[key] = to

    with st.container(horizontal=True):
        st.button("Back", on_click=go, args=(step - 1,), disabled=step == 0)
        st.button("Next step", on_click=go, args=(step + 1,), disabled=step == last, type="primary")
    return step


def _target(problem: Problem, height: int) -> None:
    st.caption("The target")
    target = problem.model.vertex_cost.centre
    board(
        "target",
        problem,
        target,
        height=height,
        frame={"labels": [f"{value:g}" for value in target]},
    )


def side_by_side() -> None:
    problem, runs = examples.ISLANDS, _both_runs()
    step = _counter("augmenting", 1 + max(map(len, runs.values())))
    first, *columns = st.columns(3, gap="medium")
    with first:
        _target(problem, 220)
    for column, (title, moves) in zip(columns, runs.items(), strict=True):
        x = sum((move.length * move.element for move in moves[:step]), np.zeros(9, dtype=np.int64))
        last = moves[step - 1] if 0 < step <= len(moves) else None
        with column:
            st.caption(title)
            board(
                title[:11].replace(" ", ""),
                problem,
                x,
                height=220,
                sets=lit(last.element, 0.4) if last else (),
            )
            text = "Every cell starts at 0."
            if last:
                verb = "Raised" if last.element.max() > 0 else "Lowered"
                count = np.abs(last.element).sum()
                text = f"{verb} {count} of the cells by {last.length}, saving {-last.change:.1f}."
            elif step:
                text = "No move improves, so this is optimal."
            notice(f"J = {problem.objective(x):.1f}. {text}")


def _trap_stages() -> list[tuple[Array, Array, str]]:
    """For each step of the story: the point, what changed to reach it, and a caption."""
    problem, model, trapped = examples.TRAP, examples.TRAP.model, examples.TRAPPED
    improving = sum(move.change < 0 for move in moves_in_the_box(model, trapped))
    swapped = trapped.copy()
    list(polish(model, swapped))
    x = nothing = np.zeros_like(trapped)
    stages = [
        (
            trapped,
            nothing,
            f"Graver moves that improve: {improving}. Of those, within the budget: none.",
        ),
        (
            swapped,
            swapped - trapped,
            "Polishing lowers one cell to pay for raising another. This is the optimum.",
        ),
        (x, nothing, "Now start again from the point that uses the least budget."),
    ]
    for piece in conformal_pieces(swapped, model.graph.ends):
        x = x + piece
        ending = (
            "That is the optimum again."
            if (x == swapped).all()
            else "J falls, and the budget holds."
        )
        stages.append((x, piece, f"Raise one conformal piece of the optimum. {ending}"))
    return [
        (x, change, f"J = {problem.objective(x):.2f}, budget {x.sum()} of 7. {text}")
        for x, change, text in stages
    ]


def budget_trap() -> None:
    stages = _trap_stages()
    x, change, text = stages[_counter("trap", len(stages) - 1)]
    left, right = st.columns(2, gap="medium")
    with left:
        _target(examples.TRAP, 190)
    with right:
        st.caption("The point x")
        board("trap_board", examples.TRAP, x, height=190, sets=lit(change))
    notice(text)
