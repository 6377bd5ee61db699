"""One trial of a sweep: running it, and recording its result."""

import time
import zlib
from dataclasses import dataclass, field, replace

import numpy as np

from tvgraver._core.arrays import NONE, Array, Floats, Ints
from tvgraver._core.stopping import Stop
from tvgraver.model.model import Model, objective
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.trials import run_trial

TRAJECTORY_POINTS = 48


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
    basis: str = "kept"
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
        basis=options.basis,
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
