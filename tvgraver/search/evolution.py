"""The search's main loop.

Offspring are bred on many threads but taken back in the order that they were started, with a fixed
number under way. So the result does not depend on the threads or on their timing.
"""

import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from tvgraver.arrays import Ints
from tvgraver.cuts.lagrangian import Point, Relaxation
from tvgraver.model.model import Model, vertex_count
from tvgraver.search.breeding import Breeder, Recipe
from tvgraver.search.crossover import cross, new_mixer
from tvgraver.search.population import Population
from tvgraver.search.recipes import Cook
from tvgraver.search.walker import OBJECTIVE, Solution, empty_solution
from tvgraver.stopping import Stop


def evolve(
    model: Model,
    relaxation: Relaxation,
    starts: Sequence[Point],
    seed: int,
    workers: int,
    under_way: int,
    stop: Stop,
) -> Generator[tuple[Ints, float, int], None, None]:
    """After each offspring, yield the best point, its objective, and the work done so far.

    It goes on until it is closed, and then requests `stop` to end the offspring under way.
    """
    anchor, count = as_solution(relaxation.feasible), vertex_count(model)
    population, mixer = Population(anchor.x, model.tolerance), new_mixer(count)
    for start in starts:
        population.offer(as_solution(start))
    rng, own = np.random.default_rng(seed), threading.local()
    cook = Cook(model, relaxation, rng)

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
                pending.append(pool.submit(breed, population.pick(rng), cook.random()))
            offspring, spent = pending.popleft().result()
            work += spent
            if offspring:
                mixed = empty_solution(count)
                cross(model, mixer, population.members[0], offspring[0], mixed)
                offspring.append(mixed)
            for child in offspring:
                population.offer(child)
            best = population.members[0]
            yield best.x, float(best.totals[OBJECTIVE]), work
    finally:
        stop.request()
        pool.shutdown(cancel_futures=True)


def as_solution(point: Point) -> Solution:
    return Solution(point.x, np.array([point.objective, point.used]))
