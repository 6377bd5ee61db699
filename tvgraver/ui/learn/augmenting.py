"""The figures of two lessons: augmentation without a budget, and with one."""

import functools

import numpy as np
import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver.graver.augmentation import Move, cut_steps, graver_steps
from tvgraver.graver.basis import conformal_pieces
from tvgraver.graver.traps import find_trap, improving_moves
from tvgraver.model.model import objective
from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.simplex.polish import polish
from tvgraver.solving.optimum import proved_optimum
from tvgraver.teaching.exercise import settings_of, shown
from tvgraver.ui.common.board import board, lit
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.shell import as_markdown_text, notice
from tvgraver.ui.learn import downloads, examples
from tvgraver.ui.learn.own import lettered, state_for

Stage = tuple[Array, Array, str]  # the point, what changed to reach it, and a caption


@functools.lru_cache(maxsize=32)
def _both_runs(labelled: LabelledProblem) -> dict[str, list[Move]]:
    model = labelled.problem.model
    start = np.zeros(len(model.lower), dtype=np.int64)
    return {
        "Algorithm 2: the best Graver move": list(graver_steps(model, start)),
        "Algorithm 1: the best cut": list(cut_steps(model, start)),
    }


def _counter(key: str, labelled: LabelledProblem, last: int, *, with_budget: bool) -> int:
    """Back and next buttons, and the step that they have reached."""
    state = state_for(key, labelled)
    step: int = state.setdefault("step", 0)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Back", on_click=state.update, kwargs={"step": step - 1}, disabled=step == 0)
        onward = {"step": step + 1}
        st.button(
            "Next step", on_click=state.update, kwargs=onward, disabled=step == last, type="primary"
        )
        st.caption(as_markdown_text(settings_of(labelled, with_budget=with_budget)))
    return step


def side_by_side(own: LabelledProblem | None) -> None:
    labelled = own or lettered(LabelledProblem(examples.ISLANDS))
    runs, model = _both_runs(labelled), labelled.problem.model
    step = _counter("augmenting", labelled, 1 + max(map(len, runs.values())), with_budget=False)
    figures = {}
    for column, (title, moves) in zip(st.columns(2, gap="medium"), runs.items(), strict=True):
        x = sum(
            (move.length * move.element for move in moves[:step]),
            np.zeros(len(model.lower), np.int64),
        )
        last, name = moves[step - 1] if 0 < step <= len(moves) else None, title.partition(":")[0]
        frame = {"sets": lit(last.element, 0.4) if last else [], "details": True}
        with column:
            st.caption(title)
            board(name.replace(" ", ""), labelled, x, height=270, frame=frame)
            text = "Every cell starts at 0. Its target is in its corner."
            if last:
                verb = "Raised" if last.element.max() > 0 else "Lowered"
                count = np.abs(last.element).sum()
                text = (
                    f"{verb} {count} of the cells by {last.length}, saving {shown(-last.change)}."
                )
            elif step:
                text = "No move improves, so this is optimal."
            notice(f"J = {shown(objective(model, x))}. {text}")
        figures[name] = downloads.frame(
            f"{name.lower().replace(' ', '-')}-step-{step}", labelled, x, frame
        )
    downloads.offer("augmenting", figures)


def _trap_stages(labelled: LabelledProblem, trapped: Array | None, optimum: Array) -> list[Stage]:
    model = labelled.problem.model
    x = nothing = np.zeros(len(optimum), dtype=np.int64)
    opening = "No random run got stuck short of the optimum here. Start from the least budget."
    stages: list[Stage] = []
    if trapped is not None:
        over, swapped = improving_moves(model, trapped)[1], trapped.astype(np.int32)
        list(polish(model, swapped))
        is_optimal = objective(model, swapped) <= objective(model, optimum) + 1e-9
        polished = (
            "Polishing lowers some cells to pay for raising others."
            if (swapped != trapped).any()
            else "Polishing finds nothing."
        )
        stages = [
            (
                trapped,
                nothing,
                f"Graver moves that improve: {len(over)}. Of those, within the budget: none.",
            ),
            (
                swapped,
                swapped - trapped,
                f"{polished} This is {'' if is_optimal else 'still not '}the optimum.",
            ),
        ]
        opening = "Now start again from the point that uses the least budget."
    stages.append((x, nothing, opening))
    for piece in conformal_pieces(optimum, model.graph.ends):
        x = x + piece
        ending = (
            f"That is the optimum{' again' * (trapped is not None)}."
            if (x == optimum).all()
            else "J falls, and the budget holds."
        )
        stages.append((x, piece, f"Raise one conformal piece of the optimum. {ending}"))
    limit = f" of {shown(model.budget)}" * (model.budget < np.inf)
    return [
        (x, change, f"J = {shown(objective(model, x))}, budget {x.sum()}{limit}. {text}")
        for x, change, text in stages
    ]


@functools.lru_cache(maxsize=32)
def _own_stages(labelled: LabelledProblem) -> list[Stage]:
    found = proved_optimum(labelled.problem)
    assert found is not None  # twelve cells take no time
    return _trap_stages(
        labelled, find_trap(labelled.problem.model, found.objective), found.x.ravel()
    )


def budget_trap(own: LabelledProblem | None) -> None:
    labelled = own or lettered(LabelledProblem(examples.TRAP))
    if own:
        compile_first("proof")
    stages = (
        _own_stages(own) if own else _trap_stages(labelled, examples.TRAPPED, examples.UNTRAPPED)
    )
    step = _counter("trap", labelled, len(stages) - 1, with_budget=True)
    x, change, text = stages[step]
    frame = {"sets": lit(change), "details": True}
    board("trap_board", labelled, x, height=270 if own else 200, frame=frame)
    notice(text)
    downloads.offer("trap", {"Figure": downloads.frame(f"budget-step-{step}", labelled, x, frame)})
