"""How to solve: the one set of options that every method, sweep and page shares."""

from dataclasses import dataclass

from tvgraver._core.arrays import Ints


@dataclass(frozen=True)
class SolveOptions:
    """Checked values, named as the arguments of `solve` are."""

    method: str = "simplex"
    p: float = 1.0
    init: str | Ints = "zero"
    schedule: str = "alternate"
    seed: int = 0
    trials: int = 1
    workers: int = 1
    time_limit: float | None = None  # in seconds, for all the trials
    trial_limit: float | None = None  # for each
