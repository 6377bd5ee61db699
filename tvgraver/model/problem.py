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
    whole_number,
)
from tvgraver._core.display import draw
from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike, replacing
from tvgraver.model.budgets import checked_limits, used_by
from tvgraver.model.cost_tables import allowed_box, budget_tables, edge_table, vertex_costs
from tvgraver.model.costs import LINEAR, check_convex, formula, tabulated
from tvgraver.model.graph import build_graph, read_edges
from tvgraver.model.linear_program import linear_program
from tvgraver.model.model import (
    Model,
    budget_count,
    build_model,
    is_in_box,
    objective,
    with_budget,
)
from tvgraver.model.program_files import WRITERS
from tvgraver.model.storage import ProblemData, pack, unpack

MAX_LEVEL = 2**30 - 1  # so that a level plus a step fits an int32


class Problem:
    """An integer program on a graph, with convex costs and optional budgets.

    Each of the n vertices v gets a whole-number level x_v from 0 to Q. The problem is to minimise

        J(x) = Σ F_v(x_v) + Σ G_uv(x_u − x_v)   subject to   H(x) = Σ H_v(x_v) ≤ Δ,

    where the second sum is over the m edges. There may be up to eight budgets, each with its own H
    and Δ. A problem cannot be changed once it is built. `image_problem` and `trust_region_problem`
    are shorter ways to build the two usual kinds.

    F, G and H must be convex. A float32 or float16 table may miss that by its own rounding error,
    and its entries are then lowered by at most that error to make it convex.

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
        H, as a table of shape (n, Q + 1) whose entry [v, k] is the budget that x_v = k uses. For
        several budgets, a list of such tables. H may be negative, so "at least" is a budget on −H.
    budget : float or list of float, optional
        The budget Δ, or a list with one for each table of `budget_cost`. By default there is no
        budget constraint.

    Attributes
    ----------
    shape : tuple of int
        The shape of a point x.
    budget : float, ndarray or None
        The budget Δ, or None if there is none. It is an array if the budgets were given as a list,
        or if a trust region has a volume.

    Raises
    ------
    InputError
        If the graph is empty or too large, an edge weight is negative, a table has the wrong shape
        or an invalid entry, a cost is not convex, or some budget is below the least that any point
        uses. Budgets that can be met only one at a time are reported by `solve`.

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
    budget: float | Floats | None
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
        budget: float | ArrayLike | None = None,
    ) -> None:
        max_level = whole_number("max_level", max_level, most=MAX_LEVEL)
        edges = read_edges(graph)
        count = len(edges.labels)
        vertex_terms, allowed = vertex_costs("vertex_cost", vertex_cost, edges, max_level)
        limits, budget_terms = checked_limits(budget), []
        if budget_cost is not None:
            for name, raw in budget_tables(budget_cost, limits).items():
                terms, is_finite = vertex_costs(name, raw, edges, max_level)
                budget_terms.append(terms)
                allowed &= is_finite
        elif budget is None:
            budget_terms.append(formula(LINEAR, count, 0.0))
        else:
            raise InputError("A budget needs budget_cost, a table of how much each level uses.")

        # A loop's difference is always 0, so its cost is a constant.
        table = edge_table(edge_cost, edges, max_level)
        loops = edges.ends[:, 0] == edges.ends[:, 1]
        constant = (edges.weights * table[:, max_level])[loops].sum()
        rows = table if len(table) == 1 else table[~loops]
        edge_terms = tabulated(rows, int((~loops).sum()), edges.weights[~loops], -max_level)
        costs, box = (vertex_terms, edge_terms, *budget_terms), allowed_box(allowed, edges)
        model = build_model(build_graph(count, edges.ends[~loops]), costs, max_level, constant, box)
        self._adopt(ProblemData(model, (count,), limits, 0, edges.positions))

    @classmethod
    def _from_model(
        cls,
        model: Model,
        shape: tuple[int, ...],
        budget: object,
        min_level: int = 0,
        positions: Floats | None = None,
    ) -> Problem:
        problem = cls.__new__(cls)
        problem._adopt(ProblemData(model, shape, checked_limits(budget), min_level, positions))
        return problem

    def _adopt(self, contents: ProblemData) -> None:
        vars(self).update(
            model=with_budget(contents.model, contents.budget),
            shape=contents.shape,
            budget=contents.budget,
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

    def budget_used(self, x: ArrayLike) -> float | Floats:
        """Compute H(x), the budget that x uses. x is over budget if this exceeds `budget`.

        Parameters
        ----------
        x : array_like
            A whole-number level for each vertex, either flat or in the problem's shape.

        Returns
        -------
        float or ndarray
            H(x). It is an array, with an entry for each budget, if `budget` is one.

        Raises
        ------
        InputError
            If x has the wrong shape, or an entry that is not one of the problem's levels.
        """
        return per_budget(self, used_by(self.model.budgets, as_point(self, x)))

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

    def _repr_html_(self) -> Any:
        return draw("Problem", self)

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
    model = problem.model
    families = [("vertex_cost", model.vertex_cost), ("edge_cost", model.edge_cost)]
    for name, costs in families + [("budget_cost", costs) for costs in model.budgets.costs]:
        if costs.table.size:
            first = -model.max_level if name == "edge_cost" else 0
            check_convex(name, costs.table, first, lambda row: f"row {row}")
    return problem


def check_one_budget(problem: Problem) -> Problem:
    """Refuse several budgets, for the paper's simplex and all that is built on it."""
    if (count := budget_count(problem.model)) > 1:
        raise InputError(
            f"The simplex method takes one budget, and this problem has {count}. "
            'Solve it with method "auto" or "exact", in tg.solve or tvgraver solve.'
        )
    return problem


def per_budget(problem: Problem, numbers: Floats) -> float | Floats:
    """Give a number for each budget in the form of `problem.budget`: as an array or one float."""
    return numbers.copy() if isinstance(problem.budget, np.ndarray) else float(numbers.item())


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
