"""The simplex one pivot at a time, on the same kernel that `solve` runs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tvgraver._core.arrays import NONE
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.model.problem import Problem, check_problem
from tvgraver.simplex.pricing import QUOTE, list_improving
from tvgraver.simplex.run import Run, checked_rule
from tvgraver.solving.initializers import checked_init, starting_point

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Candidate:
    """A variable that may enter. It shifts the subtree of `vertex`."""

    vertex: int
    direction: int  # +1 in the raising subproblem, −1 in the lowering one
    backward: bool  # it shifts the subtree against that direction, which never gives a move
    reduced_cost: float  # r
    budget_change: float  # ΔH
    score: float  # r / w(ΔH, p); the least enters


@dataclass(frozen=True)
class Pivot:
    """One pivot. If `move` is not empty, J changed by `reduced_cost` and H by `budget_change`."""

    direction: int
    reduced_cost: float
    budget_change: float
    move: tuple[int, ...]  # the vertices that moved; empty for a degenerate pivot
    entering: int  # the top of the subtree that was to shift
    backward: bool
    leaving: tuple[int, ...]  # (vertex,), or an edge as (inside, outside); empty for a move


class Stepper:
    """Steps through the first trial of `solve(method="simplex")`, up to its polishing.

    Vertices are indices, in the graph's order or, for a picture, in C order.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        p: float = 1.0,
        init: str | ArrayLike = "zero",
        schedule: str = "alternate",
        seed: int = 0,
    ) -> None:
        self._shape = check_problem(problem).shape
        rule = checked_rule(p, schedule, seed)
        start = starting_point(problem.model, checked_init(problem, init), Stop())
        self._run = Run(problem.model, start, rule)

    @property
    def x(self) -> NDArray[np.int64]:
        """A copy of the current point, in the problem's shape."""
        return self._run.x.astype(np.int64).reshape(self._shape)

    def candidates(self) -> list[Candidate]:
        """The improving variables that the budget allows, with the rule's own choice first."""
        return candidates_of(self._run)

    def step(self, entering: Candidate | int | None = None) -> Pivot | None:
        """Make one pivot, or return None if the simplex is finished.

        `entering` is one of `candidates()`, or its vertex. By default the first enters.
        """
        run = self._run
        chosen = NONE if entering is None else self._checked_vertex(entering)
        if run.finished:
            return None
        before = run.x.copy()
        row = run.advance(1, chosen)[0]
        leaving = [int(row["blocker"])] if row["blocker"] != NONE else []
        if row["blocking_arc"] != NONE:
            leaving.append(int(run.model.graph.head[row["blocking_arc"]]))
        return Pivot(
            direction=int(row["direction"]),
            reduced_cost=float(row["reduced_cost"]),
            budget_change=float(row["budget_change"]),
            move=() if leaving else tuple(np.flatnonzero(run.x != before).tolist()),
            entering=int(row["entering"]),
            backward=bool(row["backward"]),
            leaving=tuple(leaving),
        )

    def forest(self) -> "networkx.DiGraph[int]":
        """The forest of the next pivot, with an edge from each child to its parent.

        `forest().graph["direction"]` says whether it is the raising or the lowering one.
        """
        import networkx

        state = self._run.basis.forest
        forest: networkx.DiGraph[int] = networkx.DiGraph(direction=state.direction)
        forest.add_nodes_from(range(len(state.parent)))
        forest.add_edges_from(link for link in enumerate(state.parent.tolist()) if link[1] != NONE)
        return forest

    def _checked_vertex(self, entering: object) -> int:
        for candidate in self.candidates():
            if entering == candidate or (
                isinstance(entering, int | np.integer) and entering == candidate.vertex
            ):
                return candidate.vertex
        raise InputError(f"{entering!r} cannot enter now. Choose one of candidates().")


def candidates_of(run: Run) -> list[Candidate]:
    forest, pricing, _ = run.basis
    quotes = np.empty(len(run.x), dtype=QUOTE)
    quotes = quotes[: list_improving(forest, pricing, run.simplex.slack[0], quotes)]
    ranked = quotes[np.argsort(quotes["score"], kind="stable")]
    return [Candidate(vertex, forest.direction, *rest) for vertex, *rest in ranked.tolist()]
