"""A Lagrangian lower bound that is valid in spite of rounding error in the cuts.

Give each edge e = (u, v) any flow φ_e, and write d_e = x_u − x_v. Then J + μH is a sum of

    F_v(x_v) + μH_v(x_v) + (net flow out of v)·x_v    for each vertex, and
    G_e(d_e) − φ_e·d_e                                for each edge,

because the flow terms cancel. Each term is a convex function of one integer, so it is easy to check
whether a point x minimises it. If x minimises every term, it minimises the sum, and the flow is a
*certificate* of that.

With rounding, a vertex's term may be slightly above its minimum at x. We subtract that *shortfall*
from the bound, together with the term's own rounding error. That error depends only on the numbers
that flow through the vertex. So a huge cost that forbids a level, or forces two vertices to be
equal, does not reduce the precision.

The increase in a vertex's term from x_v to another level is that level's *reduced cost*. A level
whose reduced cost exceeds the gap cannot occur in a point that is better than the best known.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Counters, Flags, Floats, Ints
from tvgraver._core.compiled import kernel
from tvgraver._core.stopping import Stop
from tvgraver.model.budgets import budget_changes
from tvgraver.model.costs import EPSILON, changes
from tvgraver.model.graph import Graph
from tvgraver.model.model import (
    Model,
    difference_range,
    differences,
    vertex_count,
)
from tvgraver.model.point import Point
from tvgraver.solvers.cuts.maxflow import Network, begin_cut, empty_network, finish_cut, new_cursor

MARGIN = 64  # the flow aims to make each reduced cost at least this many rounding errors
MOST_ROUNDS = 3


@dataclass(frozen=True)
class Certificate:
    model: Model
    x: Ints
    multipliers: Floats
    flow: Floats
    outflow: Floats  # the net flow out of each vertex
    rounding: Floats  # the rounding error of each vertex's reduced cost, per level away from x
    lagrangian: float  # J + μ(H − Δ) at x
    lagrangian_error: float
    shortfall: Floats  # how far each vertex's term may be above its minimum at x

    @property
    def bound(self) -> float:
        return self.lagrangian - self.lagrangian_error - float(self.shortfall.sum())

    def reduced_cost(self, start: Array, end: Array, index: Array | None = None) -> Floats:
        """The change in each vertex's term between two levels."""
        model, outflow = self.model, self.outflow if index is None else self.outflow[index]
        own = changes(model.vertex_cost, start, end, index)
        penalty = self.multipliers @ budget_changes(model.budgets, start, end, index)
        return np.asarray(own + penalty + outflow * (end - start))


def budget_terms(model: Model, point: Point, multipliers: Floats) -> Floats:
    """μ(H − Δ) for each budget. It is 0 where μ is, even if Δ is infinite."""
    return multipliers * np.where(multipliers > 0, point.used - model.budgets.usable, 0.0)


def certify(
    model: Model, point: Point, multipliers: Floats, flow: Floats, stop: Stop
) -> Certificate:
    """Bound the minimum of J + μ(H − Δ), given a supposed minimiser and an approximate flow."""
    at, (least, most) = differences(model, point.x), difference_range(model)
    # x minimises an edge's term as long as the flow is between these two slopes of G.
    low = np.where(at > least, changes(model.edge_cost, (at - 1).clip(least), at), -np.inf)
    high = np.where(at < most, changes(model.edge_cost, at, (at + 1).clip(max=most)), np.inf)
    high = np.maximum(low, high)
    flow = np.where(least < most, flow.clip(low, high), 0.0)
    best = _certificate(model, point, multipliers, flow)
    # Each round starts from the previous flow, and so corrects that flow's rounding error.
    for _ in range(MOST_ROUNDS):
        found = best
        for step in (-1, 1):
            flow = _balanced_flow(found, low, high, step, stop).clip(low, high)
            found = _certificate(model, point, multipliers, flow)
        before, best = best, max(best, found, key=lambda one: -one.shortfall.sum())
        left = best.shortfall.sum()
        if left <= 1e3 * best.rounding.min() * len(point.x) or left > before.shortfall.sum() / 2:
            break
    return best


def _certificate(model: Model, point: Point, multipliers: Floats, flow: Floats) -> Certificate:
    x, count, ends = point.x, vertex_count(model), model.graph.ends
    leaving, entering = (np.bincount(end, flow, count).astype(np.float64) for end in ends.T)
    outflow = leaving - entering
    passing = np.bincount(ends.ravel(), np.abs(flow).repeat(2), count)
    # If a reduced cost is near 0, then |ΔF + μΔH| is about the outflow. So the flows also account
    # for the rounding error of F.
    rounding = EPSILON * (4 + np.diff(model.graph.first_arc)) * passing
    shortfall, most_rounding = np.zeros(count), rounding
    for step, end in ((1, model.upper), (-1, model.lower)):
        next_level = (x + step).clip(model.lower, model.upper)
        steps = budget_changes(model.budgets, x, next_level)
        penalty = multipliers @ steps
        cost = changes(model.vertex_cost, x, next_level) + penalty + outflow * (next_level - x)
        own_rounding = rounding + (7 + len(steps)) * EPSILON * (multipliers @ np.abs(steps))
        shortfall = np.maximum(shortfall, (own_rounding - cost) * np.abs(end - x))
        most_rounding = np.maximum(most_rounding, own_rounding)
    penalties = budget_terms(model, point, multipliers)
    error = 1e-13 * (abs(point.objective) + float(np.abs(penalties).sum()))
    is_rounded = model.budgets.allowance > model.budgets.limit  # sums of whole numbers are exact
    error += 32 * EPSILON * float(np.where(is_rounded, multipliers, 0) @ np.abs(point.used))
    lagrangian = point.objective + float(penalties.sum())
    return Certificate(
        model, x, multipliers, flow, outflow, most_rounding, lagrangian, error, shortfall
    )


def _balanced_flow(found: Certificate, low: Floats, high: Floats, step: int, stop: Stop) -> Floats:
    """Adjust the flow so that, if possible, no vertex has a negative reduced cost for `step`.

    Flow is sent from vertices whose reduced cost is too low to vertices where it is higher than
    needed. No reduced cost is raised so far that the opposite step's becomes negative.
    """
    model, x, graph = found.model, found.x, found.model.graph
    cost, opposite = (
        np.where(level == x, np.inf, found.reduced_cost(x, level))
        for level in ((x + way).clip(model.lower, model.upper) for way in (step, -step))
    )
    network = empty_network(len(x), len(graph.head))
    network.excess[:] = np.minimum(MARGIN * found.rounding, (cost + opposite) / 2) - cost
    to_send = network.excess.sum(where=network.excess > 0)
    if to_send == 0:
        return found.flow
    raises_flow, flow = graph.sign * step > 0, found.flow[graph.edge]
    capacity = np.where(raises_flow, high[graph.edge] - flow, flow - low[graph.edge])
    # The flow is recovered by subtracting capacities, so huge capacities would lose its digits.
    network.residual[:] = before = capacity.clip(max=to_send)
    _maximum_flow(graph, network, new_cursor(), np.arange(len(x), dtype=np.int32), stop.flag)
    moved = np.zeros(len(found.flow))
    moved[graph.edge[raises_flow]] = (before - network.residual)[raises_flow]
    return np.asarray(found.flow + moved)


@kernel
def _maximum_flow(
    graph: Graph, network: Network, cursor: Counters, every: Ints, halt: Flags
) -> None:
    begin_cut(network, cursor, every)
    finish_cut(graph, network, cursor, halt)
