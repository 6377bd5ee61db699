"""One offspring: change a parent on a large scale, then refine it by trading."""

import math
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Ints
from tvgraver._core.compiled import kernel
from tvgraver._core.stopping import Stop
from tvgraver.cuts.augmentation import minimise_region, new_cutter
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model, vertex_count
from tvgraver.search.crossover import Mixer, cross, new_mixer
from tvgraver.search.local_search import Terms, new_trader, trade
from tvgraver.search.step_costs import OBJECTIVE, USED, Solution, empty_solution, set_level


class Ball(NamedTuple):
    """Where to solve the Lagrangian problem exactly, holding the rest."""

    centre: int
    size: int
    flat: bool  # it keeps to its centre's level, so that it either rises or falls
    price: float


class Recipe(NamedTuple):
    """The random choices behind one offspring."""

    restarts: bool  # from the anchor, which is the Penalized point, and not from the parent
    ball: Ball | None
    terms: Terms
    seed: int


class Breeder:
    """One thread's working memory. What it returns depends on the arguments alone."""

    def __init__(self, model: Model, anchor: Solution, stop: Stop) -> None:
        count = vertex_count(model)
        self._model, self._anchor, self._stop = model, anchor, stop
        self._mixer, self._cutter = new_mixer(count), new_cutter(model)
        self._trader = new_trader(count)

    def breed(self, parent: Solution, recipe: Recipe) -> tuple[list[Solution], int]:
        """Return feasible offspring, and the work that they took."""
        model, mixer, bits = self._model, self._mixer, np.random.PCG64(recipe.seed)
        origin = self._anchor if recipe.restarts else parent
        draft = Solution(origin.x.copy(), origin.totals.copy())
        work = 4 * len(parent.x) + 20_000
        if (ball := recipe.ball) is not None:
            x = draft.x.copy()
            region = mixer.members[: _grow_ball(model.graph, mixer, x, ball)]
            work += 4 * minimise_region(model, self._cutter, x, region, ball.price, self._stop)
            if not _adopt(model, draft, x, region):
                return [], work
        work += trade(model, self._trader, recipe.terms, draft, bits, self._stop.flag)
        if math.isinf(draft.totals[OBJECTIVE]):
            return [], work
        if parent.totals[USED] > model.allowance:
            return [draft], work
        mixed = empty_solution(len(parent.x))
        cross(model, mixer, parent, draft, mixed)
        return [draft, mixed], work


@kernel
def _grow_ball(graph: Graph, mixer: Mixer, x: Ints, ball: Ball) -> int:
    """List the ball's vertices in `mixer.members`, and return how many there are."""
    mixer.members[0], mixer.seen[ball.centre] = ball.centre, True
    index, count = 0, 1
    while index < count < ball.size:
        vertex = mixer.members[index]
        index += 1
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            other = graph.head[arc]
            if not mixer.seen[other] and (not ball.flat or x[other] == x[vertex]):
                mixer.members[count], mixer.seen[other] = other, True
                count += 1
    for vertex in mixer.members[:count]:
        mixer.seen[vertex] = False
    return count


@kernel
def _adopt(model: Model, point: Solution, x: Ints, region: Ints) -> bool:
    changed = False
    for vertex in region:
        if x[vertex] != point.x[vertex]:
            set_level(model, point, vertex, x[vertex])
            changed = True
    return changed
