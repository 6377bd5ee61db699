"""The methods "auto" and "exact", which alternate a local search with branch and bound.

The search (search/) finds good points. Branch and bound (cuts/branch_and_bound/), called the
*proof* here, raises the lower bound. Each gives the other its best point, and both stop as soon as
that point is proved optimal. They start from the better of two polished points: the user's starting
point, and the rounded solution of the Lagrangian relaxation.

Each counts its *work*, in units that roughly stand for elementary operations. They take turns by
that count and not by the clock, so with no time limit a seed always gives the same result. The
search's *standard work* is WORK_PER_SIDE·√n for n vertices. For each unit of work that the search
does, the proof gets this many:

- "auto", until the search has done its standard work: 1 at first on a small problem, so that the
  two share equally. On a large problem, or once the proof has had SMALL_PROOF, it gets 1/25.
- "auto", after that: 1. With no time limit, the search ends there, and the proof gets one last
  bounded attempt. That attempt is far longer while no feasible point is known.
- "exact": 1/2 while the search is still improving, 5 once the latter half of its work has found
  nothing better, and 20 once it has done its standard work. It ends only with a proof or at the
  time limit.
- Both, with several budgets: at least 2 while the gap is below the cost of CLOSE edges, until the
  proof has had half of the standard work. Such a gap is usually closed in a few dozen nodes.

With no time limit, "auto" also ends the search early once the gap is too small to matter. That
proves nothing, so the status is still "feasible" unless the last attempt at a proof succeeds.

On up to SMALL vertices the proof goes first, with SMALL_PROOF of work. It nearly always finishes
in that, sooner than the search would finish one iteration.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace

from tvgraver._core.arrays import Ints
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import in_parallel
from tvgraver.model.implied_budgets import with_implied_budgets
from tvgraver.model.model import Model, budget_count, has_budget, vertex_count
from tvgraver.model.narrowing import conditioned
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import Point, as_answer, evaluate
from tvgraver.solvers.cuts.branch_and_bound.boxes import box_work
from tvgraver.solvers.cuts.branch_and_bound.tree import BranchAndBound, TooImprecise
from tvgraver.solvers.cuts.lagrangian import Relaxation, relax
from tvgraver.solvers.search.iterated_search import IteratedSearch, as_solution
from tvgraver.solvers.search.step_costs import Solution
from tvgraver.solvers.trials import Outcome, polish_until

# The search's standard work is this times √n. That takes up to a second on a 96 × 96 grid.
WORK_PER_SIDE = 1_100_000
# "auto" shares work equally with the proof until the proof has done this much.
SMALL_PROOF = 6_000_000
CLOSE = 6  # in the search's cost units
NEGLIGIBLE_GAP = 1e-6  # as a fraction of |J|
LEAST_SEARCH = 6_000_000  # the work that the search does however small the gap: under 0.1 s
SMALL = 40  # vertices
SMALL_SOLVE = 70_000_000  # the total work of "auto" on a small problem: about half a second
FIRST_POINT = 30 * SMALL_SOLVE  # the proof's work before "auto" gives up finding a feasible point
IN_PROGRESS = 16  # iterations of the search that run at once, if there is no time limit
LAST_POLISH_SECONDS = 0.03  # allowed for the final polishing after the time limit has passed

Report = Callable[[float, float, float], None]  # the fraction done, the objective and the bound


def search_and_prove(
    model: Model,
    relaxation: Relaxation,
    start: Ints,
    options: SolveOptions,
    stop: Stop,
    report: Report,
) -> Outcome:
    job = _SearchAndProof(model, relaxation, options, stop)
    in_parallel(lambda _: job.run(start), 1, stop, lambda: report(*job.progress))
    point = job.outcome.point  # it may also say how much it uses of implied budgets
    return replace(job.outcome, point=point._replace(used=point.used[: budget_count(model)]))


class _SearchAndProof:
    """One run of "auto" or "exact". Another thread may read `progress` while it runs."""

    def __init__(
        self, model: Model, relaxation: Relaxation, options: SolveOptions, stop: Stop
    ) -> None:
        self._model, self._relaxation, self._options, self._stop = model, relaxation, options, stop
        self._standard_work = WORK_PER_SIDE * math.sqrt(vertex_count(model))
        self._is_exact = options.method == "exact"
        self._is_open_ended = self._is_exact or options.time_limit is not None
        self.progress = 0.0, relaxation.feasible.objective, relaxation.bound
        self.outcome = Outcome(relaxation.feasible, relaxation.feasible.objective, finished=False)

    def run(self, start: Ints) -> None:
        model, stop = with_implied_budgets(self._model), self._stop
        penalized = self._relaxation.feasible.x
        if model is not self._model:
            self._model, self._relaxation = model, relax(model, stop, self._relaxation)
        points = [self._relaxation.rounded_mix(model)]
        if start is not penalized:
            points.append(start)
        first = min((_polished(model, x, stop) for x in points), key=lambda point: point.objective)
        halt, pool = Stop(parent=stop), ThreadPoolExecutor(self._options.workers, "tvgraver")
        tree = BranchAndBound(model, self._relaxation, first, pool, halt, self._options.gap)
        try:
            if not tree.is_proved and not stop.due:
                self._alternate(tree, pool, halt)
        finally:
            halt.request()
            pool.shutdown(cancel_futures=True)
        finished, found = tree.is_proved or not stop.due, tree.best
        if not tree.is_proved and found is not first:
            tree.offer(_polished(model, found.x, stop if finished else Stop(LAST_POLISH_SECONDS)).x)
        bound = tree.best.objective if tree.is_optimal else tree.bound
        self.outcome = Outcome(tree.best, found.objective, finished=finished, bound=bound)

    def _alternate(self, tree: BranchAndBound, pool: Executor, halt: Stop) -> None:
        """Advance the proof while it is below its quota of work, and otherwise the search."""
        proof_quota, improved_at, can_prove = 0.0, 0, True
        head_start = SMALL_PROOF if vertex_count(self._model) <= SMALL else 0
        while can_prove and tree.work < head_start and not tree.is_proved and not self._stop.due:
            can_prove = self._advance(tree)
        if tree.is_proved:
            return
        search, conditioned_model = self._new_search(tree.best, pool, halt)
        while not tree.is_proved and not self._stop.due:
            is_searching = search is not None and self._search_goes_on(search, tree)
            if search is not None and is_searching and (proof_quota < tree.work or not can_prove):
                before = search.work
                if search.advance():
                    improved_at = search.work
                    tree.offer(search.best.x)
                    search.best = _for_search(conditioned_model, tree.best)
                rate = self._proof_rate(search.work, improved_at, proof_quota)
                is_close = tree.best.objective - tree.bound < CLOSE * search.cost_unit
                if (
                    is_close
                    and budget_count(self._model) > 1
                    and proof_quota < self._standard_work / 2
                ):
                    rate = max(rate, 2.0)
                proof_quota += rate * (search.work - before)
            elif can_prove and (is_searching or self._proof_goes_on(tree)):
                best = tree.best
                can_prove = self._advance(tree)
                if search is not None and tree.best is not best:
                    search.best = _for_search(conditioned_model, tree.best)
            else:
                return
            self._note_progress(tree, search.work if search else 0)

    def _proof_goes_on(self, tree: BranchAndBound) -> bool:
        """Whether the proof continues after the search has ended."""
        if self._is_open_ended:
            return True
        limit = max(2 * SMALL_PROOF, SMALL_SOLVE - self._standard_work)
        has_point = tree.best.objective < math.inf
        return tree.work < (limit if has_point else FIRST_POINT)

    def _search_goes_on(self, search: IteratedSearch, tree: BranchAndBound) -> bool:
        if self._is_open_ended:
            return True
        if search.work >= self._standard_work:
            return False
        if search.work < LEAST_SEARCH or self._options.gap:  # the user's gap is the one to reach
            return True
        # A large constant in J makes any gap a small fraction, so it must be below a cost unit too.
        negligible = min(NEGLIGIBLE_GAP * abs(tree.best.objective), search.cost_unit)
        return tree.best.objective - tree.bound > negligible

    def _new_search(
        self, first: Point, pool: Executor, halt: Stop
    ) -> tuple[IteratedSearch | None, Model]:
        """The search and the model that it runs on. With no budget, the cuts need no search."""
        if not has_budget(self._model):
            return None, self._model
        is_known = first.objective < math.inf
        conditioned_model = conditioned(self._model, first.x) if is_known else self._model
        relaxation = (
            self._relaxation if conditioned_model is self._model else relax(conditioned_model, halt)
        )
        # Running a fixed number of iterations at once makes the result independent of `workers`.
        timed, workers = self._options.time_limit is not None, self._options.workers
        in_progress = 2 * workers + 2 if timed else IN_PROGRESS
        start = evaluate(conditioned_model, first.x) if is_known else first
        return IteratedSearch(
            conditioned_model, relaxation, start, self._options.seed, pool, in_progress, halt
        ), conditioned_model

    def _proof_rate(self, searched: int, improved_at: int, proof_quota: float) -> float:
        """The work that the proof may do for each unit of work that the search does."""
        if searched >= self._standard_work:
            return 20.0 if self._is_exact else 1.0
        if self._is_exact:
            return 0.5 if searched < 2 * improved_at else 5.0
        # On a large problem, even the first node would take too much time from the search.
        return 1.0 if max(proof_quota, 2 * box_work(self._model)) < SMALL_PROOF else 0.04

    def _advance(self, tree: BranchAndBound) -> bool:
        """Process one node of the proof. Return False if rounding makes a proof impossible."""
        try:
            tree.advance()
        except TooImprecise:
            if self._is_exact:
                raise
            return False
        return True

    def _note_progress(self, tree: BranchAndBound, searched: int) -> None:
        best, bound, at_root = tree.best.objective, tree.bound, self._relaxation.bound
        if self._is_exact:
            fraction = (bound - at_root) / (best - at_root) if best > at_root else 1.0
        else:
            fraction = 0.0 if self._is_open_ended else searched / self._standard_work
        self.progress = max(fraction, self.progress[0]), best, bound


def _for_search(model: Model, point: Point) -> Solution:
    return as_solution(as_answer(model, evaluate(model, point.x)))


def _polished(model: Model, x: Ints, stop: Stop) -> Point:
    """Polish a copy of x. If rounding made it worse or took it over budget, return x instead."""
    before, x = as_answer(model, evaluate(model, x)), x.copy()
    if budget_count(model) > 1:  # the paper defines polishing for one budget
        return before
    polish_until(conditioned(model, x), x, stop)
    after = as_answer(model, evaluate(model, x))
    return after if after.objective <= before.objective else before
