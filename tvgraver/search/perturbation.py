"""Drawing the random choices of an iteration, on scales taken from the problem itself."""

import numpy as np

from tvgraver._core.arrays import NONE, Array
from tvgraver.cuts.lagrangian import Relaxation
from tvgraver.model.costs import Costs, changes, values
from tvgraver.model.model import Model, differences
from tvgraver.search.iteration import Ball, Perturbation
from tvgraver.search.local_search import Parameters

# Shares of the iterations.
RESTART_SHARE = 0.4
BALL_SHARE_ON_RESTART, BALL_SHARE_OTHERWISE = 0.6, 0.1
FIRST_FORCED_SHARE = 0.3

MOMENTUM = 0.6  # in cost units
MOST_WORK_PER_SIDE = 100_000  # for one iteration, which only a dense graph reaches


class PerturbationSampler:
    def __init__(self, model: Model, relaxation: Relaxation, rng: np.random.Generator) -> None:
        x, top = relaxation.feasible.x, model.max_level
        self._rng, self._multiplier, self._count = rng, relaxation.multiplier, len(x)
        past = relaxation.infeasible.x if relaxation.infeasible else x
        # The steps by which the Lagrangian solution jumps are where budget is best spent.
        jumps = np.flatnonzero(past != x)
        self._promising = 2 * jumps + (past < x)[jumps]
        self._spend = _mean_step(model, model.budget_cost, x) or 1.0
        bend = _edge_cost_unit(model.edge_cost, differences(model, x), top)
        bend *= len(model.graph.ends) / (2 * len(x))
        fit = _mean_step(model, model.vertex_cost, x)
        self._cost_unit = max(bend, 0.02 * fit) or 1.0
        self._most_work = int(MOST_WORK_PER_SIDE * len(x) ** 0.5)
        self._room = max((model.budget - relaxation.feasible.used) / self._spend, 16.0)

    def plain(self) -> Perturbation:
        """Local search alone."""
        return Perturbation(
            False, None, self._parameters(forces_first=False, restarts=False), self._seed()
        )

    def random(self) -> Perturbation:
        rng = self._rng
        restarts = rng.random() < RESTART_SHARE
        ball = (
            self._ball()
            if rng.random() < (BALL_SHARE_ON_RESTART if restarts else BALL_SHARE_OTHERWISE)
            else None
        )
        forces_first = ball is None and (restarts or rng.random() < FIRST_FORCED_SHARE)
        return Perturbation(
            restarts,
            ball,
            self._parameters(forces_first=forces_first, restarts=restarts),
            self._seed(),
        )

    def _ball(self) -> Ball:
        rng = self._rng
        discount = (
            rng.random() if rng.random() < 0.7 else self._between(0.01, 1) * rng.choice([1, 1, -1])
        )
        size = int(min(self._room * self._between(1, 6), self._count))
        return Ball(
            self._any_step() // 2,
            size,
            rng.random() < 0.5,
            float(self._multiplier * (1 - discount)),
        )

    def _parameters(self, *, forces_first: bool, restarts: bool) -> Parameters:
        return Parameters(
            rounds=int(self._between(8, 40 if restarts else 120)),
            cost_unit=self._cost_unit,
            budget_unit=self._spend,
            multiplier=self._multiplier,
            max_forced_spend=self._room,
            first_forced_size=self._room * self._between(0.5, 1) * forces_first,
            first_forced_step=self._any_step() if self._rng.random() < 0.4 else NONE,
            # After a restart, large forced moves would only lead back to the best point.
            max_forced_size=self._room ** (0.7 if restarts else 1.0),
            momentum=MOMENTUM,
            most_work=self._most_work,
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


def _mean_step(model: Model, costs: Costs, x: Array) -> float:
    below = (np.minimum(x, model.upper - 1)).clip(model.lower)
    steps = changes(costs, below, (below + 1).clip(max=model.upper))
    return float(np.abs(steps).sum() / max((model.lower < model.upper).sum(), 1))


def _edge_cost_unit(costs: Costs, at: Array, top: int) -> float:
    """Half the second difference, at the edges' present differences or at 0, whichever is more."""
    if not len(at):
        return 0.0
    bends = [
        values(costs, middle + 1) + values(costs, middle - 1) - 2 * values(costs, middle)
        for middle in (at.clip(1 - top, top - 1), np.zeros_like(at))
    ]
    return float(np.maximum(*bends).mean() / 2)
