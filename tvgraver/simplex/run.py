"""One seeded run of the simplex, advanced in slices. How it is sliced never changes its course."""

import numpy as np

from tvgraver._core.arrays import NONE, Array, Ints
from tvgraver.model.model import Model
from tvgraver.model.options import SolveOptions
from tvgraver.simplex.augmentation import randomized_augmentation
from tvgraver.simplex.forest import DOWN, UP
from tvgraver.simplex.state import (
    DIRECTION,
    FINISHED,
    LOGGED,
    MOVES,
    PIVOT,
    PIVOTS,
    Basis,
    new_simplex,
)
from tvgraver.simplex.steps import refresh

LOG_ROWS = 8192


class Run:
    def __init__(self, model: Model, start: Ints, options: SolveOptions, trial: int = 0) -> None:
        self.model = model
        rng = np.random.default_rng([options.seed, trial])
        self._bits = rng.bit_generator
        # Starting upward every time can spend the budget before a better downward move is seen.
        direction = DOWN if trial % 2 else UP
        self.simplex = new_simplex(model, start, options.p, options.schedule, direction, rng)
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
        """The basis of the next pivot. At the end, the one with more variables over budget."""
        if self.finished:
            return max(self.simplex.bases, key=lambda basis: int(basis.pricing.refused_count[0]))
        return self.simplex.bases[0 if self.simplex.counters[DIRECTION] == UP else 1]

    def advance(self, most: int = LOG_ROWS, chosen: int = NONE) -> Array:
        """Pivot for a few milliseconds at most. The log returned is valid until the next call."""
        if self.finished:
            return self._log[:0]
        log = self._log[: min(most, self._refresh_at - self.pivots)]
        randomized_augmentation(self.model, self.simplex, self._bits, log, chosen)
        log = log[: self.simplex.counters[LOGGED]]
        if self.pivots == self._refresh_at and not self.finished:
            self._refresh()
        return log

    def _refresh(self) -> None:
        """Recompute the sums, whose drift could otherwise keep degenerate pivots going."""
        count = len(self.x)
        refresh(self.model, self.simplex, np.arange(count, dtype=np.int32))
        # An empty log allows no pivot, so this only sets DIRECTION and FINISHED.
        randomized_augmentation(self.model, self.simplex, self._bits, self._log[:0], NONE)
        self._refresh_at = self.pivots + 4 * count + 64
