"""Maximum flow and minimum cut with real capacities, by Boykov and Kolmogorov's algorithm.

The source and the sink are not stored as vertices. A vertex with positive `excess` has that much
flow to send, and one with negative excess can absorb that much. Flow is moved until no sender can
reach an absorber along arcs with residual capacity. The vertices that senders can still reach then
form the smallest set S that minimises

    (residual capacity of the arcs that leave S) − (excess in S).

Moving flow does not change this quantity for any set, so the flow from an earlier cut is a valid
start.

The algorithm grows search trees from the senders (the source side) and from the absorbers (the sink
side). When the two sides touch, it augments along the path between their roots. A vertex whose arc
to its parent is then saturated becomes an *orphan*, and is either *adopted* by another parent or
set free. A vertex is *active* while its tree may still grow from it.

A cut may be limited to a region of the graph. The arcs between the region and the rest must then
have no residual capacity in either direction.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Bytes, Counters, Flags, Floats, Ints
from tvgraver._core.compiled import helper
from tvgraver.model.graph import Graph

SOURCE, FREE, SINK = 1, 0, -1
ROOT, ORPHAN = -1, -2  # in place of a parent arc
GATHER_FROM = 16  # `gather` is skipped for a region with no more vertices than this
UNREACHED = 2**30
SLICE_WORK = 500_000  # the work between two chances to stop: a few milliseconds
# The fields of a *cursor*, the array that lets a paused cut continue. CLOCK counts the
# augmentations. Each LAST field is reached as the index after its FIRST field.
FIRST_ACTIVE, LAST_ACTIVE, FIRST_ORPHAN, LAST_ORPHAN, CLOCK, WORK = range(6)


class Network(NamedTuple):
    residual: Floats  # per arc, never negative
    excess: Floats  # per vertex; nonzero only at roots
    side: Bytes  # SOURCE or SINK for a vertex in a search tree, and otherwise FREE
    parent_arc: Ints  # from the vertex to its parent in the search tree, or ROOT or ORPHAN
    depth: Ints  # distance to the root, exact if `checked_at` is the current clock
    checked_at: Ints
    next_active: Ints  # a queue stored as a linked list, whose last entry points to itself
    next_orphan: Ints  # another such queue


def empty_network(vertices: int, arcs: int) -> Network:
    links = [np.zeros(vertices, dtype=np.int32) for _ in range(5)]
    return Network(np.zeros(arcs), np.zeros(vertices), np.zeros(vertices, dtype=np.int8), *links)


def new_cursor() -> Counters:
    return np.zeros(WORK + 1, dtype=np.int64)


@helper
def gather(graph: Graph, network: Network, region: Ints) -> None:
    """Speed up the coming cut by moving many small excesses at once. This step is optional.

    It can leave a vertex with more excess than the vertex had before.
    """
    for index in range(2 if len(region) > GATHER_FROM else 0):
        _gather(graph, network, region, SINK if index % 2 else SOURCE)


@helper
def begin_cut(network: Network, cursor: Counters, region: Ints) -> None:
    """Make each sender and absorber of the region a tree of its own."""
    cursor[FIRST_ACTIVE] = cursor[FIRST_ORPHAN] = NONE
    cursor[CLOCK] = 0
    cursor[WORK] += len(region)
    for vertex in region:
        excess = network.excess[vertex]
        network.side[vertex] = int(excess > 0) - int(excess < 0)
        network.parent_arc[vertex] = ROOT
        network.depth[vertex] = network.checked_at[vertex] = 0
        network.next_active[vertex] = NONE
        # The cut is final once the source trees cannot grow, so sinks may start passive.
        if excess > 0:
            _activate(network, cursor, vertex)


@helper
def _gather(graph: Graph, network: Network, region: Ints, side: int) -> None:
    """Move the other side's excess toward the nearest vertex of this side, as capacity allows.

    In a flat region, each of thousands of small excesses would need a long augmenting path of its
    own. One pass over a breadth-first search tree, from the leaves inward, moves them all.
    """
    queue, count = network.next_orphan, 0
    for vertex in region:
        is_target = side * network.excess[vertex] > 0
        network.parent_arc[vertex] = ROOT if is_target else ORPHAN
        queue[count] = vertex
        count += is_target
    index, targets = 0, count
    while index < count and count < len(region):
        vertex = queue[index]
        index += 1
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            other, back = graph.head[arc], graph.twin[arc]
            if (
                network.parent_arc[other] == ORPHAN
                and network.residual[_downstream(side, arc, back)] > 0
            ):
                network.parent_arc[other], queue[count] = back, other
                count += 1
    for index in range(count - 1, targets - 1, -1):
        vertex = queue[index]
        up = network.parent_arc[vertex]
        used, freed = _downstream(side, graph.twin[up], up), _downstream(side, up, graph.twin[up])
        amount = min(-side * network.excess[vertex], network.residual[used])
        network.residual[used] -= amount
        network.residual[freed] += amount
        network.excess[vertex] += side * amount
        network.excess[graph.head[up]] -= side * amount


@helper
def continue_cut(graph: Graph, network: Network, cursor: Counters, work_limit: int) -> bool:
    """Move flow until `cursor[WORK]` passes the limit. Return whether the cut is final."""
    while cursor[FIRST_ACTIVE] != NONE:
        if cursor[WORK] > work_limit:
            return False
        vertex = cursor[FIRST_ACTIVE]
        bridge = NONE if network.side[vertex] == FREE else _grow(graph, network, cursor, vertex)
        if bridge == NONE:
            _dequeue(network.next_active, cursor, FIRST_ACTIVE)
            continue
        cursor[CLOCK] += 1
        _augment(graph, network, cursor, vertex, bridge)
        while cursor[FIRST_ORPHAN] != NONE:
            _adopt(graph, network, cursor, _dequeue(network.next_orphan, cursor, FIRST_ORPHAN))
    return True


@helper
def finish_cut(graph: Graph, network: Network, cursor: Counters, halt: Flags) -> bool:
    """Move flow until the cut is final, unless `halt` is set first."""
    while True:  # Python would compile a loop's condition twice, and with it all of `continue_cut`
        is_final = continue_cut(graph, network, cursor, cursor[WORK] + SLICE_WORK)
        if is_final or halt[0]:
            return is_final


@helper
def _enqueue(links: Ints, cursor: Counters, first: int, vertex: int) -> None:
    if cursor[first] == NONE:
        cursor[first] = vertex
    else:
        links[cursor[first + 1]] = vertex
    cursor[first + 1] = links[vertex] = vertex


@helper
def _dequeue(links: Ints, cursor: Counters, first: int) -> int:
    vertex: int = cursor[first]
    cursor[first] = NONE if links[vertex] == vertex else links[vertex]
    links[vertex] = NONE
    return vertex


@helper
def _activate(network: Network, cursor: Counters, vertex: int) -> None:
    if network.next_active[vertex] == NONE:
        _enqueue(network.next_active, cursor, FIRST_ACTIVE, vertex)


@helper
def _orphan(network: Network, cursor: Counters, vertex: int) -> None:
    network.parent_arc[vertex] = ORPHAN
    _enqueue(network.next_orphan, cursor, FIRST_ORPHAN, vertex)


@helper
def _downstream(side: int, outward: int, inward: int) -> int:
    """Choose which of an edge's two arcs carries the flow in a search tree.

    Flow runs outward from the root on the source side, and inward to the root on the sink side.
    """
    return outward if side == SOURCE else inward


@helper
def _grow(graph: Graph, network: Network, cursor: Counters, vertex: int) -> int:
    """Add the vertex's free neighbours to its tree.

    Return an arc that joins it to the other side with residual capacity, or NONE.
    """
    side = network.side[vertex]
    first, last = graph.first_arc[vertex], graph.first_arc[vertex + 1]
    cursor[WORK] += 1 + last - first
    for arc in range(first, last):
        back = graph.twin[arc]
        if network.residual[_downstream(side, arc, back)] == 0:
            continue
        other = graph.head[arc]
        if network.side[other] == -side:
            return arc
        if network.side[other] == FREE:
            network.side[other] = side
            _activate(network, cursor, other)
        elif (
            network.checked_at[other] > network.checked_at[vertex]
            or network.depth[other] <= network.depth[vertex]
        ):
            continue  # already in this tree, by a path that may be as short
        network.parent_arc[other] = back
        network.checked_at[other] = network.checked_at[vertex]
        network.depth[other] = network.depth[vertex] + 1
    return NONE


@helper
def _augment(graph: Graph, network: Network, cursor: Counters, vertex: int, arc: int) -> None:
    """Send as much flow as possible along the path through an arc that joins the two sides."""
    other, back = graph.head[arc], graph.twin[arc]
    side = network.side[vertex]
    bridge = _downstream(side, arc, back)
    amount = min(_bottleneck(graph, network, vertex), _bottleneck(graph, network, other))
    amount = min(amount, network.residual[bridge])
    network.residual[bridge] -= amount
    network.residual[_downstream(side, back, arc)] += amount
    _push(graph, network, cursor, vertex, amount)
    _push(graph, network, cursor, other, amount)


@helper
def _bottleneck(graph: Graph, network: Network, vertex: int) -> float:
    side = network.side[vertex]
    amount = np.inf
    while network.parent_arc[vertex] != ROOT:
        up = network.parent_arc[vertex]
        amount = min(amount, network.residual[_downstream(side, graph.twin[up], up)])
        vertex = graph.head[up]
    return float(min(amount, abs(network.excess[vertex])))


@helper
def _push(graph: Graph, network: Network, cursor: Counters, vertex: int, amount: float) -> None:
    """Send flow between a vertex and its root. A vertex below a saturated arc becomes an orphan."""
    side = network.side[vertex]
    while network.parent_arc[vertex] != ROOT:
        up = network.parent_arc[vertex]
        down = graph.twin[up]
        used = _downstream(side, down, up)
        network.residual[used] -= amount
        network.residual[_downstream(side, up, down)] += amount
        if network.residual[used] == 0:
            _orphan(network, cursor, vertex)
        vertex = graph.head[up]
        cursor[WORK] += 2
    network.excess[vertex] -= side * amount
    if network.excess[vertex] == 0:
        _orphan(network, cursor, vertex)


@helper
def _adopt(graph: Graph, network: Network, cursor: Counters, orphan: int) -> None:
    """Give an orphan the eligible parent that is nearest to a root. If it has none, set it free."""
    side = network.side[orphan]
    best_arc, best_depth = NONE, UNREACHED
    first, last = graph.first_arc[orphan], graph.first_arc[orphan + 1]
    cursor[WORK] += last - first
    for arc in range(first, last):
        other = graph.head[arc]
        inward = graph.twin[arc]
        if network.residual[_downstream(side, inward, arc)] > 0 and network.side[other] == side:
            depth = _rooted_depth(graph, network, cursor[CLOCK], other)
            if depth < best_depth:
                best_arc, best_depth = arc, depth
    if best_arc == NONE:
        _release(graph, network, cursor, orphan)
    else:
        network.parent_arc[orphan] = best_arc
        network.checked_at[orphan] = cursor[CLOCK]
        network.depth[orphan] = best_depth + 1


@helper
def _rooted_depth(graph: Graph, network: Network, clock: int, start: int) -> int:
    """The vertex's distance to its root, or UNREACHED if the path ends at an orphan.

    The distances along the path are saved, for later calls with the same clock.
    """
    vertex, depth = start, 0
    while network.checked_at[vertex] != clock:
        up = network.parent_arc[vertex]
        if up == ORPHAN:
            return UNREACHED
        if up == ROOT:
            network.checked_at[vertex], network.depth[vertex] = clock, 0
        else:
            vertex = graph.head[up]
            depth += 1
    depth += network.depth[vertex]
    vertex, remaining = start, depth
    while network.checked_at[vertex] != clock:
        network.checked_at[vertex], network.depth[vertex] = clock, remaining
        vertex = graph.head[network.parent_arc[vertex]]
        remaining -= 1
    return int(depth)


@helper
def _release(graph: Graph, network: Network, cursor: Counters, orphan: int) -> None:
    """Set an orphan free. Orphan its children, and activate the neighbours that can reach it."""
    side = network.side[orphan]
    network.side[orphan] = FREE
    first, last = graph.first_arc[orphan], graph.first_arc[orphan + 1]
    for arc in range(first, last):
        other, inward = graph.head[arc], graph.twin[arc]
        if network.side[other] == side:
            if network.residual[_downstream(side, inward, arc)] > 0:
                _activate(network, cursor, other)
            # A vertex outside the region may still point here from an earlier cut.
            is_open = network.residual[_downstream(side, arc, inward)] > 0
            if is_open and network.parent_arc[other] == inward:
                _orphan(network, cursor, other)
