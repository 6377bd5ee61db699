"""`sweep`, and what it returns."""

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
from tvgraver.experiments.findings import advice, success_rates, unit_warning
from tvgraver.experiments.sweep import MOST_VALUES, Design, Sweep
from tvgraver.experiments.trial import COLUMNS, Trial
from tvgraver.model.problem import Problem
from tvgraver.solving.optimum import proved_value
from tvgraver.solving.solve import checked_workers, load_kernels
from tvgraver.solving.stepper import checked_options


class SweepResult:
    """The trials of a sweep, and what they show. Printed, it says that in words.

    Attributes
    ----------
    trials : dict of ndarray
        The columns of the command's CSV, which `pandas.DataFrame` takes.
    transition : Estimate or None
        The p at which the pivots jump. None if they do not, or if any trial was cut short.
    width : Estimate or None
        Of the jump, in p.
    best_p : Estimate or None
        The p with the least mean objective. None unless p clearly matters to it.
    optimum : float or None
        If two seconds of branch and bound prove it. That search runs when it is first needed.
    success_rate : dict or None
        For each p, the share of its trials that reached the optimum.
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
        """Pivots and the objective against p, and where it is proved, how often the optimum is met.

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
            f" {advice(self._trials, self.optimum)}" if self.optimum is not None else ""
        )
        return f"<p>{html.escape(words)}</p>"

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        """A notebook that draws Plotly's figures shows the figure, and any other the words."""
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

    Ctrl-C returns the trials so far. A warning says if the budget's unit distorts the effect of p.

    Parameters
    ----------
    problem : Problem
        What to solve.
    p : array_like, optional
        The values to run. By default they go from 0 to 1.5, and more are added at the jump.
    trials : int
        At each p.
    init : {"zero", "penalized", "rounded"} or array_like
        One of the paper's initializers, or a feasible point.
    schedule : {"alternate", "exhaust"}
        Whether the simplex changes direction after every move, or only when it finds none.
    seed : int
        One seed gives the same trials on any number of workers.
    trial_limit : float, optional
        The seconds after which a trial is cut short.
    workers : int, optional
        How many threads to use. By default there is one for each core.
    progress : callable, optional
        Called now and then with the fraction done, on the caller's thread.

    Returns
    -------
    SweepResult

    Examples
    --------
    >>> import numpy as np, tvgraver as tg
    >>> step = tg.trust_region_problem(-np.ones((16, 16)), np.zeros((16, 16)), radius=64)
    >>> found = tg.sweep(step, trials=10)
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
