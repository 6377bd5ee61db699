"""What `minimize` returns, and what it passes to its callback."""

from __future__ import annotations

import functools
import sys
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.checks import whole_number
from tvgraver._core.display import draw
from tvgraver._core.errors import InputError
from tvgraver.model.problem import Problem
from tvgraver.trust_region.records import Domain, State, Step, Subproblem

_COLUMNS = {
    "step": int,
    "objective": float,
    "fun": float,
    "variation": float,
    "volume": float,
    "feasible": bool,
    "radius": float,
    "predicted": float,
    "actual": float,
    "accepted": bool,
    "added": int,
    "removed": int,
    "evaluations": int,
}


class Minimum:
    """The best point that `minimize` found, and the steps that led to it.

    Attributes
    ----------
    x : ndarray
        The best point, in the shape of `x0`.
    objective : float
        f(x) + α·TV(x).
    fun : float
        f(x) alone.
    variation : float
        TV(x).
    feasible : bool
        Whether x meets the volume. If not, the run ended early, and x is the point nearest to it.
    status : {"stationary", "stalled", "max_evaluations", "stopped", "error", "running"}
        Why the run ended. "stationary" means a proof that no step within the last radius predicts
        a gain. "stalled" means that no better point was found, without that proof. "stopped" means
        Ctrl-C or `StopIteration`, and "error" that `fun` failed. A callback sees "running".
    message : str
        The same, as a sentence.
    evaluations : int
        How many times `fun` was called.
    error : Exception or None
        What `fun` raised, if the status is "error".
    history : dict of ndarray
        A table with a row for each step, which `pandas.DataFrame` takes.
    """

    def __init__(self, domain: Domain, state: State, error: Exception | None = None) -> None:
        self._domain, self._state, best = domain, state, state.current
        self.x, self.objective, self.fun = best.x.copy(), best.objective, best.fun
        self.variation, self.feasible = best.variation, best.feasible
        self.status, self.evaluations, self.error = state.status, state.evaluations, error
        self.message = state.message + " The volume is not met yet." * (not best.feasible)

    @functools.cached_property
    def history(self) -> dict[str, Array]:
        rows = [_row(index, step) for index, step in enumerate(self._state.steps)]
        return {
            name: np.array([row[name] for row in rows], dtype=kind)
            for name, kind in _COLUMNS.items()
        }

    def center(self, k: int) -> Array:
        """The point before step k. Steps count from 0, and −1 is the last."""
        return self._step(k).center.x.copy()

    def trial(self, k: int) -> Array:
        """The point that step k tried, whether or not it was accepted."""
        return self._step(k).trial.x.copy()

    def point(self, k: int) -> Array:
        """The point after step k."""
        return self._step(k).after.x.copy()

    def subproblem(self, k: int) -> Problem:
        """The problem that step k solved, as `trust_region_problem` builds it."""
        step = self._step(k)
        return self._domain.subproblem(
            Subproblem(step.gradient, step.center.x, step.radius, step.volume, step.alpha)
        )

    def figure(self) -> Any:
        """A Plotly figure of x, above a chart of the objective after each step."""
        return draw("Minimum.figure", self)

    def _step(self, k: int) -> Step:
        steps, index = self._state.steps, whole_number("k", k, least=-sys.maxsize)
        if not -len(steps) <= index < len(steps):
            raise InputError(
                f"There is no step {index}. The run has {len(steps)}, which are numbered from 0."
            )
        return steps[index]

    def __repr__(self) -> str:
        return (
            f"<Minimum: objective {self.objective:.10g} after {self.evaluations} evaluations, "
            f"{self.status}. {self.message}>"
        )


def _row(index: int, step: Step) -> dict[str, float]:
    after, change = step.after, step.trial.x - step.center.x
    return {
        "step": index,
        "objective": after.objective,
        "fun": after.fun,
        "variation": after.variation,
        "volume": after.volume,
        "feasible": after.feasible,
        "radius": step.radius,
        "predicted": step.predicted,
        "actual": step.center.objective - step.trial.objective,
        "accepted": step.accepted,
        "added": change[change > 0].sum(),
        "removed": -change[change < 0].sum(),
        "evaluations": step.evaluations,
    }
