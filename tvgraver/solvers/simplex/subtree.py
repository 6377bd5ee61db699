"""The vertices of one subtree and the arcs that leave it, kept from pivot to pivot.

In a flat region of a picture, an entering subtree can have thousands of vertices. Three things keep
a pivot cheap there.

1. Successive entering subtrees usually differ in only a few vertices. This module keeps the last
   one, and `retarget` visits only the difference.
2. The leaving variable is drawn by rejection sampling, which does not read the whole border
   (ratio_test.py).
3. Subtree sums are updated only up to the common ancestor of the old and the new parent
   (exchange.py).

A subtree's *top* is its vertex nearest to the root, and its *border* is the arcs that leave it. An
arc that stops being on the border stays in the list, *stale*, until `drop_stale_arcs` runs.

The loops here append to a list without an `if`: they always write the entry, and then add 0 or 1 to
the count. The processor cannot predict their conditions, so a branch would be slow.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Counters, Flags, Ints
from tvgraver._core.compiled import helper
from tvgraver.model.graph import Graph
from tvgraver.solvers.simplex.forest import TREE, Forest

# The fields of `Subtree.state`.
TOP, MEMBER_COUNT, BORDER_COUNT, FIXED_COUNT = range(4)


class Subtree(NamedTuple):
    members: Ints  # in no order
    member_slot: Ints  # where a vertex is in `members`, or NONE
    border: Ints  # each border arc once, mixed with stale arcs
    is_listed: Flags  # per arc: it is in `border`
    state: Counters  # TOP is NONE while the subtree is empty


def empty_subtree(graph: Graph) -> Subtree:
    count, arcs = len(graph.first_arc) - 1, len(graph.head)
    return Subtree(
        np.empty(count, dtype=np.int32),
        np.full(count, NONE, dtype=np.int32),
        np.empty(arcs + 1, dtype=np.int32),
        np.zeros(arcs, dtype=np.bool_),
        np.array([NONE, 0, 0, 0], dtype=np.int64),
    )


@helper
def contains(subtree: Subtree, vertex: int) -> bool:
    return bool(vertex != NONE and subtree.member_slot[vertex] != NONE)


@helper
def is_border_arc(graph: Graph, subtree: Subtree, arc: int) -> bool:
    tail, head = graph.head[graph.twin[arc]], graph.head[arc]
    return bool((subtree.member_slot[tail] != NONE) & (subtree.member_slot[head] == NONE))


@helper
def clear(subtree: Subtree) -> None:
    state = subtree.state
    for index in range(state[MEMBER_COUNT]):
        subtree.member_slot[subtree.members[index]] = NONE
    for index in range(state[BORDER_COUNT]):
        subtree.is_listed[subtree.border[index]] = False
    state[TOP] = NONE
    state[MEMBER_COUNT] = state[BORDER_COUNT] = state[FIXED_COUNT] = 0


@helper
def retarget(graph: Graph, forest: Forest, subtree: Subtree, top: int, queue: Ints) -> int:
    """Make this the subtree of `top`. Return the number of vertices visited."""
    old_top = subtree.state[TOP]
    if top == old_top:
        return 0
    if contains(subtree, top) and 2 * forest.size[top] > subtree.state[MEMBER_COUNT]:
        start, excluded = old_top, top
    elif _is_above(forest, top, old_top):
        start, excluded = top, old_top
    else:
        clear(subtree)
        start, excluded = top, NONE
    subtree.state[TOP] = top
    count = _list_subtree(graph, forest, start, excluded, queue)
    toggle(graph, forest, subtree, queue[:count])
    return count


@helper
def _is_above(forest: Forest, top: int, vertex: int) -> bool:
    """Whether `top` is the vertex or one of its ancestors."""
    while vertex != NONE and forest.size[vertex] < forest.size[top]:
        vertex = forest.parent[vertex]
    return vertex == top


@helper
def _list_subtree(graph: Graph, forest: Forest, start: int, excluded: int, queue: Ints) -> int:
    """Write the subtree of `start`, less that of `excluded`, to the queue. Return its size.

    The queue needs one more entry than there are vertices.
    """
    queue[0] = start
    index, count = 0, 1
    while index < count:
        vertex = queue[index]
        upward = forest.parent_arc[vertex]
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            other = queue[count] = graph.head[arc]
            count += (forest.role[arc] == TREE) & (arc != upward) & (other != excluded)
        index += 1
    return count


@helper
def toggle(graph: Graph, forest: Forest, subtree: Subtree, vertices: Ints) -> None:
    """Add vertices that are all outside, or remove vertices that are all inside."""
    state, slots = subtree.state, subtree.member_slot
    joining = slots[vertices[0]] == NONE
    count, fixed = state[MEMBER_COUNT], 0
    for vertex in vertices:
        fixed += forest.fixed[vertex]
        if joining:
            subtree.members[count], slots[vertex] = vertex, count
            count += 1
        else:
            count -= 1
            last = subtree.members[slots[vertex]] = subtree.members[count]
            slots[last] = slots[vertex]
            slots[vertex] = NONE
    state[MEMBER_COUNT] = count
    state[FIXED_COUNT] += fixed if joining else -fixed

    count = state[BORDER_COUNT]
    for vertex in vertices:
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            outward = subtree.border[count] = arc if joining else graph.twin[arc]
            crosses = (slots[graph.head[arc]] == NONE) == joining
            count += crosses & (not subtree.is_listed[outward])
            subtree.is_listed[outward] |= crosses
    state[BORDER_COUNT] = count


@helper
def drop_stale_arcs(graph: Graph, subtree: Subtree) -> None:
    kept = 0
    for index in range(subtree.state[BORDER_COUNT]):
        arc = subtree.border[kept] = subtree.border[index]
        subtree.is_listed[arc] = is_border_arc(graph, subtree, arc)
        kept += subtree.is_listed[arc]
    subtree.state[BORDER_COUNT] = kept
