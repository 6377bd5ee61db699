"""What `minimize` returns, and what it passes to its callback."""

from __future__ import annotations

import functools
import itertools
import sys
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.checks import whole_number
from tvgraver._core.display import draw
from tvgraver._core.errors import InputError
from tvgraver.model.problem import Problem
from tvgraver.trust_region.domains import Domain, Subproblem
from tvgraver.trust_region.records import Run, Status, Step
from tvgraver.trust_region.starts import Runs

BLOWN_UP = (
    "The objective blew up on the way to the volume, so x may be useless. In a structure, that "
    "means that a load was cut off. Allow more volume or use a finer grid, keep the loaded cells "
    "with `fixed`, and give `filter_radius` and relax=True."
)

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
        a gain. "stalled" means that no better point was found, without that proof. With a convex f
        and no filter, both mean a local optimum. "stopped" means Ctrl-C or `StopIteration`, and
        "error" that `fun` failed. A callback sees "running".
    message : str
        The same, as a sentence.
    evaluations : int
        How many times `fun` was called.
    error : Exception or None
        What `fun` raised, if the status is "error".
    history : dict of ndarray
        A table with a row for each step, which `pandas.DataFrame` takes. `step` counts from 0.
        `objective`, `fun`, `variation`, `volume` and `feasible` describe the point after the step.
        `radius` is the step's. `predicted` and `actual` are the decrease of the objective that the
        subproblem predicted, and the true one. `accepted` says whether the method moved. `added`
        and `removed` sum the rises and the falls in level. `evaluations` counts the calls of `fun`
        so far.
    """

    def __init__(
        self,
        domain: Domain,
        state: Runs,
        evaluations: int,
        interruption: tuple[Status, str] = ("running", "The run has not finished."),
        error: Exception | None = None,
    ) -> None:
        self._domain, self._state = domain, state
        self._run = run = state.best(domain)
        best = run.current.figures
        self.x, self.objective, self.fun = run.current.x.copy(), best.objective, best.fun
        self.variation, self.feasible = best.variation, best.feasible
        self.evaluations, self.error = evaluations, error
        self.status, self.message = (run.status, run.message) if state.is_finished else interruption
        if not best.feasible:
            self.message += " The volume is not met yet."
        if run.has_blown_up:
            self.message += f" {BLOWN_UP}"

    @functools.cached_property
    def history(self) -> dict[str, Array]:
        rows = [_row(index, step) for index, step in enumerate(self._run.steps)]
        return {
            name: np.array([row[name] for row in rows], dtype=kind)
            for name, kind in _COLUMNS.items()
        }

    def center(self, k: int) -> Array:
        """The point before step k. Steps count from 0, and −1 is the last."""
        return _points(self._run, self._index(k))[0].copy()

    def trial(self, k: int) -> Array:
        """The point that step k tried, whether or not it was accepted."""
        return _points(self._run, self._index(k))[1]

    def point(self, k: int) -> Array:
        """The point after step k."""
        return self.trial(k) if self._run.steps[self._index(k)].accepted else self.center(k)

    def subproblem(self, k: int) -> Problem:
        """The problem of step k, as `trust_region_problem` builds it.

        The cells that earlier steps ruled out are fixed in it. Near the end of a run, changes of
        one or two cells are tried in turn, so such a step need not be its problem's optimum.

        Only the latest steps' gradients are kept, as many as fit into 64 MB. That is all of 1,000
        steps on 90 × 90 cells, and the last 32 on 512 × 512. To have every step's problem, call
        `subproblem(-1)` in a callback.
        """
        index = self._index(k)
        step, gradient = self._run.steps[index], self._run.gradient_of(index)
        return self._domain.subproblem(
            Subproblem(
                gradient, self.center(k), step.radius, step.volume, step.alpha, step.ruled_out
            )
        )

    def figure(self) -> Any:
        """A Plotly figure of x, above a chart of the objective after each step."""
        return draw("Minimum.figure", self)

    def _index(self, k: int) -> int:
        steps, index = self._run.steps, whole_number("k", k, least=-sys.maxsize)
        if not -len(steps) <= index < len(steps):
            raise InputError(
                f"There is no step {index}. The run has {len(steps)}, which are numbered from 0."
            )
        return index % len(steps)

    def __repr__(self) -> str:
        return (
            f"<Minimum: objective {self.objective:.10g} after {self.evaluations} evaluations, "
            f"{self.status}. {self.message}>"
        )


def _points(run: Run, index: int) -> tuple[Array, Array]:
    return next(itertools.islice(run.points(), index, None))


def _row(index: int, step: Step) -> dict[str, float]:
    after, change = step.after, step.amounts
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
