"""The page's background job, which runs the current view's sweeps. Views share cached trials."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tvgraver._core.stopping import Stop, core_count
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem
from tvgraver.solvers import simplex
from tvgraver.sweeps.default_method import known_answer, proves_sooner
from tvgraver.sweeps.excess import Table, tabulate
from tvgraver.sweeps.recommendation import recommend
from tvgraver.sweeps.sweep import Design, Sweep, mean_fraction, p_range, run_all
from tvgraver.sweeps.trial_csv import trials_csv
from tvgraver.ui.common import kept
from tvgraver.ui.common.jobs import Job, job_for


@dataclass
class Sweeps:
    by_label: dict[Any, Sweep]
    design: Design
    _tabulated: tuple[int, Table] | None = None  # the last table, and its number of trials

    @property
    def fraction(self) -> float:
        return mean_fraction(self.by_label.values())

    @property
    def table(self) -> Table:
        trials = [sweep.trials for sweep in self.by_label.values()]
        count = sum(map(len, trials))
        if self._tabulated is None or self._tabulated[0] != count:
            self._tabulated = count, tabulate(trials)
        return self._tabulated[1]

    @property
    def proofs(self) -> list[bool | None]:
        """For each sweep, whether the default method proves the optimum sooner, if known."""
        return [known_answer(sweep.problem, sweep.trials) for sweep in self.by_label.values()]

    @property
    def recommendation(self) -> str:
        return recommend(self.table, self.design.options, self.proofs.count(True))

    def as_csv(self, column: str) -> str:
        return trials_csv({label: sweep.trials for label, sweep in self.by_label.items()}, column)


def design_of(run: Mapping[str, Any]) -> Design:
    first, last = sorted((run["p_first"], run["p_last"]))
    shared = {name: run[name] for name in ("trials", "init", "schedule", "basis", "seed")}
    options = SolveOptions(**shared, trial_limit=run["limit"])
    if run["p_step"] is None:
        return Design.adaptive(options, first, last)
    return Design(p_range(first, last, run["p_step"]), options)


def start(
    key: Hashable,
    labels: Sequence[Any],
    build: Callable[[Any], Problem],
    design: Design,
    *,
    recommends: bool = False,
) -> Job[Sweeps]:
    """Sweep the problem `build(label)` for each label.

    With `recommends`, the job ends by timing the default method, which the recommendation reports.
    Views of the same sweeps must give the same arguments, or Stop in one would not hold in another.
    """

    def begin() -> Sweeps:
        # Cached trials are shown at once, even while the job waits for its turn.
        return Sweeps({label: Sweep(build(label), design, kept.TRIALS) for label in labels}, design)

    def work(sweeps: Sweeps, stop: Stop) -> None:
        run_all(list(sweeps.by_label.values()), core_count(), stop)
        for sweep in sweeps.by_label.values() if recommends else ():
            stop.raise_if_due()
            proves_sooner(sweep.problem, sweep.trials, stop)

    def is_done(sweeps: Sweeps) -> bool:
        is_missing = any(sweep.missing() for sweep in sweeps.by_label.values())
        return not is_missing and not (recommends and None in sweeps.proofs)

    return job_for("sweep", (key, design), begin, work, is_done, simplex)
