"""Methods "auto" and "exact": a local search and a proof, which take turns and share their points.

They differ in how they divide the work, and in when they stop. Turns go by counted work and not by
the clock, so with no time limit a seed gives one result.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from tvgraver._core.arrays import Ints
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import in_parallel
from tvgraver.cuts.branch_and_bound.boxes import box_work
from tvgraver.cuts.branch_and_bound.tree import TooImprecise, Tree
from tvgraver.cuts.lagrangian import Relaxation, relax
from tvgraver.model.model import Model, vertex_count
from tvgraver.model.narrowing import conditioned
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import Point, evaluate
from tvgraver.search.iterated_search import IteratedSearch, as_solution
from tvgraver.search.iteration import Ball, Worker
from tvgraver.search.perturbation import PerturbationSampler
from tvgraver.solving.trials import Outcome, polish_until

# The search's usual work. It takes up to a second at 96 × 96, and grows with the side.
WORK_PER_SIDE = 1_100_000
SMALL_PROOF = 6_000_000  # work that "auto" gladly spends on a proof
SMALL_SOLVE = 70_000_000  # and on a small problem in all: about half a second
UNDER_WAY = 16
LAST_POLISH_SECONDS = 0.03  # when the time is already up

Report = Callable[[float, float, float], None]  # the fraction done, the objective and the bound


def search_and_prove(
    model: Model,
    relaxation: Relaxation,
    start: Ints,
    options: SolveOptions,
    stop: Stop,
    report: Report,
) -> Outcome:
    turns = _Turns(model, relaxation, options, stop)
    in_parallel(lambda _: turns.run(start), 1, stop, lambda: report(*turns.progress))
    return turns.outcome


class _Turns:
    def __init__(
        self, model: Model, relaxation: Relaxation, options: SolveOptions, stop: Stop
    ) -> None:
        self._model, self._relaxation, self._options, self._stop = model, relaxation, options, stop
        self._usual = WORK_PER_SIDE * math.sqrt(vertex_count(model))
        self._last_try = max(2 * SMALL_PROOF, SMALL_SOLVE - self._usual)  # at a proof, for "auto"
        self._is_exact = options.method == "exact"
        self._goes_on = self._is_exact or options.time_limit is not None
        self.progress = 0.0, relaxation.feasible.objective, relaxation.bound
        self.outcome = Outcome(relaxation.feasible, relaxation.feasible.objective, finished=False)

    def run(self, start: Ints) -> None:
        model, stop, penalized = self._model, self._stop, self._relaxation.feasible.x
        points = [self._relaxation.rounded_mix(model)] + [start] * (start is not penalized)
        first = min((_polished(model, x, stop) for x in points), key=lambda point: point.objective)
        halt, pool = Stop(parent=stop), ThreadPoolExecutor(self._options.workers, "tvgraver")
        tree = Tree(model, self._relaxation, first, pool, halt)
        try:
            if not tree.is_proved and not stop.due:
                self._take_turns(tree, pool, halt)
        finally:
            halt.request()
            pool.shutdown(cancel_futures=True)
        finished, found = not stop.due, tree.best
        if not tree.is_proved and found is not first:
            tree.offer(_polished(model, found.x, stop if finished else Stop(LAST_POLISH_SECONDS)).x)
        bound = tree.best.objective if tree.is_proved else tree.bound
        self.outcome = Outcome(tree.best, found.objective, finished=finished, bound=bound)

    def _take_turns(self, tree: Tree, pool: Executor, halt: Stop) -> None:
        search, easy = self._new_search(tree.best, pool, halt)
        earned, improved_at, can_prove = 0.0, 0, True
        while not tree.is_proved and not self._stop.due:
            is_searching = search is not None and (self._goes_on or search.work < self._usual)
            if search is not None and is_searching and (earned < tree.work or not can_prove):
                before = search.work
                if search.advance():
                    improved_at = search.work
                    tree.offer(search.best.x)
                    search.best = as_solution(evaluate(easy, tree.best.x))
                rate = self._proof_rate(search.work, improved_at, earned)
                earned += rate * (search.work - before)
            elif can_prove and (is_searching or self._goes_on or tree.work < self._last_try):
                best = tree.best
                can_prove = self._advance(tree)
                if search is not None and tree.best is not best:
                    search.best = as_solution(evaluate(easy, tree.best.x))
            else:
                return
            self._note_progress(tree, search.work if search else 0)

    def _new_search(
        self, first: Point, pool: Executor, halt: Stop
    ) -> tuple[IteratedSearch | None, Model]:
        if self._model.budget == math.inf:
            return None, self._model
        easy = conditioned(self._model, first.x)
        relaxation = self._relaxation if easy is self._model else relax(easy, halt)
        # A fixed number under way makes the result the same on any number of workers.
        timed, workers = self._options.time_limit is not None, self._options.workers
        under_way = 2 * workers + 2 if timed else UNDER_WAY
        start, seed = evaluate(easy, first.x), self._options.seed
        return IteratedSearch(easy, relaxation, start, seed, pool, under_way, halt), easy

    def _proof_rate(self, searched: int, improved_at: int, earned: float) -> float:
        """The work that the proof gets for each unit that the search does."""
        if searched >= self._usual:
            return 20.0 if self._is_exact else 1.0
        if self._is_exact:
            return 0.5 if searched < 2 * improved_at else 5.0
        # On a large problem the first node alone would take time that the search needs.
        return 1.0 if max(earned, 2 * box_work(self._model)) < SMALL_PROOF else 0.04

    def _advance(self, tree: Tree) -> bool:
        try:
            tree.advance()
        except TooImprecise:
            if self._is_exact:
                raise
            return False
        return True

    def _note_progress(self, tree: Tree, searched: int) -> None:
        best, bound, at_root = tree.best.objective, tree.bound, self._relaxation.bound
        if self._is_exact:
            fraction = (bound - at_root) / (best - at_root) if best > at_root else 1.0
        else:
            fraction = 0.0 if self._goes_on else searched / self._usual
        self.progress = max(fraction, self.progress[0]), best, bound


def _polished(model: Model, x: Ints, stop: Stop) -> Point:
    """Never worse than x, and never over the budget, whatever rounding did."""
    before, x = evaluate(model, x), x.copy()
    polish_until(conditioned(model, x), x, stop)
    after = evaluate(model, x)
    return (
        after if after.used <= model.allowance and after.objective <= before.objective else before
    )


def compile_search(model: Model) -> None:
    """Run every kernel of the search once, on a tiny model whose budget binds."""
    relaxation = relax(model, Stop())
    penalized = as_solution(relaxation.feasible)
    plain = PerturbationSampler(model, relaxation, np.random.default_rng(0)).plain()
    worker = Worker(model, penalized, Stop())
    for perturbation in (plain, plain._replace(ball=Ball(0, 4, False, 0.0))):
        worker.iterate(penalized, perturbation)
    _polished(model, penalized.x, Stop())


def compile_proof(model: Model) -> None:
    """Likewise for the proof, which must have to branch."""
    relaxation = relax(model, Stop())
    with ThreadPoolExecutor(1) as pool:
        tree = Tree(model, relaxation, relaxation.feasible, pool, Stop())
        while not tree.is_proved:
            tree.advance()
