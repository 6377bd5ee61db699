"""The options of a solve, in the one form that every method, sweep and page uses."""

from dataclasses import dataclass
from typing import Protocol

from tvgraver._core.arrays import Ints


class Score(Protocol):
    """A user's own score for the simplex, as solvers/simplex/own_score.py compiles it."""

    name: str
    address: int


@dataclass(frozen=True)
class SolveOptions:
    """Values that have already been checked. `solve` documents those that it takes."""

    method: str = "simplex"
    p: float = 1.0
    init: str | Ints = "zero"
    schedule: str = "alternate"
    seed: int = 0
    trials: int = 1
    workers: int = 1
    time_limit: float | None = None  # in seconds, for all the trials
    trial_limit: float | None = None  # in seconds, for one trial
    gap: float = 0.0  # stop once the relative gap is this small
    basis: str = "kept"
    score: Score | None = None
    varies_p: bool = False  # p="auto": each trial has its own p, and `p` above is not used
