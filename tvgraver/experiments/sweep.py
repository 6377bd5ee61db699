"""Many trials of the simplex at each of several p, for the page, the command and `tg.sweep`."""

import functools
import hashlib
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Ints
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import in_parallel
from tvgraver.experiments.findings import Findings, find, values_to_add
from tvgraver.experiments.store import Store, digest
from tvgraver.experiments.trial import Trial, run_one
from tvgraver.model.model import Model
from tvgraver.model.narrowing import conditioned
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem
from tvgraver.solving.initializers import starting_point
from tvgraver.solving.solve import load_kernels

MOST_VALUES, MOST_ADDED = 1000, 12
COARSE_STEP, TRIALS_IN_A_TASK = 0.25, 5
TRIAL_BYTES = 1900  # beside its point
Place = tuple[float, int]  # p, and the trial's number
Task = Callable[[], list[Trial]]


@dataclass(frozen=True)
class Design:
    values: tuple[float, ...]  # of p
    options: SolveOptions  # at each of them
    refines: bool = False  # more values are added at the jump

    @classmethod
    def adaptive(cls, options: SolveOptions, first: float = 0.0, last: float = 1.5) -> "Design":
        between = [p for p in p_range(0, last, COARSE_STEP) if first < p < last]
        values = {first, last, *(between or [round((first + last) / 2, 2)])}
        return cls(tuple(sorted(values)), options, refines=True)


def p_range(first: float, last: float, step: float) -> tuple[float, ...]:
    if not (0 <= first <= last < np.inf and 0 < step < np.inf):
        raise InputError("p must run upward from 0 or more, by a step above 0, as in 0:1.5:0.1.")
    if (last - first) / step >= MOST_VALUES:
        raise InputError(f"That is more than {MOST_VALUES:,} values of p. Use a larger step.")
    count = int((last - first) / step + 1e-9) + 1
    return tuple(round(first + index * step, 10) for index in range(count))


class Sweep:
    """The trials so far, with all that the store has already. Any thread may read it as it runs."""

    def __init__(self, problem: Problem, design: Design, store: Store[Trial] | None = None) -> None:
        self.problem, self.design, self.values = problem, design, design.values
        self._store, options = store or Store(), design.options
        init = (
            options.init
            if isinstance(options.init, str)
            else hashlib.sha256(options.init.tobytes()).hexdigest()
        )
        self._key = digest(problem), init, options.schedule, options.seed
        self._trials: dict[Place, Trial] = {}
        self._may_refine, self._found = design.refines, (-1, Findings())
        self._lock = threading.RLock()

    @property
    def trials(self) -> list[Trial]:
        with self._lock:
            self.missing()
            return [self._trials[place] for place in sorted(self._trials)]

    @property
    def findings(self) -> Findings:
        trials = self.trials
        if self._found[0] != len(trials):
            self._found = len(trials), find(trials)
        return self._found[1]

    @property
    def fraction(self) -> float:
        """Until the jump is found, it is taken to need half of the values that it may add."""
        expected = max(
            len(self.values), len(self.design.values) + self._may_refine * MOST_ADDED // 2
        )
        return min(
            len(self._trials) / (self.design.options.trials * expected), 1 - 0.01 * self._may_refine
        )

    def missing(self) -> list[Place]:
        """Every p gets one trial before any gets its second, so a stop leaves a whole curve."""
        with self._lock:
            while True:
                places = [(p, n) for n in range(self.design.options.trials) for p in self.values]
                absent = [place for place in places if not self._has(place)]
                if absent or not self._may_refine:
                    return absent
                room = MOST_ADDED + len(self.design.values) - len(self.values)
                added = values_to_add(list(self._trials.values()))[:room]
                self.values, self._may_refine = tuple(sorted((*self.values, *added))), bool(added)

    def _has(self, place: Place) -> bool:
        if place not in self._trials:
            keys = (self._key_of(place, finished=finished) for finished in (True, False))
            if (trial := next(filter(None, map(self._store.get, keys)), None)) is not None:
                self._trials[place] = trial
        return place in self._trials

    def _key_of(self, place: Place, *, finished: bool) -> tuple[object, ...]:
        """A trial that was cut short stands only for that time limit."""
        return *self._key, *place, None if finished else self.design.options.trial_limit

    def _keep(self, trial: Trial) -> None:
        place = trial.p, trial.trial
        self._store.put(
            self._key_of(place, finished=trial.finished), trial, TRIAL_BYTES + len(trial.zipped_x)
        )
        with self._lock:
            self._trials[place] = trial

    def prepared(self, stop: Stop) -> tuple[Model, Ints]:
        start = starting_point(self.problem.model, self.design.options.init, stop)
        return conditioned(self.problem.model, start), start

    def run(self, workers: int, stop: Stop, report: Callable[[], object] = lambda: None) -> None:
        """A trial that `stop` interrupts is dropped, and is run again if the sweep goes on."""
        prepared: list[tuple[Model, Ints]] = []
        in_parallel(lambda _: prepared.append(self.prepared(stop)), 1, stop)
        while not stop.due and (places := self.missing()):
            work = functools.partial(self._work, *prepared[0], iter(places), stop)
            in_parallel(work, min(workers, len(places)), stop, report)

    def _work(self, model: Model, start: Ints, places: Iterable[Place], stop: Stop, _: int) -> None:
        for place in places:
            with self._store.claim((self._key, place)) as is_ours:
                with self._lock:
                    is_needed = not self._has(place)
                if stop.due:
                    return
                if not is_ours:
                    time.sleep(0.01)  # another sweep is running it
                elif is_needed:
                    trial = run_one(model, start, self.design.options, *place, stop)
                    if trial.finished or not stop.due:
                        self._keep(trial)

    def run_elsewhere(
        self,
        run_tasks: Callable[[Sequence[Task]], Iterable[list[Trial]]],
        report: Callable[[], object],
    ) -> None:
        """`run_tasks` yields what each task returns, in any order. A task can be pickled."""
        start = self.prepared(Stop())[1]
        while places := sorted(self.missing()):
            batches = [
                places[i : i + TRIALS_IN_A_TASK] for i in range(0, len(places), TRIALS_IN_A_TASK)
            ]
            given = self.problem, start, self.design.options
            for trials in run_tasks(
                [functools.partial(_run_batch, *given, batch) for batch in batches]
            ):
                for trial in trials:
                    self._keep(trial)
                report()


def _run_batch(
    problem: Problem, start: Ints, options: SolveOptions, places: list[Place]
) -> list[Trial]:
    load_kernels("simplex")  # or compiling would count against the first trial's limit
    model = conditioned(problem.model, start)
    return [run_one(model, start.copy(), options, *place) for place in places]
