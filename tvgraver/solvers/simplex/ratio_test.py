"""The ratio test: choosing the variable that leaves the basis.

A basic variable *blocks* if the entering variable would push it out of its bounds. At Δx = 0 every
blocking variable has the ratio 0, so all are tied, and one is chosen uniformly at random. If none
blocks, the entering subtree is a Graver move.

Call an edge a border edge if exactly one of its ends is in the entering subtree.

- A forward variable is blocked by each border edge whose inside end trails, and by each vertex of
  the subtree that is at its bound.
- A backward variable is blocked by each border edge whose inside end leads, and by every vertex of
  the subtree, since Δx cannot fall below 0.
"""

from tvgraver._core.arrays import NONE
from tvgraver._core.compiled import helper
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.graph import Graph
from tvgraver.solvers.simplex.forest import LEADS, TRAILS, Forest
from tvgraver.solvers.simplex.subtree import (
    BORDER_COUNT,
    FIXED_COUNT,
    MEMBER_COUNT,
    Subtree,
    drop_stale_arcs,
    is_border_arc,
)

TRIES = 32  # the most random draws before the blocking variables are counted instead


@helper
def draw_leaving(
    graph: Graph, forest: Forest, subtree: Subtree, backward: bool, bits: Bits
) -> tuple[int, int]:
    """Choose a blocking variable uniformly at random.

    Return (vertex, arc) for the variable of a border edge, where the arc leaves the subtree from
    that vertex. Return (vertex, NONE) for a vertex's own Δx, and (NONE, NONE) if nothing blocks.

    The candidates are the listed border arcs, followed by the subtree's vertices if any of those
    can block. Rejection sampling usually finds a blocking one in a few draws, without reading the
    whole list. If it fails, we count the blocking ones and pick among them.
    """
    state = subtree.state
    members = state[MEMBER_COUNT] if backward or state[FIXED_COUNT] > 0 else 0
    drawn = _draw_by_rejection(
        graph, forest, subtree, backward, state[BORDER_COUNT] + members, bits
    )
    if drawn == NONE:
        drop_stale_arcs(graph, subtree)
        drawn = _draw_by_counting(forest, subtree, backward, state[BORDER_COUNT] + members, bits)
    if drawn == NONE:
        return NONE, NONE
    if drawn >= state[BORDER_COUNT]:
        return subtree.members[drawn - state[BORDER_COUNT]], NONE
    arc = subtree.border[drawn]
    return graph.head[graph.twin[arc]], arc


@helper
def _blocks(forest: Forest, subtree: Subtree, backward: bool, candidate: int) -> bool:
    """Whether a candidate blocks. If it is an arc, the caller checks that it is not stale."""
    arcs = subtree.state[BORDER_COUNT]
    if candidate < arcs:
        return bool(forest.role[subtree.border[candidate]] == (LEADS if backward else TRAILS))
    return backward or bool(forest.fixed[subtree.members[candidate - arcs]])


@helper
def _draw_by_rejection(
    graph: Graph,
    forest: Forest,
    subtree: Subtree,
    backward: bool,
    candidates: int,
    bits: Bits,
) -> int:
    for _ in range(min(candidates // 4, TRIES)):
        candidate = int(uniform(bits) * candidates)
        if _blocks(forest, subtree, backward, candidate) and (
            candidate >= subtree.state[BORDER_COUNT]
            or is_border_arc(graph, subtree, subtree.border[candidate])
        ):
            return candidate
    return NONE


@helper
def _draw_by_counting(
    forest: Forest, subtree: Subtree, backward: bool, candidates: int, bits: Bits
) -> int:
    blocking = 0
    for candidate in range(candidates):
        blocking += _blocks(forest, subtree, backward, candidate)
    if blocking == 0:
        return NONE
    candidate, remaining = NONE, int(uniform(bits) * blocking)
    while remaining >= 0:
        candidate += 1
        remaining -= _blocks(forest, subtree, backward, candidate)
    return candidate
