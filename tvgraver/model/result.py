"""What `solve` returns, and what it reports while it runs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tvgraver._core.arrays import Floats
from tvgraver._core.display import draw

Status = Literal["optimal", "feasible", "time_limit"]


@dataclass(frozen=True)
class Result:
    """The best point that `solve` found, and a bound on how far from optimal it is.

    Attributes
    ----------
    x : ndarray
        The best point, in the problem's shape. It is always feasible.
    objective : float
        Its objective J(x).
    unpolished_objective : float
        The objective before the final polishing, which changes one or two vertices at a time. For
        the simplex, it is from the trial that found x.
    budget_used : float or ndarray
        The budget H(x) that x uses. It is an array if the problem's `budget` is one.
    lower_bound : float
        No feasible point has a lower objective than this.
    gap : float
        (objective − lower_bound) / |objective|. It is infinite if the objective is 0 and the bound
        is below that.
    status : {"optimal", "feasible", "time_limit"}
        "optimal" if the lower bound proves x optimal. Otherwise it is "feasible" if the method ran
        to its end or reached the `gap` asked for, and "time_limit" if a time limit, Ctrl-C or the
        `progress` function stopped it.
    pivots : int
        The number of simplex pivots, over all trials. It is 0 for the other methods.
    moves : int
        How many of those pivots changed x.
    seconds : float
        The elapsed time, not counting compilation.
    multiplier : float or ndarray
        The multiplier μ that gives the highest Lagrangian bound, or an array with one for each
        budget. It estimates how much one more unit of that budget would lower the objective.
    p : float or None
        The exponent of the simplex trial that found x. It is None for the other methods, and if
        the work was stopped before any trial ran.
    """

    x: NDArray[np.int64]
    objective: float
    unpolished_objective: float
    budget_used: float | Floats
    lower_bound: float
    gap: float
    status: Status
    pivots: int
    moves: int
    seconds: float
    multiplier: float | Floats = 0.0
    p: float | None = None

    def figure(self) -> Any:
        """Draw x as a picture, with the lowest level black and the highest white.

        A flat x, such as a signal or the point of a graph, is drawn as steps over the vertex
        numbers. With more than two axes, the middle plane is drawn.

        Returns
        -------
        plotly.graph_objects.Figure
            A notebook shows it. Elsewhere, call its `show` or `write_html`.
        """
        return draw("Result.figure", self)

    def _repr_html_(self) -> Any:
        return draw("Result", self)


@dataclass(frozen=True)
class Progress:
    """What `solve` passes to its `progress` function.

    Attributes
    ----------
    fraction : float
        How much of the work, or of the time limit, is done, from 0 to 1.
    objective : float
        The objective of the best point so far. It is infinite until a feasible point is found.
    lower_bound : float
        No feasible point has a lower objective than this.
    """

    fraction: float
    objective: float
    lower_bound: float


def relative_gap(objective: float, lower_bound: float) -> float:
    """The gap as a fraction of |objective|. It is infinite if that is 0 and the bound is lower."""
    if objective <= lower_bound:
        return 0.0
    return (objective - lower_bound) / abs(objective) if objective else math.inf


def listed(numbers: float | Floats, digits: int = 10) -> str:
    return ", ".join(f"{number + 0.0:.{digits}g}" for number in np.atleast_1d(numbers))


def in_words(result: Result) -> dict[str, str]:
    return {
        "status": result.status,
        "objective": f"{result.objective:.10g}",
        "lower bound": f"{result.lower_bound:.10g}",
        "gap": f"{result.gap:.3%}" if math.isfinite(result.gap) else "undefined at objective 0",
        "budget used": listed(result.budget_used),
    }
