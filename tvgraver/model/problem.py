"""The public `Problem` class, which checks a user's input and wraps the solvers' `Model`.

A model's points are flat, with levels from 0. A problem's points have its own shape, and a trust
region's levels may start elsewhere. `as_point` and `as_given` convert between the two.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tvgraver._core.arrays import Array, Floats, Ints
from tvgraver._core.checks import (
    finite_array,
    first_position,
    real_number,
    whole_number,
)
from tvgraver._core.display import html_of
from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike, replacing
from tvgraver.model.cost_tables import allowed_box, edge_table, vertex_costs
from tvgraver.model.costs import LINEAR, Costs, check_convex, formula, tabulated
from tvgraver.model.graph import build_graph, read_edges
from tvgraver.model.linear_program import linear_program
from tvgraver.model.model import (
    Model,
    budget_used,
    build_model,
    is_in_box,
    objective,
    with_budget,
)
from tvgraver.model.program_files import WRITERS
from tvgraver.model.storage import ProblemData, pack, unpack

MAX_LEVEL = 2**30 - 1  # so that a level plus a step fits an int32


class Problem:
    """An integer program on a graph, with convex costs and an optional budget.

    Each of the n vertices v gets a whole-number level x_v from 0 to Q. The problem is to minimise

        J(x) = Σ F_v(x_v) + Σ G_uv(x_u − x_v)   subject to   H(x) = Σ H_v(x_v) ≤ Δ,

    where the second sum is over the m edges. A problem cannot be changed once it is built.
    `image_problem` and `trust_region_problem` are shorter ways to build the two usual kinds.

    Parameters
    ----------
    graph : networkx graph or SciPy sparse adjacency matrix
        Vertices and edges are numbered in the graph's own order. An edge's weight multiplies its
        cost. A symmetric matrix has one edge for each pair of entries, and any other matrix has a
        directed edge for each entry. If every vertex has a `pos` attribute, those coordinates are
        used to draw the graph.
    max_level : int
        The highest level Q.
    vertex_cost : array_like
        F, as a table of shape (n, Q + 1) whose entry [v, k] is the cost of x_v = k. Infinite
        entries at either end of a row forbid those levels.
    edge_cost : array_like or callable
        G, as a function of the difference x_u − x_v, such as `abs` for total variation. It may also
        be a table of the values at −Q, ..., Q: of shape (2Q + 1,) for all edges, or (m, 2Q + 1)
        with a row for each.
    budget_cost : array_like, optional
        H, as a table of shape (n, Q + 1) whose entry [v, k] is the budget that x_v = k uses.
    budget : float, optional
        The budget Δ, which needs `budget_cost`. By default there is no budget constraint.

    Attributes
    ----------
    shape : tuple of int
        The shape of a point x.
    budget : float or None
        The budget Δ, or None if there is none.

    Raises
    ------
    InputError
        If the graph is empty or too large, an edge weight is negative, a table has the wrong shape
        or an invalid entry, a cost is not convex, or no point is within the budget.

    Examples
    --------
    >>> import networkx as nx, tvgraver as tg
    >>> costs = [[0, -3], [0, 2]]
    >>> pair = tg.Problem(nx.path_graph(2), max_level=1, vertex_cost=costs, edge_cost=abs)
    >>> pair.objective([1, 0])
    -2.0
    """

    model: Model  # private to the package
    shape: tuple[int, ...]
    budget: float | None
    _min_level: int
    _positions: Floats | None

    def __init__(
        self,
        graph: object,
        *,
        max_level: int,
        vertex_cost: ArrayLike,
        edge_cost: ArrayLike | Callable[[int], float],
        budget_cost: ArrayLike | None = None,
        budget: float | None = None,
    ) -> None:
        max_level = whole_number("max_level", max_level, most=MAX_LEVEL)
        edges = read_edges(graph)
        count = len(edges.labels)
        vertex_terms, allowed = vertex_costs("vertex_cost", vertex_cost, edges, max_level)
        if budget_cost is not None:
            budget_terms, has_finite_budget = vertex_costs(
                "budget_cost", budget_cost, edges, max_level
            )
            allowed &= has_finite_budget
        elif budget is None:
            budget_terms = formula(LINEAR, count, 0.0)
        else:
            raise InputError("A budget needs budget_cost, a table of how much each level uses.")

        # A loop's difference is always 0, so its cost is a constant.
        table = edge_table(edge_cost, edges, max_level)
        loops = edges.ends[:, 0] == edges.ends[:, 1]
        constant = (edges.weights * table[:, max_level])[loops].sum()
        rows = table if len(table) == 1 else table[~loops]
        edge_terms = tabulated(rows, int((~loops).sum()), edges.weights[~loops], -max_level)
        costs, box = (vertex_terms, edge_terms, budget_terms), allowed_box(allowed, edges)
        model = build_model(build_graph(count, edges.ends[~loops]), costs, max_level, constant, box)
        self._adopt(ProblemData(model, (count,), budget, 0, edges.positions))

    @classmethod
    def _from_model(
        cls,
        model: Model,
        shape: tuple[int, ...],
        budget: float | None,
        min_level: int = 0,
        positions: Floats | None = None,
    ) -> Problem:
        problem = cls.__new__(cls)
        problem._adopt(ProblemData(model, shape, budget, min_level, positions))
        return problem

    def _adopt(self, contents: ProblemData) -> None:
        budget = None if contents.budget is None else real_number("budget", contents.budget)
        vars(self).update(
            model=with_budget(contents.model, budget),
            shape=contents.shape,
            budget=budget,
            _min_level=contents.min_level,
            _positions=contents.positions,
        )

    def objective(self, x: ArrayLike) -> float:
        """Compute the objective J(x), whether or not x is within the budget.

        Parameters
        ----------
        x : array_like
            A whole-number level for each vertex, either flat or in the problem's shape.

        Returns
        -------
        float
            J(x). It is infinite if x has a forbidden level.

        Raises
        ------
        InputError
            If x has the wrong shape, or an entry that is not one of the problem's levels.
        """
        point = as_point(self, x)
        return objective(self.model, point) if is_in_box(self.model, point) else math.inf

    def budget_used(self, x: ArrayLike) -> float:
        """Compute H(x), the budget that x uses. x is over budget if this exceeds `budget`.

        Parameters
        ----------
        x : array_like
            A whole-number level for each vertex, either flat or in the problem's shape.

        Returns
        -------
        float
            H(x).

        Raises
        ------
        InputError
            If x has the wrong shape, or an entry that is not one of the problem's levels.
        """
        return budget_used(self.model, as_point(self, x))

    def save(self, path: PathLike) -> None:
        """Write a problem file, which `load_problem` reads, or export to another solver.

        Parameters
        ----------
        path : str or path
            A name that ends in `.mps` or `.lp` gets a mixed-integer linear program in that format.
            Any other name gets a problem file, which is a NumPy `.npz` archive. No extension is
            added. If writing fails, an existing file is left as it was.

        Raises
        ------
        InputError
            If the file cannot be written, or the costs have too many linear pieces to export.
        """
        with replacing(path) as stream:
            writer = WRITERS.get(Path(os.fsdecode(path)).suffix.lower())
            if writer is None:
                np.savez_compressed(stream, allow_pickle=False, **self.__getstate__())
            else:
                lines = writer(linear_program(check_problem(self).model, self._min_level))
                stream.writelines(f"{line}\n".encode() for line in lines)

    def __getstate__(self) -> dict[str, Any]:
        return pack(
            ProblemData(self.model, self.shape, self.budget, self._min_level, self._positions)
        )

    def __setstate__(self, arrays: dict[str, Any]) -> None:
        self._adopt(unpack(arrays, MAX_LEVEL))

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("A problem is immutable. Build a new one.")

    __delattr__ = __setattr__

    def _repr_html_(self) -> str | None:
        return html_of("Problem", self)

    def __repr__(self) -> str:
        return (
            f"<Problem shape={self.shape} edges={len(self.model.graph.ends)} "
            f"{f'min_level={self._min_level} ' if self._min_level else ''}"
            f"max_level={self.model.max_level + self._min_level} budget={self.budget}>"
        )


def check_problem(problem: object) -> Problem:
    """Check that the argument is a `Problem` with convex costs, before it is solved or exported."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem must be a Problem, not {type(problem).__name__}. "
            "Build one with image_problem, trust_region_problem or Problem."
        )
    # Loading uses the looser convexity test of format 1, so that every saved file still opens. The
    # solvers need the strict test.
    for name in ("vertex_cost", "edge_cost", "budget_cost"):
        costs: Costs = getattr(problem.model, name)
        if costs.table.size:
            first = -problem.model.max_level if name == "edge_cost" else 0
            check_convex(name, costs.table, first, lambda row: f"row {row}")
    return problem


def as_point(problem: Problem, x: object, name: str = "x") -> Ints:
    """Convert a user's point, flat or in the problem's shape, to a model's point."""
    array = finite_array(name, x)
    if array.shape not in (problem.shape, (int(np.prod(problem.shape)),)):
        raise InputError(f"{name} has shape {array.shape}, but the problem's is {problem.shape}.")
    return as_levels(name, array, problem._min_level, problem.model.max_level).ravel()


def as_given(problem: Problem, x: Array) -> NDArray[np.int64]:
    """Convert a model's point to the problem's own shape and levels."""
    return np.asarray(x.astype(np.int64) + problem._min_level).reshape(problem.shape)


def as_levels(name: str, array: Floats, min_level: int, span: int) -> Ints:
    """Check that the entries are levels, and shift them so that the lowest level is 0."""
    bad = (array != np.rint(array)) | (array < min_level) | (array > min_level + span)
    if bad.any():
        raise InputError(
            f"{name} has {array[bad][0]:g} at {first_position(bad)}. "
            f"Levels must be whole numbers from {min_level} to max_level, {min_level + span}."
        )
    return np.asarray(array - min_level).astype(np.int32)
