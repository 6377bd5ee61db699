"""Righting the wrong edges of a field, one zone at a time.

A zone grows from a wrong edge across every edge that is wrong or not full. It is copied out as a
small graph and solved exactly, with the flows on its rim held. If its new levels make a rim edge
wrong, it grows and is solved again. It ends with no wrong edge and with nothing changed outside,
so one pass over the field rights them all.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Counters, Flags, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.stopping import Stop
from tvgraver.cuts.maxflow import Network, empty_network, new_cursor
from tvgraver.denoising.field import Field, is_wrong, net_inflow
from tvgraver.denoising.halving import Pieces, empty_pieces, solve_by_halving
from tvgraver.model.graph import Graph

FIRST_ROOM = 2**13
NEARLY_FULL = 1 - 2**-53


class Zone(NamedTuple):
    cells: Ints
    graph: Graph  # of the cells, by slot; an arc's `edge` is its axis, and `ends` is unused
    network: Network
    cursor: Counters
    pieces: Pieces


def right_edges(field: Field, first: int, last: int, stop: Stop) -> None:
    """Right every edge with both ends from `first` up to `last`, and touch no other cell."""
    cell, room = first, FIRST_ROOM
    while cell < last and not stop.due:
        zone = _empty_zone(min(room, last - first), len(field.strides))
        cell = _right_from(field, zone, cell, first, last, stop.flag)
        room *= 8


def _empty_zone(room: int, axes: int) -> Zone:
    arcs = 2 * axes * room
    first_arc, head, twin, axis = (np.empty(n, dtype=np.int32) for n in (room + 1, *[arcs] * 3))
    graph = Graph(np.empty((0, 2), np.int32), first_arc, head, twin, axis, np.empty(0, np.int8))
    network = empty_network(room, arcs)
    return Zone(np.empty(room, dtype=np.int32), graph, network, new_cursor(), empty_pieces(room))


@kernel
def _right_from(field: Field, zone: Zone, start: int, first: int, last: int, halt: Flags) -> int:
    """Return `last`, or the cell to go on from after a halt or with a larger zone."""
    for cell in range(start, last):
        for axis in range(len(field.strides)):
            if _has_edge(field, axis, cell, first, last) and is_wrong(field, axis, cell):
                resume = _right_zone(field, zone, cell, first, last, halt)
                if resume != NONE:
                    return resume
    return last


@helper
def _has_edge(field: Field, axis: int, cell: int, first: int, last: int) -> bool:
    inside = cell >= first and cell + field.strides[axis] < last
    return bool(inside and field.has_next[cell] >> axis & 1)


@helper
def _right_zone(field: Field, zone: Zone, seed: int, first: int, last: int, halt: Flags) -> int:
    """Return NONE when done. Otherwise, return a cell that no wrong edge comes before."""
    zone.cells[0], field.slot[seed] = seed, 0
    solved, count, is_full = 0, 1, False
    while not halt[0]:
        count, is_full = _flood(field, zone, count, first, last)
        if is_full or count == solved:
            break
        _solve_zone(field, zone, count, halt)
        solved = count
    earliest = seed
    for cell in zone.cells[:count]:
        field.slot[cell] = NONE
        earliest = min(earliest, cell)
    return max(earliest - field.strides[0], first) if is_full or halt[0] else NONE


@helper
def _flood(field: Field, zone: Zone, count: int, first: int, last: int) -> tuple[int, bool]:
    """Grow the zone. Return its size, and whether it ran out of room."""
    index = 0
    while index < count:
        cell = zone.cells[index]
        index += 1
        for axis in range(len(field.strides)):
            for way in range(-1, 2, 2):
                other = cell + way * field.strides[axis]
                tail = min(cell, other)
                if not _has_edge(field, axis, tail, first, last) or field.slot[other] != NONE:
                    continue
                if abs(field.flow[axis, tail]) < 1 or is_wrong(field, axis, tail):
                    if count == len(zone.cells):
                        return count, True
                    zone.cells[count], field.slot[other] = other, count
                    count += 1
    return count, False


@helper
def _solve_zone(field: Field, zone: Zone, count: int, halt: Flags) -> None:
    _copy_out(field, zone, count)
    solve_by_halving(field, zone.graph, zone.network, zone.cursor, zone.pieces, count, halt)
    _copy_back(field, zone, count)


@helper
def _copy_out(field: Field, zone: Zone, count: int) -> None:
    """Build the zone's graph. An arc's twin is found when the later of its ends is listed."""
    graph, pieces = zone.graph, zone.pieces
    arc = 0
    for slot in range(count):
        cell = zone.cells[slot]
        graph.first_arc[slot] = arc
        pieces.value[slot], pieces.level[slot] = field.values[cell], field.level[cell]
        zone.network.excess[slot] = net_inflow(field, cell)
        for axis in range(len(field.strides)):
            for way in range(-1, 2, 2):
                other = cell + way * field.strides[axis]
                tail = min(cell, other)
                if not _has_edge(field, axis, tail, 0, len(field.slot)):
                    continue
                head = field.slot[other]
                # A slot can belong to another thread's zone, in the next band.
                if head == NONE or head >= count or zone.cells[head] != other:
                    continue
                graph.head[arc], graph.edge[arc] = head, axis
                zone.network.residual[arc] = 1 - way * field.flow[axis, tail]
                if head < slot:
                    twin = graph.first_arc[head]
                    while graph.head[twin] != slot:
                        twin += 1
                    graph.twin[arc], graph.twin[twin] = twin, arc
                arc += 1
    graph.first_arc[count] = arc


@helper
def _copy_back(field: Field, zone: Zone, count: int) -> None:
    graph, level, residual = zone.graph, zone.pieces.level, zone.network.residual
    for slot in range(count):
        cell = zone.cells[slot]
        field.level[cell] = level[slot]
        for arc in range(graph.first_arc[slot], graph.first_arc[slot + 1]):
            head = graph.head[arc]
            if zone.cells[head] > cell:
                field.flow[graph.edge[arc], cell] = _flow_of(
                    level[slot] - level[head], residual[arc]
                )


@helper
def _flow_of(drop: int, residual: float) -> float:
    """Exactly ±1 between unequal levels, and never quite full between equal ones.

    The cuts prove that a flat piece has a flow which keeps condition 1, but may leave it with
    another. Keeping its edges open makes any later zone take the piece whole.
    """
    if drop != 0:
        return 1.0 if drop > 0 else -1.0
    return min(max(1 - residual, -NEARLY_FULL), NEARLY_FULL)
