"""Algorithm 1: minimise J + μH exactly, with no budget constraint.

With several budgets, μH stands for the sum of each budget's multiplier times its H.

Raise the set of vertices that lowers J + μH the most, then lower the best set, and repeat until
neither changes x. Because the costs are convex, x is then a global minimiser.

Each best set is a minimum cut. Suppose that an edge's cost changes by a if only its end u moves,
and by b if only v moves. Convexity gives a + b ≥ 0. For any flow φ between −b and a, the same
change is obtained by adding φ to the cost of moving u, subtracting φ from that of v, and giving the
arcs u → v and v → u the capacities a − φ and b + φ. Each edge's flow is kept from one cut to the
next, and from one μ to the next, so later cuts start nearly solved.

The paper moves a set by one level at a time, which takes about Q cuts. We start with a long stride
and halve it whenever neither direction changes x, which takes about log Q. The loop is
`_continue_augmenting`, which can pause in the middle of a cut.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Flags, Floats, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.stopping import Stop
from tvgraver.model.budgets import budget_step
from tvgraver.model.costs import ROUNDING, step_cost
from tvgraver.model.model import Model, arc_step, can_step, vertex_count
from tvgraver.solvers.cuts.maxflow import (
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

# The fields of `CutSolver.state`. STEP is the stride with the sign of the direction, or 0 between
# solves. IDLE_CUTS counts the cuts in a row that left nothing to do.
STEP, IDLE_CUTS, MOVABLE_COUNT, CUTS_LEFT = range(4)
BETWEEN_CUTS = -1
_TINY = 1e-250  # so that the tie is broken even for a vertex whose costs are all 0


class CutSolver(NamedTuple):
    """The working arrays of Algorithm 1, which are reused from one solve to the next."""

    network: Network
    cursor: Counters
    flow: Floats  # φ for each edge, for a unit step of its first end
    movable: Ints  # the vertices of the current cut come first
    is_movable: Flags  # all false between cuts
    state: Counters
    tie_bias: (
        # The most by which tie-breaking may have worsened the last up cut, and the last down cut.
        Floats
    )


def new_cut_solver(model: Model) -> CutSolver:
    count, edges = vertex_count(model), len(model.graph.ends)
    return CutSolver(
        empty_network(count, 2 * edges),
        new_cursor(),
        np.zeros(edges),
        np.zeros(count, dtype=np.int32),
        np.zeros(count, dtype=np.bool_),
        np.zeros(4, dtype=np.int64),
        np.zeros(2),
    )


def augment_by_cuts(
    model: Model, solver: CutSolver, x: Ints, multipliers: Floats, stop: Stop
) -> bool:
    """Change x into the minimiser of J + μH that has the lowest levels.

    Return False if `stop` ended the work early.
    """
    return _augment(model, solver, x, np.arange(len(x), dtype=np.int32), multipliers, stop)


def rounding_error(model: Model, solver: CutSolver) -> float:
    """A bound on how far above the true minimum `augment_by_cuts` may have ended.

    The minimum is at most Q up moves and Q down moves away. None of them lowers the objective by
    more than the tie-breaking bias of the last cut in its direction.
    """
    return 2 * model.max_level * float(solver.tie_bias.sum())


def minimise_region(
    model: Model, solver: CutSolver, x: Ints, region: Ints, multipliers: Floats, stop: Stop
) -> int:
    """Minimise over the region's vertices, with all the others fixed. Return the work done.

    It starts from zero flow, so that neither the result nor the work depends on earlier calls.
    """
    solver.flow[:] = solver.cursor[WORK] = 0
    _augment(model, solver, x, region, multipliers, stop)
    return int(solver.cursor[WORK])


def _augment(
    model: Model, solver: CutSolver, x: Ints, region: Ints, multipliers: Floats, stop: Stop
) -> bool:
    solver.is_movable[:], solver.state[STEP] = False, 0
    while not _continue_augmenting(model, solver, x, region, multipliers):
        if stop.due:
            return False
    return True


@helper
def _begin_augmenting(model: Model, solver: CutSolver) -> None:
    """Start with the largest power of two that is at most Q / 2 as the stride, or with 1."""
    stride = 1
    while 4 * stride <= model.max_level:
        stride *= 2
    _begin_stride(model, solver, stride)
    solver.state[MOVABLE_COUNT] = BETWEEN_CUTS


@helper
def _begin_stride(model: Model, solver: CutSolver, stride: int) -> None:
    """Set the stride, and limit its number of cuts.

    Exact arithmetic would never reach the limit. It is there because rounding could cause a cycle.
    """
    solver.state[STEP], solver.state[IDLE_CUTS] = stride, 0
    solver.state[CUTS_LEFT] = 16 + 4 * min(model.max_level // max(stride, 1), 4 * len(model.lower))


@kernel
def _continue_augmenting(
    model: Model, solver: CutSolver, x: Ints, region: Ints, multipliers: Floats
) -> bool:
    """Improve x on the region for one slice of work. Return whether it is optimal there."""
    state, work_limit = solver.state, solver.cursor[WORK] + SLICE_WORK
    if state[STEP] == 0:
        _begin_augmenting(model, solver)
    while state[STEP] != 0:
        step = state[STEP]
        if state[MOVABLE_COUNT] == BETWEEN_CUTS:
            _load_cut(model, solver, x, region, multipliers, step)
        if not continue_cut(model.graph, solver.network, solver.cursor, work_limit):
            return False
        moved = _apply_cut(model, solver, x, step)
        # With two levels, a cut leaves nothing more to do in its own direction.
        state[IDLE_CUTS] = 0 if moved and model.max_level > 1 else state[IDLE_CUTS] + 1
        state[STEP] = -step
        state[CUTS_LEFT] -= 1
        if state[CUTS_LEFT] == 0:
            solver.tie_bias[0] = np.inf
        if state[IDLE_CUTS] == 2 or state[CUTS_LEFT] == 0:  # neither direction changed x
            _begin_stride(model, solver, abs(step) // 2)
    return True


@helper
def _load_cut(
    model: Model, solver: CutSolver, x: Ints, region: Ints, multipliers: Floats, step: int
) -> None:
    """Build the network whose minimum cut is the best set to move by `step`."""
    count = 0
    for vertex in region:
        if can_step(model, x, vertex, step):
            solver.movable[count] = vertex
            solver.is_movable[vertex] = True
            count += 1
    solver.state[MOVABLE_COUNT] = count
    tie_bias = 0.0
    for vertex in solver.movable[:count]:
        tie_bias += _load_vertex(model, solver, x, vertex, multipliers, step)
    solver.tie_bias[int(step < 0)] = tie_bias
    solver.cursor[WORK] += len(region) + 8 * count
    gather(model.graph, solver.network, solver.movable[:count])
    begin_cut(solver.network, solver.cursor, solver.movable[:count])


@helper
def _load_vertex(
    model: Model, solver: CutSolver, x: Ints, vertex: int, multipliers: Floats, step: int
) -> float:
    """Set the vertex's excess to minus the cost of its step, and set its arcs' capacities.

    Return the size of the tie-breaking bias that was added to the excess.
    """
    graph, residual = model.graph, solver.network.residual
    own = step_cost(model.vertex_cost, vertex, x[vertex], step)
    cost, magnitude = own, abs(own) + _TINY
    for budget in range(len(multipliers)):
        penalty = multipliers[budget] * budget_step(model.budgets, budget, vertex, x[vertex], step)
        cost, magnitude = cost + penalty, magnitude + abs(penalty)
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        other = graph.head[arc]
        difference = x[vertex] - x[other]
        alone = edge_share = arc_step(model, arc, difference, step)
        if solver.is_movable[other]:
            least = -arc_step(model, arc, difference, -step)  # the head moving alone
            edge_share = min(
                max(graph.sign[arc] * step * solver.flow[graph.edge[arc]], least), alone
            )
        else:
            residual[graph.twin[arc]] = 0.0
        residual[arc] = alone - edge_share
        cost += edge_share
        # An edge with a huge cost adds rounding error only if it carries flow.
        magnitude += abs(edge_share)
    # A bias slightly above the rounding error breaks every tie in favour of the lower level.
    solver.network.excess[vertex] = -cost - np.sign(step) * ROUNDING * magnitude
    return float(ROUNDING * magnitude)


@helper
def _apply_cut(model: Model, solver: CutSolver, x: Ints, step: int) -> bool:
    """Save the flows, and move the vertices on the source side. Return whether there were any."""
    graph = model.graph
    movable = solver.movable[: solver.state[MOVABLE_COUNT]]
    for vertex in movable:
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            if graph.sign[arc] > 0 and solver.is_movable[graph.head[arc]]:
                alone = arc_step(model, arc, x[vertex] - x[graph.head[arc]], step)
                solver.flow[graph.edge[arc]] = (alone - solver.network.residual[arc]) / step
    moved = False
    for vertex in movable:
        solver.is_movable[vertex] = False
        if solver.network.side[vertex] == SOURCE:
            x[vertex] += step
            moved = True
    solver.state[MOVABLE_COUNT] = BETWEEN_CUTS
    return moved
