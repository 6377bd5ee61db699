"""The public problem class: validated once, then immutable."""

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
from tvgraver.model.storage import Contents, pack, unpack

MAX_LEVEL = 2**30 - 1  # so that a level plus a step fits an int32


class Problem:
    """Minimise Σ F_v(x_v) + Σ G_uv(x_u − x_v) over x in {0..Q}^V, with Σ H_v(x_v) ≤ Δ.

    Every cost must be convex. A problem is validated once, and is immutable.

    Parameters
    ----------
    graph : networkx graph or SciPy sparse adjacency matrix
        Vertices and edges are in the graph's own order, and an edge's weight scales its cost. A
        symmetric matrix gives each pair one edge. In any other, each entry is a directed edge.
        If every vertex has a `pos` attribute, the graph is drawn by those coordinates.
    max_level : int
        The top level Q.
    vertex_cost : array_like
        F, as a table of shape (n, Q + 1). Infinity at either end of a row forbids those levels.
    edge_cost : array_like or callable
        G, as a table over the differences −Q..Q, of shape (2Q + 1,) or (m, 2Q + 1), or as a
        function of the difference.
    budget_cost : array_like, optional
        H, as a table like F.
    budget : float, optional
        Δ. It needs `budget_cost`.

    Attributes
    ----------
    shape : tuple of int
        Of a point x.
    budget : float or None
        Δ.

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
        top = whole_number("max_level", max_level, most=MAX_LEVEL)
        edges = read_edges(graph)
        count = len(edges.labels)
        fidelity, allowed = vertex_costs("vertex_cost", vertex_cost, edges, top)
        if budget_cost is not None:
            spending, affordable = vertex_costs("budget_cost", budget_cost, edges, top)
            allowed &= affordable
        elif budget is None:
            spending = formula(LINEAR, count, 0.0)
        else:
            raise InputError("A budget needs budget_cost, the table of what each level uses.")

        # A loop's difference is always 0, so its cost is a constant.
        table = edge_table(edge_cost, edges, top)
        loops = edges.ends[:, 0] == edges.ends[:, 1]
        constant = (edges.weights * table[:, top])[loops].sum()
        rows = table if len(table) == 1 else table[~loops]
        coupling = tabulated(rows, int((~loops).sum()), edges.weights[~loops], -top)
        costs, box = (fidelity, coupling, spending), allowed_box(allowed, edges)
        model = build_model(build_graph(count, edges.ends[~loops]), costs, top, constant, box)
        self._adopt(Contents(model, (count,), budget, 0, edges.positions))

    @classmethod
    def _from_model(
        cls,
        model: Model,
        shape: tuple[int, ...],
        budget: float | None,
        min_level: int = 0,
        positions: Floats | None = None,
    ) -> "Problem":
        problem = cls.__new__(cls)
        problem._adopt(Contents(model, shape, budget, min_level, positions))
        return problem

    def _adopt(self, contents: Contents) -> None:
        budget = None if contents.budget is None else real_number("budget", contents.budget)
        vars(self).update(
            model=with_budget(contents.model, budget),
            shape=contents.shape,
            budget=budget,
            _min_level=contents.min_level,
            _positions=contents.positions,
        )

    def objective(self, x: ArrayLike) -> float:
        """J(x), whether or not x is within the budget. It is infinite at a forbidden level.

        Parameters
        ----------
        x : array_like
            Whole levels, flat or in the problem's shape.

        Returns
        -------
        float
        """
        point = as_point(self, x)
        return objective(self.model, point) if is_in_box(self.model, point) else math.inf

    def budget_used(self, x: ArrayLike) -> float:
        """H(x).

        Parameters
        ----------
        x : array_like
            Whole levels, flat or in the problem's shape.

        Returns
        -------
        float
        """
        return budget_used(self.model, as_point(self, x))

    def save(self, path: PathLike) -> None:
        """Write a problem file, which `load_problem` reads, or a program for another solver.

        Parameters
        ----------
        path : str or path
            Used exactly as given, and replaced whole or not at all. A name that ends in `.mps` or
            `.lp` gets a mixed-integer program in that format.
        """
        with replacing(path) as stream:
            writer = WRITERS.get(Path(os.fsdecode(path)).suffix.lower())
            if writer is None:
                np.savez_compressed(stream, allow_pickle=False, **self.__getstate__())
            else:
                lines = writer(linear_program(check_problem(self).model, self._min_level))
                stream.writelines(f"{line}\n".encode() for line in lines)

    def __getstate__(self) -> dict[str, Any]:
        return pack(Contents(self.model, self.shape, self.budget, self._min_level, self._positions))

    def __setstate__(self, arrays: dict[str, Any]) -> None:
        self._adopt(unpack(arrays, MAX_LEVEL))

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("A problem is immutable. Build a new one.")

    __delattr__ = __setattr__

    def _repr_html_(self) -> str:
        from tvgraver.player.notebook import problem_html

        return problem_html(self)

    def __repr__(self) -> str:
        return (
            f"<Problem shape={self.shape} edges={len(self.model.graph.ends)} "
            f"{f'min_level={self._min_level} ' if self._min_level else ''}"
            f"max_level={self.model.max_level + self._min_level} budget={self.budget}>"
        )


def check_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem must be a Problem, not {type(problem).__name__}. "
            "Build one with image_problem, trust_region_problem or Problem."
        )
    # A file opens if a release could write it, and those let a huge entry hide a bend.
    for name in ("vertex_cost", "edge_cost", "budget_cost"):
        costs: Costs = getattr(problem.model, name)
        if costs.table.size:
            first = -problem.model.max_level if name == "edge_cost" else 0
            check_convex(name, costs.table, first, lambda row: f"row {row}")
    return problem


def as_point(problem: Problem, x: object, name: str = "x") -> Ints:
    """Return a flat copy of a point, given flat or in the problem's shape."""
    array = finite_array(name, x)
    if array.shape not in (problem.shape, (int(np.prod(problem.shape)),)):
        raise InputError(f"{name} has shape {array.shape}, but the problem's is {problem.shape}.")
    return as_levels(name, array, problem._min_level, problem.model.max_level).ravel()


def as_given(problem: Problem, x: Array) -> NDArray[np.int64]:
    """A model's point in the problem's own shape and levels."""
    return np.asarray(x.astype(np.int64) + problem._min_level).reshape(problem.shape)


def as_levels(name: str, array: Floats, min_level: int, span: int) -> Ints:
    """Counted from the lowest level, as a model's are."""
    bad = (array != np.rint(array)) | (array < min_level) | (array > min_level + span)
    if bad.any():
        raise InputError(
            f"{name} has {array[bad][0]:g} at {first_position(bad)}. "
            f"Levels must be whole numbers from {min_level} to max_level, {min_level + span}."
        )
    return np.asarray(array - min_level).astype(np.int32)
