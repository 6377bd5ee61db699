"""Many trials of the simplex at each of several p."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tvgraver._core.arrays import NONE, Array, Floats, Ints
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import in_parallel
from tvgraver.cuts.lagrangian import relax
from tvgraver.files.tables import as_csv
from tvgraver.model.model import Model, objective
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import Point
from tvgraver.solving.initializers import starting_point
from tvgraver.solving.trials import run_trial

MOST_VALUES, TRAJECTORY_POINTS = 1000, 48


@dataclass(frozen=True)
class Design:
    values: tuple[float, ...]  # of p
    options: SolveOptions  # at each of them


@dataclass(frozen=True)
class Trial:
    p: float
    trial: int
    finished: bool  # if not, a limit or a stop cut it short, and no average may include it
    objective: float
    unpolished_objective: float
    pivots: int
    moves: int
    degenerate_share: float
    mean_move_size: float
    mean_subtree_size: float  # of the entering variables
    seconds: float
    trajectory: Floats = field(repr=False, compare=False)  # rows of (pivots, J), thinned


COLUMNS = [name for name in Trial.__annotations__ if name != "trajectory"]


def p_range(first: float, last: float, step: float) -> tuple[float, ...]:
    if not (0 <= first <= last < np.inf and 0 < step < np.inf):
        raise InputError("p must run upward from 0 or more, by a step above 0, as in 0:1.5:0.1.")
    if (last - first) / step >= MOST_VALUES:
        raise InputError(f"That is more than {MOST_VALUES:,} values of p. Use a larger step.")
    count = int((last - first) / step + 1e-9) + 1
    return tuple(round(first + index * step, 10) for index in range(count))


class Sweep:
    """The trials so far. It may be read from another thread while it runs."""

    def __init__(self, model: Model, design: Design) -> None:
        self.model, self.design = model, design
        self.bound: float | None = None
        self.best: dict[float, Point] = {}  # among the finished trials at each p
        self._trials: list[Trial] = []
        self._lock = threading.Lock()

    @property
    def trials(self) -> list[Trial]:
        with self._lock:
            return sorted(self._trials, key=lambda trial: (trial.p, trial.trial))

    @property
    def fraction(self) -> float:
        return len(self._trials) / (self.design.options.trials * len(self.design.values))

    def run(self, workers: int, stop: Stop, report: Callable[[], object] = lambda: None) -> None:
        """Every p gets one trial before any gets its second, so a stop leaves a whole curve."""
        design, relaxation = self.design, relax(self.model, stop)
        self.bound = relaxation.bound
        start = starting_point(self.model, design.options.init, stop, relaxation)
        waiting = iter(range(design.options.trials * len(design.values)))

        def work(_: int) -> None:
            for index in waiting:
                if stop.due:
                    return
                trial, column = divmod(index, len(design.values))
                self._run_one(
                    start, design.values[column], trial, Stop(design.options.trial_limit, stop)
                )

        in_parallel(work, workers, stop, report)

    def _run_one(self, start: Ints, p: float, number: int, stop: Stop) -> None:
        began, tally = time.perf_counter(), _Tally()
        options = replace(self.design.options, p=p)
        outcome = run_trial(self.model, start, options, number, stop, tally.add)
        pivots, moves = outcome.pivots, outcome.moves
        trial = Trial(
            p,
            number,
            outcome.finished,
            outcome.point.objective,
            outcome.unpolished_objective,
            pivots,
            moves,
            degenerate_share=1 - moves / pivots if pivots else np.nan,
            mean_move_size=tally.moved / moves if moves else np.nan,
            mean_subtree_size=tally.entered / pivots if pivots else np.nan,
            seconds=time.perf_counter() - began,
            trajectory=tally.trajectory(objective(self.model, start), outcome.point.objective),
        )
        with self._lock:
            self._trials.append(trial)
            if trial.finished and (p not in self.best or trial.objective < self.best[p].objective):
                self.best = {**self.best, p: outcome.point}


class _Tally:
    def __init__(self) -> None:
        self.pivots = self.entered = self.moved = 0
        self._moves = [np.zeros((1, 2))]

    def add(self, log: Array) -> None:
        moves = np.flatnonzero(log["blocker"] == NONE)
        self._moves.append(np.stack([self.pivots + moves + 1, log["reduced_cost"][moves]], axis=1))
        self.pivots += len(log)
        self.entered += int(log["size"].sum())
        self.moved += int(log["size"][moves].sum())

    def trajectory(self, first: float, polished: float) -> Floats:
        """Ends with the last pivot twice: before polishing and after."""
        points = np.concatenate(self._moves)
        points[:, 1] = first + points[:, 1].cumsum()
        kept = np.unique(np.linspace(0, len(points) - 1, TRAJECTORY_POINTS).round().astype(int))
        return np.vstack([points[kept], [self.pivots, points[-1, 1]], [self.pivots, polished]])


def trial_rows(trials: Sequence[Trial]) -> list[list[object]]:
    return [[getattr(trial, name) for name in COLUMNS] for trial in trials]


def trials_csv(trials: Sequence[Trial]) -> str:
    return as_csv(COLUMNS, trial_rows(trials))


def trajectories_csv(trials: Sequence[Trial]) -> str:
    rows = [(t.p, t.trial, t.finished, *point) for t in trials for point in t.trajectory.tolist()]
    return as_csv(("p", "trial", "finished", "pivots", "objective"), rows)
