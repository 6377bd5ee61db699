"""Exercises on the objective, on Graver elements, and on augmentation."""

import networkx as nx
import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.graver.augmentation import Move, moves_in_the_box
from tvgraver.graver.basis import as_networkx, conformal_pieces
from tvgraver.graver.matrix_basis import matrix_graver_basis
from tvgraver.graver.traps import improving_moves, random_descent
from tvgraver.model.costs import values
from tvgraver.model.model import budget_used, differences, objective, vertex_count
from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.teaching.exercise import (
    Answer,
    Exercise,
    Verdict,
    choice_check,
    listed,
    names_of,
    number_check,
    settings_of,
    shown,
    shown_vector,
)


def _any_point(labelled: LabelledProblem, rng: np.random.Generator) -> Array:
    model = labelled.problem.model
    near = np.rint(model.vertex_cost.centre.clip(0, model.max_level))
    return np.asarray((near + rng.integers(-2, 2, len(near))).clip(0, model.max_level), np.int64)


def _parts(labelled: LabelledProblem, x: Array) -> tuple[float, float]:
    model = labelled.problem.model
    return values(model.vertex_cost, x).sum(), values(model.edge_cost, differences(model, x)).sum()


def _change(labelled: LabelledProblem, x: Array, y: Array) -> str:
    fit, edges = np.subtract(_parts(labelled, y), _parts(labelled, x))
    total = shown(fit + edges, signed=True)
    return (
        f"changes fidelity by {shown(fit, signed=True)} and α·TV by "
        f"{shown(edges, signed=True)}, so J by {total}"
    )


def _named(labelled: LabelledProblem, element: Array) -> str:
    verb = "Raising" if element.max() > 0 else "Lowering"
    return f"{verb} {listed([names_of(labelled)[v] for v in np.flatnonzero(element)])}"


def _worked(labelled: LabelledProblem, x: Array, move: Move) -> str:
    return f"{_named(labelled, move.element)} {_change(labelled, x, x + move.element)}."


def objective_value(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    model, x = labelled.problem.model, _any_point(labelled, rng)
    (fit, edges), jumps = _parts(labelled, x), np.abs(differences(model, x))
    squares = " + ".join(map(shown, values(model.vertex_cost, x)))
    solution = (
        f"Fidelity is {squares} = {shown(fit)}. The edges differ by {jumps.sum()} in all, which "
        f"costs {shown(edges)}. So J = {shown(fit + edges)}."
    )
    slips = {
        "That is the fidelity alone. Each edge costs α times its difference too.": fit,
        "The differences must be multiplied by α.": fit + jumps.sum(),
        "Each edge counts once, not once from each end.": fit + 2 * edges,
        "Fidelity squares each distance.": np.abs(x - model.vertex_cost.centre).sum() + edges,
    }
    question = f"{settings_of(labelled)} What is J at this point?"
    check = number_check(fit + edges, solution, slips)
    return Exercise(question, "number", check, solution, labelled=labelled, x=x)


def graver_element(_: LabelledProblem, rng: np.random.Generator) -> Exercise:
    row = rng.permutation([rng.integers(1, 3), rng.integers(2, 5), rng.integers(1, 6)])
    basis = matrix_graver_basis(row)
    elements = np.vstack([basis, -basis])
    g = elements[rng.integers(len(elements))]
    if (draw := rng.random()) < 0.45:
        g = g + rng.choice(elements[(elements * g >= 0).all(axis=1)])
    elif draw < 0.55:
        g = g + np.eye(3, dtype=np.int64)[rng.integers(3)] * 2
    inside = elements[((elements * g >= 0) & (abs(elements) <= abs(g))).all(axis=1)]
    if row @ g:
        right, solution = "No", f"A·g = {shown(row @ g)}, and a Graver element has A·g = 0."
    elif (inside == g).all():
        right = "Yes"
        solution = "A·g = 0, and no other solution has the same signs with no entry larger."
    else:
        right = "No"
        solution = (
            f"It is {shown_vector(inside[0])} + {shown_vector(g - inside[0])}: "
            f"two solutions with its signs."
        )
    question = f"A = [{' '.join(map(str, row))}]. Is g = {shown_vector(g)} a Graver element of A?"
    return Exercise(question, "one", choice_check(right, solution), solution, ("Yes", "No"))


def piece_count(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    model = labelled.problem.model
    change = rng.choice([-1, 0, 1, 1, 2], vertex_count(model))
    change[rng.integers(len(change))] = 1
    pieces = conformal_pieces(change, model.graph.ends)
    steps = "; ".join(
        _named(labelled, piece).lower()[:1] + _named(labelled, piece)[1:] for piece in pieces
    )
    solution = f"Each piece moves one connected set by 1: {steps}. That makes {len(pieces)}."
    slips: dict[str, float] = {
        "Neighbours that move the same way belong to one piece.": np.abs(change).sum(),
        "A piece moves by 1, so a change of 2 needs two layers.": len(
            conformal_pieces(np.sign(change), model.graph.ends)
        ),
    }
    labels = [
        f"{n}: {shown(c, signed=True)}" for n, c in zip(names_of(labelled), change, strict=True)
    ]
    question = "Split this change into Graver elements that never cancel. How many are there?"
    blank = np.full(len(change), 0.9 * model.max_level)
    check = number_check(len(pieces), solution, slips)
    return Exercise(question, "number", check, solution, (), labelled, blank, {"labels": labels})


def improving_move(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    model, names = labelled.problem.model, names_of(labelled)
    tried = []
    for _ in range(12):
        x = _any_point(labelled, rng)
        moves = [m for m in moves_in_the_box(model, x) if m.length == 1 and m.change < -1e-9]
        way = int(np.sign(min(moves, key=lambda m: m.change).element.sum())) if moves else 1
        moves = [move for move in moves if way * move.element.sum() > 0]
        # Best of all is a point where no single cell helps.
        tried.append(
            (bool(moves), min((abs(m.element.sum()) for m in moves), default=0), x, way, moves)
        )
    *_, x, way, moves = max(tried, key=lambda one: one[:2])
    solution = "No set helps: this point is optimal."
    if moves:
        solution = _worked(labelled, x, min(moves, key=lambda move: move.change))
    graph = as_networkx(len(x), model.graph.ends)

    def check(answer: Answer) -> Verdict:
        assert isinstance(answer, frozenset)
        element = way * np.array([name in answer for name in names], dtype=np.int64)
        outside = np.flatnonzero((x + element < 0) | (x + element > model.max_level))
        if not answer:
            return Verdict(
                not moves, "There is such a set. Choose its cells." if moves else solution
            )
        if len(outside):
            return Verdict(
                False, f"{names[outside[0]]} would leave the levels 0 to {model.max_level}."
            )
        if not nx.is_connected(graph.subgraph(np.flatnonzero(element).tolist())):
            return Verdict(False, "That set is not connected, so it is more than one Graver move.")
        change = objective(model, x + element) - objective(model, x)
        return Verdict(change < -1e-9, _worked(labelled, x, Move(element, 1, change)))

    verb = "raising" if way > 0 else "lowering"
    question = (
        f"{settings_of(labelled)} Find a Graver move that improves J "
        f"by {verb} a set by 1, if there is one."
    )
    return Exercise(question, "several", check, solution, tuple(names), labelled, x)


def graver_optimal(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    model = labelled.problem.model
    x = random_descent(model, rng)[-2:][0 if rng.random() < 0.5 else -1]
    within, over = improving_moves(model, x)
    used = f"The levels add up to {shown(budget_used(model, x))}."
    if within:
        move = min(within, key=lambda move: (move.length, move.change))
        right, solution = "No", f"{used} {_worked(labelled, x, move)} That is within the budget."
    elif over:
        move = min(over, key=lambda move: (move.length, move.element.sum()))
        right = "Yes"
        solution = (
            f"{used} {_worked(labelled, x, move)} But it needs "
            f"{move.element.sum()} more, which is over "
            "the budget, and no improving move needs less."
        )
    else:
        right, solution = "Yes", "No Graver move improves J at all, so this point is even optimal."
    question = (
        f"{settings_of(labelled, with_budget=True)} "
        "Is this point Graver-optimal: does no Graver move "
        "within the budget improve J?"
    )
    return Exercise(
        question, "one", choice_check(right, solution), solution, ("Yes", "No"), labelled, x
    )
