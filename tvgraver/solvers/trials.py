"""The method "simplex": run many trials on several threads, and keep the best.

A trial is one run of Algorithm 4, including its polishing, with random choices of its own.
"""

import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from tvgraver._core.arrays import Array, Ints
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import in_parallel
from tvgraver.model.budgets import meets
from tvgraver.model.model import Model, objective
from tvgraver.model.narrowing import conditioned
from tvgraver.model.optimality import cutoff_for_gap
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import Point, evaluate
from tvgraver.solvers.simplex.polish import polish
from tvgraver.solvers.simplex.run import Run

# The values that p="auto" takes in turn. docs/results.md says how well they do.
# The length is odd, so that each value is tried both with an up move and with a down move first.
P_CYCLE = (1.0, 0.5, 0.75, 0.25, 0.875)


@dataclass(frozen=True)
class Outcome:
    """What one trial, or a whole method, found."""

    point: Point
    unpolished_objective: float
    pivots: int = 0
    moves: int = 0
    finished: bool = True
    bound: float = -math.inf  # a lower bound, if the method found one itself
    p: float | None = None  # the exponent of the trial that found the point


def run_trial(
    model: Model,
    start: Ints,
    options: SolveOptions,
    trial: int,
    stop: Stop,
    watch: Callable[[Array], object] = lambda log: None,
) -> Outcome:
    """All of Algorithm 4: augment, then polish. `watch` gets the log of each slice of pivots."""
    if options.varies_p:
        options = replace(options, p=P_CYCLE[trial % len(P_CYCLE)])
    run = Run(model, start, options, trial)
    while not run.finished and not stop.due:
        watch(run.advance())
    unpolished = objective(model, run.x)
    finished = run.finished and polish_until(model, run.x, stop)
    point = evaluate(model, run.x)
    if not meets(model.budgets, point.used):  # because of rounding in the running sum of H
        point = evaluate(model, start)
    return Outcome(point, unpolished, run.pivots, run.moves, finished, p=options.p)


def polish_until(model: Model, x: Ints, stop: Stop) -> bool:
    """Polish x in place. Return False if `stop` ended that early."""
    return not any(stop.due for _ in polish(model, x))


def best_of_trials(
    model: Model,
    start: Ints,
    options: SolveOptions,
    stop: Stop,
    report: Callable[[float, float], None],
    bound: float = -math.inf,
) -> Outcome:
    """Run all the trials, and return the best point with the total counts of pivots and moves.

    If `options.gap` is set, the first trial that comes that close to `bound` is the last. A tie
    goes to the earliest trial. So the order in which the threads finish does not matter.
    """
    trials, workers = options.trials, options.workers
    numbers, lock = itertools.count(), threading.Lock()
    conditioned_model, first = conditioned(model, start), evaluate(model, start)
    best, best_rank = Outcome(first, first.objective), (first.objective, trials)
    # A trial is counted only once all earlier ones are done, since one of those may be the last.
    waiting: dict[int, tuple[int, int, bool]] = {}
    counted = pivots = moves = finished = 0

    def work(_: int) -> None:
        nonlocal best, best_rank, trials, counted, pivots, moves, finished
        while (trial := next(numbers)) < trials and not stop.due:
            found = run_trial(
                conditioned_model, start, options, trial, Stop(options.trial_limit, stop)
            )
            value = found.point.objective
            with lock:
                if options.gap and bound >= cutoff_for_gap(value, options.gap):
                    trials, value = min(trials, trial + 1), -math.inf
                if (value, trial) < best_rank:
                    best, best_rank = found, (value, trial)
                waiting[trial] = found.pivots, found.moves, found.finished
                while counted < trials and counted in waiting:
                    more_pivots, more_moves, has_finished = waiting.pop(counted)
                    pivots, moves = pivots + more_pivots, moves + more_moves
                    counted, finished = counted + 1, finished + has_finished

    in_parallel(
        work, min(workers, trials), stop, lambda: report(finished / trials, best.point.objective)
    )
    point = evaluate(model, best.point.x)
    return replace(best, point=point, pivots=pivots, moves=moves, finished=finished == trials)
