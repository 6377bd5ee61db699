"""One seeded run of the simplex, advanced in slices. How it is sliced never changes its course."""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import NONE, Array, Ints
from tvgraver._core.checks import one_of, real_number, whole_number
from tvgraver.model.model import Model
from tvgraver.simplex.augmentation import advance, refresh
from tvgraver.simplex.forest import DOWN, UP
from tvgraver.simplex.state import (
    DIRECTION,
    FINISHED,
    MOVES,
    PIVOT,
    PIVOTS,
    SCHEDULES,
    Basis,
    new_simplex,
)

LOG_ROWS = 8192


@dataclass(frozen=True)
class Rule:
    """What decides the course of a run, apart from its start and its trial number."""

    p: float
    schedule: str
    seed: int


def checked_rule(p: object, schedule: object, seed: object) -> Rule:
    return Rule(
        real_number("p", p, least=0),
        one_of("schedule", schedule, SCHEDULES),
        whole_number("seed", seed),
    )


class Run:
    def __init__(self, model: Model, start: Ints, rule: Rule, trial: int = 0) -> None:
        self.model = model
        rng = np.random.default_rng([rule.seed, trial])
        self._bits = rng.bit_generator
        # Starting upward every time can spend the budget before a better downward move is seen.
        direction = DOWN if trial % 2 else UP
        self.simplex = new_simplex(model, start, rule.p, rule.schedule, direction, rng)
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
        """The basis of the next pivot. At the end, the one that the budget held back most."""
        if self.finished:
            return max(self.simplex.bases, key=lambda basis: int(basis.pricing.refused_count[0]))
        return self.simplex.bases[0 if self.simplex.counters[DIRECTION] == UP else 1]

    def advance(self, most: int = LOG_ROWS, chosen: int = NONE) -> Array:
        """Pivot for a few milliseconds at most. The log returned is valid until the next call."""
        if self.finished:
            return self._log[:0]
        log = self._log[: min(most, self._refresh_at - self.pivots)]
        log = log[: advance(self.model, self.simplex, self._bits, log, chosen)]
        if self.pivots == self._refresh_at and not self.finished:
            self._refresh()
        return log

    def _refresh(self) -> None:
        """Recompute the sums, whose drift could otherwise keep degenerate pivots going."""
        count = len(self.x)
        refresh(self.model, self.simplex, np.arange(count, dtype=np.int32))
        advance(self.model, self.simplex, self._bits, self._log[:0], NONE)  # find the direction
        self._refresh_at = self.pivots + 4 * count + 64
