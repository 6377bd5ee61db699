"""What a run looks like from inside, on either side of the transition."""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import NONE, Array, Floats, Ints
from tvgraver.model.model import Model
from tvgraver.model.options import SolveOptions
from tvgraver.simplex.run import Run

MOST_PIVOTS = 60_000


@dataclass(frozen=True)
class Glimpse:
    """Trial 0 at one p, halfway through its pivots."""

    p: float
    pivots: int  # made so far
    x: Ints
    role: Array
    parent_arc: Ints
    root: Ints  # of each vertex's tree
    log: Array  # of the whole run, or of its first MOST_PIVOTS

    @property
    def tree_sizes(self) -> Array:
        return np.bincount(self.root, minlength=len(self.root))


def glimpse(model: Model, start: Ints, options: SolveOptions) -> Glimpse:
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
    return Glimpse(options.p, half, run.x, forest.role, forest.parent_arc, root, log)


def savings_by_size(glimpses: list[Glimpse]) -> tuple[Floats, Floats, Floats]:
    """Mean size, promised saving −r and ΔH of the subtrees that entered, in bins of size."""
    log = np.concatenate([one.log for one in glimpses])
    log = log[~log["backward"] & (log["budget_change"] > 0)]
    bins = np.rint(3 * np.log(log["size"])).astype(int)
    counts = np.bincount(bins)
    columns = log["size"], -log["reduced_cost"], log["budget_change"]
    size, saving, spend = (
        np.bincount(bins, column)[counts > 0] / counts[counts > 0] for column in columns
    )
    return size, saving, spend
