"""The two kinds of node in the branch-and-bound tree, and the result of processing one."""

from dataclasses import dataclass, field

import numpy as np

from tvgraver._core.arrays import Array, Counters, Floats, Ints
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model
from tvgraver.solvers.cuts.branch_and_bound.contraction import lift
from tvgraver.solvers.cuts.branch_and_bound.layers import Layers
from tvgraver.solvers.cuts.branch_and_bound.subproblem import BinaryProblem
from tvgraver.solvers.cuts.lagrangian import Relaxation


@dataclass(frozen=True)
class BoxNode:
    """A node that is the original model with a smaller box.

    It is slow to process, but its box may be of any width, and it inherits no rounding error.
    """

    bound: float
    model: Model
    relaxation: Relaxation | None = None
    must_split: bool = False  # its binary node lost precision without ruling out any level

    @property
    def size(self) -> int:
        return 8 * len(self.model.lower) + 1000


@dataclass(frozen=True)
class BinaryNode:
    """A node that is a binary problem. It starts from its parent's flow, so it is quick."""

    bound: float
    layers: Layers
    images: tuple[Ints, ...]  # the image of each contraction since the layers were built
    vertex: Counters  # for each variable, a vertex that it stands for
    graph: Graph
    sub: BinaryProblem
    weights: Floats | None = None  # of the points in `sub.mixed`; None until solved

    @property
    def size(self) -> int:
        """Its memory in bytes, counted as if it shared no array with other nodes."""
        arrays: tuple[Array, ...] = (*self.graph, *self.sub, self.vertex, *self.images)
        return sum(array.nbytes + 150 for array in arrays)

    def levels(self, y: Array) -> Ints:
        """Convert a point of the binary problem to a level for each vertex."""
        for image in reversed(self.images):
            y = lift(y, image)
        return self.layers.levels(np.asarray(y))


Node = BoxNode | BinaryNode


@dataclass
class Expansion:
    children: list[Node] = field(default_factory=list)
    points: list[Ints] = field(default_factory=list)  # points that may beat the best one known
    gains: list[tuple[int, float, float]] = field(default_factory=list)  # see probing.py
    work: int = 0
    undecided: bool = False  # the node stayed open only because of rounding error
