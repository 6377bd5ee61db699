"""A family of random trust-region problems, for studying the phase transition in p.

Its gradient is nearly constant. So the results depend on the grid's size, the budget and α, and not
on the features of some picture.
"""

import numpy as np

from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import trust_region_problem


def even_gradient(
    side: int, budget: int, alpha: float, roughness: float = 0.1, seed: int = 0
) -> Problem:
    """A trust-region problem around x = 0, with a normally distributed gradient.

    The gradient's entries have the mean −1 and the standard deviation `roughness`.
    """
    gradient = np.random.default_rng([seed, side]).normal(-1, roughness, (side, side))
    return trust_region_problem(gradient, np.zeros((side, side)), radius=budget, alpha=alpha)


def break_even_size(alpha: float) -> float:
    """s₀, the number of cells in the smallest square whose raising does not increase J.

    Raising a k × k square changes J by about −k² + 4αk, which is 0 at k = 4α.
    """
    return (4 * alpha) ** 2
