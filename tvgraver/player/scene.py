"""A problem as the browser draws it. assets/js/shared/scene.js reads these fields."""

import functools
from typing import NamedTuple

import numpy as np
import scipy  # its subpackages load on first use, and a grid needs none of them

from tvgraver._core.arrays import Floats
from tvgraver._core.errors import InputError
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.model.costs import ABSOLUTE, LINEAR, SQUARED, Costs, minimisers
from tvgraver.model.graph import grid_edges
from tvgraver.model.model import Model, budget_used, least_budget_point, vertex_count
from tvgraver.model.problem import Problem

MAX_VERTICES, MAX_EDGES, MAX_TABLE_ENTRIES = 128 * 128, 60_000, 1_000_000
LANDMARKS = 12


def check_drawable(problem: Problem) -> None:
    model = problem.model
    tables = model.vertex_cost.table.size + model.edge_cost.table.size
    for count, limit, what in (
        (vertex_count(model), MAX_VERTICES, "vertices"),
        (len(model.graph.ends), MAX_EDGES, "edges"),
        (tables, MAX_TABLE_ENTRIES, "entries in its cost tables"),
    ):
        if count > limit:
            raise InputError(
                f"This problem has {count:,} {what}, and the player can show at most {limit:,}. "
                "Solve it with the command tvgraver solve, which has no such limit."
            )


def grid_shape(problem: Problem) -> tuple[int, int] | None:
    """Rows and columns, if the graph is a grid with one or two axes."""
    shape = (1, 1, 1, *(side for side in problem.shape if side > 1))[-3:]
    if (
        problem._positions is None
        and shape[0] == 1
        and np.array_equal(problem.model.graph.ends, grid_edges(shape[1:]))
    ):
        return shape[1], shape[2]
    return None


def positions_of(problem: Problem, given: Floats | None = None) -> Floats:
    """Where to draw each vertex, across and down, with neighbours about 1 apart."""
    if (shape := grid_shape(problem)) is not None:
        return np.indices(shape, dtype=np.float64).reshape(2, -1).T[:, ::-1] + 0.5
    if given is None and problem._positions is not None:
        given = _spaced(problem._positions * [1, -1])  # its second axis points up
    points = (
        _layout(len(problem.model.lower), problem.model.graph.ends.tobytes())
        if given is None
        else given
    )
    return np.asarray(points - points.min(axis=0) + 0.5)


def graph_fields(problem: Problem, given: Floats | None = None) -> dict[str, object]:
    graph, shape, points = problem.model.graph, grid_shape(problem), positions_of(problem, given)
    width, height = points.max(axis=0) + 0.5
    return {
        "firstArc": graph.first_arc,
        "head": graph.head,
        "twin": graph.twin,
        "edge": graph.edge,
        "sign": graph.sign,
        "maxLevel": problem.model.max_level,
        "minLevel": problem._min_level,
        "lower": problem.model.lower,
        "upper": problem.model.upper,
        "columns": 0 if shape is None else shape[1],
        "across": points[:, 0],
        "down": points[:, 1],
        "width": width,
        "height": height,
    }


class TotalVariation(NamedTuple):
    """Edge costs of the form α · weight · |difference|."""

    alpha: float
    weights: Floats | None  # None if all are 1


def total_variation_of(labelled: LabelledProblem) -> TotalVariation | None:
    """The problem's α and edge weights, or None if its edge costs are not a total variation."""
    costs = labelled.problem.model.edge_cost
    if costs.form != ABSOLUTE or costs.centre.any():
        return None
    distinct, alpha = np.unique(costs.weight), labelled.alpha
    if alpha is None:
        alpha = float(distinct[0]) if len(distinct) == 1 else 1.0
    return TotalVariation(alpha, None if (distinct == alpha).all() else costs.weight / alpha)


def labelled_fields(labelled: LabelledProblem) -> dict[str, object]:
    """The graph, with the name and the target of each vertex, and any weights of its edges."""
    name, target, shade = reference_picture(labelled.problem.model)
    labels = {"targetName": name, "target": target, "targetShade": shade, "names": labelled.names}
    variation = total_variation_of(labelled)
    weights = {"weights": variation.weights if variation else None}
    return graph_fields(labelled.problem, labelled.positions) | labels | weights


def cost_fields(model: Model) -> dict[str, object]:
    """What the browser needs to work out reduced costs. `model` is the one that the run uses."""
    return {
        # Conditioning can make these bounds tighter than those of the problem as given.
        "lower": model.lower,
        "upper": model.upper,
        "vertexCost": _cost_family(model.vertex_cost),
        "edgeCost": _cost_family(model.edge_cost),
        "budgetCost": _cost_family(model.budget_cost),
        "budget": model.budget,
        "allowance": model.allowance,
        "leastBudget": budget_used(model, least_budget_point(model)),
        "tolerance": model.tolerance,
    }


def reference_picture(model: Model) -> tuple[str, Floats, Floats]:
    """The small picture that describes F: its name, its values, and those values as grey levels.

    It is the gradient if F is linear, and otherwise the target, at which each F_v is least.
    """
    costs, highest = model.vertex_cost, model.max_level
    if costs.form == LINEAR:
        # A cell is bright where raising it lowers F.
        return (
            "gradient",
            costs.weight,
            highest * (0.5 - costs.weight / (2 * abs(costs.weight).max() or 1)),
        )
    target = (
        costs.centre
        if costs.form == SQUARED
        else minimisers(costs, model.lower, model.upper)[0].astype(np.float64)
    )
    return "target", target, target


def _cost_family(costs: Costs) -> dict[str, object]:
    return costs._asdict() | {"stride": costs.table.shape[1] if len(costs.table) > 1 else 0}


@functools.lru_cache(maxsize=32)
def _layout(count: int, edges: bytes) -> Floats:
    """Positions for the vertices of a graph that has none.

    Each vertex's distances to a few landmark vertices are projected on their two principal axes.
    For a small graph, that is the start of networkx's Kamada-Kawai layout.
    """
    ends = np.frombuffer(edges, dtype=np.int32).reshape(-1, 2).copy()
    adjacency = scipy.sparse.csr_array((np.ones(len(ends)), ends.T), shape=(count, count))
    rng = np.random.default_rng(0)
    landmarks = np.arange(count) if count <= 150 else rng.choice(count, LANDMARKS, replace=False)
    hops = scipy.sparse.csgraph.dijkstra(
        adjacency, directed=False, unweighted=True, indices=landmarks
    ).T
    hops = np.minimum(hops, hops[np.isfinite(hops)].max() + 1)
    axes, lengths, _ = np.linalg.svd(hops - hops.mean(axis=0), full_matrices=False)
    points = np.pad(axes * lengths, ((0, 0), (0, 1)))[:, :2] + rng.normal(0, 0.3, (count, 2))
    if count <= 150:
        import networkx as nx

        distances = {vertex: dict(enumerate(row)) for vertex, row in enumerate(hops)}
        placed = nx.kamada_kawai_layout(nx.empty_graph(count), distances, dict(enumerate(points)))
        points = np.array([placed[vertex] for vertex in range(count)])
    return _spaced(points)


def _spaced(points: Floats) -> Floats:
    """Scaled so that a vertex is typically 1 from the nearest."""
    distinct = np.unique(points, axis=0)
    if len(distinct) == 1:
        return points * 0
    return np.asarray(points / np.median(scipy.spatial.KDTree(distinct).query(distinct, [2])[0]))
