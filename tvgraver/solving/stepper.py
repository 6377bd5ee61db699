"""The simplex one pivot at a time, on the same kernel that `solve` runs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tvgraver._core.arrays import NONE
from tvgraver._core.checks import one_of, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.model.narrowing import conditioned
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem, as_given, check_problem
from tvgraver.simplex.pricing import CANDIDATE, list_improving
from tvgraver.simplex.run import Run
from tvgraver.simplex.state import SCHEDULES
from tvgraver.solving.initializers import checked_init, starting_point

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Candidate:
    """A variable that may enter the basis.

    Attributes
    ----------
    vertex : int
        The top of the subtree that it shifts.
    direction : int
        +1 in the raising subproblem, and −1 in the lowering one.
    backward : bool
        It shifts the subtree against that direction, which never gives a move.
    reduced_cost : float
        r.
    budget_change : float
        ΔH.
    score : float
        r / w(ΔH, p). The least enters.
    """

    vertex: int
    direction: int
    backward: bool
    reduced_cost: float
    budget_change: float
    score: float


@dataclass(frozen=True)
class Pivot:
    """One pivot of the simplex.

    Attributes
    ----------
    direction : int
        +1 in the raising subproblem, and −1 in the lowering one.
    reduced_cost : float
        r, by which J changed if there was a move.
    budget_change : float
        ΔH, by which H changed if there was a move.
    move : tuple of int
        The vertices that moved. Empty for a degenerate pivot.
    entering : int
        The top of the subtree that was to shift.
    backward : bool
        The shift was against the direction.
    leaving : tuple of int
        The exiting variable: (vertex,), or an edge as (inside, outside). Empty for a move.
    """

    direction: int
    reduced_cost: float
    budget_change: float
    move: tuple[int, ...]
    entering: int
    backward: bool
    leaving: tuple[int, ...]


class Stepper:
    """Steps through the first trial of `solve(method="simplex")`, up to its polishing.

    Vertices are indices, in the graph's order or, for a picture, in C order.

    Parameters
    ----------
    problem : Problem
        What to solve.
    p : float
        A variable is priced by r / (1 + max(ΔH, 0))^p.
    init : {"zero", "penalized", "rounded"} or array_like
        One of the paper's initializers, or a feasible point.
    schedule : {"alternate", "exhaust"}
        Whether the simplex changes direction after every move, or only when it finds none.
    seed : int
        One seed gives one run.

    Examples
    --------
    >>> import tvgraver as tg
    >>> stepper = tg.Stepper(tg.image_problem([2, 2, 0], alpha=0.5))
    >>> while stepper.step():
    ...     pass
    >>> stepper.x.tolist()
    [2, 2, 0]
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
        self._problem, options = problem, checked_options(problem, p, init, schedule, seed)
        start = starting_point(problem.model, options.init, Stop())
        self._run = Run(conditioned(problem.model, start), start, options)

    @property
    def x(self) -> NDArray[np.int64]:
        """A copy of the current point, in the problem's shape."""
        return as_given(self._problem, self._run.x)

    def candidates(self) -> list[Candidate]:
        """The improving variables that the budget allows.

        Returns
        -------
        list of Candidate
            The one that would enter comes first.
        """
        return candidates_of(self._run)

    def step(self, entering: Candidate | int | None = None) -> Pivot | None:
        """Make one pivot.

        Parameters
        ----------
        entering : Candidate or int, optional
            One of `candidates()`, or its vertex. By default the first enters.

        Returns
        -------
        Pivot or None
            None once the simplex is finished.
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
        """The forest of the next pivot.

        Returns
        -------
        networkx.DiGraph
            With an edge from each child to its parent. Its `graph["direction"]` is +1 for the
            raising forest, and −1 for the lowering one.
        """
        import networkx

        state = self._run.basis.forest
        forest: networkx.DiGraph[int] = networkx.DiGraph(direction=state.direction)
        forest.add_nodes_from(range(len(state.parent)))
        forest.add_edges_from(link for link in enumerate(state.parent.tolist()) if link[1] != NONE)
        return forest

    def _repr_html_(self) -> str | None:
        from tvgraver.player.notebook import stepper_html

        return stepper_html(self._problem, self._run)

    def _checked_vertex(self, entering: object) -> int:
        for candidate in self.candidates():
            if entering == candidate or (
                isinstance(entering, int | np.integer) and entering == candidate.vertex
            ):
                return candidate.vertex
        raise InputError(f"{entering!r} cannot enter now. Choose one of candidates().")


def checked_options(
    problem: Problem, p: object, init: object, schedule: object, seed: object
) -> SolveOptions:
    check_problem(problem)
    return SolveOptions(
        p=real_number("p", p, least=0),
        init=checked_init(problem, init),
        schedule=one_of("schedule", schedule, SCHEDULES),
        seed=whole_number("seed", seed),
    )


def candidates_of(run: Run) -> list[Candidate]:
    forest, pricing, _ = run.basis
    rows = np.empty(len(run.x), dtype=CANDIDATE)
    rows = rows[: list_improving(forest, pricing, run.simplex.slack[0], rows)]
    ranked = rows[np.argsort(rows["score"], kind="stable")]
    return [Candidate(vertex, forest.direction, *rest) for vertex, *rest in ranked.tolist()]
