"""Shrinking a binary problem, by removing fixed variables and merging equal ones.

Two variables must be equal if the arcs between them are constraints in both directions. A
contraction is recorded as an *image*: an array that gives the new variable for each old one.
"""

import numpy as np

from tvgraver._core.arrays import NONE, Array, Counters, Floats2D, Ints, Ints2D
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.graph import Graph, build_graph
from tvgraver.solvers.cuts.branch_and_bound.subproblem import BinaryProblem
from tvgraver.solvers.cuts.maxflow import FREE, SOURCE

# The image of a fixed variable. As indices, these select the 0 and the 1 that `lift` appends.
FIXED_AT_0, FIXED_AT_1 = -2, -1


def contract(graph: Graph, sub: BinaryProblem) -> tuple[Graph, BinaryProblem, Ints, Counters]:
    """Return the smaller graph and problem, the image, and an old variable for each new one."""
    image = np.empty(len(sub.excess), dtype=np.int32)
    count = _number_groups(graph, sub, image)
    members = np.argsort(image, kind="stable")[np.count_nonzero(image < 0) :]
    groups = image[members]
    representatives = members[np.flatnonzero(np.diff(groups, prepend=NONE))]
    ends, capacities = np.empty(graph.ends.shape, np.int32), np.empty(graph.ends.shape)
    edges = _merge_arcs(graph, sub, image, members, np.full(count, NONE), ends, capacities)
    smaller = frozen(build_graph(count, ends[:edges]))
    contracted = BinaryProblem(
        capacities[smaller.edge, (smaller.sign < 0).view(np.int8)],
        np.bincount(groups, sub.excess[members], count).astype(np.float64),
        np.array([np.bincount(groups, row[members], count) for row in sub.budget_change], float),
        np.full(count, FREE, dtype=np.int8),
        np.ascontiguousarray(sub.mixed[:, representatives]),
        sub.slack.copy(),
        sub.multipliers.copy(),
        sub.scalars.copy(),
    )
    return smaller, contracted, image, representatives


def frozen(graph: Graph) -> Graph:
    """Make the arrays read-only like a model's, so that numba compiles max-flow only once."""
    for array in graph:
        array.flags.writeable = False
    return graph


def lift(y: Array, image: Ints) -> Array:
    """Convert a point of the contracted problem to a point of the problem before it."""
    return np.concatenate([y, np.array([0, 1], dtype=y.dtype)])[image]


@helper
def _representative(parent: Ints, vertex: int) -> int:
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@kernel
def _number_groups(graph: Graph, sub: BinaryProblem, image: Ints) -> int:
    """Fill in the image, and return the number of new variables.

    `image` first serves as a union–find structure, in which each parent precedes its children.
    """
    for vertex in range(len(image)):
        image[vertex] = vertex
    for vertex in range(len(image)):
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            if sub.residual[arc] == np.inf and sub.residual[graph.twin[arc]] == np.inf:
                one, other = _representative(image, vertex), _representative(image, graph.head[arc])
                image[max(one, other)] = min(one, other)
    count = 0
    for vertex in range(len(image)):
        if sub.fixed[vertex] != FREE:
            image[vertex] = FIXED_AT_1 if sub.fixed[vertex] == SOURCE else FIXED_AT_0
        elif image[vertex] == vertex:
            image[vertex] = count
            count += 1
        else:
            image[vertex] = image[image[vertex]]
    return count


@kernel
def _merge_arcs(
    graph: Graph,
    sub: BinaryProblem,
    image: Ints,
    members: Counters,
    latest: Counters,
    ends: Ints2D,
    capacities: Floats2D,
) -> int:
    """List the edges between groups, adding up parallel capacities. Return how many there are.

    `members` must be sorted by group. `latest` is scratch: the last edge made to each group.
    """
    edges = 0
    for vertex in members:
        group = image[vertex]
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            other = image[graph.head[arc]]
            if other > group:
                if latest[other] == NONE or ends[latest[other], 0] != group:
                    ends[edges, 0], ends[edges, 1], latest[other] = group, other, edges
                    capacities[edges, 0] = capacities[edges, 1] = 0.0
                    edges += 1
                capacities[latest[other], 0] += sub.residual[arc]
                capacities[latest[other], 1] += sub.residual[graph.twin[arc]]
    return edges
