"""The public problem class: validated once, then immutable."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.arrays import Floats, Ints
from tvgraver._core.checks import finite_array, first_position, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike, replacing
from tvgraver.model.costs import LINEAR, Costs, check_convex, formula, tabulated
from tvgraver.model.graph import EdgeList, build_graph, edge_name, read_edges
from tvgraver.model.model import Model, budget_used, build_model, objective, with_budget
from tvgraver.model.storage import pack, unpack

MAX_LEVEL = 2**30 - 1  # so that a level plus a step fits an int32


class Problem:
    """Minimise Σ F_v(x_v) + Σ G_uv(x_u − x_v) over x in {0..Q}^V, with Σ H_v(x_v) ≤ Δ.

    Every cost must be convex. A problem is validated once, and is immutable.

    Parameters
    ----------
    graph : networkx graph or SciPy sparse adjacency matrix
        Vertices and edges are in the graph's own order, and an edge's weight scales its cost. A
        symmetric matrix gives each pair one edge. In any other, each entry is a directed edge.
    max_level : int
        The top level Q.
    vertex_cost : array_like
        F, as a table of shape (n, Q + 1).
    edge_cost : array_like or callable
        G, as a table over the differences −Q..Q, of shape (2Q + 1,) or (m, 2Q + 1), or as a
        function of the difference.
    budget_cost : array_like, optional
        H, as a table of shape (n, Q + 1).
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
        fidelity = _vertex_costs("vertex_cost", vertex_cost, edges, top)
        if budget_cost is not None:
            spending = _vertex_costs("budget_cost", budget_cost, edges, top)
        elif budget is None:
            spending = formula(LINEAR, count, 0.0)
        else:
            raise InputError("A budget needs budget_cost, the table of what each level uses.")

        # A loop's difference is always 0, so its cost is a constant.
        table = _edge_table(edge_cost, edges, top)
        loops = edges.ends[:, 0] == edges.ends[:, 1]
        constant = (edges.weights * table[:, top])[loops].sum()
        rows = table if len(table) == 1 else table[~loops]
        coupling = tabulated(rows, int((~loops).sum()), edges.weights[~loops], -top)
        model = build_model(
            build_graph(count, edges.ends[~loops]), (fidelity, coupling, spending), top, constant
        )
        self._adopt(model, (count,), budget)

    @classmethod
    def _from_model(cls, model: Model, shape: tuple[int, ...], budget: float | None) -> "Problem":
        problem = cls.__new__(cls)
        problem._adopt(model, shape, budget)
        return problem

    def _adopt(self, model: Model, shape: tuple[int, ...], budget: float | None) -> None:
        if budget is not None:
            budget = real_number("budget", budget)
        vars(self).update(model=with_budget(model, budget), shape=shape, budget=budget)

    def objective(self, x: ArrayLike) -> float:
        """J(x), whether or not x is within the budget.

        Parameters
        ----------
        x : array_like
            Whole levels, flat or in the problem's shape.

        Returns
        -------
        float
        """
        return objective(self.model, as_point(self, x))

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
        """Write a problem file, which `load_problem` reads.

        Parameters
        ----------
        path : str or path
            Used exactly as given, and replaced whole or not at all.
        """
        with replacing(path) as stream:
            np.savez_compressed(stream, allow_pickle=False, **self.__getstate__())

    def __getstate__(self) -> dict[str, Any]:
        return pack(self.model, self.shape, self.budget)

    def __setstate__(self, arrays: dict[str, Any]) -> None:
        self._adopt(*unpack(arrays, MAX_LEVEL))

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("A problem is immutable. Build a new one.")

    __delattr__ = __setattr__

    def __repr__(self) -> str:
        return (
            f"<Problem shape={self.shape} edges={len(self.model.graph.ends)} "
            f"max_level={self.model.max_level} budget={self.budget}>"
        )


def check_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem must be a Problem, not {type(problem).__name__}. "
            "Build one with image_problem, trust_region_problem or Problem."
        )
    return problem


def as_point(problem: Problem, x: object, name: str = "x") -> Ints:
    """Return a flat copy of a point, given flat or in the problem's shape."""
    array = finite_array(name, x)
    if array.shape not in (problem.shape, (int(np.prod(problem.shape)),)):
        raise InputError(f"{name} has shape {array.shape}, but the problem's is {problem.shape}.")
    return as_levels(name, array, problem.model.max_level).ravel()


def as_levels(name: str, array: Floats, max_level: int) -> Ints:
    bad = (array != np.rint(array)) | (array < 0) | (array > max_level)
    if bad.any():
        raise InputError(
            f"{name} has {array[bad][0]:g} at {first_position(bad)}. "
            f"Levels must be whole numbers from 0 to max_level, {max_level}."
        )
    return array.astype(np.int32)


def _vertex_costs(name: str, raw: object, edges: EdgeList, top: int) -> Costs:
    table = finite_array(name, raw)
    shape = (len(edges.labels), top + 1)
    if table.shape != shape:
        raise InputError(
            f"{name} has shape {table.shape}. It needs a row for each vertex and a column for "
            f"each level: {shape}."
        )
    check_convex(name, table, 0, lambda row: f"vertex {edges.labels[row]!r}")
    return tabulated(table, len(table))


def _edge_table(raw: object, edges: EdgeList, top: int) -> Floats:
    if callable(raw):
        raw = [raw(difference) for difference in range(-top, top + 1)]
    table = finite_array("edge_cost", raw)
    shared, separate = (2 * top + 1,), (len(edges.ends), 2 * top + 1)
    if table.shape not in (shared, separate):
        raise InputError(
            f"edge_cost has shape {table.shape}. It needs a column for each difference from "
            f"{-top} to {top}: {shared} or {separate}."
        )
    rows = np.atleast_2d(table)
    check_convex(
        "edge_cost",
        rows,
        -top,
        lambda row: edge_name(edges, row) if table.ndim == 2 else "every edge",
    )
    return rows
