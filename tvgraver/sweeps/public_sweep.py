"""The public function `sweep`, and the `SweepResult` that it returns."""

from __future__ import annotations

import dataclasses
import functools
import html
import json
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tvgraver._core.checks import finite_array, progress_function, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem, check_problem
from tvgraver.solvers.optimum import proved_value
from tvgraver.solvers.simplex.own_score import ScoreFunction, checked_score
from tvgraver.solvers.solve import checked_workers, load_kernels
from tvgraver.solvers.stepper import checked_options
from tvgraver.sweeps.default_method import proves_sooner
from tvgraver.sweeps.estimates import Estimate
from tvgraver.sweeps.excess import tabulate
from tvgraver.sweeps.findings import Findings, best_mean, success_rates, unit_warning
from tvgraver.sweeps.recommendation import advise, recommend
from tvgraver.sweeps.sweep import MOST_VALUES, Design, Sweep, mean_fraction, run_all
from tvgraver.sweeps.trial import COLUMNS, Trial


class SweepResult:
    """The trials of a sweep, and what they show. Print it for a summary in words.

    If several problems were swept, `transition`, `width`, `best_p` and `optimum` are None.

    Attributes
    ----------
    recommendation : str
        A paragraph that says which p to use if you keep the best of several trials, or that p
        does not matter, or how many more trials are needed to tell. When this is first needed, the
        default method of `solve` runs too, for at most about as long as the trials took.
    table : dict of ndarray
        A table with one entry for each p, which `pandas.DataFrame` accepts. A result's excess is
        its relative distance above the lowest objective found on its problem. The columns are "p",
        "mean_excess", "k", "best_of_k_excess", "wins" (the share of the problems on which this p
        found that lowest objective) and "relative_pivots" (relative to the smallest p).
    trials : dict of ndarray
        A table with one entry for each trial, which `pandas.DataFrame` accepts. Its columns are
        those of the CSV that ``tvgraver sweep`` writes, such as "p", "pivots" and "objective".
        With several problems, the column "problem" has the index of each trial's problem.
    transition : Estimate or None
        The p at which the number of pivots jumps: halfway up its rise, on a logarithmic scale.
        None if there is no clear threefold rise, or if any trial was cut short.
    width : Estimate or None
        The distance in p from a quarter of that rise to three quarters. None if `transition` is.
    best_p : Estimate or None
        The p with the lowest mean objective. None if the objective does not clearly depend on p,
        or if any trial was cut short. To choose p, use `recommendation` instead.
    optimum : float or None
        The optimal objective. The exact solver runs for up to two seconds when this is first
        needed. If that does not prove the optimum, this is None.
    success_rate : dict or None
        For each p, the share of its trials that reached the optimum. None if `optimum` is.
    """

    def __init__(self, done: Sequence[Sweep]) -> None:
        self._problems, self._design = [sweep.problem for sweep in done], done[0].design
        self._sweeps = [sweep.trials for sweep in done]
        self._is_unfinished = any(sweep.missing() for sweep in done)
        self._is_single = len(done) == 1
        self._findings = done[0].findings if self._is_single else Findings()
        self._table = tabulate(self._sweeps)
        self.table: dict[str, NDArray[Any]] = self._table.columns()
        every = [trial for trials in self._sweeps for trial in trials]
        self.trials: dict[str, NDArray[Any]] = {
            name: np.array([getattr(trial, name) for trial in every], Trial.__annotations__[name])
            for name in COLUMNS
        }
        if not self._is_single:
            self.trials["problem"] = np.repeat(range(len(done)), list(map(len, self._sweeps)))
        self.transition: Estimate | None = self._findings.transition
        self.width: Estimate | None = self._findings.width
        self.best_p: Estimate | None = best_mean(every) if self._is_single else None

    @functools.cached_property
    def recommendation(self) -> str:
        proved = 0 if self._is_unfinished else sum(map(proves_sooner, self._problems, self._sweeps))
        return recommend(self._table, self._design.options, proved)

    @functools.cached_property
    def optimum(self) -> float | None:
        return proved_value(self._problems[0]) if self._is_single else None

    @property
    def success_rate(self) -> dict[float, float] | None:
        return None if self.optimum is None else success_rates(self._sweeps[0], self.optimum)

    def figure(self) -> Any:
        """Plot the number of pivots and the objective against p.

        If `optimum` is known, a third chart shows the share of trials that reach it. For several
        problems, the charts show the excess, the wins and the pivots of `table` instead.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        return self._figure(self.optimum)

    def _figure(self, optimum: float | None) -> Any:
        from tvgraver.sweeps import figures

        table, trials = self._table, self._sweeps[0]
        title = self._design.describe(is_unfinished=self._is_unfinished)
        if not self._is_single:
            excess = figures.excess(table, advise(table))
            charts = [excess, figures.wins(table), figures.relative_pivots(table)]
            return figures.joined(charts, f"{table.coverage} · {title}")
        charts = [figures.pivots(trials, self._findings), figures.objective(trials)]
        if optimum is not None:
            charts.append(figures.success(trials, optimum))
        return figures.joined(charts, title)

    def __repr__(self) -> str:
        findings = f" {self._findings}" if self._is_single else ""
        # Unlike `recommendation`, this does not time the default method: showing runs no solver.
        advice = recommend(self._table, self._design.options)
        return f"{len(self.trials['p']):,} trials.{findings}\n{advice}"

    def _repr_html_(self) -> str:
        return "".join(f"<p>{html.escape(words)}</p>" for words in repr(self).splitlines())

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        """Notebooks that can draw Plotly figures use this. Others fall back on `_repr_html_`."""
        return {"application/vnd.plotly.v1+json": json.loads(self._figure(None).to_json())}


def sweep(
    problem: Problem | Sequence[Problem],
    p: ArrayLike | None = None,
    *,
    trials: int = 20,
    init: str | ArrayLike = "zero",
    schedule: str = "alternate",
    basis: str = "kept",
    score: ScoreFunction | None = None,
    seed: int = 0,
    trial_limit: float | None = None,
    workers: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> SweepResult:
    """Run many trials of the simplex at each of several p, and recommend a p.

    A trial is one randomized run of the simplex. At each pivot, the variable with the lowest score
    r / (1 + max(ΔH, 0))^p enters the basis, where r is its reduced cost and ΔH is its change in
    the budget used. On many problems the number of pivots jumps as p grows. That jump is the phase
    transition. If you press Ctrl-C, the result holds the trials that have finished.

    Parameters
    ----------
    problem : Problem or list of Problem
        The problem that the trials solve. With a list, each problem is swept, and the result
        gives one recommendation for them all.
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
    basis : {"kept", "fresh"}
        Whether the simplex keeps its basis from move to move, or draws a new one, as in `solve`.
    score : callable, optional
        Your own pivot rule, a function `score(r, budget_change, size, p)`, as in `solve`.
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
        Every trial, a table for each p, the recommendation, and an estimate of the transition.

    Raises
    ------
    InputError
        If an argument is invalid. For example, `p` is empty, has a negative value or has over
        1,000 values, or `init` is a point that is not feasible.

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
    problems = list(problem) if isinstance(problem, Sequence) and len(problem) else [problem]
    running, compiled = [], checked_score(score)
    for one in map(check_problem, problems):
        simplex = checked_options(one, 0.0, init, schedule, seed, basis, compiled)
        running.append(Sweep(one, checked_design(simplex, p, trials, trial_limit)))
    threads, tell = checked_workers(workers), progress_function(progress)
    for warning in dict.fromkeys(unit_warning(each.problem.model) for each in running):
        if warning and score is None:  # the warning is about the paper's weight
            warnings.warn(warning, stacklevel=2)
    load_kernels("simplex")
    run_all(running, threads, Stop(absorbs_interrupt=True), lambda: tell(mean_fraction(running)))
    tell(1.0)
    return SweepResult(running)


def checked_design(simplex: SolveOptions, p: object, trials: object, limit: object) -> Design:
    options = dataclasses.replace(
        simplex,
        trials=whole_number("trials", trials, least=1),
        trial_limit=None if limit is None else real_number("trial_limit", limit, least=0),
    )
    if p is None:
        return Design.adaptive(options)
    values = np.unique(finite_array("p", p))
    if not 0 < len(values) <= MOST_VALUES or values[0] < 0:
        raise InputError(f"p must have from 1 to {MOST_VALUES:,} values, and none may be negative.")
    return Design(tuple(values.tolist()), options)
