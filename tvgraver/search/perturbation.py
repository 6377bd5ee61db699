"""Drawing the random choices for an offspring, on scales taken from the problem itself."""

import numpy as np

from tvgraver._core.arrays import NONE, Array
from tvgraver.cuts.lagrangian import Relaxation
from tvgraver.model.costs import Costs, values
from tvgraver.model.model import Model, differences
from tvgraver.search.iteration import Ball, Recipe
from tvgraver.search.local_search import Terms

# Shares of the offspring.
RESTARTS = 0.4
CUTS_IN_RESTARTS, OTHER_CUTS = 0.6, 0.1
OTHER_OPENINGS = 0.3
MOMENTUM = 0.6


class Cook:
    def __init__(self, model: Model, relaxation: Relaxation, rng: np.random.Generator) -> None:
        x, top = relaxation.feasible.x, model.max_level
        self._rng, self._price, self._count = rng, relaxation.price, len(x)
        past = relaxation.infeasible.x if relaxation.infeasible else x
        # The steps by which the Lagrangian solution jumps are where budget is best spent.
        jumps = np.flatnonzero(past != x)
        self._promising = 2 * jumps + (past < x)[jumps]
        self._spend = _mean_step(model.budget_cost, x, top) or 1.0
        bend = _mean_bend(model.edge_cost, differences(model, x), top)
        bend *= len(model.graph.ends) / (2 * len(x))
        fit = _mean_step(model.vertex_cost, x, top)
        self._energy = max(bend, 0.02 * fit) or 1.0
        self._room = max((model.budget - relaxation.feasible.used) / self._spend, 16.0)

    def plain(self) -> Recipe:
        """Only trade."""
        return Recipe(False, None, self._terms(opens=False, restarts=False), self._seed())

    def random(self) -> Recipe:
        rng = self._rng
        restarts = rng.random() < RESTARTS
        ball = (
            self._ball() if rng.random() < (CUTS_IN_RESTARTS if restarts else OTHER_CUTS) else None
        )
        opens = ball is None and (restarts or rng.random() < OTHER_OPENINGS)
        return Recipe(restarts, ball, self._terms(opens=opens, restarts=restarts), self._seed())

    def _ball(self) -> Ball:
        rng = self._rng
        discount = (
            rng.random() if rng.random() < 0.7 else self._between(0.01, 1) * rng.choice([1, 1, -1])
        )
        size = int(min(self._room * self._between(1, 6), self._count))
        return Ball(
            self._any_step() // 2, size, rng.random() < 0.5, float(self._price * (1 - discount))
        )

    def _terms(self, *, opens: bool, restarts: bool) -> Terms:
        return Terms(
            rounds=int(self._between(8, 40 if restarts else 120)),
            energy=self._energy,
            spend=self._spend,
            price=self._price,
            room=self._room,
            opening=self._room * self._between(0.5, 1) * opens,
            opening_step=self._any_step() if self._rng.random() < 0.4 else NONE,
            # A fresh shape is rough, and a large kick would carry it off to a basin that we know.
            kick=self._room ** (0.7 if restarts else 1.0),
            momentum=MOMENTUM,
        )

    def _any_step(self) -> int:
        rng = self._rng
        if len(self._promising) and rng.random() < 0.4:
            return int(self._promising[rng.integers(len(self._promising))])
        return int(rng.integers(2 * self._count))

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._rng.random())

    def _seed(self) -> int:
        return int(self._rng.integers(2**62))


def _mean_step(costs: Costs, x: Array, top: int) -> float:
    below = np.minimum(x, top - 1)
    return float(np.abs(values(costs, below + 1) - values(costs, below)).mean())


def _mean_bend(costs: Costs, at: Array, top: int) -> float:
    """Half the second difference, at the edges' present differences or at 0, whichever is more."""
    if not len(at):
        return 0.0
    bends = [
        values(costs, middle + 1) + values(costs, middle - 1) - 2 * values(costs, middle)
        for middle in (at.clip(1 - top, top - 1), np.zeros_like(at))
    ]
    return float(np.maximum(*bends).mean() / 2)
