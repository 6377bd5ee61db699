"""Solving a problem on a path: choose the multiplier, then raise the ceiling until it is enough.

The dynamic program is quick when its ceiling is just above the Lagrangian bound, and the optimum is
usually there. So the ceiling starts low. Each run either finds the optimum, or raises the lower
bound to the ceiling and offers a better point.

The proof is as precise as the tables, which are most precise near their reference point. That is
the point of least budget at first. If rounding then leaves a gap, the method starts again with the
best point as the reference.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Floats2D, Ints
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import REPORT_SECONDS
from tvgraver.model.budgets import meets
from tvgraver.model.model import Model, least_budget_point, separable_bound
from tvgraver.model.optimality import RELATIVE, proves_optimal
from tvgraver.model.point import Point, evaluate
from tvgraver.solvers.cuts.multipliers import best_single_multiplier
from tvgraver.solvers.paths.dynamic_program import DynamicProgram, TooLarge
from tvgraver.solvers.paths.exclusion import is_below_every_point, multiplier_without_jumps
from tvgraver.solvers.paths.layout import Layout
from tvgraver.solvers.paths.relaxation import (
    costs_to_go,
    follow_costs_to_go,
    minimise_by_thresholds,
)
from tvgraver.solvers.paths.splicing import splices
from tvgraver.solvers.paths.tables import Path, budget_in_units, measure, tabulate

REFERENCES = 3  # how many reference points to try
# How far each ceiling lies above the bound, as a share of the first gap. No ceiling is above the
# best value known. With few states even a high ceiling is quick, so only the last three are used.
SHARES = 4**-6, 4**-5, 4**-4, 4**-3, 4**-2, 4**-1, math.inf
SECONDS_PER_PAIR = 5e-9  # a generous estimate, for `Layout.pairs`
MANY_STATES = 2**24  # before any are dropped
QUICK_CHOICES = 32  # for each position. A run that stores more waits until a good point is known.


class PathOutcome(NamedTuple):
    point: Point
    bound: float  # equal to the point's objective if it is proved optimal
    multiplier: float  # μ, for each unit of H


class _Candidate(NamedTuple):
    levels: Ints  # along the path
    value: float
    used: int
    size: float


class _Stopped(Exception):
    """The time is up, or the work was cancelled."""


def solve_path(
    model: Model,
    layout: Layout,
    start: str | Ints,
    stop: Stop,
    report: Callable[[float, float, float], object],
) -> PathOutcome:
    """Find and prove the optimum, unless time, memory or rounding prevents it.

    If `start` is a feasible point, the result is no worse. `report` gets the fraction done, the
    objective and the bound. All of this runs on the caller's thread, since starting another would
    take as long as solving a short path.
    """
    job = _Job(model, layout, stop, report)
    try:
        job.run()
    except (_Stopped, TooLarge):
        pass
    except KeyboardInterrupt:
        stop.request()
        if not stop.absorbs_interrupt:
            raise
    point, bound = job.best()
    if bound < point.objective and not isinstance(start, str):
        given = evaluate(model, start)
        if meets(model.budgets, given.used) and given.objective < point.objective:
            point = given
    return PathOutcome(point, bound, job.multiplier / layout.unit)


class _Job:
    def __init__(
        self,
        model: Model,
        layout: Layout,
        stop: Stop,
        report: Callable[[float, float, float], object],
    ) -> None:
        self._model, self._layout, self._stop, self._report = model, layout, stop, report
        self._reported_at, self._fraction = time.perf_counter(), 0.0
        self._point: Point | None = None
        self._bound = -math.inf
        # With the current tables: the best candidate, and a lower bound on every feasible value.
        self._candidate: _Candidate | None = None
        self._floor, self._margin, self._is_news = -math.inf, 0.0, False
        self.multiplier = 0.0

    def run(self) -> None:
        # With very many levels, minimum cuts find a first good point much sooner.
        if self._layout.pairs * SECONDS_PER_PAIR > max(self._stop.seconds_left(), REPORT_SECONDS):
            return
        budget = budget_in_units(self._model, self._layout)
        reference = budget.least
        for _ in range(REFERENCES):
            self._pause()
            path = tabulate(self._model, self._layout, budget, reference)
            if path is None:
                return
            self._candidate, self._floor, self._margin = None, -math.inf, path.margin
            least = self._offer(path, budget.least[self._layout.vertex])
            if reference is not budget.least:
                self._offer(path, reference[self._layout.vertex])
            self._close_gap(path, least.value)
            point, bound = self.best()
            if bound >= point.objective or np.array_equal(point.x, reference):
                return
            reference = point.x

    def best(self) -> tuple[Point, float]:
        """The best point so far and the lower bound, in the model's own terms."""
        model, candidate = self._model, self._candidate
        if self._is_news and candidate is not None:
            found = self._in_model(candidate)
            gap = max(candidate.value - self._floor, 0.0) + 2 * self._margin * candidate.size
            self._bound = max(self._bound, found.objective - gap - 1e-12 * abs(found.objective))
            # The capacity is rounded up, so a candidate may be just over budget.
            if meets(model.budgets, found.used) and (
                self._point is None or found.objective < self._point.objective
            ):
                self._point = found
            self._is_news = False
        point = self._point = self._point or evaluate(model, least_budget_point(model))
        # A bound within the relative tolerance is a proof, and saves the slower full test.
        if self._bound < point.objective - RELATIVE * abs(point.objective):
            self._bound = max(self._bound, separable_bound(model))
            if not proves_optimal(model, self._bound, point):
                return point, self._bound
        return point, point.objective

    def _in_model(self, candidate: _Candidate) -> Point:
        x = np.empty_like(candidate.levels)
        x[self._layout.vertex] = candidate.levels
        return evaluate(self._model, x)

    def _pause(self) -> None:
        if self._stop.due:
            raise _Stopped
        if time.perf_counter() >= self._reported_at + REPORT_SECONDS:
            point, bound = self.best()
            self._report(self._fraction, point.objective, bound)
            self._reported_at = time.perf_counter()

    def _offer(self, path: Path, levels: Ints) -> _Candidate:
        found = _Candidate(levels, *measure(path.tables, levels))
        if found.used <= path.capacity and (
            self._candidate is None or found.value < self._candidate.value
        ):
            self._candidate, self._is_news = found, True
        return found

    def _raise_floor(self, floor: float) -> None:
        self._floor, self._is_news = max(self._floor, floor), True

    def _close_gap(self, path: Path, least_value: float) -> None:
        """Solve the problem in the tables. `least_value` is that of a point that uses no units."""
        self.multiplier = self._best_multiplier(path, least_value)
        # Just above the best multiplier, the relaxation's minimiser is within the budget.
        multiplier = self.multiplier * (1 + 1e-7)
        within, to_go = self._relax(path, multiplier)
        assert self._candidate is not None
        bound, gap = self._floor, self._candidate.value - self._floor
        if gap <= 4 * path.margin * self._candidate.size:
            return
        if to_go.size * path.capacity <= MANY_STATES:
            ceilings = [bound + share * gap for share in SHARES[-3:]]
            self._climb(path, DynamicProgram(path, multiplier, to_go), ceilings)
            return
        ceilings = [bound + share * gap for share in SHARES]
        try:
            quick = DynamicProgram(path, multiplier, to_go, QUICK_CHOICES * len(to_go))
            self._climb(path, quick, ceilings)
        except TooLarge:
            over, _ = self._relax(path, self.multiplier * (1 - 1e-7))
            enough = self._splice(path, within, over)
            plain = multiplier_without_jumps(path.tables, within.levels, over.levels)
            if is_below_every_point(enough, path, plain, self._pause):
                self._raise_floor(enough)
                return
            # Only the exact multiplier shows that a state can do no better than tie.
            _, to_go = self._relax(path, self.multiplier)
            ceilings = [each for each in ceilings if self._floor < each < enough]
            self._climb(path, DynamicProgram(path, self.multiplier, to_go), [*ceilings, enough])

    def _climb(self, path: Path, program: DynamicProgram, ceilings: list[float]) -> None:
        """Run the program with one ceiling after another, until it has found the optimum."""
        for done, highest in enumerate(ceilings, start=1):
            assert self._candidate is not None
            ceiling = min(highest, self._candidate.value)
            value, levels = program.run(ceiling, self._pause)
            if levels is not None:
                self._offer(path, levels)
            self._raise_floor(min(value, ceiling))
            if min(value, self._candidate.value) <= ceiling:
                return
            self._fraction = max(self._fraction, done / len(ceilings))

    def _splice(self, path: Path, within: _Candidate, over: _Candidate) -> float:
        """Find a good point before the long runs. Return a ceiling that would prove it optimal.

        That ceiling is just below the point's value. So it drops the points that only tie with it,
        of which a constant gradient has very many.
        """
        for levels in splices(path, within.levels, over.levels):
            self._offer(path, levels)
        assert self._candidate is not None
        return self._candidate.value - RELATIVE / 2 * abs(self._in_model(self._candidate).objective)

    def _relax(self, path: Path, multiplier: float) -> tuple[_Candidate, Floats2D]:
        """Take the relaxation's bound and its point. Return that point, and the costs to go."""
        to_go = costs_to_go(path.tables, multiplier, self._pause)
        minimiser = np.empty(len(to_go), np.int32)
        minimum = follow_costs_to_go(path.tables, multiplier, to_go, minimiser)
        self._raise_floor(minimum - multiplier * path.capacity * (1 + path.margin))
        return self._offer(path, minimiser), to_go

    def _best_multiplier(self, path: Path, least_value: float) -> float:
        """The μ that maximises the Lagrangian bound."""
        tables, layout, edge_cost = path.tables, self._layout, self._model.edge_cost
        by_thresholds = not math.isnan(layout.jump_cost)
        zero_value, zero_used, _ = measure(tables, np.zeros(len(tables.cost), np.int32))

        def minimiser(multiplier: float) -> tuple[float, int]:
            if not by_thresholds:
                found, _ = self._relax(path, multiplier)
                return found.value, found.used
            self._pause()
            penalised, used = minimise_by_thresholds(tables, layout, edge_cost, multiplier)
            return zero_value + penalised - multiplier * used, zero_used + used

        return best_single_multiplier(minimiser, least_value, path.capacity)
