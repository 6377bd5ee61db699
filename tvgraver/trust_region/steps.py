"""How `minimize` solves a subproblem. It needs a good step, and a proof only if there is no gain.

Successive subproblems are alike. If only one budget had a multiplier in the last step, a few cuts
near that multiplier often give a step that is good enough. Otherwise `solve` is called.
"""

import math
from concurrent.futures import CancelledError

import numpy as np

from tvgraver._core.arrays import Array, Ints
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import in_parallel
from tvgraver.model.budgets import used_by
from tvgraver.model.costs import LINEAR, ROUNDING, formula
from tvgraver.model.model import Model, build_model, objective
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem, as_given, as_point
from tvgraver.model.result import relative_gap
from tvgraver.solvers.cuts.augmentation import augment_by_cuts, new_cut_solver
from tvgraver.solvers.solve import solve_with
from tvgraver.trust_region.records import Domain, Solution, State, Subproblem, solution_of

# The relative gaps at which a step is good enough. A gap of 1 means half of the best possible gain.
GAP, GAP_TOWARD_VOLUME = 1.0, 0.3
MOST_CUTS = 7
STEEPEST_TREND = 1.3
FIRST_FACTOR = 1.04  # the multiplier is changed by this, then by its square, and so on


class StepSolver:
    """It raises `CancelledError` if `stop` becomes due, since a step must not depend on timing."""

    def __init__(self, domain: Domain, start: Array, stop: Stop) -> None:
        self._domain, self._stop = domain, stop
        # The cuts take the graph, the box and the costs at α = 1 from this problem, because
        # building each step's own `Problem` would take longer than they do.
        self._plain = domain.subproblem(
            Subproblem(np.zeros(start.shape), start, 0.0, domain.volume, 1.0)
        )

    def __call__(self, subproblem: Subproblem, state: State) -> Solution:
        gap = GAP if state.current.feasible else GAP_TOWARD_VOLUME
        found = self._near_last_multiplier(subproblem, state, gap)
        found = found or _solved(self._domain.subproblem(subproblem), gap, self._stop)
        self._stop.raise_if_due()
        return found

    def _near_last_multiplier(
        self, subproblem: Subproblem, state: State, gap: float
    ) -> Solution | None:
        """Look for a feasible minimiser of J + μH that is within `gap` of the Lagrangian bound.

        A step toward the volume need not gain, so for it the last feasible minimiser is enough.
        """
        if not state.steps or np.count_nonzero(last := state.steps[-1].multipliers) != 1:
            return None
        if self._plain.model.vertex_cost.form != LINEAR:  # the boundary is at a middle level
            return None
        x = as_point(self._plain, subproblem.center)
        budget, limits = int(last.argmax()), subproblem.limits
        model = self._model(subproblem, x)
        solver, at_center = new_cut_solver(model), objective(model, x)
        # The last scale of the multiplier, and the excess that it gave, on each side of the budget.
        sides: dict[bool, tuple[float, float]] = {}
        scale, found = _trend(state, budget), None
        for cut in range(MOST_CUTS):
            if not augment_by_cuts(model, solver, x, scale * last, self._stop):
                return None
            excess = used_by(model.budgets, x) - limits
            is_over = excess > ROUNDING * np.abs(limits)
            if not is_over.any():
                value = objective(model, x) - at_center
                found = Solution(as_given(self._plain, x), value, scale * last)
                if relative_gap(value, value + float(found.multipliers @ excess)) <= gap:
                    return found if value < 0 or not state.current.feasible else None
            sides[bool(is_over[budget])] = scale, excess[budget]
            scale = _next_scale(sides, cut)
        return found if len(sides) == 2 and not state.current.feasible else None

    def _model(self, subproblem: Subproblem, center: Ints) -> Model:
        """The subproblem, without its limits and without the constant in its objective."""
        plain, alpha = self._plain.model, subproblem.alpha
        slopes = subproblem.gradient.ravel() + alpha * plain.vertex_cost.weight
        distance, *volumes = plain.budgets.costs
        costs = (
            formula(LINEAR, len(center), slopes, center),
            plain.edge_cost._replace(weight=alpha * plain.edge_cost.weight),
            distance._replace(centre=center.astype(np.float64)),
            *volumes,
        )
        return build_model(plain.graph, costs, plain.max_level, box=(plain.lower, plain.upper))


def _trend(state: State, budget: int) -> float:
    """On the way to the volume, the multiplier tends to grow by the same factor as last time."""
    recent = [float(step.multipliers[budget]) for step in state.steps[-2:]]
    if state.current.feasible or not recent[0]:
        return 1.0
    return min(max(recent[-1] / recent[0], 1.0), STEEPEST_TREND)


def _next_scale(sides: dict[bool, tuple[float, float]], cut: int) -> float:
    if len(sides) == 1:
        ((is_over, (scale, _)),) = sides.items()
        return scale * math.pow(FIRST_FACTOR, 2**cut if is_over else -(2**cut))
    (low, over), (high, under) = sides[True], sides[False]
    # Interpolate, but keep away from the ends, so that the interval always shrinks.
    return low + (high - low) * min(max(over / (over - under), 0.25), 0.8)


def _solved(problem: Problem, gap: float, stop: Stop) -> Solution:
    """Solve on another thread, because on this one the solver would absorb Ctrl-C."""
    options, results = SolveOptions("auto", init="penalized", gap=gap), []
    try:
        in_parallel(lambda _: results.append(solve_with(problem, options, stop)), 1, stop)
    except TimeoutError:
        if stop.due:
            raise CancelledError from None
        raise
    return solution_of(results[0])
