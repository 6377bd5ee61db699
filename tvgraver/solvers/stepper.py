"""The public `Stepper`, which runs the simplex one pivot at a time on the kernel of `solve`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tvgraver._core.arrays import NONE
from tvgraver._core.checks import one_of, real_number, whole_number
from tvgraver._core.display import draw
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.model.narrowing import conditioned
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem, as_given, check_one_budget, check_problem
from tvgraver.solvers.initializers import checked_init, overuse, starting_point
from tvgraver.solvers.simplex.forest import LEADS, TRAILS, TREE
from tvgraver.solvers.simplex.own_score import ScoreFunction, checked_score
from tvgraver.solvers.simplex.pricing import CANDIDATE, list_improving
from tvgraver.solvers.simplex.run import Run
from tvgraver.solvers.simplex.state import BASES, SCHEDULES
from tvgraver.solvers.simplex.steps import Leaving

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class Candidate:
    """A nonbasic variable that may enter the basis.

    Its reduced cost is negative, and its budget change is at most the remaining budget.

    Attributes
    ----------
    vertex : int
        The variable would move this vertex and all its descendants in the forest: its subtree.
    direction : int
        +1 in the up subproblem, and −1 in the down subproblem.
    backward : bool
        False if the variable would raise Δx on the subtree from 0 to 1, where Δx_v = 1 means that v
        moves. True if it would lower Δx below 0. That is always blocked, so the pivot changes only
        the forest.
    reduced_cost : float
        r, the rate at which the subproblem's objective changes as the variable enters.
    budget_change : float
        ΔH, the rate at which the budget used changes as the variable enters.
    score : float
        r / (1 + max(ΔH, 0))^p, or the value of your own `score`. By default the candidate with
        the lowest score enters.
    """

    vertex: int
    direction: int
    backward: bool
    reduced_cost: float
    budget_change: float
    score: float


@dataclass(frozen=True)
class Pivot:
    """One pivot of the simplex: either a Graver move, or a degenerate pivot that leaves x as it is.

    Attributes
    ----------
    direction : int
        +1 in the up subproblem, and −1 in the down subproblem.
    reduced_cost : float
        The entering variable's reduced cost r. For a move, it is the change in J.
    budget_change : float
        The entering variable's ΔH. For a move, it is the change in the budget used.
    move : tuple of int
        The vertices whose level changed by `direction`. It is empty for a degenerate pivot.
    entering : int
        The vertex of the entering variable, as in `Candidate.vertex`.
    backward : bool
        Whether the entering variable was a backward one, as in `Candidate.backward`.
    leaving : tuple of int
        The leaving variable. It is (v,) for the Δx of vertex v, and (u, v) for the variable of an
        edge, where u is in the entering subtree and v is outside. It is empty for a move.
    """

    direction: int
    reduced_cost: float
    budget_change: float
    move: tuple[int, ...]
    entering: int
    backward: bool
    leaving: tuple[int, ...]


class Stepper:
    """Run the simplex method one pivot at a time, and inspect or choose each pivot.

    With the same arguments, it makes the pivots of the first trial of `solve(method="simplex")`. It
    does not polish the result. Vertices are numbered from 0 in the graph's order, which for a
    picture is row by row.

    Parameters
    ----------
    problem : Problem
        The problem to solve.
    p : float
        The exponent of the pivot rule, 0 or more. The variable with the lowest score
        r / (1 + max(ΔH, 0))^p enters the basis, where r is its reduced cost and ΔH its budget
        change. A larger p favours moves that use little budget.
    init : {"zero", "penalized", "rounded"} or array_like
        The starting point: one of the initializers that `solve` describes, or a feasible point.
    schedule : {"alternate", "exhaust"}
        "alternate" switches between up moves and down moves after every move. "exhaust" switches
        only when the current direction has no move left.
    basis : {"kept", "fresh"}
        "kept" carries the basis over from one move to the next. "fresh" draws a new one for every
        move, as the paper's Algorithm 3 is printed.
    score : callable, optional
        Your own pivot rule, a function `score(r, budget_change, size, p)`, as in `solve`.
    seed : int
        Seeds the random choices. The same seed gives the same run.

    Raises
    ------
    InputError
        If an argument is invalid, `init` is not feasible, or the problem has several budgets.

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
        basis: str = "kept",
        score: ScoreFunction | None = None,
        seed: int = 0,
    ) -> None:
        self._problem = problem
        options = checked_options(problem, p, init, schedule, seed, basis, score)
        start = starting_point(problem.model, options.init, Stop())
        self._run = Run(conditioned(problem.model, start), start, options)

    @property
    def x(self) -> NDArray[np.int64]:
        """A copy of the current point, in the problem's shape."""
        return as_given(self._problem, self._run.x)

    def candidates(self) -> list[Candidate]:
        """List the variables that may enter the basis at the next pivot.

        Returns
        -------
        list of Candidate
            In order of score, so the first is the one that `step` takes by default. The list is
            empty once the simplex has finished.
        """
        return candidates_of(self._run)

    def blockers(self, candidate: Candidate | int) -> list[tuple[int, ...]]:
        """List the basic variables that would block a candidate, and so could leave the basis.

        Parameters
        ----------
        candidate : Candidate or int
            One of `candidates()`, or its vertex.

        Returns
        -------
        list of tuple of int
            The variables in increasing order, each in the form of `Pivot.leaving`. The list is
            empty if nothing blocks, so that the pivot would move x. Parallel edges are listed once.

        Raises
        ------
        InputError
            If `candidate` is not one of the current candidates.
        """
        return sorted(blockers_of(self._run, self._checked_candidate(candidate)))

    def step(
        self, entering: Candidate | int | None = None, leaving: Sequence[int] | None = None
    ) -> Pivot | None:
        """Make one pivot.

        Parameters
        ----------
        entering : Candidate or int, optional
            The variable to enter: one of `candidates()`, or its vertex. By default it is the one
            with the lowest score.
        leaving : tuple of int, optional
            The variable to leave: one of `blockers(entering)`. By default it is drawn from them
            uniformly at random.

        Returns
        -------
        Pivot or None
            What the pivot did, or None if the simplex has finished.

        Raises
        ------
        InputError
            If `entering` is not one of the current candidates, or `leaving` does not block it.
        """
        run = self._run
        chosen = None if entering is None else self._checked_candidate(entering)
        if run.finished:
            return None
        blocker = NONE, NONE
        if leaving is not None:
            blocker = self._checked_blocker(chosen or self.candidates()[0], leaving)
        before = run.x.copy()
        row = run.advance(1, NONE if chosen is None else chosen.vertex, blocker)[0]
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

    def forest(self) -> networkx.DiGraph[int]:
        """Return the basis of the next pivot, as a rooted spanning forest.

        Returns
        -------
        networkx.DiGraph
            It has an edge from each vertex to its parent, so a root has no outgoing edge. Its
            `graph["direction"]` is +1 for the up subproblem, and −1 for the down subproblem.

            `graph["arrows"]` lists a pair (u, v) for each edge outside the forest, in the direction
            in which the app draws it. That edge's basic variable is Δx_u − Δx_v, so v cannot move
            unless u does.

            Each edge's `"flow"` is its value in the dual solution, from the child to the parent. It
            is negative if the flow runs the other way. Every vertex supplies the change in F if it
            moves, or 0 if it is at its bound. An arrow (u, v) carries, from v to u, the change in G
            if only u moves. A tree edge carries what the child's subtree then has left over.
        """
        import networkx

        state, graph = self._run.basis.forest, self._run.model.graph
        arcs = np.flatnonzero(state.role == LEADS)
        tails, heads = graph.head[graph.twin[arcs]].tolist(), graph.head[arcs].tolist()
        forest: networkx.DiGraph[int] = networkx.DiGraph(
            direction=state.direction, arrows=list(zip(tails, heads, strict=True))
        )
        forest.add_nodes_from(range(len(state.parent)))
        for child in np.flatnonzero(state.parent != NONE).tolist():
            forest.add_edge(child, int(state.parent[child]), flow=float(state.cost_sum[child]))
        return forest

    def _repr_html_(self) -> Any:
        return draw("Stepper", self._problem, self._run)

    def _checked_candidate(self, entering: object) -> Candidate:
        for candidate in self.candidates():
            if entering == candidate or (
                isinstance(entering, int | np.integer) and entering == candidate.vertex
            ):
                return candidate
        raise InputError(f"{entering!r} cannot enter now. Choose one of candidates().")

    def _checked_blocker(self, entering: Candidate, leaving: object) -> Leaving:
        blockers = blockers_of(self._run, entering)
        named = tuple(leaving) if isinstance(leaving, tuple | list) else None
        for name, blocker in blockers.items():
            if name == named:
                return blocker
        if not blockers:
            raise InputError(
                f"Nothing blocks the variable of vertex {entering.vertex}, so this pivot moves x. "
                "Leave out `leaving`."
            )
        raise InputError(
            f"{leaving!r} does not block the variable of vertex {entering.vertex}. "
            f"Choose one of blockers({entering.vertex}), such as {min(blockers)}."
        )


def checked_options(
    problem: Problem,
    p: object,
    init: object,
    schedule: object,
    seed: object,
    basis: object,
    score: object = None,
) -> SolveOptions:
    start = checked_init(check_one_budget(check_problem(problem)), init)
    if excess := overuse(problem, start):
        raise InputError(f'{excess} Start within the budget, or use "zero".')
    return SolveOptions(
        p=real_number("p", p, least=0),
        init=start,
        schedule=one_of("schedule", schedule, SCHEDULES),
        seed=whole_number("seed", seed),
        basis=one_of("basis", basis, BASES),
        score=checked_score(score),
    )


def candidates_of(run: Run) -> list[Candidate]:
    forest, pricing, _ = run.basis
    rows = np.empty(len(run.x), dtype=CANDIDATE)
    rows = rows[: list_improving(forest, pricing, run.simplex.slack[0], rows)]
    ranked = rows[np.argsort(rows["score"], kind="stable")]
    return [Candidate(vertex, forest.direction, *rest) for vertex, *rest in ranked.tolist()]


def blockers_of(run: Run, entering: Candidate) -> dict[tuple[int, ...], Leaving]:
    """The variables that block, by the rules in ratio_test.py, keyed as in `Pivot.leaving`."""
    forest, graph = run.basis.forest, run.model.graph
    blocking_role = LEADS if entering.backward else TRAILS
    blockers: dict[tuple[int, ...], Leaving] = {}
    members, blocking_arcs = [entering.vertex], []
    for vertex in members:
        if entering.backward or forest.fixed[vertex]:
            blockers[(vertex,)] = vertex, NONE
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            if forest.role[arc] == TREE and arc != forest.parent_arc[vertex]:
                members.append(int(graph.head[arc]))
            elif forest.role[arc] == blocking_role:
                blocking_arcs.append((vertex, arc))
    inside = set(members)
    for vertex, arc in blocking_arcs:
        if (head := int(graph.head[arc])) not in inside:
            blockers.setdefault((vertex, head), (vertex, arc))
    return blockers
