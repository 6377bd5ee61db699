"""The ratio test. At Δx = 0 every blocker has ratio 0, so one is drawn uniformly to leave.

Moving a subtree forward is blocked by each border edge that it trails, and by each member that the
box holds fixed. Moving it backward is blocked by each border edge that it leads, and by every
member, since Δx cannot fall below 0.
"""

from tvgraver._core.arrays import NONE
from tvgraver._core.compiled import helper
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.graph import Graph
from tvgraver.simplex.forest import LEADS, TRAILS, Forest
from tvgraver.simplex.subtree import (
    BORDER_COUNT,
    FIXED_COUNT,
    MEMBER_COUNT,
    Subtree,
    drop_stale_arcs,
    is_border_arc,
)

TRIES = 32


@helper
def draw_blocker(
    graph: Graph, forest: Forest, subtree: Subtree, backward: bool, bits: Bits
) -> tuple[int, int]:
    """Return a member and its blocking arc, (member, NONE) for a vertex, or (NONE, NONE).

    The candidates are numbered: the border list, then the members if any of them can block. A few
    random tries usually hit a blocker; otherwise we count them. Both ways are uniform.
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
    """Whether a candidate blocks, provided that it is not a stale arc."""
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
    blockers = 0
    for candidate in range(candidates):
        blockers += _blocks(forest, subtree, backward, candidate)
    if blockers == 0:
        return NONE
    candidate, remaining = NONE, int(uniform(bits) * blockers)
    while remaining >= 0:
        candidate += 1
        remaining -= _blocks(forest, subtree, backward, candidate)
    return candidate
