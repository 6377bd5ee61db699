"""How `minimize` solves a subproblem. It needs a good step, and a proof only if there is no gain.

Successive subproblems are alike. If only one budget had a multiplier in the last step, a few cuts
near that multiplier often give a step that is provably good enough. Otherwise `solve` is called.
"""

import math
from concurrent.futures import CancelledError

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import in_parallel
from tvgraver.cuts.augmentation import minimise, new_cut_solver
from tvgraver.model.budgets import meets
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import Point, evaluate
from tvgraver.model.problem import Problem, as_given, as_point, per_budget
from tvgraver.model.result import Result, relative_gap
from tvgraver.solving.solve import solve_with
from tvgraver.trust_region.records import State

# The relative gaps at which a step is good enough. A gap of 1 means half of the best possible gain.
GAP, GAP_TOWARD_VOLUME = 1.0, 0.3
MOST_CUTS = 7
FIRST_FACTOR = 1.1  # the multiplier is changed by this, then by its square, and so on


def solve_step(problem: Problem, state: State, stop: Stop) -> Result:
    """Raise `CancelledError` if `stop` becomes due, since the step would then depend on timing."""
    gap = GAP if state.current.feasible else GAP_TOWARD_VOLUME
    result = _near_last_multiplier(problem, state, gap, stop) or _solved(problem, gap, stop)
    if stop.due:
        raise CancelledError
    return result


def _solved(problem: Problem, gap: float, stop: Stop) -> Result:
    """Solve on another thread, because on this one the solver would absorb Ctrl-C."""
    options, results = SolveOptions("auto", init="penalized", gap=gap), []
    try:
        in_parallel(lambda _: results.append(solve_with(problem, options, stop)), 1, stop)
    except TimeoutError:
        if stop.due:
            raise CancelledError from None
        raise
    return results[0]


def _near_last_multiplier(problem: Problem, state: State, gap: float, stop: Stop) -> Result | None:
    """Look for a feasible minimiser of J + μH that is within `gap` of the Lagrangian bound."""
    if not state.steps or np.count_nonzero(last := state.steps[-1].multipliers) != 1:
        return None
    model, budget = problem.model, int(np.argmax(last))
    solver, x = new_cut_solver(model), as_point(problem, state.current.x)
    # The last scale of the multiplier, and the excess that it gave, on each side of the budget.
    sides: dict[bool, tuple[float, float]] = {}
    scale, bound = 1.0, -math.inf
    for cut in range(MOST_CUTS):
        if not minimise(model, solver, x, scale * last, stop):
            return None
        point = evaluate(model, x)
        excess = float(point.used[budget] - model.budgets.limit[budget])
        bound = max(bound, point.objective + scale * last[budget] * excess)
        is_useful = point.objective < 0 or not state.current.feasible
        if meets(model.budgets, point.used) and relative_gap(point.objective, bound) <= gap:
            return _as_result(problem, point, bound, scale * last) if is_useful else None
        sides[excess > 0] = scale, excess
        if len(sides) == 1:
            scale *= FIRST_FACTOR ** (2**cut if excess > 0 else -(2**cut))
        else:
            (low, over), (high, under) = sides[True], sides[False]
            # Interpolate, but keep away from the ends, so that the interval always shrinks.
            scale = low + (high - low) * min(max(over / (over - under), 0.25), 0.8)
    return None


def _as_result(problem: Problem, point: Point, bound: float, multipliers: Floats) -> Result:
    return Result(
        x=as_given(problem, point.x),
        objective=point.objective,
        unpolished_objective=point.objective,
        budget_used=per_budget(problem, point.used),
        lower_bound=bound,
        gap=relative_gap(point.objective, bound),
        status="feasible",
        pivots=0,
        moves=0,
        seconds=0.0,
        multiplier=per_budget(problem, multipliers),
    )
