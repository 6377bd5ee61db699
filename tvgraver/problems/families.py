"""A seeded family for studying the transition, with nothing in it but size and scale."""

import numpy as np

from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import trust_region_problem


def even_gradient(
    side: int, budget: int, alpha: float, roughness: float = 0.1, seed: int = 0
) -> Problem:
    """From an empty centre, raising any cell gains 1, give or take `roughness`."""
    gradient = np.random.default_rng([seed, side]).normal(-1, roughness, (side, side))
    return trust_region_problem(gradient, np.zeros((side, side)), radius=budget, alpha=alpha)


def paying_size(alpha: float) -> float:
    """s₀: the cells of the smallest square that gains what its boundary costs."""
    return (4 * alpha) ** 2
