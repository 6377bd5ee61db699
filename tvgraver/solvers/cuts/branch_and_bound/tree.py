"""The branch-and-bound tree: its open nodes, its best point and its lower bound.

The node with the lowest bound is processed first, as long as the open nodes fit in 256 MB. Beyond
that, new nodes are searched depth first, which needs little more memory. So are all nodes while no
feasible point is known, because that finds one sooner.

Several threads process nodes. The number in progress is fixed, and their results are used in the
order in which they were started. So the threads' timing does not affect the search.

Where huge costs cancel, rounding error alone can keep nodes open. After 300 such nodes, the
tolerance for optimality is widened (see model/optimality.py). After 3,000, `TooImprecise` is
raised. The method "exact" passes that on to the user, and "auto" keeps the bound that it has.
"""

import heapq
import itertools
import math
from collections import deque
from concurrent.futures import Executor, Future

import numpy as np

from tvgraver._core.arrays import Floats, Ints
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.model.model import Model, vertex_count
from tvgraver.model.optimality import Optimality, cutoff_for_gap
from tvgraver.model.point import Point, better, evaluate
from tvgraver.solvers.cuts.branch_and_bound.boxes import box_work, expand_box
from tvgraver.solvers.cuts.branch_and_bound.nodes import BoxNode, Expansion, Node
from tvgraver.solvers.cuts.branch_and_bound.probing import Probing
from tvgraver.solvers.cuts.lagrangian import Relaxation

MEMORY = 2**28  # bytes of open nodes
IN_PROGRESS = 8
# These count the nodes that stayed open only because of rounding error.
ALLOW_ROUNDING_AFTER, GIVE_UP_AFTER = 300, 3000


class TooImprecise(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The costs are too far apart in size to prove an optimum: the rounding error of the "
            "huge ones hides the small ones. If a huge cost forces two vertices to be equal, "
            "merge those vertices. If it forbids a level, make it infinite. "
            'Or use method "auto", which does not need a proof.'
        )


class BranchAndBound:
    """A search that the caller advances one node at a time, until `is_proved`.

    With a `gap`, it proves only that no point is better by more than that fraction.
    """

    def __init__(
        self,
        model: Model,
        relaxation: Relaxation,
        start: Point,
        pool: Executor,
        stop: Stop,
        gap: float = 0.0,
    ) -> None:
        self._model, self._pool, self._stop = model, pool, stop
        self._optimality, self._gap = Optimality(model), gap
        self.best, self._cutoff = start, self._cutoff_of(start)
        self.work, self.nodes = box_work(model), 0
        self._by_bound: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._pending: deque[tuple[Node, Future[Expansion]]] = deque()
        self._serial, self._bytes, self._undecided = itertools.count(), 0, 0
        # Each vertex's two pseudocosts (see probing.py), or 0 if it was never probed.
        self._pseudocosts: Floats = np.zeros((2, vertex_count(model)))
        self._push(BoxNode(relaxation.bound, model, relaxation))

    @property
    def bound(self) -> float:
        nodes = [*self._stack, *(node for node, _ in self._pending)]
        nodes += [node for _, _, node in self._by_bound[:1]]
        return min([self._cutoff, *(node.bound for node in nodes)])

    @property
    def is_proved(self) -> bool:
        return self.bound >= self._cutoff

    @property
    def is_optimal(self) -> bool:
        """Whether the best point is proved optimal, or else that no point is feasible."""
        return self.bound >= self._optimality.cutoff(self.best)

    def _cutoff_of(self, point: Point) -> float:
        return min(self._optimality.cutoff(point), cutoff_for_gap(point.objective, self._gap))

    def offer(self, x: Ints) -> None:
        """Make x the best point, if it is feasible and better."""
        point = better(self._model, self.best, evaluate(self._model, x))
        if point is not self.best:
            was_unknown = self.best.objective == math.inf
            self.best, self._cutoff = point, self._cutoff_of(point)
            if was_unknown:
                waiting, self._stack, self._bytes = self._stack, [], 0
                for node in waiting:
                    self._push(node)

    def advance(self) -> None:
        """Wait for the oldest node in progress, and take in its points and children."""
        self._start_nodes()
        if not self._pending:
            return
        found = self._pending[0][1].result()
        for x in found.points:
            self.offer(x)
        self._pending.popleft()
        for child in sorted(found.children, key=lambda node: -node.bound):
            self._push(child)
        if found.gains:
            self._pseudocosts = self._pseudocosts.copy()  # other threads are reading the old ones
            for vertex, *gains in found.gains:
                old = self._pseudocosts[:, vertex]
                self._pseudocosts[:, vertex] = np.where(old > 0, (old + gains) / 2, gains)
        self.work, self.nodes = self.work + found.work, self.nodes + 1
        self._undecided += found.undecided
        if found.undecided and self._undecided == ALLOW_ROUNDING_AFTER:
            self._optimality.allows_rounding = True
            self._cutoff = self._cutoff_of(self.best)
        if self._undecided > GIVE_UP_AFTER:
            raise TooImprecise

    def _push(self, node: Node) -> None:
        if node.bound >= self._cutoff:
            return
        # A tie in the bound goes to the newest node, so that ties are searched depth first.
        if self._bytes < MEMORY and not self._stack and self.best.objective < math.inf:
            heapq.heappush(self._by_bound, (node.bound, -next(self._serial), node))
        else:
            self._stack.append(node)
        self._bytes += node.size

    def _start_nodes(self) -> None:
        while len(self._pending) < IN_PROGRESS and (self._stack or self._by_bound):
            node = self._stack.pop() if self._stack else heapq.heappop(self._by_bound)[2]
            self._bytes -= node.size
            if node.bound < self._cutoff:
                given = node, self._cutoff, self._pseudocosts, next(self._serial), self._stop
                self._pending.append((node, self._pool.submit(_expand, *given)))


def _expand(node: Node, cutoff: float, pseudocosts: Floats, seed: int, stop: Stop) -> Expansion:
    if isinstance(node, BoxNode):
        return expand_box(node, cutoff, stop)
    return Probing(node, cutoff, stop).expand(pseudocosts, np.random.default_rng(seed))
