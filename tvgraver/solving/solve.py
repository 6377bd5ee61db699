"""`solve`: check the arguments, find the bound, run a method, and certify what it found."""

import functools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.arrays import Ints
from tvgraver._core.checks import one_of, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop, core_count
from tvgraver._core.threads import in_parallel
from tvgraver.cuts.lagrangian import Relaxation, proves_optimal, relax
from tvgraver.model.model import Model
from tvgraver.model.problem import Problem, check_problem
from tvgraver.model.result import Progress, Result, Status, relative_gap
from tvgraver.simplex.run import Rule, checked_rule
from tvgraver.solving.auto import compile_search, search
from tvgraver.solving.initializers import checked_init, starting_point
from tvgraver.solving.trials import Outcome, best_of_trials
from tvgraver.solving.warm_up import tiny_problem

METHODS = ("auto", "simplex", "exact")
MAX_WORKERS = 1024


@dataclass(frozen=True)
class Plan:
    """The checked arguments of a solve."""

    method: str
    rule: Rule
    init: str | Ints = "penalized"
    trials: int = 100
    workers: int = 1
    time_limit: float | None = None
    trial_limit: float | None = None


def solve(
    problem: Problem,
    *,
    method: str = "auto",
    p: float = 1.0,
    init: str | ArrayLike = "penalized",
    schedule: str = "alternate",
    trials: int = 100,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Solve a problem, and bound how far the answer can be from the optimum.

    `method` is "simplex" for the paper's Algorithm 4, best of `trials`; "exact" for Algorithm 1,
    which refuses a budget that binds; or "auto" for the best that we have. `init` is "zero",
    "penalized", "rounded" or a feasible point. `schedule` is "alternate" or "exhaust".

    With no `time_limit`, in seconds, one seed gives one result on any number of `workers`.
    Ctrl-C returns the best point so far. `progress` is called on the caller's thread, with an
    object that has `fraction`, `objective` and `lower_bound`.
    """
    check_problem(problem)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {progress!r}.")
    plan = Plan(
        one_of("method", method, METHODS),
        checked_rule(p, schedule, seed),
        checked_init(problem, init),
        whole_number("trials", trials, least=1),
        checked_workers(workers),
        None if time_limit is None else real_number("time_limit", time_limit, least=0),
    )
    return carry_out(problem, plan, progress=progress)


def checked_workers(workers: object) -> int:
    if workers is None:
        return core_count()
    return whole_number("workers", workers, least=1, most=MAX_WORKERS)


def carry_out(
    problem: Problem,
    plan: Plan,
    cancel: Stop | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    load_kernels(plan.method)
    return _timed_solve(problem, plan, cancel, progress or (lambda _: None))


@functools.cache
def load_kernels(method: str) -> None:
    """Compile what a method needs before its clock starts."""
    tiny = tiny_problem(budget_binds=method != "exact")
    if method == "auto":
        compile_search(tiny.model)
    _timed_solve(
        tiny, Plan(method, Rule(1.0, "alternate", 0), trials=1), None, lambda _: None, False
    )


def _timed_solve(
    problem: Problem,
    plan: Plan,
    cancel: Stop | None,
    progress: Callable[[Progress], object],
    keep_on_interrupt: bool = True,
) -> Result:
    began, model = time.perf_counter(), problem.model
    stop = Stop(plan.time_limit, cancel, absorbs_interrupt=keep_on_interrupt)
    relaxation, start = _prepare(model, plan, stop)

    def report(fraction: float, objective: float) -> None:
        if plan.time_limit:
            fraction = max(fraction, (time.perf_counter() - began) / plan.time_limit)
        progress(Progress(min(fraction, 1.0), objective, min(relaxation.bound, objective)))

    outcome = _run_method(model, plan, relaxation, start, stop, report)
    point = outcome.point
    status: Status = "feasible" if outcome.finished and relaxation.finished else "time_limit"
    bound = relaxation.bound
    if proves_optimal(model, bound, point):
        status, bound = "optimal", point.objective
    result = Result(
        x=point.x.astype(np.int64).reshape(problem.shape),
        objective=point.objective,
        unpolished_objective=outcome.unpolished_objective,
        budget_used=point.used,
        lower_bound=bound,
        gap=relative_gap(point.objective, bound),
        status=status,
        pivots=outcome.pivots,
        moves=outcome.moves,
        seconds=time.perf_counter() - began,
    )
    progress(Progress(1.0, result.objective, bound))
    return result


def _prepare(model: Model, plan: Plan, stop: Stop) -> tuple[Relaxation, Ints]:
    """Find the bound and the start, off this thread so that Ctrl-C keeps them."""
    prepared = []

    def work(_: int) -> None:
        # The search needs some of the time, even if the bound is then weaker.
        share = plan.time_limit and plan.method == "auto" and 0.7 * plan.time_limit
        relaxation = relax(model, Stop(share, stop) if share and model.budget < math.inf else stop)
        prepared.append((relaxation, starting_point(model, plan.init, stop, relaxation)))

    in_parallel(work, 1, stop)
    return prepared[0]


def _run_method(
    model: Model,
    plan: Plan,
    relaxation: Relaxation,
    start: Ints,
    stop: Stop,
    report: Callable[[float, float], None],
) -> Outcome:
    point = relaxation.feasible
    if plan.method == "exact" and relaxation.finished and relaxation.binds:
        raise InputError(
            'The budget binds, and method "exact" solves only problems where it does not. '
            'Use "auto" or "simplex", or drop the budget.'
        )
    if plan.method == "exact" or (
        plan.method == "auto" and proves_optimal(model, relaxation.bound, point)
    ):
        return Outcome(point, point.objective)
    if plan.method == "auto":
        timed = plan.time_limit is not None
        return search(model, relaxation, start, plan.rule.seed, plan.workers, timed, stop, report)
    return best_of_trials(
        model, start, plan.rule, plan.trials, plan.workers, stop, report, plan.trial_limit
    )
