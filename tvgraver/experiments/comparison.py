"""The methods that the paper compares, and ours, each run on one thread."""

from dataclasses import dataclass

from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop
from tvgraver.experiments.highs import solve_with_highs
from tvgraver.model.problem import Problem
from tvgraver.simplex.run import Rule
from tvgraver.solving.solve import Plan, carry_out

PAPER = {
    f"{init.capitalize()}, p = {p}": (float(p), init)
    for p in (0, 1)
    for init in ("zero", "penalized", "rounded")
}
AUTO, HIGHS = "auto", "HiGHS"


@dataclass(frozen=True)
class Limits:
    trials: int
    seconds: float  # for all the trials of one configuration
    highs_seconds: float
    trial_seconds: float | None = None
    seed: int = 0


@dataclass(frozen=True)
class Entry:
    """One method's answer. HiGHS may have none."""

    x: Array | None
    objective: float | None
    unpolished_objective: float | None
    bound: float
    seconds: float
    cut_short: bool


def run_method(problem: Problem, method: str, limits: Limits, stop: Stop | None = None) -> Entry:
    if method == HIGHS:
        answer = solve_with_highs(problem.model, limits.highs_seconds, stop, overrun=2)
        x, value = answer.point[:2] if answer.point else (None, None)
        return Entry(x, value, value, answer.bound, answer.seconds, not answer.optimal)
    if method == AUTO:
        # With no limit of its own it does its usual, fixed amount of work.
        plan, stop = Plan(AUTO, Rule(1.0, "alternate", limits.seed)), Stop(limits.seconds, stop)
    else:
        p, init = PAPER[method]
        rule = Rule(p, "alternate", limits.seed)
        plan = Plan("simplex", rule, init, limits.trials, 1, limits.seconds, limits.trial_seconds)
    result = carry_out(problem, plan, stop)
    return Entry(
        result.x.ravel(),
        result.objective,
        result.unpolished_objective,
        result.lower_bound,
        result.seconds,
        result.status == "time_limit",
    )


def ties_best(objective: float | None, best: float) -> bool:
    return objective is not None and objective <= best + 1e-9 * max(abs(best), 1e-3)
