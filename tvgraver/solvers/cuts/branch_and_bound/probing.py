"""Processing a binary node: compute its bound, contract it, and choose a variable to branch on.

The choice is made by *probing*, also known as strong branching: a candidate is fixed at each of its
two values, and both children are solved. A child's *gain* is the rise in its bound. A vertex's two
*pseudocosts* are its past gains, divided by how far the fixing moved its fractional value. They
predict which candidate is worth probing.

Rounding error builds up as networks are passed from parent to child. Once it is no longer small
beside the gap, the node goes back to being a box, and is rebuilt from the problem's own numbers.
"""

import numpy as np

from tvgraver._core.arrays import Counters, Floats
from tvgraver._core.stopping import Stop
from tvgraver.model.model import with_box
from tvgraver.solvers.cuts.branch_and_bound.boxes import PRECISE
from tvgraver.solvers.cuts.branch_and_bound.contraction import contract
from tvgraver.solvers.cuts.branch_and_bound.dual import cut_at, maximise_bound, new_workspace
from tvgraver.solvers.cuts.branch_and_bound.nodes import BinaryNode, BoxNode, Expansion
from tvgraver.solvers.cuts.branch_and_bound.subproblem import (
    ERROR,
    MIXED_COUNT,
    BinaryProblem,
    copy_of,
    fix_all,
    fix_by_reduced_cost,
)
from tvgraver.solvers.cuts.maxflow import FREE, SINK, SOURCE, WORK, new_cursor

# At most two candidates are probed. Most cut the same number of edges, so more would gain little.
EXPLORING_SHARE = 0.5  # the fraction of nodes that also probe a vertex with no pseudocosts yet
PROBE_PRECISION = 0.1  # a child's gain is computed to within this fraction
WORTH_CONTRACTING = 0.2  # contract only if that removes more than this fraction of the variables
CALL_WORK = 8_000  # the work counted for Python's overhead around one kernel call
ANY_GAP = float(np.finfo(np.float64).max)  # a gap that only an infinite capacity exceeds


class Probing:
    """The processing of one binary node. Its bounds and cutoff leave out the layers' offset."""

    def __init__(self, node: BinaryNode, cutoff: float, stop: Stop) -> None:
        self._found, self._cursor, self._stop = Expansion(work=4 * CALL_WORK), new_cursor(), stop
        self._offset = node.layers.offset
        self._cutoff, self._bound = cutoff - self._offset, node.bound - self._offset
        self._adopt(node)  # no other node shares its flow, so that can be changed in place

    def expand(self, pseudocosts: Floats, rng: np.random.Generator) -> Expansion:
        if self._tighten():
            self._continue(pseudocosts, rng)
        self._offer_best()
        self._found.work += int(self._cursor[WORK])
        return self._found

    def _adopt(self, node: BinaryNode) -> None:
        self._node = node
        self._space = new_workspace(node.sub, self._cursor, self._cutoff, self._stop.flag)

    def _offer_best(self) -> None:
        if self._space.best_objective[0] < self._cutoff:
            self._found.points.append(self._node.levels(self._space.best))

    def _solved(self, sub: BinaryProblem, precision: float) -> tuple[float, BinaryNode]:
        """Solve this node's problem or a child's. Return its bound, and it as a solved node."""
        self._found.work += CALL_WORK
        node, space = self._node, self._space
        bound = maximise_bound(node.graph, sub, space, self._cutoff, self._bound, precision)
        weights = space.weights[: int(sub.scalars[MIXED_COUNT])].copy()
        fields = node.layers, node.images, node.vertex, node.graph
        return bound, BinaryNode(bound + self._offset, *fields, sub, weights)

    def _tighten(self) -> bool:
        """Solve and contract in turn. Return False if the node cannot hold a better point."""
        while True:
            if self._node.weights is None:
                self._bound, self._node = self._solved(self._node.sub, 0.0)
            node, is_root = self._node, not self._node.images
            if self._bound >= self._cutoff or (is_root and not self._fix_dominated()):
                return False
            stack = self._space.labels[0]
            removable = fix_by_reduced_cost(node.graph, node.sub, self._cutoff, stack)
            if removable < 0:
                return False
            is_stale = not len(self._differing()) and node.sub.fixed.any()
            if removable <= WORTH_CONTRACTING * len(node.vertex) and not is_root and not is_stale:
                return True
            self._offer_best()
            graph, sub, image, representatives = contract(node.graph, node.sub)
            self._found.work += 4 * len(node.graph.head) + 4 * CALL_WORK
            images, vertex = (*node.images, image), node.vertex[representatives]
            self._adopt(BinaryNode(node.bound, node.layers, images, vertex, graph, sub))

    def _fix(self, sub: BinaryProblem, variables: Counters, side: int) -> bool:
        chosen, stack = variables.astype(np.int32), self._space.labels[0]
        return fix_all(self._node.graph, sub, chosen, side, ANY_GAP, stack)

    def _fix_dominated(self) -> bool:
        """Fix the variables that some optimum does not need. Return False on a contradiction.

        Let z minimise J, without a budget, among the points that have a 1 wherever a 1 frees some
        budget. J is submodular, so for any point y, the entrywise minimum of y and z is no worse
        than y. It also uses no more of any budget. So every variable that is 0 in z can be fixed at
        0. The same holds with 0 and 1 exchanged.
        """
        sub, space = self._node.sub, self._space
        for side in (SOURCE, SINK):
            free = copy_of(sub)
            if (
                (side * sub.budget_change > 0).any()
                and self._fix(free, np.flatnonzero((side * sub.budget_change < 0).any(0)), side)
                and cut_at(self._node.graph, free, space, np.zeros(len(sub.slack)))
            ):
                is_one = (space.side == SOURCE) | (free.fixed == SOURCE)
                sub.scalars[ERROR] += free.scalars[ERROR]
                if not self._fix(sub, np.flatnonzero(is_one != (side == SOURCE)), -side):
                    return False
        return True

    def _differing(self) -> Counters:
        """The variables in which the points of the best mix differ."""
        sub = self._node.sub
        mixed = sub.mixed[: int(sub.scalars[MIXED_COUNT])]
        return np.flatnonzero((mixed[1:] != mixed[0]).any(axis=0))

    def _continue(self, pseudocosts: Floats, rng: np.random.Generator) -> None:
        node, children = self._node, self._found.children
        sub, gap = node.sub, self._cutoff - self._bound
        error, differing = sub.scalars[ERROR], self._differing()
        if self._stop.due:
            children.append(node)
        elif error > PRECISE * gap or not len(node.vertex):
            children.append(self._as_box())
        else:
            choice = differing if len(differing) else np.flatnonzero(sub.fixed == FREE)
            children += self._branch(_candidates(node, choice, pseudocosts, rng))

    def _as_box(self) -> BoxNode:
        node = self._node
        ends = node.levels(node.sub.fixed == SOURCE), node.levels(node.sub.fixed != SINK)
        whole = node.layers.model
        is_whole = all(map(np.array_equal, ends, (whole.lower, whole.upper)))
        return BoxNode(node.bound, with_box(whole, *ends), must_split=is_whole)

    def _branch(self, candidates: list[int]) -> list[BinaryNode]:
        """Probe the candidates, and return the children of the one with the best product of gains.

        If a probe rules out one of a candidate's values, that candidate is taken at once.
        """
        node, gap = self._node, self._cutoff - self._bound
        assert node.weights is not None
        best_score, best = -1.0, []
        for variable in candidates:
            children, gains = [], []
            fraction = float(node.weights @ node.sub.mixed[: len(node.weights), variable])
            share = min(max(fraction, 1e-6), 1 - 1e-6)
            for side in (SINK, SOURCE):
                sub, bound = copy_of(node.sub), np.inf
                if self._fix(sub, np.array([variable]), side):
                    bound, child = self._solved(sub, PROBE_PRECISION)
                    if bound < self._cutoff:
                        children.append(child)
                gains.append(min(bound - self._bound, gap) + 1e-6 * gap)
            self._found.gains.append(
                (node.vertex[variable], gains[0] / share, gains[1] / (1 - share))
            )
            if len(children) < 2:
                return children
            if gains[0] * gains[1] > best_score:
                best_score, best = gains[0] * gains[1], children
        return best


def _candidates(
    node: BinaryNode, variables: Counters, pseudocosts: Floats, rng: np.random.Generator
) -> list[int]:
    """Choose one or two variables to probe.

    The first has the best pseudocosts. The second, added at random or if there is no first, has the
    most arcs among those that were never probed.
    """
    at, first_arc = node.vertex[variables], node.graph.first_arc
    score = pseudocosts[0, at] * pseudocosts[1, at]
    best = [int(variables[score.argmax()])] if score.any() else []
    untried = variables[score == 0]
    if len(untried) and (not best or rng.random() < EXPLORING_SHARE):
        arcs = first_arc[untried + 1] - first_arc[untried] + rng.random(len(untried))
        best.append(int(untried[arcs.argmax()]))
    return best
