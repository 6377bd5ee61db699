"""One iteration of the search: perturbation, local search, and crossover with the parent."""

import math
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Ints
from tvgraver._core.compiled import kernel
from tvgraver._core.stopping import Stop
from tvgraver.model.budgets import meets
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model
from tvgraver.solvers.cuts.augmentation import minimise_region, new_cut_solver
from tvgraver.solvers.search.crossover import Crossover, cross, new_crossover
from tvgraver.solvers.search.local_search import (
    LocalSearchParameters,
    local_search,
    new_local_search,
)
from tvgraver.solvers.search.step_costs import (
    OBJECTIVE,
    USED,
    BudgetScales,
    Solution,
    empty_solution,
    set_level,
)


class Ball(NamedTuple):
    """A set of vertices around a centre, on which J + μH is minimised with the rest fixed."""

    centre: int
    size: int
    same_level: bool  # include only vertices that have the centre's level
    penalty_share: float  # this multiple of μ is used


class Perturbation(NamedTuple):
    """The random choices of one iteration."""

    restarts: bool  # start from a point of the Lagrangian mix instead of the parent
    ball: Ball | None
    parameters: LocalSearchParameters
    seed: int


class Worker:
    """One thread's working arrays. The result of `iterate` does not depend on earlier calls."""

    def __init__(
        self, model: Model, origins: list[Solution], scales: BudgetScales, stop: Stop
    ) -> None:
        self._model, self._origins, self._scales, self._stop = model, origins, scales, stop
        self._crossover = new_crossover(model, scales.importance)
        self._cut_solver, self._search = new_cut_solver(model), new_local_search(model, scales)

    def iterate(self, parent: Solution, perturbation: Perturbation) -> tuple[list[Solution], int]:
        """Return up to two feasible points, and the work that it took to find them."""
        model, crossover, bits = self._model, self._crossover, np.random.PCG64(perturbation.seed)
        origin, has_parent = parent, parent.totals[OBJECTIVE] < math.inf
        if perturbation.restarts or not has_parent:
            origin = self._origins[perturbation.seed % len(self._origins)]
        trial_point = Solution(origin.x.copy(), origin.totals.copy())
        work = 4 * len(parent.x) + 20_000
        if (ball := perturbation.ball) is not None:
            x = trial_point.x.copy()
            region = crossover.members[: _grow_ball(model.graph, crossover, x, ball)]
            multipliers = self._scales.multipliers * ball.penalty_share
            work += 4 * minimise_region(model, self._cut_solver, x, region, multipliers, self._stop)
            if not _adopt(model, trial_point, x, region):
                return [], work
        work += local_search(
            model, self._search, perturbation.parameters, trial_point, bits, self._stop.flag
        )
        if math.isinf(trial_point.totals[OBJECTIVE]):
            return [], work
        if not meets(model.budgets, parent.totals[USED:]):
            return [trial_point], work
        mixed = empty_solution(model)
        cross(model, crossover, parent, trial_point, mixed)
        return [trial_point, mixed], work


@kernel
def _grow_ball(graph: Graph, crossover: Crossover, x: Ints, ball: Ball) -> int:
    """List the ball's vertices in `crossover.members`, and return how many there are."""
    crossover.members[0], crossover.seen[ball.centre] = ball.centre, True
    index, count = 0, 1
    while index < count < ball.size:
        vertex = crossover.members[index]
        index += 1
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            other = graph.head[arc]
            if not crossover.seen[other] and (not ball.same_level or x[other] == x[vertex]):
                crossover.members[count], crossover.seen[other] = other, True
                count += 1
    for vertex in crossover.members[:count]:
        crossover.seen[vertex] = False
    return count


@kernel
def _adopt(model: Model, point: Solution, x: Ints, region: Ints) -> bool:
    """Copy x into the point on the region, updating J and H. Return whether anything changed."""
    changed = False
    for vertex in region:
        if x[vertex] != point.x[vertex]:
            set_level(model, point, vertex, x[vertex])
            changed = True
    return changed
