"""A good feasible point, from one point that is over budget and one that leaves budget unused."""

import bisect

import numpy as np

from tvgraver._core.arrays import Array, Ints
from tvgraver.solvers.paths.tables import Path, measure


def splices(path: Path, within: Ints, over: Ints) -> tuple[Ints, Ints]:
    """Two points within the capacity, each made of parts of these two minimisers of the Lagrangian.

    Moving every level of `within` up to k steps toward `over` gives another minimiser. We take the
    two consecutive values of k between which the capacity runs out, so the join is one level high.
    """

    def moved(steps: int) -> Ints:
        return np.asarray(within + (over - within).clip(-steps, steps))

    def used(steps: int) -> int:
        return measure(path.tables, moved(steps))[1]

    steps = bisect.bisect_right(range(path.tables.cost.shape[1]), path.capacity, lo=1, key=used)
    below, above = moved(steps - 1), moved(steps)
    return _splice(path, above, below), _splice(path, below, above)


def _splice(path: Path, head: Ints, tail: Ints) -> Ints:
    """The best point within the capacity that follows `head` up to some position, and then `tail`.

    If both minimise the Lagrangian, it is worse than the bound by about one jump.
    """
    tables, positions = path.tables, np.arange(len(head))
    highest = tables.cost.shape[1] - 1

    def values(before: Ints, levels: Ints) -> Array:
        jumps = tables.jump[positions, highest + levels - np.roll(before, 1)]
        return np.asarray(tables.cost[positions, levels] + jumps)

    def totals(of_head: Array, at_join: Array, of_tail: Array) -> Array:
        """Entry i is the sum over the point whose tail starts at position i."""
        return np.asarray(
            of_head.cumsum() - of_head + at_join + of_tail[::-1].cumsum()[::-1] - of_tail
        )

    value = totals(values(head, head), values(head, tail), values(tail, tail))
    tail_uses = tables.use[positions, tail]
    used = totals(tables.use[positions, head], tail_uses, tail_uses)
    join = np.where(used <= path.capacity, value, np.inf).argmin()
    return np.concatenate([head[:join], tail[join:]])
