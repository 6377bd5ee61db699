"""The figures of lessons 4 and 7: augmentation without a budget, and with one."""

import functools
from typing import NamedTuple

import numpy as np
import streamlit as st

from tvgraver import solvers
from tvgraver._core.arrays import Array
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.graver.augmentation import Move, cut_steps, graver_steps
from tvgraver.graver.basis import conformal_pieces
from tvgraver.graver.local_optima import find_local_optimum
from tvgraver.model.model import objective
from tvgraver.solvers.optimum import proved_optimum
from tvgraver.solvers.simplex.polish import polish
from tvgraver.teaching.wording import describe_settings, format_count, format_number
from tvgraver.ui.common.board import board, lit
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.shell import as_markdown_text, notice
from tvgraver.ui.learn import downloads, examples
from tvgraver.ui.learn.own import lettered, state_for


class AugmentationStep(NamedTuple):
    x: Array
    change: Array  # from the point before
    caption: str


@functools.lru_cache(maxsize=32)
def _both_runs(labelled: LabelledProblem) -> dict[str, list[Move]]:
    model = labelled.problem.model
    start = np.zeros(len(model.lower), dtype=np.int64)
    return {
        "Algorithm 2: the best multiple of a Graver move": list(graver_steps(model, start)),
        "Algorithm 1: the best set, by a minimum cut": list(cut_steps(model, start)),
    }


def step_buttons(key: str, labelled: LabelledProblem, last: int, *, with_budget: bool) -> int:
    """Draw the Back and Next buttons, and return the step that they have reached."""
    state = state_for(key, labelled)
    step: int = state.setdefault("step", 0)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Back", on_click=state.update, kwargs={"step": step - 1}, disabled=step == 0)
        onward = {"step": step + 1}
        st.button(
            "Next step", on_click=state.update, kwargs=onward, disabled=step == last, type="primary"
        )
        st.caption(as_markdown_text(describe_settings(labelled, with_budget=with_budget)))
    return step


def side_by_side(own: LabelledProblem | None) -> None:
    labelled = own or lettered(LabelledProblem(examples.ISLANDS))
    runs, model = _both_runs(labelled), labelled.problem.model
    step = step_buttons("augmenting", labelled, 1 + max(map(len, runs.values())), with_budget=False)
    figures, columns = {}, st.container(key="pair").columns(2, gap="medium")
    for column, (title, moves) in zip(columns, runs.items(), strict=True):
        x = sum(
            (move.length * move.element for move in moves[:step]),
            np.zeros(len(model.lower), np.int64),
        )
        last, name = moves[step - 1] if 0 < step <= len(moves) else None, title.partition(":")[0]
        frame = {"sets": lit(last.element, 0.4) if last else [], "details": True}
        with column:
            st.caption(title)
            board(name.replace(" ", ""), labelled, x, height=270, frame=frame)
            text = "Every cell starts at 0. The small number is its target."
            if last:
                verb = "Raised" if last.element.max() > 0 else "Lowered"
                levels = format_count(last.length, "level")
                text = (
                    f"{verb} a set of {np.count_nonzero(last.element)} by {levels}, "
                    f"which changed J by {format_number(last.change)}."
                )
            elif step:
                text = "No move improves this point, so it is optimal."
            notice(f"J = {format_number(objective(model, x))}. {text}")
        figures[name] = downloads.frame(
            f"{name.lower().replace(' ', '-')}-step-{step}", labelled, x, frame
        )
    downloads.offer("augmenting", figures)


def _polishing(labelled: LabelledProblem, stuck: Array, optimum: Array) -> list[AugmentationStep]:
    """A point that is Graver-optimal and not optimal, before and after polishing."""
    model = labelled.problem.model
    polished = stuck.astype(np.int32)
    list(polish(model, polished))
    before = "This point is Graver-optimal: every Graver move that lowers J is over budget."
    after = "Polishing finds no step that lowers J."
    if (polished != stuck).any():
        after = "Polishing lowers some levels, which frees the budget to raise others."
    is_optimal = objective(model, polished) <= objective(model, optimum) + 1e-9
    after += " This point is optimal." if is_optimal else " This point is still not optimal."
    return [
        AugmentationStep(stuck, 0 * stuck, before),
        AugmentationStep(polished, polished - stuck, after),
    ]


def _snapshots(
    labelled: LabelledProblem, stuck: Array | None, optimum: Array
) -> list[AugmentationStep]:
    """Polishing from `stuck`, if there is such a point, and then the path from 0 to the optimum."""
    x = np.zeros(len(optimum), dtype=np.int64)
    if stuck is None:
        opening = (
            "On this example, random Graver moves always reached an optimum. Start from x = 0."
        )
        snapshots = [AugmentationStep(x, x, opening)]
    else:
        opening = "Now start again from x = 0."
        snapshots = [*_polishing(labelled, stuck, optimum), AugmentationStep(x, x, opening)]
    for move in conformal_pieces(optimum, labelled.problem.model.graph.ends):
        x = x + move
        ending = "This point is optimal." if (x == optimum).all() else "The move is feasible."
        snapshots.append(
            AugmentationStep(
                x, move, f"Raise a connected part of one layer of the optimum. {ending}"
            )
        )
    return snapshots


@functools.lru_cache(maxsize=32)
def _own_snapshots(labelled: LabelledProblem) -> list[AugmentationStep]:
    found = proved_optimum(labelled.problem)
    assert found is not None  # twelve cells are solved well within the time limit
    return _snapshots(
        labelled, find_local_optimum(labelled.problem.model, found.objective), found.x.ravel()
    )


def local_optimum(own: LabelledProblem | None) -> None:
    labelled = own or lettered(LabelledProblem(examples.BUDGETED))
    if own:
        compile_first(solvers)
        snapshots = _own_snapshots(own)
    else:
        snapshots = _snapshots(labelled, examples.GRAVER_OPTIMAL, examples.BUDGETED_OPTIMUM)
    step = step_buttons("budget_path", labelled, len(snapshots) - 1, with_budget=True)
    x, change, caption = snapshots[step]
    frame = {"sets": lit(change), "details": True}
    board("budget_board", labelled, x, height=270 if own else 200, frame=frame)
    value = format_number(objective(labelled.problem.model, x))
    notice(f"J = {value}, and the budget used is {x.sum()}. {caption}")
    figure = downloads.frame(f"budget-step-{step}", labelled, x, frame)
    downloads.offer("budget", {"Figure": figure})
