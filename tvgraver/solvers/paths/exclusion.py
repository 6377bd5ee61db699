"""A proof, in linear time, for a good point that very many others tie with.

With a constant gradient and a level outside the path, a raised block costs two jumps wherever it
lies. The best multiplier spreads that cost over the whole path, so its bound is too low to drop any
of the block's states. The multiplier that ignores the jumps leaves their cost whole. It excludes
the levels that need as many jumps as the good point has, and the remaining levels either cannot
spend enough of the budget or spend too much.
"""

from collections.abc import Callable

import numpy as np

from tvgraver._core.arrays import Floats2D, Ints
from tvgraver.solvers.paths.dynamic_program import penalised_limit
from tvgraver.solvers.paths.relaxation import costs_to_go
from tvgraver.solvers.paths.tables import Path, Tables


def multiplier_without_jumps(tables: Tables, within: Ints, over: Ints) -> float:
    """The median gain for each unit, among the positions where `over` uses more than `within`."""
    positions = np.arange(len(within))
    gain = tables.cost[positions, within] - tables.cost[positions, over]
    units = tables.use[positions, over] - tables.use[positions, within]
    uses_more = units > 0
    if not uses_more.any():
        return 0.0
    return max(float(np.median(gain[uses_more] / units[uses_more])), 0.0)


def is_below_every_point(
    ceiling: float, path: Path, multiplier: float, pause: Callable[[], None]
) -> bool:
    """True shows that every feasible value is above the ceiling. False shows nothing."""
    tables = path.tables
    through = _least_through(tables, multiplier, pause)
    is_left = through <= penalised_limit(path, multiplier, ceiling)
    if not is_left.any(axis=1).all():
        return True
    if tables.use.min(axis=1, where=is_left, initial=tables.use.max()).sum() > path.capacity:
        return True
    left = tables._replace(cost=np.where(is_left, tables.cost, np.inf))
    least = (left.cost[0] + costs_to_go(left, 0.0, pause)[0]).min()
    return bool(least > penalised_limit(path, 0.0, ceiling))


def _least_through(tables: Tables, multiplier: float, pause: Callable[[], None]) -> Floats2D:
    """Entry [i, k] is the least penalised value of a point that has level k at position i."""
    # Walking backward negates each jump, and moves it to the other end of its edge.
    jump = np.roll(tables.jump[::-1, ::-1], 1, axis=0)
    backward = Tables(tables.cost[::-1].copy(), np.ascontiguousarray(jump), tables.use[::-1].copy())
    before = costs_to_go(backward, multiplier, pause)[::-1]
    after = costs_to_go(tables, multiplier, pause)
    return np.asarray(before + tables.cost + multiplier * tables.use + after)
