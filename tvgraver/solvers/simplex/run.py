"""One seeded run of the simplex, which Python advances one slice of work at a time.

The sequence of pivots does not depend on where the slices end.
"""

import numpy as np

from tvgraver._core.arrays import NONE, Array, Ints
from tvgraver._core.errors import InputError
from tvgraver.model.model import Model
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.simplex.augmentation import randomized_augmentation
from tvgraver.solvers.simplex.forest import DOWN, UP
from tvgraver.solvers.simplex.state import (
    CHOSEN_ARC,
    CHOSEN_BLOCKER,
    CHOSEN_ENTERING,
    DIRECTION,
    FAILURES,
    FINISHED,
    LOGGED,
    MOVES,
    PIVOT,
    PIVOTS,
    Basis,
    new_simplex,
)
from tvgraver.solvers.simplex.steps import Leaving, refresh

LOG_ROWS = 8192


class Run:
    """Algorithm 4 from a starting point, without the polishing. Each `trial` has its own seed."""

    def __init__(self, model: Model, start: Ints, options: SolveOptions, trial: int = 0) -> None:
        self.model, self._score = model, options.score  # whose code must outlive the run
        rng = np.random.default_rng([options.seed, trial])
        self._bits = rng.bit_generator
        # The paper always starts upward. That can use up the budget before a better down move is
        # seen, so odd trials start downward.
        direction = DOWN if trial % 2 else UP
        self.simplex = new_simplex(model, start, options, direction, rng)
        self._log = np.empty(LOG_ROWS, dtype=PIVOT)
        self._refresh()

    @property
    def x(self) -> Ints:
        return self.simplex.x

    @property
    def finished(self) -> bool:
        return bool(self.simplex.counters[FINISHED])

    @property
    def pivots(self) -> int:
        return int(self.simplex.counters[PIVOTS])

    @property
    def moves(self) -> int:
        return int(self.simplex.counters[MOVES])

    @property
    def basis(self) -> Basis:
        """The basis of the next pivot. Once finished, the one with more variables over budget."""
        if self.finished:
            return max(
                self.simplex.bases, key=lambda basis: int(basis.pricing.over_budget_count[0])
            )
        return self.simplex.bases[0 if self.simplex.counters[DIRECTION] == UP else 1]

    def advance(
        self, most: int = LOG_ROWS, entering: int = NONE, leaving: Leaving = (NONE, NONE)
    ) -> Array:
        """Make up to `most` pivots, in a few milliseconds at most, and return their log.

        The log has a PIVOT row for each pivot, and the next call overwrites it. `entering` and
        `leaving` choose the variables of the first pivot. The caller must check that the one may
        enter and that the other blocks it.
        """
        if self.finished:
            return self._log[:0]
        log = self._log[: min(most, self._refresh_at - self.pivots)]
        counters = self.simplex.counters
        counters[CHOSEN_ENTERING] = entering
        counters[CHOSEN_BLOCKER], counters[CHOSEN_ARC] = leaving
        self._run_slice(log)
        log = log[: self.simplex.counters[LOGGED]]
        if self.pivots == self._refresh_at and not self.finished:
            self._refresh()
        return log

    def _run_slice(self, log: Array) -> None:
        randomized_augmentation(self.model, self.simplex, self._bits, log)
        if self._score is None:
            return
        for basis in self.simplex.bases:
            r, budget_change, size = basis.pricing.undefined_at
            if size > 0:
                raise InputError(
                    f"The score {self._score.name} returned NaN, or raised an error, for "
                    f"r = {r:g}, budget_change = {budget_change + 0.0:g}, size = {size:.0f} and "
                    f"p = {basis.pricing.p:g}. It must return a number whenever r is negative. "
                    "Note that budget_change can be 0 or negative."
                )

    def _refresh(self) -> None:
        """Recompute all sums. Their rounding error could otherwise prolong degenerate pivots."""
        count = len(self.x)
        refresh(self.model, self.simplex, np.arange(count, dtype=np.int32))
        if not self.simplex.fresh:
            self.simplex.counters[FAILURES] = 0  # with new sums, the other basis may find a move
        # An empty log allows no pivot, so this only sets DIRECTION and FINISHED.
        self._run_slice(self._log[:0])
        self._refresh_at = self.pivots + 4 * count + 64
