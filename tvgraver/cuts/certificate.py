"""A lower bound that holds whatever rounding did to the cuts.

For any flow φ on the edges, J + μH is a sum of one term for each vertex and one for each edge:

    F_v(x_v) + μH_v(x_v) + (net flow out of v)·x_v        G_e(d_e) − φ_e·d_e

If x minimises every term, it minimises the sum. What a term falls short of that, with its own
rounding, comes off the bound. So a huge number costs precision only where it is in play. How far
a term rises from x is its reduced cost, and no better point has one above the gap.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Counters, Flags, Floats, Ints
from tvgraver._core.compiled import kernel
from tvgraver._core.stopping import Stop
from tvgraver.cuts.maxflow import Network, begin_cut, empty_network, finish_cut, new_cursor
from tvgraver.model.costs import changes
from tvgraver.model.graph import Graph
from tvgraver.model.model import (
    EPSILON,
    Model,
    difference_range,
    differences,
    usable_budget,
    vertex_count,
)
from tvgraver.model.point import Point

MARGIN = 64  # roundings by which the flow tries to make each reduced cost positive
MOST_ROUNDS = 3


@dataclass(frozen=True)
class Certificate:
    model: Model
    x: Ints
    multiplier: float
    flow: Floats
    outflow: Floats  # net, for each vertex
    rounding: Floats  # of a reduced cost near 0, for each vertex and each level away from x
    height: float  # J + μ(H − Δ) at x
    height_error: float
    shortfall: Floats  # how far each vertex's term can fall from x

    @property
    def bound(self) -> float:
        return self.height - self.height_error - float(self.shortfall.sum())

    def reduced_cost(self, start: Array, end: Array, index: Array | None = None) -> Floats:
        """The change in each vertex's term between two levels."""
        model, outflow = self.model, self.outflow if index is None else self.outflow[index]
        own = changes(model.vertex_cost, start, end, index)
        spent = self.multiplier * changes(model.budget_cost, start, end, index)
        return np.asarray(own + spent + outflow * (end - start))


def certify(model: Model, point: Point, multiplier: float, flow: Floats, stop: Stop) -> Certificate:
    """Bound J + μ(H − Δ) from a point that should minimise it, and a guess at the flow."""
    at, (least, most) = differences(model, point.x), difference_range(model)
    # An edge's term is least at x while its flow is between these two slopes.
    low = np.where(at > least, changes(model.edge_cost, (at - 1).clip(least), at), -np.inf)
    high = np.where(at < most, changes(model.edge_cost, at, (at + 1).clip(max=most)), np.inf)
    high = np.maximum(low, high)
    flow = np.where(least < most, flow.clip(low, high), 0.0)
    best = _certificate(model, point, multiplier, flow)
    # Each round works with what the last one left, so it corrects the last one's rounding.
    for _ in range(MOST_ROUNDS):
        found = best
        for step in (-1, 1):
            flow = _balanced_flow(found, low, high, step, stop).clip(low, high)
            found = _certificate(model, point, multiplier, flow)
        before, best = best, max(best, found, key=lambda one: -one.shortfall.sum())
        left = best.shortfall.sum()
        if left <= 1e3 * best.rounding.min() * len(point.x) or left > before.shortfall.sum() / 2:
            break
    return best


def _certificate(model: Model, point: Point, multiplier: float, flow: Floats) -> Certificate:
    x, count, ends = point.x, vertex_count(model), model.graph.ends
    leaving, entering = (np.bincount(end, flow, count).astype(np.float64) for end in ends.T)
    outflow = leaving - entering
    passing = np.bincount(ends.ravel(), np.abs(flow).repeat(2), count)
    # A reduced cost near 0 has |ΔF + μΔH| near the outflow, so F need not be counted apart.
    rounding = EPSILON * (4 + np.diff(model.graph.first_arc)) * passing
    shortfall, most_rounding = np.zeros(count), rounding
    for step, end in ((1, model.upper), (-1, model.lower)):
        next_level = (x + step).clip(model.lower, model.upper)
        spent = multiplier * changes(model.budget_cost, x, next_level)
        cost = changes(model.vertex_cost, x, next_level) + spent + outflow * (next_level - x)
        own_rounding = rounding + 8 * EPSILON * np.abs(spent)
        shortfall = np.maximum(shortfall, (own_rounding - cost) * np.abs(end - x))
        most_rounding = np.maximum(most_rounding, own_rounding)
    overspent = multiplier * (point.used - usable_budget(model)) if multiplier else 0.0
    error = 1e-13 * (abs(point.objective) + abs(overspent))
    if model.allowance > model.budget:  # sums of whole numbers are exact
        error += 32 * EPSILON * multiplier * abs(point.used)
    height = point.objective + overspent
    return Certificate(model, x, multiplier, flow, outflow, most_rounding, height, error, shortfall)


def _balanced_flow(found: Certificate, low: Floats, high: Floats, step: int, stop: Stop) -> Floats:
    """Send flow from the vertices whose step would pay to those with cost to spare.

    No vertex passes its margin, so this does not make the opposite step pay anywhere.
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
    room = np.where(raises_flow, high[graph.edge] - flow, flow - low[graph.edge])
    # The flow moved is read off the capacities, so they must be no larger than it needs.
    network.residual[:] = before = room.clip(max=to_send)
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
