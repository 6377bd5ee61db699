"""Snapshots of a trial's forest and pivots, which show why the number of pivots jumps with p."""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import NONE, Array, Floats, Ints
from tvgraver.model.model import Model
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.simplex.run import Run

MOST_PIVOTS = 60_000


@dataclass(frozen=True)
class Snapshot:
    """The state of trial 0 at one p, halfway through its pivots."""

    p: float
    pivots: int  # the number made so far
    x: Ints
    role: Array  # this and `parent_arc` are as in `Forest`
    parent_arc: Ints
    root: Ints  # the root of each vertex's tree
    log: Array  # the pivots of the whole trial, or about the first MOST_PIVOTS of them

    @property
    def tree_sizes(self) -> Array:
        return np.bincount(self.root, minlength=len(self.root))


def halfway_snapshot(model: Model, start: Ints, options: SolveOptions) -> Snapshot:
    """Run the trial once to count its pivots, and then again up to half of that count."""
    run, logs = Run(model, start, options), []
    while not run.finished and run.pivots < MOST_PIVOTS:
        logs.append(run.advance().copy())
    log = np.concatenate([*logs, run.advance(0)])
    half, run = run.pivots // 2, Run(model, start, options)
    while run.pivots < half:
        run.advance(half - run.pivots)
    forest = run.basis.forest
    root = np.where(forest.parent == NONE, np.arange(len(start), dtype=np.int32), forest.parent)
    while (root[root] != root).any():
        root = root[root]
    return Snapshot(options.p, half, run.x, forest.role, forest.parent_arc, root, log)


def entering_by_size(snapshots: list[Snapshot]) -> tuple[Floats, Floats, Floats]:
    """Group the entering variables by the size of their subtrees, in logarithmic bins.

    Return each bin's mean size, reduced cost r and budget change ΔH. Only forward variables with
    ΔH > 0 are counted, because p has no effect on the score where ΔH ≤ 0.
    """
    log = np.concatenate([one.log for one in snapshots])
    log = log[~log["backward"] & (log["budget_change"] > 0)]
    bins = np.rint(3 * np.log(log["size"])).astype(int)
    counts = np.bincount(bins)
    columns = log["size"], log["reduced_cost"], log["budget_change"]
    size, reduced_cost, budget_change = (
        np.bincount(bins, column)[counts > 0] / counts[counts > 0] for column in columns
    )
    return size, reduced_cost, budget_change
