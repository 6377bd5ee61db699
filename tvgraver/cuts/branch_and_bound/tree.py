"""The search tree: best bound first while memory allows, and then depth first.

Nodes are worked on by many threads, but are taken back in the order that they were started, with a
fixed number under way. So the threads' timing does not change the course of the search.
"""

import heapq
import itertools
from collections import deque
from concurrent.futures import Executor, Future

import numpy as np

from tvgraver._core.arrays import Floats, Ints
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.cuts.branch_and_bound.boxes import box_work, expand_box
from tvgraver.cuts.branch_and_bound.nodes import Box, Expansion, Node
from tvgraver.cuts.branch_and_bound.probing import Probing
from tvgraver.cuts.lagrangian import Relaxation
from tvgraver.model.model import Model, vertex_count
from tvgraver.model.optimality import Optimality
from tvgraver.model.point import Point, evaluate

MEMORY = 2**28  # bytes of open nodes
UNDER_WAY = 8
# Counts of nodes that only rounding kept open.
ALLOW_ROUNDING_AFTER, GIVE_UP_AFTER = 300, 3000


class TooImprecise(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The costs are too far apart in size for floating point to prove an optimum: huge ones "
            "cancel, and small ones decide. Merge the cells that they tie, forbid levels by an "
            'infinite cost, or use method "auto".'
        )


class Tree:
    def __init__(
        self, model: Model, relaxation: Relaxation, start: Point, pool: Executor, stop: Stop
    ) -> None:
        self._model, self._pool, self._stop = model, pool, stop
        self._optimality = Optimality(model)
        self.best, self._cutoff = start, self._optimality.cutoff(start)
        self.work, self.nodes = box_work(model), 0
        self._by_bound: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._pending: deque[tuple[Node, Future[Expansion]]] = deque()
        self._serial, self._bytes, self._undecided = itertools.count(), 0, 0
        # What fixing each vertex last gained, for each unit by which it moved the mix of the ends.
        self._pseudocosts: Floats = np.zeros((2, vertex_count(model)))
        self._push(Box(relaxation.bound, model, relaxation))

    @property
    def bound(self) -> float:
        nodes = [*self._stack, *(node for node, _ in self._pending)]
        nodes += [node for _, _, node in self._by_bound[:1]]
        return min([self._cutoff, *(node.bound for node in nodes)])

    @property
    def is_proved(self) -> bool:
        return self.bound >= self._cutoff

    def offer(self, x: Ints) -> None:
        point = evaluate(self._model, x)
        if point.used <= self._model.allowance and point.objective < self.best.objective:
            self.best, self._cutoff = point, self._optimality.cutoff(point)

    def advance(self) -> None:
        """Take back one node."""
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
            self._cutoff = self._optimality.cutoff(self.best)
        if self._undecided > GIVE_UP_AFTER:
            raise TooImprecise

    def _push(self, node: Node) -> None:
        if node.bound >= self._cutoff:
            return
        # A tie in the bound goes to the newest node, so that ties are searched depth first.
        if self._bytes < MEMORY and not self._stack:
            heapq.heappush(self._by_bound, (node.bound, -next(self._serial), node))
        else:
            self._stack.append(node)
        self._bytes += node.size

    def _start_nodes(self) -> None:
        while len(self._pending) < UNDER_WAY and (self._stack or self._by_bound):
            node = self._stack.pop() if self._stack else heapq.heappop(self._by_bound)[2]
            self._bytes -= node.size
            if node.bound < self._cutoff:
                given = node, self._cutoff, self._pseudocosts, next(self._serial), self._stop
                self._pending.append((node, self._pool.submit(_expand, *given)))


def _expand(node: Node, cutoff: float, pseudocosts: Floats, seed: int, stop: Stop) -> Expansion:
    if isinstance(node, Box):
        return expand_box(node, cutoff, stop)
    return Probing(node, cutoff, stop).expand(pseudocosts, np.random.default_rng(seed))
