"""The main loop: iterate from the best point, and keep whatever beats it.

Iterations run on many threads, but are taken back in the order that they were started, with a fixed
number under way. So for a given amount of work, the threads' timing does not change the result.
"""

import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from tvgraver._core.arrays import Ints
from tvgraver._core.stopping import Stop
from tvgraver.cuts.lagrangian import Relaxation
from tvgraver.model.model import Model, vertex_count
from tvgraver.model.point import Point
from tvgraver.search.crossover import cross, new_crossover
from tvgraver.search.iteration import Perturbation, Worker
from tvgraver.search.perturbation import PerturbationSampler
from tvgraver.search.step_costs import OBJECTIVE, Solution, empty_solution


def iterated_local_search(
    model: Model,
    relaxation: Relaxation,
    start: Point,
    seed: int,
    workers: int,
    under_way: int,
    stop: Stop,
) -> Generator[tuple[Ints, float, int], None, None]:
    """After each iteration, yield the best point, its objective, and the work done so far.

    It goes on until it is closed, and then requests `stop` to end the iterations under way.
    """
    penalized, count = as_solution(relaxation.feasible), vertex_count(model)
    best = as_solution(start)  # replaced, and never changed in place: threads are reading it
    crossover, own = new_crossover(count), threading.local()
    sampler = PerturbationSampler(model, relaxation, np.random.default_rng(seed))

    def iterate(parent: Solution, perturbation: Perturbation) -> tuple[list[Solution], int]:
        if not hasattr(own, "worker"):
            own.worker = Worker(model, penalized, stop)
        worker: Worker = own.worker
        return worker.iterate(parent, perturbation)

    pending: deque[Future[tuple[list[Solution], int]]] = deque()
    pool, work = ThreadPoolExecutor(workers, thread_name_prefix="tvgraver"), 0
    try:
        if relaxation.infeasible is not None:
            # Start from both Lagrangian points: one over the budget, and one within it.
            ends = (as_solution(relaxation.infeasible), penalized)
            pending.extend(pool.submit(iterate, end, sampler.plain()) for end in ends)
        while True:
            while len(pending) < under_way:
                pending.append(pool.submit(iterate, best, sampler.random()))
            offspring, spent = pending.popleft().result()
            work += spent
            if offspring:
                mixed = empty_solution(count)
                cross(model, crossover, best, offspring[0], mixed)
                offspring.append(mixed)
            for child in offspring:
                if child.totals[OBJECTIVE] + model.tolerance < best.totals[OBJECTIVE]:
                    best = child
            yield best.x, float(best.totals[OBJECTIVE]), work
    finally:
        stop.request()
        pool.shutdown(cancel_futures=True)


def as_solution(point: Point) -> Solution:
    return Solution(point.x, np.array([point.objective, point.used]))
