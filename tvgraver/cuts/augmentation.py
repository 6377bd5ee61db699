"""Algorithm 1: minimise J + μH exactly, by moving the best set up, then the best set down.

The best set is a minimum cut. Each edge carries a flow φ, a guess at the slope of its G: φ is
charged to one end and credited to the other, which leaves each arc the capacity "cost of moving
the tail alone, less φ". Convexity gives a φ that keeps both capacities non-negative. The flows
are kept from cut to cut and from one μ to the next, so later cuts have little to do.

The paper's loop is `_continue_augmenting`, which can pause in the middle of a cut. It runs first
with a long stride in place of 1, and halves the stride each time that neither direction changes x.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Flags, Floats, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.stopping import Stop
from tvgraver.cuts.maxflow import (
    SLICE_WORK,
    SOURCE,
    WORK,
    Network,
    begin_cut,
    continue_cut,
    empty_network,
    gather,
    new_cursor,
)
from tvgraver.model.costs import step_cost
from tvgraver.model.model import ROUNDING, Model, arc_step, can_step, vertex_count

# The fields of `Cutter.state`. STEP is 0 between solves.
STEP, IDLE_CUTS, MOVABLE_COUNT, CUTS_LEFT = range(4)
BETWEEN_CUTS = -1
_TINY = 1e-250  # breaks the tie for a vertex that costs nothing at all


class Cutter(NamedTuple):
    network: Network
    cursor: Counters
    flow: Floats  # φ for each edge, for a unit step of its first end
    movable: Ints  # the vertices of the current cut come first
    is_movable: Flags  # all false between cuts
    state: Counters
    lean: Floats  # by how much the last cut up and the last cut down may have missed the best set


def new_cutter(model: Model) -> Cutter:
    count, edges = vertex_count(model), len(model.graph.ends)
    return Cutter(
        empty_network(count, 2 * edges),
        new_cursor(),
        np.zeros(edges),
        np.zeros(count, dtype=np.int32),
        np.zeros(count, dtype=np.bool_),
        np.zeros(4, dtype=np.int64),
        np.zeros(2),
    )


def minimise(model: Model, cutter: Cutter, x: Ints, multiplier: float, stop: Stop) -> bool:
    """Turn x into the least minimiser of J + multiplier·H. Return False if stopped before that."""
    return _augment(model, cutter, x, np.arange(len(x), dtype=np.int32), multiplier, stop)


def rounding_error(model: Model, cutter: Cutter) -> float:
    """How far above the minimum `minimise` may have ended. That is at most Q cuts each way."""
    return 2 * model.max_level * float(cutter.lean.sum())


def minimise_region(
    model: Model, cutter: Cutter, x: Ints, region: Ints, multiplier: float, stop: Stop
) -> int:
    """Minimise over some vertices, holding the rest. Return the work, counted from no flow."""
    cutter.flow[:] = cutter.cursor[WORK] = 0
    _augment(model, cutter, x, region, multiplier, stop)
    return int(cutter.cursor[WORK])


def _augment(
    model: Model, cutter: Cutter, x: Ints, region: Ints, multiplier: float, stop: Stop
) -> bool:
    cutter.is_movable[:], cutter.state[STEP] = False, 0
    while not _continue_augmenting(model, cutter, x, region, multiplier):
        if stop.due:
            return False
    return True


@helper
def _begin_augmenting(model: Model, cutter: Cutter) -> None:
    """Start with long strides, which need about log Q cuts where unit steps need Q."""
    stride = 1
    while 4 * stride <= model.max_level:
        stride *= 2
    _begin_stride(model, cutter, stride)
    cutter.state[MOVABLE_COUNT] = BETWEEN_CUTS


@helper
def _begin_stride(model: Model, cutter: Cutter, stride: int) -> None:
    """Exact arithmetic needs fewer cuts than are allowed here, but rounding could cycle."""
    cutter.state[STEP], cutter.state[IDLE_CUTS] = stride, 0
    cutter.state[CUTS_LEFT] = 16 + 4 * min(model.max_level // max(stride, 1), 4 * len(model.lower))


@kernel
def _continue_augmenting(
    model: Model, cutter: Cutter, x: Ints, region: Ints, multiplier: float
) -> bool:
    """Improve x on the region for one slice of work. Return whether it is optimal there."""
    state, work_limit = cutter.state, cutter.cursor[WORK] + SLICE_WORK
    if state[STEP] == 0:
        _begin_augmenting(model, cutter)
    while state[STEP] != 0:
        step = state[STEP]
        if state[MOVABLE_COUNT] == BETWEEN_CUTS:
            _load_cut(model, cutter, x, region, multiplier, step)
        if not continue_cut(model.graph, cutter.network, cutter.cursor, work_limit):
            return False
        moved = _apply_cut(model, cutter, x, step)
        # With two levels, a cut leaves nothing more to do in its own direction.
        state[IDLE_CUTS] = 0 if moved and model.max_level > 1 else state[IDLE_CUTS] + 1
        state[STEP] = -step
        state[CUTS_LEFT] -= 1
        if state[CUTS_LEFT] == 0:
            cutter.lean[0] = np.inf
        if state[IDLE_CUTS] == 2 or state[CUTS_LEFT] == 0:  # neither direction changed x
            _begin_stride(model, cutter, abs(step) // 2)
    return True


@helper
def _load_cut(
    model: Model, cutter: Cutter, x: Ints, region: Ints, multiplier: float, step: int
) -> None:
    count = 0
    for vertex in region:
        if can_step(model, x, vertex, step):
            cutter.movable[count] = vertex
            cutter.is_movable[vertex] = True
            count += 1
    cutter.state[MOVABLE_COUNT] = count
    lean = 0.0
    for vertex in cutter.movable[:count]:
        lean += _load_vertex(model, cutter, x, vertex, multiplier, step)
    cutter.lean[int(step < 0)] = lean
    cutter.cursor[WORK] += len(region) + 8 * count
    gather(model.graph, cutter.network, cutter.movable[:count])
    begin_cut(cutter.network, cutter.cursor, cutter.movable[:count])


@helper
def _load_vertex(
    model: Model, cutter: Cutter, x: Ints, vertex: int, multiplier: float, step: int
) -> float:
    """Set the vertex's excess to what its step would save, and its arcs to their capacities.

    Return the lean that was added to the excess.
    """
    graph, residual = model.graph, cutter.network.residual
    own = step_cost(model.vertex_cost, vertex, x[vertex], step)
    spent = multiplier * step_cost(model.budget_cost, vertex, x[vertex], step)
    cost, magnitude = own + spent, abs(own) + abs(spent) + _TINY
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        other = graph.head[arc]
        difference = x[vertex] - x[other]
        alone = charge = arc_step(model, arc, difference, step)
        if cutter.is_movable[other]:
            least = -arc_step(model, arc, difference, -step)  # the head moving alone
            charge = min(max(graph.sign[arc] * step * cutter.flow[graph.edge[arc]], least), alone)
        else:
            residual[graph.twin[arc]] = 0.0
        residual[arc] = alone - charge
        cost += charge
        magnitude += abs(charge)  # a heavy edge adds no rounding until it carries flow
    # Leaning downward by a rounding error settles every tie in favour of the lower level.
    cutter.network.excess[vertex] = -cost - np.sign(step) * ROUNDING * magnitude
    return float(ROUNDING * magnitude)


@helper
def _apply_cut(model: Model, cutter: Cutter, x: Ints, step: int) -> bool:
    """Keep the flows, and move the source side. Return whether any vertex moved."""
    graph = model.graph
    movable = cutter.movable[: cutter.state[MOVABLE_COUNT]]
    for vertex in movable:
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            if graph.sign[arc] > 0 and cutter.is_movable[graph.head[arc]]:
                alone = arc_step(model, arc, x[vertex] - x[graph.head[arc]], step)
                cutter.flow[graph.edge[arc]] = (alone - cutter.network.residual[arc]) / step
    moved = False
    for vertex in movable:
        cutter.is_movable[vertex] = False
        if cutter.network.side[vertex] == SOURCE:
            x[vertex] += step
            moved = True
    cutter.state[MOVABLE_COUNT] = BETWEEN_CUTS
    return moved
