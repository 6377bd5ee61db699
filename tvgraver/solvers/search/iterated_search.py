"""The search's main loop: start iterations from the best point, and keep any better result.

Several threads run iterations. The number in progress is fixed, and their results are used in the
order in which they were started. So for a given amount of work, the threads' timing does not affect
the result.
"""

import math
import threading
from collections import deque
from concurrent.futures import Executor, Future

import numpy as np

from tvgraver._core.stopping import Stop
from tvgraver.model.model import Model
from tvgraver.model.point import Point
from tvgraver.solvers.cuts.lagrangian import Relaxation
from tvgraver.solvers.search.crossover import cross, new_crossover
from tvgraver.solvers.search.iteration import Perturbation, Worker
from tvgraver.solvers.search.perturbation import PerturbationSampler
from tvgraver.solvers.search.step_costs import OBJECTIVE, Solution, empty_solution


class IteratedSearch:
    def __init__(
        self,
        model: Model,
        relaxation: Relaxation,
        start: Point,
        seed: int,
        pool: Executor,
        in_progress: int,
        stop: Stop,
    ) -> None:
        self._model, self._pool, self._in_progress, self._stop = model, pool, in_progress, stop
        points = [as_solution(point) for point in relaxation.points]
        # Restarts leave out the point that is furthest over budget. With one budget, what remains
        # is the Penalized point.
        self._origins = points[:-1] or points
        # Never changed in place, because other threads read it. Its objective is infinite until a
        # feasible point is known.
        self.best = as_solution(start)
        self.work = 0
        self._sampler = PerturbationSampler(model, relaxation, np.random.default_rng(seed))
        self.cost_unit = self._sampler.cost_unit
        self._crossover = new_crossover(model, self._sampler.scales.importance)
        self._own = threading.local()
        # With several budgets the first best point is usually poor, or missing. So at first few
        # iterations are started ahead of the results of earlier ones.
        self._ahead = float(in_progress if len(relaxation.multipliers) == 1 else 1)
        self._pending: deque[Future[tuple[list[Solution], int]]] = deque()
        if len(points) > 1:
            # The first iterations start from the points of the Lagrangian mix.
            for point in reversed(points):
                self._pending.append(pool.submit(self._iterate, point, self._sampler.plain()))

    def advance(self) -> bool:
        """Wait for the oldest iteration in progress. Return whether it improved the best point."""
        self._ahead = min(self._ahead + 0.25, self._in_progress)
        while len(self._pending) < int(self._ahead):
            self._pending.append(
                self._pool.submit(self._iterate, self.best, self._sampler.random())
            )
        offspring, work = self._pending.popleft().result()
        self.work += work
        before = self.best
        if offspring and before.totals[OBJECTIVE] < math.inf:
            mixed = empty_solution(self._model)
            cross(self._model, self._crossover, before, offspring[0], mixed)
            offspring.append(mixed)
        for child in offspring:
            if child.totals[OBJECTIVE] + self._model.tolerance < self.best.totals[OBJECTIVE]:
                self.best = child
        return self.best is not before

    def _iterate(self, parent: Solution, perturbation: Perturbation) -> tuple[list[Solution], int]:
        if not hasattr(self._own, "worker"):
            self._own.worker = Worker(self._model, self._origins, self._sampler.scales, self._stop)
        worker: Worker = self._own.worker
        return worker.iterate(parent, perturbation)


def as_solution(point: Point) -> Solution:
    return Solution(point.x, np.array([point.objective, *point.used]))
