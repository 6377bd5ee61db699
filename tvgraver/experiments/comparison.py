"""The methods that the paper compares, and ours, each run on one thread."""

from dataclasses import dataclass, replace

from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop
from tvgraver.experiments.highs import solve_with_highs
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem
from tvgraver.solving.solve import solve_with

PAPER = {
    f"{init.capitalize()}, p = {p}": (float(p), init)
    for p in (0, 1)
    for init in ("zero", "penalized", "rounded")
}
AUTO, EXACT, HIGHS = "auto", "exact", "HiGHS"


@dataclass(frozen=True)
class Entry:
    """One method's answer. HiGHS may have none."""

    x: Array | None
    objective: float | None
    unpolished_objective: float | None
    bound: float
    seconds: float
    cut_short: bool


def run_method(
    problem: Problem, method: str, options: SolveOptions, stop: Stop | None = None
) -> Entry:
    """The method brings its own p and start, and takes the trials, limits and seed as given."""
    if method == HIGHS:
        answer = solve_with_highs(problem.model, options.time_limit or 0.0, stop, overrun=2)
        x, value = answer.point[:2] if answer.point else (None, None)
        return Entry(x, value, value, answer.bound, answer.seconds, not answer.optimal)
    if method in (AUTO, EXACT):
        # With no limit of its own, auto does its usual, fixed amount of work.
        stop = Stop(options.time_limit, stop)
        options = SolveOptions(method, init="penalized", seed=options.seed)
    else:
        options = replace(options, p=PAPER[method][0], init=PAPER[method][1])
    result = solve_with(problem, options, stop)
    return Entry(
        result.x.ravel() - problem._min_level,
        result.objective,
        result.unpolished_objective,
        result.lower_bound,
        result.seconds,
        result.status == "time_limit",
    )


def ties_best(objective: float | None, best: float) -> bool:
    return objective is not None and objective <= best + 1e-9 * max(abs(best), 1e-3)
