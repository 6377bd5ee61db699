"""Running a sweep: many trials of the simplex at each of several values of p.

The Phase transition page, the `sweep` command and `tvgraver.sweep` all use this module.
"""

import functools
import hashlib
import threading
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Ints
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver._core.store import Store
from tvgraver._core.threads import in_parallel
from tvgraver.model.digest import digest
from tvgraver.model.model import Model
from tvgraver.model.narrowing import conditioned
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem
from tvgraver.solvers.initializers import starting_point
from tvgraver.solvers.solve import load_kernels
from tvgraver.sweeps.findings import LEAST_TRIALS, Findings, find, values_to_add
from tvgraver.sweeps.trial import Trial, run_one

MOST_VALUES, MOST_ADDED = 1000, 12  # values of p: that a user may give, and that a sweep may add
COARSE_STEP, TRIALS_IN_A_TASK = 0.25, 5
TRIAL_BYTES = 1900  # the memory that a `Trial` takes, apart from its compressed point
TrialId = tuple[float, int]  # p, and the trial's number
Task = Callable[[], list[Trial]]


@dataclass(frozen=True)
class Design:
    """Which trials a sweep runs."""

    values: tuple[float, ...]  # of p
    options: SolveOptions  # the number of trials at each p, and their settings
    refines: bool = False  # whether the sweep adds values of p near the transition

    @classmethod
    def adaptive(cls, options: SolveOptions, first: float = 0.0, last: float = 1.5) -> "Design":
        between = [p for p in p_range(0, last, COARSE_STEP) if first < p < last]
        values = {first, last, *(between or [round((first + last) / 2, 2)])}
        return cls(tuple(sorted(values)), options, refines=True)

    def describe(self, *, is_unfinished: bool = False) -> str:
        """The settings, for the title of a figure."""
        options, up_to = self.options, "up to " if is_unfinished else ""
        start = f"{options.init.capitalize()} initializer" if isinstance(options.init, str) else ""
        score = f" · score {options.score.name}" if options.score else ""
        return (
            f"{up_to}{options.trials} trials at each p · {start or 'given starting point'} · "
            f"{options.schedule} schedule · {options.basis} basis{score} · seed {options.seed}"
        )


def p_range(first: float, last: float, step: float) -> tuple[float, ...]:
    if not (0 <= first <= last < np.inf and 0 < step < np.inf):
        raise InputError(
            "A range of p must start at 0 or more and run upward by a positive step, "
            "as in 0:1.5:0.1."
        )
    if (last - first) / step >= MOST_VALUES:
        raise InputError(f"That is more than {MOST_VALUES:,} values of p. Use a larger step.")
    count = int((last - first) / step + 1e-9) + 1
    return tuple(round(first + index * step, 10) for index in range(count))


class Sweep:
    """A sweep in progress, which reuses the trials in `store`. Any thread may read it."""

    def __init__(self, problem: Problem, design: Design, store: Store[Trial] | None = None) -> None:
        self.problem, self.design, self.values = problem, design, design.values
        self._store, options = store or Store(), design.options
        init = (
            options.init
            if isinstance(options.init, str)
            else hashlib.sha256(options.init.tobytes()).hexdigest()
        )
        # The key has no score, because only sweeps without one share a store.
        self._key = digest(problem), init, options.schedule, options.basis, options.seed
        self._trials: dict[TrialId, Trial] = {}
        self._may_refine, self._found = design.refines, (-1, Findings())
        self._fraction, self._lock = 0.0, threading.RLock()

    @property
    def trials(self) -> list[Trial]:
        with self._lock:
            self.missing()  # this also collects trials from the store
            return [self._trials[trial_id] for trial_id in sorted(self._trials)]

    @property
    def findings(self) -> Findings:
        trials = self.trials
        if self._found[0] != len(trials):
            self._found = len(trials), find(trials)
        return self._found[1]

    @property
    def fraction(self) -> float:
        """The share that is done. An adaptive sweep is assumed to add MOST_ADDED / 2 values.

        If it adds more, the share waits instead of going back.
        """
        expected, most = len(self.values), 1.0
        if self._may_refine:
            expected, most = max(expected, len(self.design.values) + MOST_ADDED // 2), 0.99
        share = len(self._trials) / (self.design.options.trials * expected)
        self._fraction = max(self._fraction, min(share, most))
        return self._fraction

    def missing(self) -> list[TrialId]:
        """The trials that remain to be run. If none does, an adaptive sweep first adds a p.

        Every p gets one trial before any gets its second, so a sweep that is stopped early still
        covers the whole range of p.
        """
        with self._lock:
            while True:
                trial_ids = [(p, n) for n in range(self.design.options.trials) for p in self.values]
                absent = [trial_id for trial_id in trial_ids if not self._has(trial_id)]
                if absent or not self._may_refine:
                    return absent
                room = MOST_ADDED + len(self.design.values) - len(self.values)
                added = values_to_add(list(self._trials.values()))[:room]
                self.values, self._may_refine = tuple(sorted((*self.values, *added))), bool(added)

    def _has(self, trial_id: TrialId) -> bool:
        if trial_id not in self._trials:
            keys = (self._key_of(trial_id, finished=finished) for finished in (True, False))
            if (trial := next(filter(None, map(self._store.get, keys)), None)) is not None:
                self._trials[trial_id] = trial
        return trial_id in self._trials

    def _key_of(self, trial_id: TrialId, *, finished: bool) -> tuple[object, ...]:
        """A trial that was cut short can be reused only under the same time limit."""
        return *self._key, *trial_id, None if finished else self.design.options.trial_limit

    def _keep(self, trial: Trial) -> None:
        trial_id = trial.p, trial.trial
        self._store.put(
            self._key_of(trial_id, finished=trial.finished),
            trial,
            TRIAL_BYTES + len(trial.zipped_x),
        )
        with self._lock:
            self._trials[trial_id] = trial

    def preview(self) -> "Sweep":
        """A sweep of this one's first few trials, which both then have."""
        options = replace(self.design.options, trials=min(self.design.options.trials, LEAST_TRIALS))
        preview = Sweep(self.problem, Design(self.design.values, options), self._store)
        preview._trials, preview._lock = self._trials, self._lock
        return preview

    def prepared(self, stop: Stop) -> tuple[Model, Ints]:
        """The model that the trials solve, and their starting point."""
        start = starting_point(self.problem.model, self.design.options.init, stop)
        return conditioned(self.problem.model, start), start

    def run(self, workers: int, stop: Stop, report: Callable[[], object] = lambda: None) -> None:
        """A trial that `stop` interrupts is dropped, and is run again if the sweep goes on."""
        prepared: list[tuple[Model, Ints]] = []
        in_parallel(lambda _: prepared.append(self.prepared(stop)), 1, stop)
        while not stop.due and (trial_ids := self.missing()):
            work = functools.partial(self._work, *prepared[0], iter(trial_ids), stop)
            in_parallel(work, min(workers, len(trial_ids)), stop, report)

    def _work(
        self, model: Model, start: Ints, trial_ids: Iterable[TrialId], stop: Stop, _: int
    ) -> None:
        for trial_id in trial_ids:
            with self._store.claim((self._key, trial_id)) as is_ours:
                with self._lock:
                    is_needed = not self._has(trial_id)
                if stop.due:
                    return
                if not is_ours:
                    time.sleep(0.01)  # another sweep is running it
                elif is_needed:
                    trial = run_one(model, start, self.design.options, *trial_id, stop)
                    if trial.finished or not stop.due:
                        self._keep(trial)

    def run_elsewhere(
        self,
        run_tasks: Callable[[Sequence[Task]], Iterable[list[Trial]]],
        report: Callable[[], object],
    ) -> None:
        """For a cluster: `run_tasks` gets picklable tasks, and yields results in any order."""
        start = self.prepared(Stop())[1]
        while trial_ids := sorted(self.missing()):
            batches = [
                trial_ids[i : i + TRIALS_IN_A_TASK]
                for i in range(0, len(trial_ids), TRIALS_IN_A_TASK)
            ]
            given = self.problem, start, self.design.options
            for trials in run_tasks(
                [functools.partial(_run_batch, *given, batch) for batch in batches]
            ):
                for trial in trials:
                    self._keep(trial)
                report()


def mean_fraction(sweeps: Collection[Sweep]) -> float:
    return sum(sweep.fraction for sweep in sweeps) / len(sweeps)


def run_all(
    sweeps: Sequence[Sweep], workers: int, stop: Stop, report: Callable[[], object] = lambda: None
) -> None:
    """Run several sweeps. Each gets a few trials first, so that an early stop covers them all."""
    for sweep in [each.preview() for each in sweeps if len(sweeps) > 1] + list(sweeps):
        if not stop.due:
            sweep.run(workers, stop, report)


def _run_batch(
    problem: Problem, start: Ints, options: SolveOptions, trial_ids: list[TrialId]
) -> list[Trial]:
    load_kernels("simplex")  # so that compiling does not count toward the first trial's time limit
    model = conditioned(problem.model, start)
    return [run_one(model, start.copy(), options, *trial_id) for trial_id in trial_ids]
