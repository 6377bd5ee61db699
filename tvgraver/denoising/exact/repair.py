"""Repairing the edges that violate the optimality conditions, one zone of the grid at a time.

A zone is a connected set of cells. It starts at a violated edge (see `state.py`), and grows across
every edge that is violated or not saturated. The zone is copied into a small graph and solved
exactly, while the flows on its boundary stay fixed. If its new levels make a boundary edge
violated, the zone grows and is solved again. In the end the zone has no violated edge and nothing
outside it has changed, so one pass over the grid repairs every edge.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Counters, Flags, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.stopping import Stop
from tvgraver.denoising.exact.halving import Pieces, empty_pieces, solve_by_halving
from tvgraver.denoising.exact.state import GridState, is_violated, net_inflow
from tvgraver.model.graph import Graph
from tvgraver.solvers.cuts.maxflow import Network, empty_network, new_cursor

FIRST_ROOM = 2**13
NEARLY_FULL = 1 - 2**-52


class Zone(NamedTuple):
    cells: Ints
    graph: Graph  # of the cells, by slot; an arc's `edge` is its axis, and `ends` is unused
    network: Network
    cursor: Counters
    pieces: Pieces


def repair_edges(state: GridState, first: int, last: int, stop: Stop) -> None:
    """Repair every edge with both ends from `first` up to `last`, and touch no other cell."""
    cell, room = first, FIRST_ROOM
    while cell < last and not stop.due:
        zone = _empty_zone(min(room, last - first), len(state.strides))
        cell = _repair_from(state, zone, cell, first, last, stop.flag)
        room *= 8


def _empty_zone(room: int, axes: int) -> Zone:
    arcs = 2 * axes * room
    first_arc, head, twin, axis = (np.empty(n, dtype=np.int32) for n in (room + 1, *[arcs] * 3))
    graph = Graph(np.empty((0, 2), np.int32), first_arc, head, twin, axis, np.empty(0, np.int8))
    network = empty_network(room, arcs)
    return Zone(np.empty(room, dtype=np.int32), graph, network, new_cursor(), empty_pieces(room))


@kernel
def _repair_from(
    state: GridState, zone: Zone, start: int, first: int, last: int, halt: Flags
) -> int:
    """Return `last`, or the cell to go on from after a halt or with a larger zone."""
    for cell in range(start, last):
        for axis in range(len(state.strides)):
            if _has_edge(state, axis, cell, first, last) and is_violated(state, axis, cell):
                resume = _repair_zone(state, zone, cell, first, last, halt)
                if resume != NONE:
                    return resume
    return last


@helper
def _has_edge(state: GridState, axis: int, cell: int, first: int, last: int) -> bool:
    inside = cell >= first and cell + state.strides[axis] < last
    return bool(inside and state.has_next[cell] >> axis & 1)


@helper
def _repair_zone(
    state: GridState, zone: Zone, seed: int, first: int, last: int, halt: Flags
) -> int:
    """Return NONE when done. Otherwise, return a cell with no violated edge before it."""
    zone.cells[0], state.slot[seed] = seed, 0
    solved, count, is_full = 0, 1, False
    while not halt[0]:
        count, is_full = _grow(state, zone, count, first, last)
        if is_full or count == solved:
            break
        _solve_zone(state, zone, count, halt)
        solved = count
    earliest = seed
    for cell in zone.cells[:count]:
        state.slot[cell] = NONE
        earliest = min(earliest, cell)
    return max(earliest - state.strides[0], first) if is_full or halt[0] else NONE


@helper
def _grow(state: GridState, zone: Zone, count: int, first: int, last: int) -> tuple[int, bool]:
    """Grow the zone. Return its size, and whether it ran out of room."""
    index = 0
    while index < count:
        cell = zone.cells[index]
        index += 1
        for axis in range(len(state.strides)):
            for way in range(-1, 2, 2):
                other = cell + way * state.strides[axis]
                tail = min(cell, other)
                if not _has_edge(state, axis, tail, first, last) or state.slot[other] != NONE:
                    continue
                is_open = abs(state.flow[axis, tail]) < state.capacity[axis]
                if is_open or is_violated(state, axis, tail):
                    if count == len(zone.cells):
                        return count, True
                    zone.cells[count], state.slot[other] = other, count
                    count += 1
    return count, False


@helper
def _solve_zone(state: GridState, zone: Zone, count: int, halt: Flags) -> None:
    _copy_out(state, zone, count)
    solve_by_halving(state, zone.graph, zone.network, zone.cursor, zone.pieces, count, halt)
    _copy_back(state, zone, count)


@helper
def _copy_out(state: GridState, zone: Zone, count: int) -> None:
    """Build the zone's graph. An arc's twin is found when the later of its ends is listed."""
    graph, pieces = zone.graph, zone.pieces
    arc = 0
    for slot in range(count):
        cell = zone.cells[slot]
        graph.first_arc[slot] = arc
        pieces.value[slot], pieces.level[slot] = state.values[cell], state.level[cell]
        zone.network.excess[slot] = net_inflow(state, cell)
        for axis in range(len(state.strides)):
            for way in range(-1, 2, 2):
                other = cell + way * state.strides[axis]
                tail = min(cell, other)
                if not _has_edge(state, axis, tail, 0, len(state.slot)):
                    continue
                head = state.slot[other]
                # A slot can belong to another thread's zone, in the next band.
                if head == NONE or head >= count or zone.cells[head] != other:
                    continue
                graph.head[arc], graph.edge[arc] = head, axis
                zone.network.residual[arc] = state.capacity[axis] - way * state.flow[axis, tail]
                if head < slot:
                    twin = graph.first_arc[head]
                    while graph.head[twin] != slot:
                        twin += 1
                    graph.twin[arc], graph.twin[twin] = twin, arc
                arc += 1
    graph.first_arc[count] = arc


@helper
def _copy_back(state: GridState, zone: Zone, count: int) -> None:
    graph, level, residual = zone.graph, zone.pieces.level, zone.network.residual
    for slot in range(count):
        cell = zone.cells[slot]
        state.level[cell] = level[slot]
        for arc in range(graph.first_arc[slot], graph.first_arc[slot + 1]):
            head = graph.head[arc]
            if zone.cells[head] > cell:
                axis, drop = graph.edge[arc], level[slot] - level[head]
                state.flow[axis, cell] = _flow_of(drop, residual[arc], state.capacity[axis])


@helper
def _flow_of(drop: int, residual: float, capacity: float) -> float:
    """An edge's flow: saturated between unequal levels, and never saturated between equal ones.

    The cuts prove that a flat region has some flow that meets condition 1, but the flow that they
    leave may be another. With its edges unsaturated, a later zone includes all of it or none.
    """
    if drop != 0:
        return capacity if drop > 0 else -capacity
    return min(max(capacity - residual, -NEARLY_FULL * capacity), NEARLY_FULL * capacity)
