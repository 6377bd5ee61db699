"""The methods that the Compare page and the experiments run, each on one thread."""

import time
from dataclasses import dataclass, replace

from tvgraver import solvers
from tvgraver._core import compiled
from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop, core_count
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem
from tvgraver.paper.highs import solve_with_highs
from tvgraver.solvers.solve import solve_with

# The paper's six configurations of the simplex: each name with its p and its initializer.
CONFIGURATIONS = {
    f"{init.capitalize()}, p = {p}": (float(p), init)
    for p in (0, 1)
    for init in ("zero", "penalized", "rounded")
}
# The same three starts with p = "auto", which the paper does not have.
VARYING_P = {f"{init.capitalize()}, p = auto": init for init in ("zero", "penalized", "rounded")}
AUTO, EXACT, HIGHS = "auto", "exact", "HiGHS"
SHORTEST_JUDGED = 0.1  # seconds; some systems count processor time in steps of 16 ms


@dataclass(frozen=True)
class MethodResult:
    """What one method found. The point and its objectives are None if it found no point."""

    x: Array | None
    objective: float | None
    unpolished_objective: float | None
    bound: float  # a lower bound on the optimum
    seconds: float
    cut_short: bool  # by the time limit
    was_busy: bool = False  # other work competed for the processor, so `seconds` is too high


def run_method(
    problem: Problem, method: str, options: SolveOptions, stop: Stop | None = None
) -> MethodResult:
    """The method determines p and the initializer. `options` gives the trials, limits and seed."""
    if method == HIGHS:
        answer = solve_with_highs(problem.model, options.time_limit or 0.0, stop, overrun=2)
        x, value = answer.point[:2] if answer.point else (None, None)
        used = answer.processor_seconds
        busy = used is not None and was_starved(answer.seconds, used)
        return MethodResult(x, value, value, answer.bound, answer.seconds, not answer.optimal, busy)
    compiled.load(solvers, check=(stop or Stop()).raise_if_due)  # before any clock starts
    if method in (AUTO, EXACT):
        # Given a time limit, auto would search until it ends. So the limit only interrupts it.
        stop = Stop(options.time_limit, stop)
        options = SolveOptions(method, init="penalized", seed=options.seed)
    elif method in VARYING_P:
        options = replace(options, varies_p=True, init=VARYING_P[method])
    else:
        options = replace(options, p=CONFIGURATIONS[method][0], init=CONFIGURATIONS[method][1])
    began, used = time.perf_counter(), time.process_time()
    result = solve_with(problem, options, stop)
    seconds, used = time.perf_counter() - began, time.process_time() - used
    return MethodResult(
        result.x.ravel() - problem._min_level,
        result.objective,
        result.unpolished_objective,
        result.lower_bound,
        result.seconds,
        result.status == "time_limit",
        was_starved(seconds, used) or was_crowded(seconds, used),
    )


def was_starved(seconds: float, processor_seconds: float) -> bool:
    """Whether a process with work for one thread got much less than one core."""
    return seconds >= SHORTEST_JUDGED and processor_seconds < 0.75 * seconds


def was_crowded(seconds: float, processor_seconds: float) -> bool:
    """Whether this process's other threads, such as other visitors', kept all the cores busy."""
    return seconds >= SHORTEST_JUDGED and processor_seconds > 0.9 * max(core_count(), 2) * seconds


def ties_best(objective: float | None, best: float) -> bool:
    return objective is not None and objective <= best + 1e-9 * max(abs(best), 1e-3)
