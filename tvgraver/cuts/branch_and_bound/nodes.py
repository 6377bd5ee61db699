"""The two kinds of node, and what working on one gives back."""

from dataclasses import dataclass, field

import numpy as np

from tvgraver._core.arrays import Array, Counters, Ints
from tvgraver.cuts.branch_and_bound.contraction import lift
from tvgraver.cuts.branch_and_bound.layers import Layers
from tvgraver.cuts.branch_and_bound.subproblem import Subproblem
from tvgraver.cuts.lagrangian import Relaxation
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model


@dataclass(frozen=True)
class Box:
    """A node in the problem's own terms. It is slow, but of any width, and free of drift."""

    bound: float
    model: Model
    relaxation: Relaxation | None = None
    must_split: bool = False  # its network came back to it with no level ruled out

    @property
    def size(self) -> int:
        return 8 * len(self.model.lower) + 1000


@dataclass(frozen=True)
class Network:
    """A node as a binary subproblem, which has the flow that its parent left."""

    bound: float
    layers: Layers
    images: tuple[Ints, ...]  # of each contraction since the layers were built
    vertex: Counters  # for each variable, a vertex that it stands for
    graph: Graph
    sub: Subproblem
    share: float | None = None  # of the end past the budget, in the mix that meets it; once solved

    @property
    def size(self) -> int:
        """In bytes, as if nothing were shared with other nodes."""
        arrays: tuple[Array, ...] = (*self.graph, *self.sub, self.vertex, *self.images)
        return sum(array.nbytes + 150 for array in arrays)

    def levels(self, y: Array) -> Ints:
        for image in reversed(self.images):
            y = lift(y, image)
        return self.layers.levels(np.asarray(y))


Node = Box | Network


@dataclass
class Expansion:
    children: list[Node] = field(default_factory=list)
    points: list[Ints] = field(default_factory=list)  # that may beat the incumbent
    gains: list[tuple[int, float, float]] = field(
        default_factory=list
    )  # a vertex and its pseudocosts
    work: int = 0
    undecided: bool = False  # only rounding kept the node open
