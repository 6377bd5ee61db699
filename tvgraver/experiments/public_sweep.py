"""The public function `sweep`, and the `SweepResult` that it returns."""

from __future__ import annotations

import dataclasses
import functools
import html
import json
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tvgraver._core.checks import finite_array, progress_function, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.experiments.estimates import Estimate
from tvgraver.experiments.findings import describe_success, success_rates, unit_warning
from tvgraver.experiments.sweep import MOST_VALUES, Design, Sweep
from tvgraver.experiments.trial import COLUMNS, Trial
from tvgraver.model.problem import Problem
from tvgraver.solving.optimum import proved_value
from tvgraver.solving.solve import checked_workers, load_kernels
from tvgraver.solving.stepper import checked_options


class SweepResult:
    """The trials of a sweep, and the estimates made from them. Print it for a summary in words.

    Attributes
    ----------
    trials : dict of ndarray
        A table with one entry for each trial, which `pandas.DataFrame` accepts. Its columns are
        those of the CSV that ``tvgraver sweep`` writes, such as "p", "pivots" and "objective".
    transition : Estimate or None
        The p at which the number of pivots jumps: halfway up its rise, on a logarithmic scale.
        None if there is no clear threefold rise, or if any trial was cut short.
    width : Estimate or None
        The distance in p from a quarter of that rise to three quarters. None if `transition` is.
    best_p : Estimate or None
        The p with the lowest mean objective. None if the objective does not clearly depend on p,
        or if any trial was cut short.
    optimum : float or None
        The optimal objective. The exact solver runs for up to two seconds when this is first
        needed. If that does not prove the optimum, this is None.
    success_rate : dict or None
        For each p, the share of its trials that reached the optimum. None if `optimum` is.
    """

    def __init__(self, done: Sweep) -> None:
        self._problem, self._trials, self._findings = done.problem, done.trials, done.findings
        self.trials: dict[str, NDArray[Any]] = {
            name: np.array(
                [getattr(trial, name) for trial in self._trials], Trial.__annotations__[name]
            )
            for name in COLUMNS
        }
        self.transition: Estimate | None = self._findings.transition
        self.width: Estimate | None = self._findings.width
        self.best_p: Estimate | None = self._findings.best

    @functools.cached_property
    def optimum(self) -> float | None:
        return proved_value(self._problem)

    @property
    def success_rate(self) -> dict[float, float] | None:
        return None if self.optimum is None else success_rates(self._trials, self.optimum)

    def figure(self) -> Any:
        """Plot the number of pivots and the objective against p.

        If `optimum` is known, a third chart shows the share of trials that reach it.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        from tvgraver.experiments.figures import summary

        return summary(self._trials, self._findings, self.optimum)

    def __repr__(self) -> str:
        return f"{len(self._trials):,} trials. {self._findings}"

    def _repr_html_(self) -> str:
        words = repr(self) + (
            f" {describe_success(self._trials, self.optimum)}" if self.optimum is not None else ""
        )
        return f"<p>{html.escape(words)}</p>"

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        """Notebooks that can draw Plotly figures use this. Others fall back on `_repr_html_`."""
        return {"application/vnd.plotly.v1+json": json.loads(self.figure().to_json())}


def sweep(
    problem: Problem,
    p: ArrayLike | None = None,
    *,
    trials: int = 20,
    init: str | ArrayLike = "zero",
    schedule: str = "alternate",
    seed: int = 0,
    trial_limit: float | None = None,
    workers: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> SweepResult:
    """Run many trials of the simplex at each of several p, and find the phase transition.

    A trial is one randomized run of the simplex. At each pivot, the variable with the lowest score
    r / (1 + max(ΔH, 0))^p enters the basis, where r is its reduced cost and ΔH is its change in
    the budget used. On many problems the number of pivots jumps as p grows. That jump is the phase
    transition. If you press Ctrl-C, the result holds the trials that have finished.

    Parameters
    ----------
    problem : Problem
        The problem that every trial solves.
    p : array_like, optional
        The values of the exponent p to run. By default they go from 0 to 1.5 in steps of 0.25,
        and up to 12 more are added near the transition.
    trials : int
        The number of trials at each p.
    init : {"zero", "penalized", "rounded"} or array_like
        The starting point of every trial: one of the paper's initializers, or a feasible point.
    schedule : {"alternate", "exhaust"}
        Whether the simplex switches between up and down moves after every move, or only when it
        finds no move in the current direction.
    seed : int
        The random seed. The same seed gives the same trials, with any number of workers.
    trial_limit : float, optional
        The number of seconds after which a trial is cut short. By default there is no limit.
    workers : int, optional
        How many threads to use. By default there is one for each core.
    progress : callable, optional
        A function that is called regularly, on the caller's thread, with the fraction of the
        sweep that is done.

    Returns
    -------
    SweepResult
        Every trial, and estimates of the transition and of the best p.

    Raises
    ------
    InputError
        If `problem` is not a `Problem`, or another argument is invalid. For example, `p` is empty,
        has a negative value or has over 1,000 values, or `init` is a point that is not feasible.

    Warns
    -----
    UserWarning
        If changing one vertex by one level typically changes the budget used by at least 4, or by
        at most 1/4. The values of p are then not comparable with the paper's, where it is 1.

    Examples
    --------
    >>> import numpy as np, tvgraver as tg
    >>> problem = tg.trust_region_problem(-np.ones((16, 16)), np.zeros((16, 16)), radius=64)
    >>> found = tg.sweep(problem, trials=10)
    >>> bool(0.5 < found.transition.value < 1)
    True
    """
    design = checked_design(problem, p, trials, init, schedule, seed, trial_limit)
    threads, tell = checked_workers(workers), progress_function(progress)
    if warning := unit_warning(problem.model):
        warnings.warn(warning, stacklevel=2)
    load_kernels("simplex")
    running = Sweep(problem, design)
    running.run(threads, Stop(absorbs_interrupt=True), lambda: tell(running.fraction))
    tell(1.0)
    return SweepResult(running)


def checked_design(
    problem: Problem,
    p: object,
    trials: object,
    init: object,
    schedule: object,
    seed: object,
    limit: object,
) -> Design:
    options = dataclasses.replace(
        checked_options(problem, 0.0, init, schedule, seed),
        trials=whole_number("trials", trials, least=1),
        trial_limit=None if limit is None else real_number("trial_limit", limit, least=0),
    )
    if p is None:
        return Design.adaptive(options)
    values = np.unique(finite_array("p", p))
    if not 0 < len(values) <= MOST_VALUES or values[0] < 0:
        raise InputError(f"p must have from 1 to {MOST_VALUES:,} values, and none may be negative.")
    return Design(tuple(values.tolist()), options)
