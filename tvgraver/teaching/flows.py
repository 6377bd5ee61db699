"""The flow that a basis carries, which is its dual solution, and an exercise on it.

It is read from the tableau. The reduced cost of an edge's variable U→V is its cost plus the flow
from U to V, and that of a root's ΔU is what the root has left over.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array, Floats
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.graver.tableau import tableau_of, variable_arcs
from tvgraver.model.model import Model
from tvgraver.solvers.simplex.forest import TREE, Forest
from tvgraver.teaching.exercise import Exercise, Figure, number_check
from tvgraver.teaching.pivot_exercises import describe_basis, forest_frame, random_pivot
from tvgraver.teaching.wording import format_list, format_number, format_sum, names_of, point_table


class Flow(NamedTuple):
    supply: Floats  # per vertex
    left_over: Floats  # per vertex; 0 except at a root
    along: Floats  # per arc, from its tail to its head
    capacity: Floats  # per arc, in the same direction


def flow_of(model: Model, x: Array, forest: Forest) -> Flow:
    tableau, count, arcs = tableau_of(model, x, forest), len(x), variable_arcs(model)
    reduced_costs = np.zeros(len(tableau.costs))
    reduced_costs[tableau.nonbasic] = tableau.reduced_costs
    along, capacity = np.zeros((2, len(arcs)))
    along[arcs] = (reduced_costs - tableau.costs)[count:]
    capacity[model.graph.twin[arcs]] = tableau.costs[count:]
    return Flow(tableau.costs[:count], reduced_costs[:count], along, capacity)


def flow_frame(model: Model, x: Array, forest: Forest) -> dict[str, object]:
    """The part of a frame that draws a forest's flow, with what does not fit marked."""
    flow = flow_of(model, x, forest)
    over = np.flatnonzero(flow.along > flow.capacity + model.tolerance)
    short = np.flatnonzero((flow.left_over < -model.tolerance) & ~forest.fixed)
    drawn = {"supply": flow.supply, "leftOver": flow.left_over, "along": flow.along}
    return forest_frame(forest) | {
        "flow": drawn | {"fixed": forest.fixed.astype(np.uint8)},
        "marks": [{"colour": "over", "lines": over.tolist(), "rings": short.tolist()}],
        "details": True,
    }


def inflows(model: Model, flow: Flow, inside: Array) -> dict[int, float]:
    """What each edge around a set brings into it, by the arc that enters. `inside` is a mask."""
    heads = model.graph.head
    arcs = np.flatnonzero(inside[heads] & ~inside[heads[model.graph.twin]])
    return dict(zip(arcs.tolist(), flow.along[arcs].tolist(), strict=True))


def _subtree_mask(forest: Forest, top: int) -> Array:
    inside: Array = np.arange(len(forest.parent)) == top
    for _ in forest.parent:
        inside |= (forest.parent != NONE) & inside[forest.parent]
    return inside


def tree_edge_flow(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    """The flow on a tree edge with a large subtree, or a root's rest if there is no tree edge."""
    pivot, model, names = random_pivot(labelled, rng), labelled.problem.model, names_of(labelled)
    forest, flow = pivot.forest, flow_of(model, pivot.x, pivot.forest)
    children = np.flatnonzero(forest.parent != NONE).tolist()
    top = max(children, key=lambda vertex: min(forest.size[vertex], 2), default=pivot.root)
    inside = _subtree_mask(forest, top)
    full = [net for arc, net in inflows(model, flow, inside).items() if forest.role[arc] != TREE]
    supplies, right = flow.supply[inside], float(flow.supply[inside].sum() + sum(full))
    members = format_list([names[vertex] for vertex in np.flatnonzero(inside)])
    solution = (
        f"The subtree of {names[top]} is {members}, and its supplies are {format_sum(supplies)}. "
        "Each arrow out of it brings in its cost, and each arrow into it takes its cost out, which "
        f"gives {format_sum(full)}. So it has {format_number(right)} left over."
    )
    question = f"How much does the root {names[top]} keep? Answer below 0 if it is short."
    if children:
        arc, parent = forest.parent_arc[top], names[forest.parent[top]]
        least, most = -flow.capacity[model.graph.twin[arc]], flow.capacity[arc]
        fits = least - model.tolerance <= right <= most + model.tolerance
        question = (
            f"How much flows along the tree edge from {names[top]} to {parent}? "
            "Answer below 0 if the flow runs the other way."
        )
        solution += (
            f" That flows to {parent}. The edge can carry from {format_number(least)} to "
            f"{format_number(most)} that way, so it is {'within' if fits else 'over'} its capacity."
        )
    mistakes = {
        "That counts only the supplies. The full edges around it count too.": supplies.sum(),
        "A full edge’s flow runs against its arrow.": supplies.sum() - sum(full),
        "The amount is right, but check its sign.": -right,
    }
    return Exercise(
        question,
        "number",
        number_check(right, solution, mistakes),
        solution,
        given=describe_basis(labelled, pivot),
        table=point_table(labelled, pivot.x),
        figure=Figure(labelled, pivot.x, forest_frame(forest)),
    )
