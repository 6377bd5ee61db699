"""What a solve returns."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Status = Literal["optimal", "feasible", "time_limit"]


@dataclass(frozen=True)
class Result:
    """The best point found, and how far from optimal it can be.

    Attributes
    ----------
    x : ndarray
        The point, in the problem's shape.
    objective : float
        J(x).
    unpolished_objective : float
        J before polishing, in the trial that found x.
    budget_used : float
        H(x).
    lower_bound : float
        No feasible point is below it.
    gap : float
        (objective − lower_bound) / |objective|, as in the paper.
    status : {"optimal", "feasible", "time_limit"}
        "optimal" only when the bound proves it, and "time_limit" if the work was cut short.
    pivots : int
        Over all trials of the simplex. It is 0 for the other methods.
    moves : int
        The pivots that changed x.
    seconds : float
        Wall time, without compiling.
    """

    x: NDArray[np.int64]
    objective: float
    unpolished_objective: float
    budget_used: float
    lower_bound: float
    gap: float
    status: Status
    pivots: int
    moves: int
    seconds: float

    def _repr_html_(self) -> str:
        from tvgraver.player.notebook import result_html

        return result_html(self)


@dataclass(frozen=True)
class Progress:
    """What `solve` passes to its `progress` function.

    Attributes
    ----------
    fraction : float
        Of the work or of the time limit, from 0 to 1.
    objective : float
        The best so far.
    lower_bound : float
        No feasible point is below it.
    """

    fraction: float
    objective: float
    lower_bound: float


def relative_gap(objective: float, lower_bound: float) -> float:
    """Infinite for an objective of 0 that the bound does not meet."""
    if objective <= lower_bound:
        return 0.0
    return (objective - lower_bound) / abs(objective) if objective else math.inf


def in_words(result: Result) -> dict[str, str]:
    return {
        "status": result.status,
        "objective": f"{result.objective:.10g}",
        "lower bound": f"{result.lower_bound:.10g}",
        "gap": f"{result.gap:.3%}" if math.isfinite(result.gap) else "undefined at objective 0",
        "budget used": f"{result.budget_used:.10g}",
    }
