"""One trial of a sweep: running it, recording its result, and writing or reading it as CSV."""

import csv
import math
import time
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tvgraver._core.arrays import NONE, Array, Floats, Ints
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.formats.tables.reports import as_csv
from tvgraver.formats.tables.text import decode_text, numbered_lines
from tvgraver.model.model import Model, objective
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.trials import run_trial

TRAJECTORY_POINTS, MOST_ROWS = 48, 200_000
# In a CSV that holds several sweeps, these columns say which sweep a row belongs to.
_SWEEP_NAMES = ("file", "problem", "alpha", "delta", "alpha_scale", "budget_scale")


@dataclass(frozen=True)
class Trial:
    """The result of one run of the simplex. docs/files.md describes the fields."""

    p: float
    trial: int
    finished: bool  # if not, the time limit cut it short, and its pivots are a lower bound
    objective: float
    unpolished_objective: float
    pivots: int
    moves: int
    degenerate_share: float
    mean_move_size: float
    mean_subtree_size: float  # over the entering variables of all pivots
    seconds: float
    # The last two fields are not columns of the CSV. The trajectory is a sample of rows
    # (pivots so far, J), and zipped_x is the final point, compressed.
    trajectory: Floats = field(default_factory=lambda: np.zeros((0, 2)), repr=False, compare=False)
    zipped_x: bytes = field(default=b"", repr=False, compare=False)

    @property
    def x(self) -> Ints:
        return np.frombuffer(zlib.decompress(self.zipped_x), dtype=np.int32)


COLUMNS = list(Trial.__annotations__)[:-2]


def run_one(
    model: Model,
    start: Ints,
    options: SolveOptions,
    p: float,
    number: int,
    stop: Stop | None = None,
) -> Trial:
    began, tally = time.perf_counter(), _Tally()
    limit = Stop(options.trial_limit, stop)
    outcome = run_trial(model, start, replace(options, p=p), number, limit, tally.add)
    pivots, moves = outcome.pivots, outcome.moves
    return Trial(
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
        trajectory=tally.trajectory(objective(model, start), outcome.point.objective),
        zipped_x=zlib.compress(outcome.point.x.tobytes(), 1),
    )


class _Tally:
    """Sums over a trial's pivots, which arrive in slices of its log."""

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
        """The last two rows are both at the final pivot, with J before and after polishing."""
        points = np.concatenate(self._moves)
        points[:, 1] = first + points[:, 1].cumsum()
        kept = np.unique(np.linspace(0, len(points) - 1, TRAJECTORY_POINTS).round().astype(int))
        return np.vstack([points[kept], [self.pivots, points[-1, 1]], [self.pivots, polished]])


def trial_rows(trials: Sequence[Trial]) -> list[list[object]]:
    return [[getattr(trial, name) for name in COLUMNS] for trial in trials]


def trials_csv(trials: Sequence[Trial]) -> str:
    return as_csv(COLUMNS, trial_rows(trials))


def joint_csv(column: str, sweeps: Mapping[Any, Sequence[Trial]]) -> str:
    """The trials of several sweeps, with each sweep's label in a first column."""
    rows = [[label, *row] for label, trials in sweeps.items() for row in trial_rows(trials)]
    return as_csv([column, *COLUMNS], rows)


def trajectories_csv(trials: Sequence[Trial]) -> str:
    rows = [(t.p, t.trial, t.finished, *point) for t in trials for point in t.trajectory.tolist()]
    return as_csv(("p", "trial", "finished", "pivots", "objective"), rows)


def read_trials(data: bytes, name: str) -> dict[str, list[Trial]]:
    """Read the sweeps in a CSV of trials, each under a label such as "file a.npz"."""
    lines = numbered_lines(decode_text(data) or "")
    first = next(
        (i for i, (_, line) in enumerate(lines[:20]) if "unpolished_objective" in line.lower()),
        None,
    )
    if first is None or len(lines) > MOST_ROWS:
        raise InputError(
            f"{name} is not the CSV of a sweep’s trials, or has more than {MOST_ROWS:,} rows. "
            "Choose a file from this page’s Download menu, or from tvgraver sweep."
        )
    delimiter = max(",;\t|", key=lines[first][1].count)
    rows = [
        (
            number,
            [
                cell.strip()
                for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            ],
        )
        for number, line in lines[first:]
    ]
    heading = [cell.lower() for cell in rows[0][1]]
    if missing := [column for column in COLUMNS if column not in heading]:
        raise InputError(
            f"{name} has no column {missing[0]}, so it is not the CSV of a sweep’s trials."
        )
    others = [column for column in heading if column in _SWEEP_NAMES]
    sweeps: dict[str, dict[tuple[float, int], Trial]] = {}
    for number, cells in rows[1:]:
        if not any(cells) or cells == rows[0][1] or cells[0].startswith("```"):
            continue
        named = dict(zip(heading, cells, strict=False))
        try:
            trial = _parsed(named)
        except (ValueError, KeyError, OverflowError):
            raise InputError(
                f"Line {number} of {name} is not a trial. The column finished must hold true or "
                "false, and every other column a number."
            ) from None
        label = ", ".join(f"{column} {named.get(column, '')}" for column in others)
        if sweeps.setdefault(label, {}).setdefault((trial.p, trial.trial), trial) is not trial:
            raise InputError(
                f"Line {number} of {name} repeats trial {trial.trial} at p = {trial.p:g}. "
                "Remove one of the two lines."
            )
    if not sweeps:
        raise InputError(f"{name} has no trials.")
    return {label: [own[key] for key in sorted(own)] for label, own in sweeps.items()}


def _parsed(cells: dict[str, str]) -> Trial:
    def number(column: str) -> float:
        return float(cells[column].replace(",", ".").replace("−", "-") or "nan")

    p, value, unpolished, seconds = map(
        number, ("p", "objective", "unpolished_objective", "seconds")
    )
    trial, pivots, moves = (int(number(column)) for column in ("trial", "pivots", "moves"))
    if (
        not math.isfinite(p + value + unpolished + seconds)
        or min(p, trial, pivots, moves, seconds) < 0
    ):
        raise ValueError(cells)
    finished = {"true": True, "1": True, "false": False, "0": False}[cells["finished"].lower()]
    means = map(number, ("degenerate_share", "mean_move_size", "mean_subtree_size"))
    share, move_size, subtree_size = means
    return Trial(
        p,
        trial,
        finished,
        value,
        unpolished,
        pivots,
        moves,
        share,
        move_size,
        subtree_size,
        seconds,
    )
