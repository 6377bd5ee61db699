"""Exercises on the objective, on Graver moves, and on augmentation."""

import networkx as nx
import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.graver.augmentation import Move, moves_in_the_box
from tvgraver.graver.basis import as_networkx, conformal_pieces
from tvgraver.graver.local_optima import feasible_improvements, random_descent
from tvgraver.graver.matrix_basis import matrix_graver_basis
from tvgraver.model.costs import values
from tvgraver.model.model import Model, budget_used, differences, objective, vertex_count
from tvgraver.player.scene import grid_shape, total_variation_of
from tvgraver.teaching.exercise import (
    Answer,
    Exercise,
    Figure,
    Verdict,
    choice_check,
    number_check,
)
from tvgraver.teaching.wording import (
    describe_data,
    describe_group,
    edge_names,
    format_count,
    format_list,
    format_number,
    format_sum,
    format_vector,
    names_of,
    point_table,
    vertex_table,
)

POINTS_TRIED = 12
MOST_MOVES_LISTED = 20  # in a worked solution


def _random_point(model: Model, rng: np.random.Generator) -> Array:
    near = np.rint(model.vertex_cost.centre.clip(0, model.max_level))
    return np.asarray((near + rng.integers(-2, 2, len(near))).clip(0, model.max_level), np.int64)


def _costs(model: Model, x: Array) -> tuple[float, float]:
    """The two parts of J: the sum of the vertex costs, and α·TV."""
    return values(model.vertex_cost, x).sum(), values(model.edge_cost, differences(model, x)).sum()


def _given(labelled: LabelledProblem, *, with_budget: bool = False) -> str:
    edges = describe_group("edge", edge_names(labelled))
    return f"{edges} {describe_data(labelled, with_budget=with_budget)}"


def _name_move(labelled: LabelledProblem, element: Array) -> str:
    """Such as "raising A and B"."""
    verb, names = "raising" if element.max() > 0 else "lowering", names_of(labelled)
    return f"{verb} {format_list([names[v] for v in np.flatnonzero(element)])}"


def _explain_move(labelled: LabelledProblem, x: Array, element: Array) -> str:
    model, name = labelled.problem.model, _name_move(labelled, element)
    changes = np.subtract(_costs(model, x + element), _costs(model, x))
    on_vertices, on_edges, total = (
        format_number(change, signed=True) for change in (*changes, changes.sum())
    )
    return (
        f"{name[0].upper()}{name[1:]} changes the vertex costs by {on_vertices} and α·TV by "
        f"{on_edges}, so it changes J by {total}."
    )


def _flat_moves(model: Model, x: Array) -> list[Move]:
    """The Graver moves of sets that have one level. If any move improves x, one of these does."""
    return [
        move
        for move in moves_in_the_box(model, x)
        if move.length == 1 and np.ptp(x[move.element != 0]) == 0
    ]


def _explain_no_improvement(labelled: LabelledProblem, x: Array, moves: list[Move]) -> str:
    """`moves` are all the moves of flat sets that the question allows."""
    if not moves:
        return "No flat set can make such a move."
    if len(moves) > MOST_MOVES_LISTED:
        best = _explain_move(labelled, x, min(moves, key=lambda move: move.change).element)
        return f"There are {len(moves)} such moves of flat sets, and this is the best. {best}"
    changes = "; ".join(
        f"{format_number(move.change, signed=True)} for {_name_move(labelled, move.element)}"
        for move in moves
    )
    return f"For the flat sets, the change in J is {changes}. No change is negative."


def objective_value(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    model = labelled.problem.model
    x = _random_point(model, rng)
    (on_vertices, on_edges), jumps = _costs(model, x), np.abs(differences(model, x))
    right = on_vertices + on_edges
    variation = total_variation_of(labelled)
    factor = "α and its edge’s weight," if variation and variation.weights is not None else "α"
    solution = (
        f"The vertex costs are {format_sum(values(model.vertex_cost, x))} = "
        f"{format_number(on_vertices)}. The differences on the edges, in the order given, are "
        f"{format_sum(jumps)} = {jumps.sum()}. Multiplying each by {factor} and adding gives "
        f"{format_number(on_edges)}. So J = {format_sum([on_vertices, on_edges])} = "
        f"{format_number(right)}."
    )
    unsquared = np.abs(x - model.vertex_cost.centre).sum()
    mistakes = {
        "That is the sum of the vertex costs. Add α·TV to it.": on_vertices,
        "Multiply the total variation by α.": on_vertices + jumps.sum(),
        "Count each edge once, and not once from each end.": on_vertices + 2 * on_edges,
        "Square the distance of each level from its target.": unsquared + on_edges,
    }
    return Exercise(
        "What is the objective J at this point?",
        "number",
        number_check(right, solution, mistakes),
        solution,
        given=_given(labelled),
        table=point_table(labelled, x),
        figure=Figure(labelled, x, {}),
    )


def graver_move_of_matrix(_: LabelledProblem, rng: np.random.Generator) -> Exercise:
    row = rng.permutation([rng.integers(1, 3), rng.integers(2, 5), rng.integers(1, 6)])
    basis = matrix_graver_basis(row)
    elements = np.vstack([basis, -basis])
    # g is a Graver move, or the sum of two conformal ones, or now and then not a move at all.
    g = elements[rng.integers(len(elements))]
    if (draw := rng.random()) < 0.45:
        g = g + rng.choice(elements[(elements * g >= 0).all(axis=1)])
    elif draw < 0.55:
        g = g + np.eye(3, dtype=np.int64)[rng.integers(3)] * 2
    parts = elements[((elements * g >= 0) & (abs(elements) <= abs(g))).all(axis=1)]
    product = f"Ag = {format_sum(row * g)} = {format_number(row @ g)}"
    if row @ g:
        right, solution = "No", f"{product}, which is not 0. So g is not a move at all."
    elif (parts == g).all():
        ranges = format_list(
            [
                f"h{k} = 0" if entry == 0 else f"h{k} from 0 to {format_number(entry)}"
                for k, entry in enumerate(g, start=1)
            ]
        )
        right = "Yes"
        solution = (
            f"{product}, so g is a move. Among the integer vectors h = (h1, h2, h3) with {ranges}, "
            "only 0 and g have Ah = 0. So g is a Graver move."
        )
    else:
        right = "No"
        solution = (
            f"{product}, so g is a move. But it is the sum of the conformal moves "
            f"{format_vector(parts[0])} and {format_vector(g - parts[0])}, "
            "so it is not a Graver move."
        )
    question = (
        f"The matrix A = [{', '.join(map(str, row))}] has one row and three columns. "
        f"Is g = {format_vector(g)} a Graver move of A?"
    )
    return Exercise(question, "one", choice_check(right, solution), solution, ("Yes", "No"))


def split_by_layers(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    """The question names the method, since other conformal splits can have fewer moves."""
    model = labelled.problem.model
    change, ends = rng.choice([-1, 0, 1, 1, 2], vertex_count(model)), model.graph.ends
    change[rng.integers(len(change))] = 1
    layers = {
        "+1 or more": 1 * (change >= 1),
        "+2 or more": 1 * (change >= 2),
        "−1 or less": -1 * (change <= -1),
    }
    sentences = []
    for name, layer in layers.items():
        if moves := [_name_move(labelled, move) for move in conformal_pieces(layer, ends)]:
            count = format_count(len(moves), "move")
            sentences.append(f"The layer of {name} gives {count}: {'; '.join(moves)}.")
    right = len(conformal_pieces(change, ends))
    solution = f"{' '.join(sentences)} That makes {right} in all."
    one_layer = len(conformal_pieces(np.sign(change), ends))
    mistakes: dict[str, float] = {
        "Neighbours in the same layer belong to the same move.": np.abs(change).sum(),
        "A Graver move changes a level by 1, so a change of +2 is in two layers.": one_layer,
    }
    labels = [format_number(entry, signed=True) for entry in change]
    if grid_shape(labelled.problem):  # a graph has its names beside the vertices
        labels = list(map("{}: {}".format, names_of(labelled), labels))
    light_grey = np.full(len(change), 0.9 * model.max_level)
    return Exercise(
        "Split this change of the levels into Graver moves by layers. How many moves do you get? "
        "A move that occurs twice counts twice.",
        "number",
        number_check(right, solution, mistakes),
        solution,
        given=describe_group("edge", edge_names(labelled)),
        table=vertex_table(labelled, change=change),
        figure=Figure(labelled, light_grey, {"labels": labels, "details": False}),
    )


def _improving_in_best_direction(model: Model, x: Array) -> tuple[int, list[Move]]:
    """The direction of the best Graver move, and all the moves that improve x in that direction."""
    moves = [m for m in moves_in_the_box(model, x) if m.length == 1 and m.change < -1e-9]
    direction = int(np.sign(min(moves, key=lambda m: m.change).element.sum())) if moves else 1
    return direction, [move for move in moves if direction * move.element.sum() > 0]


def improving_move(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    model, names = labelled.problem.model, names_of(labelled)

    def smallest_improving_set(x: Array) -> int:
        moves = _improving_in_best_direction(model, x)[1]
        return min((int(np.count_nonzero(move.element)) for move in moves), default=0)

    # The exercise teaches most at a point that a larger set improves and no single cell does.
    x = max((_random_point(model, rng) for _ in range(POINTS_TRIED)), key=smallest_improving_set)
    direction, improving = _improving_in_best_direction(model, x)
    flat = [move for move in _flat_moves(model, x) if direction * move.element.sum() > 0]
    if improving:
        solution = _explain_move(labelled, x, min(flat, key=lambda move: move.change).element)
        if len(improving) > MOST_MOVES_LISTED:
            solution += f" It is one of {len(improving)} right answers."
        elif len(improving) > 1:
            sets = sorted((np.flatnonzero(m.element).tolist() for m in improving), key=len)
            listed = ("{" + ", ".join(names[v] for v in members) + "}" for members in sets)
            solution += f" The right answers are {format_list(list(listed))}."
    else:
        solution = f"There is no such move. {_explain_no_improvement(labelled, x, flat)}"
    graph = as_networkx(len(x), model.graph.ends)

    def check(answer: Answer) -> Verdict:
        assert isinstance(answer, frozenset)
        if not answer:
            hint = "There is such a move. Try each flat set."
            return Verdict(not improving, hint if improving else solution)
        element = direction * np.array([name in answer for name in names], dtype=np.int64)
        outside = np.flatnonzero((x + element < 0) | (x + element > model.max_level))
        if len(outside):
            limit = "at the highest level" if direction > 0 else "at level 0"
            return Verdict(is_right=False, reason=f"{names[outside[0]]} is already {limit}.")
        if not nx.is_connected(graph.subgraph(np.flatnonzero(element).tolist())):
            return Verdict(
                is_right=False,
                reason="That set is not connected, so it is more than one Graver move.",
            )
        change = objective(model, x + element) - objective(model, x)
        return Verdict(change < -1e-9, _explain_move(labelled, x, element))

    kind, verb = ("an up", "raises") if direction > 0 else ("a down", "lowers")
    return Exercise(
        f"Find {kind} move that improves this point, and choose the connected set that it {verb} "
        "by 1. Any such move will do. If there is none, choose nothing.",
        "several",
        check,
        solution,
        tuple(names),
        given=_given(labelled),
        table=point_table(labelled, x),
        figure=Figure(labelled, x, {}),
    )


def graver_optimal(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    model = labelled.problem.model
    # The descent ends at a Graver-optimal point, and the point before that one is not.
    x = random_descent(model, rng)[-2:][0 if rng.random() < 0.5 else -1]
    used, sentences = budget_used(model, x), []
    if model.budget < np.inf:
        sentences.append(
            f"The budget used is {format_number(used)}, so the remaining budget is "
            f"{format_number(model.budget - used)}."
        )
    feasible = [m for m in _flat_moves(model, x) if used + m.element.sum() <= model.allowance]
    if feasible_improvements(model, x):
        right = "No"
        sentences += [
            _explain_move(labelled, x, min(feasible, key=lambda move: move.change).element),
            "That move is feasible, so the point is not Graver-optimal.",
        ]
    else:
        right = "Yes"
        sentences += [
            "Only the feasible moves count.",
            _explain_no_improvement(labelled, x, feasible),
            "So the point is Graver-optimal.",
        ]
    solution = " ".join(sentences)
    return Exercise(
        "Is this point Graver-optimal?",
        "one",
        choice_check(right, solution),
        solution,
        ("Yes", "No"),
        given=_given(labelled, with_budget=True),
        table=point_table(labelled, x),
        figure=Figure(labelled, x, {}),
    )
