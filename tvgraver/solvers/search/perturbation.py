"""Drawing the random choices for each iteration of the search.

Of the iterations, 40% restart from the Penalized point. A ball is re-solved in 60% of those, and in
10% of the others. The local search then has 8 to 40 rounds after a restart, and 8 to 120 otherwise.

All scales come from the problem at its Penalized point. The budget unit is the mean step of H. The
cost unit comes from the second differences of G, and is about α for total variation on a grid.
Balls and forced moves are sized by the budget that the Penalized point leaves unused.

With several budgets, the points of the Lagrangian mix take the place of the Penalized point.
"""

import numpy as np

from tvgraver._core.arrays import NONE, Array
from tvgraver.model.costs import Costs, changes, values
from tvgraver.model.model import Model, differences
from tvgraver.solvers.cuts.lagrangian import Relaxation
from tvgraver.solvers.search.iteration import Ball, Perturbation
from tvgraver.solvers.search.local_search import LocalSearchParameters
from tvgraver.solvers.search.step_costs import BudgetScales

# The probabilities of an iteration's choices. The last is that of forcing a move in the first
# round, when there is neither a restart nor a ball.
RESTART_SHARE = 0.4
BALL_SHARE_ON_RESTART, BALL_SHARE_OTHERWISE = 0.6, 0.1
FIRST_FORCED_SHARE = 0.3

LEAST_IMPORTANCE = 0.01  # in cost units per budget unit, so that a budget with μ = 0 has a weight
MOMENTUM = 0.6  # in cost units
MOST_WORK_PER_SIDE = 100_000  # times √n, this limits one iteration; only dense graphs reach it


class PerturbationSampler:
    def __init__(self, model: Model, relaxation: Relaxation, rng: np.random.Generator) -> None:
        first, multipliers = relaxation.points[0], relaxation.multipliers
        x, self._rng, self._count = first.x, rng, len(first.x)
        # The steps from the first point of the mix toward the others are likely to be good uses of
        # the remaining budget.
        others = np.array([point.x for point in relaxation.points])
        other, jumps = np.nonzero(others != x)
        self._mix_steps = 2 * jumps + (others[other, jumps] < x[jumps])
        unit = np.array([_mean_step(model, costs, x) or 1.0 for costs in model.budgets.costs])
        edge_unit = _edge_cost_unit(model.edge_cost, differences(model, x), model.max_level)
        edge_unit *= len(model.graph.ends) / (2 * len(x))
        vertex_unit = _mean_step(model, model.vertex_cost, x)
        self.cost_unit = max(edge_unit, 0.02 * vertex_unit) or 1.0
        self._most_work = int(MOST_WORK_PER_SIDE * len(x) ** 0.5)
        binds = (multipliers > 0) | (not multipliers.any())
        slack = np.abs(model.budgets.limit - first.used) / unit
        self._slack = float(slack.max(initial=16.0, where=binds))
        importance = multipliers + LEAST_IMPORTANCE * self.cost_unit / unit
        self.scales = BudgetScales(multipliers, unit, importance / importance.sum())

    def plain(self) -> Perturbation:
        """An iteration with no perturbation: only local search."""
        parameters = self._parameters(forces_first=False, restarts=False)
        return Perturbation(restarts=False, ball=None, parameters=parameters, seed=self._seed())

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
            rng.random()
            if rng.random() < 0.7
            else self._log_uniform(0.01, 1) * rng.choice([1, 1, -1])
        )
        size = int(min(self._slack * self._log_uniform(1, 6), self._count))
        return Ball(
            self._any_step() // 2,
            size,
            rng.random() < 0.5,
            float(1 - discount),
        )

    def _parameters(self, *, forces_first: bool, restarts: bool) -> LocalSearchParameters:
        return LocalSearchParameters(
            rounds=int(self._log_uniform(8, 40 if restarts else 120)),
            cost_unit=self.cost_unit,
            max_forced_budget=self._slack,
            first_forced_size=self._slack * self._log_uniform(0.5, 1) * forces_first,
            first_forced_step=self._any_step() if self._rng.random() < 0.4 else NONE,
            # After a restart, large forced moves would only lead back to the best point.
            max_forced_size=self._slack ** (0.7 if restarts else 1.0),
            momentum=MOMENTUM,
            most_work=self._most_work,
        )

    def _any_step(self) -> int:
        rng = self._rng
        if len(self._mix_steps) and rng.random() < 0.4:
            return int(self._mix_steps[rng.integers(len(self._mix_steps))])
        return int(rng.integers(2 * self._count))

    def _log_uniform(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._rng.random())

    def _seed(self) -> int:
        return int(self._rng.integers(2**62))


def _mean_step(model: Model, costs: Costs, x: Array) -> float:
    """The mean absolute step of the costs at x, over the vertices that have more than one level."""
    below = (np.minimum(x, model.upper - 1)).clip(model.lower)
    steps = changes(costs, below, (below + 1).clip(max=model.upper))
    return float(np.abs(steps).sum() / max((model.lower < model.upper).sum(), 1))


def _edge_cost_unit(costs: Costs, at: Array, max_level: int) -> float:
    """Half the mean second difference of G.

    Each edge's is taken at its current difference or at 0, whichever gives the larger value.
    """
    if not len(at):
        return 0.0
    second_differences = [
        values(costs, middle + 1) + values(costs, middle - 1) - 2 * values(costs, middle)
        for middle in (at.clip(1 - max_level, max_level - 1), np.zeros_like(at))
    ]
    return float(np.maximum(*second_differences).mean() / 2)
