"""Rewriting a box node as a problem in binary variables.

Each vertex v gets a variable [x_v ≥ k] for each level k above its lowest. These are its *layers*,
and an arc of infinite capacity keeps each layer at most the one below it.

A convex edge cost is a linear term plus a weighted sum of *hinges* max(x_u − x_v − t, 0), and

    max(x_u − x_v − t, 0) = Σ_k [x_u ≥ k]·(1 − [x_v ≥ k − t]).

Each term of that sum is one arc of a flow network.

The costs used are the reduced costs of a certificate, and not the original ones. So the network
starts with its flow already maximal, and has no finite number much larger than the gap.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Counters, Floats, Ints, joined_ranges
from tvgraver.model.budgets import budget_changes, used_by
from tvgraver.model.costs import changes
from tvgraver.model.graph import Graph, build_graph
from tvgraver.model.model import Model, difference_range, differences, has_budget
from tvgraver.solvers.cuts.branch_and_bound.contraction import frozen
from tvgraver.solvers.cuts.branch_and_bound.subproblem import DRIFT, BinaryProblem
from tvgraver.solvers.cuts.certificate import Certificate

# A box is too wide if it needs more arcs, or more layers for the average unfixed vertex.
MOST_ARCS, MOST_MEAN_WIDTH = 2_000_000, 64


@dataclass(frozen=True)
class Layers:
    """The meaning of the binary variables. Two extra ones come last: a constant 1 and a 0."""

    model: Model  # its box gives each vertex's lowest level
    vertex: Counters  # the vertex of each variable
    offset: float  # add this to the binary problem's values to get the model's

    def levels(self, y: Array) -> Ints:
        raised = np.bincount(self.vertex, y[: len(self.vertex)], len(self.model.lower))
        return np.asarray(self.model.lower + raised.astype(np.int32))


def layered(
    model: Model, certificate: Certificate, gap: float, mixed: Array
) -> tuple[Layers, Graph, BinaryProblem] | None:
    """Build the binary problem, or return None if the box is too wide.

    `mixed` has a row for each point of the best mix. The caller must still fix the two constant
    variables.
    """
    width = (model.upper - model.lower).astype(np.int64)
    count, x = int(width.sum()), certificate.x
    if count > min(MOST_ARCS, MOST_MEAN_WIDTH * int(np.count_nonzero(width))):
        return None
    first = np.cumsum(width) - width
    vertex, level = joined_ranges(model.lower + 1, width)

    def variable(at: Array, k: Array) -> Array:
        inside = np.where(k > model.upper[at], count + 1, first[at] + k - model.lower[at] - 1)
        return np.where(k <= model.lower[at], count, inside)

    above = np.flatnonzero(level > model.lower[vertex] + 1)
    arcs, capacities = [np.stack([above, above - 1], axis=1)], [np.full(len(above), np.inf)]
    for u, v, corner, weight in _hinges(model, certificate, gap):
        lengths = model.upper[u].astype(np.int64) - model.lower[v] - corner
        if sum(map(len, arcs)) + lengths.sum() > MOST_ARCS:
            return None
        hinge, k = joined_ranges(model.lower[v] + corner + 1, lengths)
        tails, heads = variable(u[hinge], k), variable(v[hinge], k - corner[hinge])
        arcs.append(np.stack([tails, heads], axis=1))
        capacities.append(weight[hinge])
    graph, capacity = (
        frozen(build_graph(count + 2, np.concatenate(arcs))),
        np.concatenate(capacities),
    )

    cost = certificate.reduced_cost(level - 1, level, vertex)
    budget_change, slack = np.zeros((len(certificate.multipliers), count + 2)), np.zeros(1)
    if has_budget(model):
        budget_change[:, :count] = budget_changes(model.budgets, level - 1, level, vertex)
        slack = model.budgets.usable - used_by(model.budgets, model.lower)
    points = np.zeros((len(slack) + 1, count + 2), dtype=np.int8)
    points[: len(mixed), :count], points[:, count] = mixed[:, vertex] >= level, 1
    in_network = np.abs(cost).sum() + capacity.sum(where=capacity < np.inf)
    penalty = certificate.multipliers @ (np.abs(budget_change).sum(axis=1) + np.abs(slack))
    error = (
        certificate.lagrangian_error + certificate.rounding @ width + DRIFT * (in_network + penalty)
    )
    sub = BinaryProblem(
        np.where(graph.sign > 0, capacity[graph.edge], 0.0),
        np.append(-cost, [0.0, 0.0]),
        budget_change,
        np.zeros(count + 2, dtype=np.int8),
        points,
        slack,
        certificate.multipliers.copy(),
        np.array([-cost[x[vertex] >= level].sum(), error, len(mixed)]),
    )
    return Layers(model, vertex, certificate.lagrangian), graph, sub


def _hinges(
    model: Model, certificate: Certificate, gap: float
) -> Iterator[tuple[Array, Array, Array, Floats]]:
    """Yield arrays of the hinges' u, v, t and weights.

    It walks away from each edge's difference at x, in both directions. Once the edge's reduced cost
    exceeds the gap, the hinge gets an infinite weight and that walk ends.
    """
    at_x, (least, most) = differences(model, certificate.x), difference_range(model)
    for way, end in ((1, most), (-1, least)):
        edges = np.flatnonzero(at_x != end)
        at, (slope, rise) = at_x[edges].astype(np.int64), np.zeros((2, len(edges)))
        while len(edges):
            steeper = changes(model.edge_cost, at, at + way, edges) - way * certificate.flow[edges]
            weight, slope = steeper - slope, np.maximum(steeper, slope)
            rise = rise + slope
            weight[rise > gap] = np.inf
            kept = weight > 0
            u, v = model.graph.ends[edges[kept]].T[::way]
            yield u, v, way * at[kept], weight[kept]
            goes_on = (rise <= gap) & (at + way != end[edges])
            edges, at, slope, rise = (
                edges[goes_on],
                at[goes_on] + way,
                slope[goes_on],
                rise[goes_on],
            )
