"""The paper's two kinds of problem: fitting a picture, and a trust-region step.

Both use the total variation TV(x), the sum of |x_u − x_v| over the edges. Unless a graph is given,
the vertices are the cells of an array, and an edge joins each pair of cells that are neighbours
along an axis.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.arrays import Floats
from tvgraver._core.checks import finite_array, numeric_array, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver.model.costs import ABSOLUTE, LINEAR, SQUARED, formula, values
from tvgraver.model.graph import Graph, build_graph, check_size, grid_edges, read_edges
from tvgraver.model.model import budget_used, build_model, least_budget_point
from tvgraver.model.problem import MAX_LEVEL, Problem, as_levels
from tvgraver.problems import discretisation
from tvgraver.solvers.cuts.lagrangian import least_optimum


def image_problem(
    target: ArrayLike,
    *,
    alpha: float,
    max_level: int = 3,
    delta: float | None = None,
    budget: float | None = None,
) -> Problem:
    """Build the problem of approximating a picture by a few whole-number levels.

    The problem is to minimise Σ(x − target)² + alpha·TV(x) subject to Σx ≤ Δ, with each level from
    0 to `max_level`. The total variation TV(x) is the sum of |x_u − x_v| over all pairs of cells
    that are neighbours along an axis.

    Parameters
    ----------
    target : array_like
        The picture that x should match, with any number of axes. It is on the scale of the levels,
        so multiply an 8-bit picture by max_level / 255. It need not be whole.
    alpha : float
        The weight α of the total variation, 0 or more. A larger one gives larger flat regions.
    max_level : int
        The highest level Q.
    delta : float, optional
        The budget fraction δ. The problem is first solved with no budget, and Δ is set to δ times
        the Σx of that solution, rounded down. If several solutions are optimal, the one with the
        smallest Σx is used.
    budget : float, optional
        The budget Δ itself. With neither this nor `delta`, there is no budget constraint.

    Returns
    -------
    Problem
        Its points have the shape of `target`.

    Raises
    ------
    InputError
        If `target` is empty, too large or not finite, if another argument is negative or invalid,
        or if both `delta` and `budget` are given.

    Examples
    --------
    >>> import tvgraver as tg
    >>> tg.image_problem([[3, 3], [3, 0]], alpha=0.1, delta=0.5).budget
    4.0
    """
    pixels, graph = _grid("target", target)
    return fitting_problem(pixels, graph, alpha, max_level, delta, budget)


def fitting_problem(
    target: Floats,
    graph: Graph,
    alpha: float,
    max_level: int,
    delta: float | None,
    budget: float | None = None,
    weights: Floats | float = 1.0,
) -> Problem:
    """The image problem on any graph, whose edges may have weights."""
    max_level = whole_number("max_level", max_level, most=MAX_LEVEL)
    costs = (
        formula(SQUARED, target.size, 1.0, target),
        formula(ABSOLUTE, len(graph.ends), real_number("alpha", alpha, least=0) * weights),
        formula(LINEAR, target.size, 1.0),
    )
    model = build_model(graph, costs, max_level)
    if delta is not None:
        if budget is not None:
            raise InputError("Give delta or budget, not both: each of them sets the budget.")
        share = real_number("delta", delta, least=0)
        # 0.29 · 100 is just under 29 in floating point.
        budget = math.floor(share * int(least_optimum(model).sum(dtype=np.int64)) * (1 + 1e-15))
    return Problem._from_model(model, target.shape, budget)


def impulse_problem(target: Floats, alpha: float, max_level: int) -> Problem:
    """Minimise Σ|x − target| + alpha·TV(x), with no budget."""
    pixels, graph = _grid("target", target)
    costs = (
        formula(ABSOLUTE, pixels.size, 1.0, pixels),
        formula(ABSOLUTE, len(graph.ends), alpha),
        formula(LINEAR, pixels.size, 1.0),
    )
    return Problem._from_model(build_model(graph, costs, max_level), pixels.shape, None)


def trust_region_problem(
    gradient: ArrayLike,
    center: ArrayLike,
    *,
    radius: float,
    alpha: float = 1.0,
    max_level: int = 1,
    graph: object = None,
    min_level: int = 0,
    volume: float | tuple[float | None, float | None] | None = None,
    cell_size: ArrayLike | None = None,
    spacing: ArrayLike | None = None,
    boundary: float | None = None,
    fixed: ArrayLike | None = None,
) -> Problem:
    """Build the subproblem for one step of a trust-region method in integer optimal control.

    The problem is to minimise gradient·(x − center) + alpha·(TV(x) − TV(center)) subject to
    ‖x − center‖₁ ≤ radius, over whole-number levels. The total variation TV(x) is the sum of
    |x_u − x_v| over the edges. The objective is 0 at `center`, so a negative value is a predicted
    improvement.

    Parameters
    ----------
    gradient : array_like
        The gradient at `center` of the smooth part of the control problem's objective. It may have
        any number of axes. With `graph`, it has one entry for each vertex.
    center : array_like
        The current point: whole-number levels, in the shape of `gradient`.
    radius : float
        The trust-region radius, which is the problem's budget Δ.
    alpha : float
        The weight α of the total variation, 0 or more.
    max_level : int
        The highest level.
    graph : networkx graph or SciPy sparse adjacency matrix, optional
        The mesh, in a form that `Problem` accepts. An edge's weight multiplies α. By default, edges
        join the cells of `gradient` that are neighbours along an axis.
    min_level : int
        The lowest level, which may be negative.
    volume : float or pair, optional
        A limit on the volume Σ cell_size·x, which `center` need not meet. A number is the greatest
        volume. A pair is (least, greatest), and either may be None. The problem's `budget` is then
        an array: the radius, the greatest volume if given, and minus the least if given.
    cell_size : float or array_like, optional
        The size of each cell, which weighs its level in the volume and its change in the radius.
        By default it is 1, whatever the `spacing`. It does not multiply the gradient.
    spacing : float or array_like, optional
        The distance between neighbours along each axis of the grid. Each jump then counts with the
        area of its face, which is the product of the spacings along the other axes.
    boundary : float, optional
        The level outside the grid. TV then also counts the jump across each outer face.
    fixed : array_like of bool, optional
        True for each cell that must keep the level that it has in `center`.

    Returns
    -------
    Problem
        Its points have the shape of `gradient`.

    Raises
    ------
    InputError
        If `gradient` is empty, too large or not finite, if the sizes of `gradient`, `center` and
        `graph` do not match, if `center` has an entry that is not one of the levels, or if another
        argument is invalid, such as a negative `radius`, a `volume` that the levels cannot reach,
        or a `spacing` or `boundary` together with a `graph`.

    Examples
    --------
    >>> import tvgraver as tg
    >>> step = tg.trust_region_problem([-3, -2, 1], [0, 0, 0], radius=2)
    >>> tg.solve(step).x.tolist()
    [1, 1, 0]
    """
    lowest = whole_number("min_level", min_level, least=-MAX_LEVEL, most=MAX_LEVEL)
    span = (
        whole_number("max_level", max_level, least=lowest, most=MAX_LEVEL + min(lowest, 0)) - lowest
    )
    slopes, mesh, weights, positions = checked_mesh("gradient", gradient, graph)
    levels = as_levels("center", finite_array("center", center), lowest, span)
    if levels.shape != slopes.shape:
        raise InputError(
            f"gradient has shape {slopes.shape} and center has shape {levels.shape}. "
            "They must match."
        )
    middle, shape, alpha = levels.ravel(), slopes.shape, real_number("alpha", alpha, least=0)
    vertex_cost = formula(LINEAR, middle.size, slopes, middle)
    if spacing is not None or boundary is not None:
        if graph is not None:
            raise InputError(
                "spacing and boundary describe a grid, so they do not apply to a graph. Give its "
                "edges weights, and add the outside to it as a fixed vertex."
            )
        areas = discretisation.face_areas(spacing, len(shape))
        weights = discretisation.inner_faces(shape, areas)
        if boundary is not None:
            outer = alpha * discretisation.outer_faces(shape, areas)
            outside = real_number("boundary", boundary) - lowest
            vertex_cost = discretisation.with_boundary_jumps(
                slopes.ravel(), middle, outer, outside, span
            )
    variation = formula(ABSOLUTE, len(mesh.ends), alpha * weights)
    at_centre = values(variation, middle[mesh.ends[:, 0]] - middle[mesh.ends[:, 1]])
    box = None
    if fixed is not None:
        is_fixed = discretisation.fixed_cells(fixed, shape)
        box = np.where(is_fixed, middle, np.int32(0)), np.where(is_fixed, middle, np.int32(span))
    sizes, radius = (
        discretisation.cell_sizes(cell_size, shape),
        real_number("radius", radius, least=0),
    )
    volumes = discretisation.volume_budgets(volume, sizes, lowest)
    distance = formula(ABSOLUTE, middle.size, sizes, middle)
    costs = (vertex_cost, variation, distance, *(costs for costs, _ in volumes))
    model = build_model(mesh, costs, span, -math.fsum(at_centre[at_centre != 0]), box)
    budget = radius if volume is None else [radius, *(limit for _, limit in volumes)]
    try:
        return Problem._from_model(model, shape, budget, lowest, positions)
    except InputError:  # the centre is within the radius, so only the volume can be at fault
        ends = model.lower + lowest, model.upper + lowest
        raise discretisation.volume_out_of_reach(volume, sizes, *ends) from None


def rescaled(problem: Problem, edge_factor: float, budget_factor: float) -> Problem:
    """Scale the edge costs by one factor, and the budget above the least possible by another."""
    if edge_factor == budget_factor == 1:
        return problem
    model, budget = problem.model, problem.budget
    edge_cost = model.edge_cost._replace(weight=model.edge_cost.weight * edge_factor)
    costs = (model.vertex_cost, edge_cost, model.budget_cost)
    if budget is not None:
        least = budget_used(model, least_budget_point(model))
        budget = least + budget_factor * (budget - least)
    # The constant comes from edges: it is the cost of loops, or a trust region's −α·TV(centre).
    constant, box = model.constant * edge_factor, (model.lower, model.upper)
    scaled = build_model(model.graph, costs, model.max_level, constant, box)
    return Problem._from_model(
        scaled, problem.shape, budget, problem._min_level, problem._positions
    )


def checked_mesh(
    name: str, raw: ArrayLike, graph: object
) -> tuple[Floats, Graph, Floats, Floats | None]:
    """Check the array. Return it with its graph, the edge weights and the vertex positions.

    With no `graph`, the graph is the array's grid.
    """
    if graph is None:
        return *_grid(name, raw), np.ones(1), None
    array, edges = finite_array(name, raw), read_edges(graph)
    if array.size != len(edges.labels):
        raise InputError(
            f"{name} has {array.size} entries, and graph has {len(edges.labels)} vertices. "
            "Give one for each, in the graph's order."
        )
    kept = edges.ends[:, 0] != edges.ends[:, 1]  # a loop has no variation
    return array, build_graph(array.size, edges.ends[kept]), edges.weights[kept], edges.positions


def _grid(name: str, raw: ArrayLike) -> tuple[Floats, Graph]:
    array = numeric_array(name, raw)
    check_size(array.size)
    ends = grid_edges(array.shape)
    return finite_array(name, array), build_graph(array.size, ends)
