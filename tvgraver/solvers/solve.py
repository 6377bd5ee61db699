"""The public `solve`.

It checks the arguments, computes the Lagrangian lower bound and the starting point, and runs the
chosen method. It then compares the best point with the bound, to report the gap and the status.
"auto" and "exact" return at once if the bound already proves the Penalized point optimal.
On a path they first try the dynamic program of paths/, which nearly always finishes the job.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core import compiled
from tvgraver._core.arrays import Floats, Ints
from tvgraver._core.checks import one_of, progress_function, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop, core_count
from tvgraver._core.threads import in_parallel
from tvgraver.model.model import Model, has_budget, vertex_count
from tvgraver.model.optimality import proves_optimal
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem, as_given, check_one_budget, check_problem, per_budget
from tvgraver.model.result import Progress, Result, Status, relative_gap
from tvgraver.solvers import cuts, paths, search, simplex
from tvgraver.solvers.auto import SMALL, Report, search_and_prove
from tvgraver.solvers.cuts.lagrangian import Relaxation, best_bound, relax
from tvgraver.solvers.initializers import checked_init, overuse, starting_point
from tvgraver.solvers.paths.layout import Layout, path_layout
from tvgraver.solvers.paths.method import solve_path
from tvgraver.solvers.simplex.own_score import ScoreFunction, checked_score
from tvgraver.solvers.simplex.state import BASES, SCHEDULES
from tvgraver.solvers.trials import Outcome, best_of_trials

METHODS = ("auto", "simplex", "exact")
SIMPLEX_ONLY = ("p", "schedule", "basis", "score", "trials")
MAX_WORKERS = 1024


def solve(
    problem: Problem,
    *,
    method: str = "auto",
    p: float | str = 1.0,
    init: str | ArrayLike = "penalized",
    schedule: str = "alternate",
    basis: str = "kept",
    score: ScoreFunction | None = None,
    trials: int = 100,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    gap: float | None = None,
) -> Result:
    """Find a good feasible point, and a lower bound that shows how far from optimal it can be.

    Pressing Ctrl-C stops the work and returns the best point so far.

    Parameters
    ----------
    problem : Problem
        The problem to solve.
    method : {"auto", "simplex", "exact"}
        "auto" runs a local search, and makes a short attempt to prove its result optimal. "simplex"
        runs the randomized simplex method, Algorithm 4 of [1]_, several times and keeps the best
        result. "exact" runs branch and bound until it proves the optimum, which can take very long.
        Only "auto" and "exact" take several budgets.
    p : float or "auto"
        The exponent of the simplex's pivot rule, 0 or more. The variable with the lowest score
        r / (1 + max(ΔH, 0))^p enters the basis, where r is its reduced cost and ΔH its budget
        change. A larger p favours moves that use little budget. With "auto", the trials take
        several values of p in turn, which usually finds a better point than any one value does.
    init : {"zero", "penalized", "rounded"} or array_like
        The starting point. "zero" is the point that uses the least budget. "penalized" minimises
        J + μH, for the smallest multiplier μ that meets the budget. "rounded" solves the problem
        with fractional levels, and rounds toward less budget. An array is used as it is. If it
        is over budget, it is set aside with a warning, and "penalized" is used.
    schedule : {"alternate", "exhaust"}
        With "alternate", the simplex switches between up moves and down moves after every move.
        With "exhaust", it switches only when the current direction has no move left.
    basis : {"kept", "fresh"}
        "kept" carries the basis over from one move to the next. "fresh" draws a new one for every
        move, as the paper's Algorithm 3 is printed. That usually takes more pivots.
    score : callable, optional
        Your own pivot rule for the simplex: a function `score(r, budget_change, size, p)` that
        returns a number. `size` counts the vertices of the variable's subtree. Of the variables
        with r < 0 that fit the budget, the one with the lowest score enters. numba compiles the
        function, so it may use arithmetic, `if`, `math` and NumPy, but no other Python function.
    trials : int
        How many times to run the simplex, each time with different random choices.
    seed : int
        Seeds the random choices. With no time limit, the same seed gives the same result on any
        number of workers.
    time_limit : float, optional
        The most seconds to run, not counting compilation. "auto" and "exact" use all of that time,
        unless they prove the optimum sooner.
    workers : int, optional
        How many threads to use. By default there is one for each core.
    progress : callable, optional
        A function that is called regularly with a `Progress`, on the caller's thread. If it raises
        `StopIteration`, the work ends and the best point so far is returned.
    gap : float, optional
        Stop as soon as the result's `gap` is at most this. For example, 0.01 accepts a point that
        is proved to be within 1% of the optimum.

    Returns
    -------
    Result
        The best point `x`, with its `objective`, the `lower_bound`, the `gap` and the `status`.

    Raises
    ------
    InputError
        If an argument is invalid, or it is proved that no point meets all the budgets. "exact" also
        raises it if the costs differ so much in size that floating point cannot prove an optimum.
        The simplex raises it if `score` cannot be compiled, or returns NaN.
    TimeoutError
        If the work ended before any point was found that meets all the budgets, and without a proof
        that there is none. This cannot happen with one budget.

    Warns
    -----
    UserWarning
        If `p`, `schedule`, `basis`, `score` or `trials` differs from its default and the method is
        not "simplex". The other methods ignore those. Also if `init` is over budget.

    References
    ----------
    .. [1] Yang, Leyffer and Bakenhus, "Augmentation Algorithms for Integer Programs with Total
       Variation-like Regularization", arXiv:2508.05822.

    Examples
    --------
    >>> import tvgraver as tg
    >>> result = tg.solve(tg.image_problem([3, 3, 0], alpha=0.5, budget=4))
    >>> result.x.tolist(), result.objective
    ([2, 2, 0], 3.0)
    """
    check_problem(problem)
    varies_p = isinstance(p, str)
    if varies_p and p != "auto":
        raise InputError(f'p must be a number that is at least 0, or "auto", not {p!r}.')
    options = SolveOptions(
        one_of("method", method, METHODS),
        1.0 if varies_p else real_number("p", p, least=0),
        checked_init(problem, init),
        one_of("schedule", schedule, SCHEDULES),
        whole_number("seed", seed),
        whole_number("trials", trials, least=1),
        checked_workers(workers),
        None if time_limit is None else real_number("time_limit", time_limit, least=0),
        gap=0.0 if gap is None else real_number("gap", gap, least=0),
        basis=one_of("basis", basis, BASES),
        score=checked_score(score),
        varies_p=varies_p,
    )
    if options.method == "simplex":
        check_one_budget(problem)
    if excess := overuse(problem, options.init):
        warnings.warn(f'{excess} It is set aside, and "penalized" is used.', stacklevel=2)
        options = replace(options, init="penalized")
    if options.method != "simplex":
        _warn_of_ignored(options)
    report = progress_function(progress)
    # Plain Python solves a small problem sooner than its kernels are compiled.
    if vertex_count(problem.model) <= SMALL:
        layout = _layout(problem, options)
        if not compiled.is_ready(*_packages(options.method, layout)):
            result = _timed_solve(problem, options, layout, None, report)
            # A time limit is meant for the compiled solver, so plain Python must not use it up.
            is_late = result.seconds >= (options.time_limit or math.inf)
            if result.status != "time_limit" or not is_late:
                return _checked(result)
    return solve_with(problem, options, progress=report)


def _warn_of_ignored(options: SolveOptions) -> None:
    defaults = solve.__kwdefaults__ or {}  # inspect.signature takes as long as a short solve
    given = {name: getattr(options, name) for name in SIMPLEX_ONLY}
    if options.varies_p:
        given["p"] = "auto"
    ignored = [name for name, value in given.items() if value != defaults[name]]
    if ignored:
        warnings.warn(
            f'Method "{options.method}" ignores {", ".join(ignored)}. '
            'Use method "simplex", which is the only one that has these options.',
            stacklevel=3,
        )


def checked_workers(workers: object) -> int:
    if workers is None:
        return core_count()
    return whole_number("workers", workers, least=1, most=MAX_WORKERS)


def solve_with(
    problem: Problem,
    options: SolveOptions,
    cancel: Stop | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """`solve` for options that are already checked. Another thread can stop it by `cancel`."""
    layout = _layout(problem, options)
    compiled.load(*_packages(options.method, layout), check=(cancel or Stop()).raise_if_due)
    return _checked(_timed_solve(problem, options, layout, cancel, progress or _ignore))


def _checked(result: Result) -> Result:
    """Raise an error if the solver has no feasible point, which an infinite objective marks."""
    if result.objective < math.inf:
        return result
    if result.status == "optimal":
        raise InputError(
            "It is proved that no point meets all the budgets together. Loosen one of them. "
            "In a trust region, the radius may be too small to reach the volume."
        )
    raise TimeoutError(
        "No point that meets all the budgets was found before the work ended, though one may "
        'exist. Allow more time, use method "exact", or give a feasible init'
    )


def _ignore(progress: Progress) -> None:
    pass


def _layout(problem: Problem, options: SolveOptions) -> Layout | None:
    return None if options.method == "simplex" else path_layout(problem.model)


def _packages(method: str, layout: Layout | None) -> tuple[ModuleType, ...]:
    """The packages whose kernels a solve may call."""
    if layout:
        return (paths,)
    return (cuts, simplex) if method == "simplex" else (cuts, simplex, search)


def load_kernels(method: str, check: Callable[[], object] = lambda: None) -> None:
    """Compile or load a method's kernels, so that doing so does not count against a time limit."""
    compiled.load(*_packages(method, None), check=check)


def _timed_solve(
    problem: Problem,
    options: SolveOptions,
    layout: Layout | None,
    cancel: Stop | None,
    progress: Callable[[Progress], object],
) -> Result:
    model, stop = problem.model, Stop(options.time_limit, cancel, absorbs_interrupt=True)

    def report(fraction: float, objective: float, bound: float) -> None:
        nonlocal progress
        if options.time_limit:
            fraction = max(fraction, stop.seconds_used() / options.time_limit)
        try:
            progress(Progress(min(fraction, 1.0), objective, min(bound, objective)))
        except StopIteration:
            stop.request()
            progress = _ignore

    if layout:
        outcome, multipliers = _solve_on_path(model, layout, options, stop, report)
    else:
        outcome, multipliers = _solve_on_graph(model, options, stop, report)
    point, bound = outcome.point, outcome.bound
    status: Status = "feasible" if outcome.finished else "time_limit"
    if bound >= point.objective or proves_optimal(model, bound, point):
        status, bound = "optimal", point.objective
    result = Result(
        x=as_given(problem, point.x),
        objective=point.objective,
        unpolished_objective=outcome.unpolished_objective,
        budget_used=per_budget(problem, point.used),
        lower_bound=bound,
        gap=relative_gap(point.objective, bound),
        status=status,
        pivots=outcome.pivots,
        moves=outcome.moves,
        seconds=stop.seconds_used(),
        multiplier=per_budget(problem, multipliers),
        p=outcome.p,
    )
    report(1.0, result.objective, bound)
    return result


def _solve_on_path(
    model: Model, layout: Layout, options: SolveOptions, stop: Stop, report: Report
) -> tuple[Outcome, Floats]:
    """Run the dynamic program. If it runs out of memory or precision, go on as for any graph."""
    point, bound, multiplier = solve_path(model, layout, options.init, stop, report)
    if bound >= point.objective or stop.due:
        return Outcome(point, point.objective, finished=False, bound=bound), np.array([multiplier])
    with stop.paused():
        load_kernels(options.method)
    outcome, multipliers = _solve_on_graph(model, replace(options, init=point.x), stop, report)
    return replace(outcome, bound=max(outcome.bound, bound)), multipliers


def _solve_on_graph(
    model: Model, options: SolveOptions, stop: Stop, report: Report
) -> tuple[Outcome, Floats]:
    """Run the chosen method. Return what it found, and the multipliers μ."""
    relaxation, start = _prepare(model, options, stop)
    outcome = _run_method(model, options, relaxation, start, stop, report)
    finished, bound = outcome.finished and relaxation.finished, max(outcome.bound, relaxation.bound)
    return replace(outcome, finished=finished, bound=bound), relaxation.multipliers


def _prepare(model: Model, options: SolveOptions, stop: Stop) -> tuple[Relaxation, Ints]:
    """Compute the Lagrangian relaxation and the starting point.

    This runs on a worker thread, so that Ctrl-C stops it cleanly and its results are kept.
    """
    prepared = []

    def work(_: int) -> None:
        # Leave 30% of the time for the search, even if the bound is then weaker.
        share = options.time_limit and options.method != "simplex" and 0.7 * options.time_limit
        relaxation = relax(model, Stop(share, stop) if share and has_budget(model) else stop)
        prepared.append((relaxation, starting_point(model, options.init, stop, relaxation)))

    in_parallel(work, 1, stop)
    return prepared[0]


def _run_method(
    model: Model,
    options: SolveOptions,
    relaxation: Relaxation,
    start: Ints,
    stop: Stop,
    report: Report,
) -> Outcome:
    if options.method == "simplex":
        found = best_of_trials(
            model,
            start,
            options,
            stop,
            lambda done, best: report(done, best, relaxation.bound),
            relaxation.bound,
        )
        return replace(found, bound=best_bound(model, relaxation, found.point, stop))
    point = relaxation.feasible
    bound = best_bound(model, relaxation, point, stop)
    if proves_optimal(model, bound, point):
        return Outcome(point, point.objective, bound=bound)
    return search_and_prove(model, replace(relaxation, bound=bound), start, options, stop, report)
