"""The search's main loop: breed from the best point, and keep whatever beats it.

Offspring are bred on many threads but taken back in the order that they were started, with a fixed
number under way. So the result does not depend on the threads or on their timing.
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
from tvgraver.search.crossover import cross, new_mixer
from tvgraver.search.iteration import Breeder, Recipe
from tvgraver.search.perturbation import Cook
from tvgraver.search.step_costs import OBJECTIVE, Solution, empty_solution


def evolve(
    model: Model,
    relaxation: Relaxation,
    start: Point,
    seed: int,
    workers: int,
    under_way: int,
    stop: Stop,
) -> Generator[tuple[Ints, float, int], None, None]:
    """After each offspring, yield the best point, its objective, and the work done so far.

    It goes on until it is closed, and then requests `stop` to end the offspring under way.
    """
    anchor, count = as_solution(relaxation.feasible), vertex_count(model)
    best = as_solution(start)  # replaced, and never changed in place: threads are reading it
    mixer, own = new_mixer(count), threading.local()
    cook = Cook(model, relaxation, np.random.default_rng(seed))

    def breed(parent: Solution, recipe: Recipe) -> tuple[list[Solution], int]:
        if not hasattr(own, "breeder"):
            own.breeder = Breeder(model, anchor, stop)
        breeder: Breeder = own.breeder
        return breeder.breed(parent, recipe)

    pending: deque[Future[tuple[list[Solution], int]]] = deque()
    pool, work = ThreadPoolExecutor(workers, thread_name_prefix="tvgraver"), 0
    try:
        if relaxation.infeasible is not None:
            # The two ends of the Lagrangian search: one to trim, and one to fill.
            ends = (as_solution(relaxation.infeasible), anchor)
            pending.extend(pool.submit(breed, end, cook.plain()) for end in ends)
        while True:
            while len(pending) < under_way:
                pending.append(pool.submit(breed, best, cook.random()))
            offspring, spent = pending.popleft().result()
            work += spent
            if offspring:
                mixed = empty_solution(count)
                cross(model, mixer, best, offspring[0], mixed)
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
