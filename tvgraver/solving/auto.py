"""method="auto": polish the Penalized point, search from there, and polish what is found."""

import math
from collections.abc import Callable
from contextlib import closing

import numpy as np

from tvgraver._core.arrays import Ints
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import in_parallel
from tvgraver.cuts.lagrangian import Relaxation, proves_optimal, relax
from tvgraver.model.model import Model, objective_rounding, vertex_count
from tvgraver.model.point import Point, evaluate
from tvgraver.search.iterated_search import as_solution, iterated_local_search
from tvgraver.search.iteration import Ball, Worker
from tvgraver.search.perturbation import PerturbationSampler
from tvgraver.solving.trials import Outcome, polish_until

# The work done with no time limit. It is up to a second at 96 × 96, and grows with the side.
WORK_PER_SIDE = 1_100_000
UNDER_WAY = 16
LAST_POLISH_SECONDS = 0.03  # when the time is already up


def search(
    model: Model,
    relaxation: Relaxation,
    start: Ints,
    seed: int,
    workers: int,
    timed: bool,
    stop: Stop,
    report: Callable[[float, float], None],
) -> Outcome:
    """If `timed`, go on until `stop` or a proof of optimality."""
    allowed = math.inf if timed else WORK_PER_SIDE * math.sqrt(vertex_count(model))
    # A fixed number under way makes the result the same on any number of workers.
    under_way = 2 * workers + 2 if timed else UNDER_WAY
    outcome = Outcome(relaxation.feasible, relaxation.feasible.objective, finished=False)
    best, done = relaxation.feasible.objective, 0
    halt = Stop(parent=stop)

    def work(_: int) -> None:
        nonlocal outcome, best, done
        points = [relaxation.feasible.x] + [start] * (start is not relaxation.feasible.x)
        starts = (_polished(model, x, stop) for x in points)
        found = first = min(starts, key=lambda point: point.objective)
        goal = relaxation.bound + objective_rounding(model, first.x)
        if (
            not proves_optimal(model, relaxation.bound, first)
            and not stop.due
            and model.budget < math.inf
        ):
            with closing(
                iterated_local_search(model, relaxation, first, seed, workers, under_way, halt)
            ) as steps:
                while best > goal and done < allowed and not stop.due:
                    x, best, done = next(steps)
                    found = first._replace(x=x)
        finished = not stop.due
        last = _polished(model, found.x, stop if finished else Stop(LAST_POLISH_SECONDS))
        outcome = Outcome(last, evaluate(model, found.x).objective, finished=finished)

    in_parallel(work, 1, stop, lambda: report(done / allowed, best))
    return outcome


def _polished(model: Model, x: Ints, stop: Stop) -> Point:
    x = x.copy()
    polish_until(model, x, stop)
    return evaluate(model, x)


def compile_search(model: Model) -> None:
    """Run every kernel of the search once, on a tiny model whose budget binds."""
    relaxation = relax(model, Stop())
    penalized = as_solution(relaxation.feasible)
    plain = PerturbationSampler(model, relaxation, np.random.default_rng(0)).plain()
    worker = Worker(model, penalized, Stop())
    for perturbation in (plain, plain._replace(ball=Ball(0, 4, False, 0.0))):
        worker.iterate(penalized, perturbation)
    _polished(model, penalized.x, Stop())
