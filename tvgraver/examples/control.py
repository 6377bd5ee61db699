"""Realistic trust-region subproblems, taken from a run on the heating problem."""

import functools

import numpy as np

from tvgraver.design.physics.heating import Heating
from tvgraver.model.problem import Problem
from tvgraver.solvers.solve import solve
from tvgraver.trust_region.domains import build_domain
from tvgraver.trust_region.loop import TrustRegion
from tvgraver.trust_region.records import solution_of

ALPHA = 4e-3


@functools.lru_cache(maxsize=16)
def subproblem(side: int, step: int) -> Problem:
    """The subproblem of step number `step`, counting from 0, in a run that starts from x = 0.

    Links and published figures name these problems, so the run's settings must not change.
    """
    start = np.zeros((side, side), dtype=np.int64)
    domain = build_domain(start.astype(np.float64), alpha=1.0)
    method = TrustRegion(
        domain,
        # Dividing f by α times a cell's width makes the weight of the total variation 1.
        Heating(side, divisor=ALPHA * side),
        lambda posed, _: solution_of(
            solve(domain.subproblem(posed), method="simplex", p=0.0, trials=2, workers=1)
        ),
        radius=max(side**2 // 16, 1),
        growth=1.0,
    )
    state = method.start(start)
    for _ in range(step):
        state = method.advance(state)
    return domain.pose(state.gradient, state.current.x, radius=max(state.radius, 1))
