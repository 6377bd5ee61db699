"""The methods that the Compare page and the experiments run, each on one thread."""

from dataclasses import dataclass, replace

from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop
from tvgraver.experiments.highs import solve_with_highs
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem
from tvgraver.solving.solve import solve_with

# The paper's six configurations of the simplex: each name with its p and its initializer.
CONFIGURATIONS = {
    f"{init.capitalize()}, p = {p}": (float(p), init)
    for p in (0, 1)
    for init in ("zero", "penalized", "rounded")
}
AUTO, EXACT, HIGHS = "auto", "exact", "HiGHS"


@dataclass(frozen=True)
class MethodResult:
    """What one method found. The point and its objectives are None if it found no point."""

    x: Array | None
    objective: float | None
    unpolished_objective: float | None
    bound: float  # a lower bound on the optimum
    seconds: float
    cut_short: bool  # by the time limit


def run_method(
    problem: Problem, method: str, options: SolveOptions, stop: Stop | None = None
) -> MethodResult:
    """The method determines p and the initializer. `options` gives the trials, limits and seed."""
    if method == HIGHS:
        answer = solve_with_highs(problem.model, options.time_limit or 0.0, stop, overrun=2)
        x, value = answer.point[:2] if answer.point else (None, None)
        return MethodResult(x, value, value, answer.bound, answer.seconds, not answer.optimal)
    if method in (AUTO, EXACT):
        # Given a time limit, auto would search until it ends. So the limit only interrupts it.
        stop = Stop(options.time_limit, stop)
        options = SolveOptions(method, init="penalized", seed=options.seed)
    else:
        options = replace(options, p=CONFIGURATIONS[method][0], init=CONFIGURATIONS[method][1])
    result = solve_with(problem, options, stop)
    return MethodResult(
        result.x.ravel() - problem._min_level,
        result.objective,
        result.unpolished_objective,
        result.lower_bound,
        result.seconds,
        result.status == "time_limit",
    )


def ties_best(objective: float | None, best: float) -> bool:
    return objective is not None and objective <= best + 1e-9 * max(abs(best), 1e-3)
