"""Budgets that follow from two others because the levels are whole.

Take a radius of 3, and a volume that may not grow. If a cells rise and b fall, then a + b ≤ 3 and
a − b ≤ 0. The sum of the two is 2a ≤ 3, and since a is whole, a ≤ 1. The Lagrangian bound cannot
see that, and allows a = 1.5. Branching on cells hardly helps, as another cell takes over the half.
So we add such a sum as a budget of its own, whenever its limit can be rounded down. It excludes no
feasible point. This is a Chvátal–Gomory cut.
"""

import itertools

import numpy as np

from tvgraver._core.arrays import Floats2D
from tvgraver._core.errors import InputError
from tvgraver.model.budgets import Budgets, stacked, with_limits
from tvgraver.model.costs import Costs, tabulated, values
from tvgraver.model.model import Model, vertex_count

MOST_IMPLIED = 2  # a radius and an exact volume give two
MOST_LEVELS, MOST_ENTRIES = 255, 2**21  # in the table of a sum


def with_implied_budgets(model: Model) -> Model:
    """Append the implied budgets that tighten the bound. Return `model` itself if none does."""
    own, families = model.budgets, model.budgets.costs
    if model.max_level > MOST_LEVELS or vertex_count(model) * model.max_level > MOST_ENTRIES:
        return model
    found: list[Budgets] = []
    for pair in map(list, itertools.combinations(range(len(families)), 2)):
        total = _exact_sum(families[pair[0]], families[pair[1]], model.max_level)
        if total is None or len(found) == MOST_IMPLIED:
            continue
        limit = float((own.usable + (own.allowance - own.limit) / 2)[pair].sum())
        try:
            implied = with_limits(stacked([total]), [limit], model.lower, model.upper)
        except InputError:  # the two budgets conflict, which the bound shows without help
            continue
        # Where it is rounded down at all, that is by at least a thousandth of a step.
        if implied.usable[0] < limit - 1e-6 * total.weight.max():
            found.append(implied)
    if not found:
        return model
    parts = [own, *found]
    budgets = stacked([costs for part in parts for costs in part.costs])._replace(
        limit=np.concatenate([part.limit for part in parts]),
        allowance=np.concatenate([part.allowance for part in parts]),
        usable=np.concatenate([part.usable for part in parts]),
    )
    return model._replace(budgets=budgets)


def _exact_sum(first: Costs, second: Costs, max_level: int) -> Costs | None:
    """The sum of two families, if it is their common weight times a table of whole numbers."""
    weight = np.abs(first.weight)
    if not np.array_equal(weight, np.abs(second.weight)):
        return None
    one, other = _unweighted(first, max_level), _unweighted(second, max_level)
    if any((part != np.rint(part)).any() or np.abs(part).max() > 2**50 for part in (one, other)):
        return None
    return tabulated(one + other, len(weight), weight)


def _unweighted(costs: Costs, max_level: int) -> Floats2D:
    """A table of the values that the costs have if each weight is replaced by its sign."""
    signs = costs._replace(weight=np.sign(costs.weight))
    return np.stack([values(signs, np.array(level)) for level in range(max_level + 1)], axis=1)
