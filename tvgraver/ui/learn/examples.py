"""The lessons' examples. tests/ui/learn/test_lessons.py checks what the texts say of them."""

import functools
import itertools

import networkx as nx
import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.examples.catalogue import LabelledProblem, Settings, pose
from tvgraver.examples.typed import drawn_as_graph
from tvgraver.formats.tables.edge_lists import parse_edge_list, reading_notes
from tvgraver.graver.basis import as_networkx, conformal_pieces, graver_basis, indicator
from tvgraver.model.graph import build_graph, read_edges
from tvgraver.model.model import Model, objective
from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import fitting_problem, image_problem
from tvgraver.solvers.cuts.lagrangian import least_optimum
from tvgraver.solvers.simplex.forest import LEADS, TREE, UP, Forest, single_vertex_forest

MOST_VERTICES, MOST_ELEMENTS = 30, 5000

BLOCK = image_problem(
    [[0, 0, 0, 1], [0, 1, 1, 0], [0, 1, 1, 0], [0, 0, 0, 0]], alpha=0.4, max_level=1, budget=5
)
SIX_CELLS = image_problem(np.zeros((2, 3)), alpha=1, max_level=1)
ISLANDS = image_problem([[3, 3, 0], [3, 2, 0], [0, 0, 2]], alpha=0.4)
SQUARES = {
    "2 × 2": image_problem([[1, 1], [1, 0]], alpha=0.3, max_level=1),
    "3 × 3": image_problem([[1, 1, 0], [1, 1, 0], [0, 0, 0]], alpha=0.4, max_level=1),
}
GROWING = image_problem([[1, 1, 0], [1, 1, 0]], alpha=0.4, max_level=1)
SQUARE_SEED = 1
BUDGETED = image_problem(np.array([[2, 2, 0, 0], [2, 1, 0, 0.8]]), alpha=0.2, max_level=2, budget=7)
GRAVER_OPTIMAL = np.array([2, 1, 0, 0, 2, 1, 0, 1], dtype=np.int32)
BUDGETED_OPTIMUM = np.array([2, 2, 0, 0, 2, 1, 0, 0], dtype=np.int32)
THREE_CELLS = image_problem([1, 1, 0], alpha=1.5, max_level=1)
WORKED = image_problem([[3, 3, 0], [1, 3, 1]], alpha=0.5, max_level=3)
WORKED_POINT = np.array([1, 3, 0, 1, 1, 0], dtype=np.int32)
FLOW_ROW = image_problem([2, 2, 0], alpha=1, max_level=3)
# Successive bases: the levels, the arrows, and the tree edges from child to parent.
FLOW_BASES = (
    ((1, 1, 1), "", "BA CB"),
    ((1, 1, 1), "BC", "BA"),
    ((2, 2, 1), "BC", "BA"),
    ((2, 2, 1), "AB BC", ""),
)
PROVED = image_problem([[3, 1, 0], [2, 0, 1]], alpha=1, max_level=3)
PROOF_SEED = 0
CHOICE = image_problem([[2, 2, 0], [2, 2, 0], [0, 0, 2]], alpha=0.5, max_level=2, budget=5)
CHOICE_SEED, CHOICE_PIVOT = 12, 1
INITIALIZER_DELTA = 0.5


@functools.cache
def best_objective(problem: Problem) -> float:
    """The optimal J without the budget, for an example whose optimum is feasible anyway."""
    return objective(problem.model, least_optimum(problem.model))


@functools.cache
def initializer_problem(delta: float) -> Problem:
    return pose("camera", Settings(size=16, delta=delta)).problem


def worked_forest() -> Forest:
    """The basis of lesson 5's worked example, with the roots A, C and D."""
    return forest_from(WORKED.model, WORKED_POINT, "AD DE EF CB", "BA EB FC")


def forest_from(model: Model, x: Array, arrows: str, tree_edges: str) -> Forest:
    """A basis of the up subproblem, from pairs of letters. Its sums are not set."""
    graph = model.graph
    forest = single_vertex_forest(model, UP, np.random.default_rng(0))
    forest.fixed[:] = x == model.max_level
    arcs = {
        "ABCDEF"[graph.head[twin]] + "ABCDEF"[graph.head[arc]]: arc
        for arc, twin in enumerate(graph.twin)
    }
    for arrow in arrows.split():
        forest.role[[arcs[arrow], arcs[arrow[::-1]]]] = LEADS, -LEADS
    for to_parent in tree_edges.split():
        arc = arcs[to_parent]
        child = graph.head[graph.twin[arc]]
        forest.role[[arc, graph.twin[arc]]] = TREE
        forest.parent[child], forest.parent_arc[child] = graph.head[arc], arc
    return forest


def polytope_edges() -> list[tuple[Array, Array]]:
    """The edges of the up subproblem of THREE_CELLS: the corners that one Graver move joins."""
    corners, ends = (
        np.array(list(itertools.product((0, 1), repeat=3))),
        THREE_CELLS.model.graph.ends,
    )
    pairs = itertools.combinations(corners, 2)
    return [(a, b) for a, b in pairs if len(conformal_pieces(b - a, ends)) == 1]


@functools.lru_cache(maxsize=32)
def typed_graph(text: str) -> tuple[LabelledProblem, list[str]]:
    """The graph of an edge list, and notes on how it was read."""
    graph = parse_edge_list(text)
    if len(graph) > MOST_VERTICES:
        raise InputError(
            f"This graph has {len(graph)} vertices, and the page draws up to {MOST_VERTICES}. "
            "Remove some vertices."
        )
    ends = read_edges(graph).ends
    problem = fitting_problem(np.zeros(len(graph)), build_graph(len(graph), ends), 1.0, 1, None)
    return LabelledProblem(drawn_as_graph(problem), names=tuple(graph)), reading_notes(graph)


@functools.lru_cache(maxsize=32)
def listed_basis(problem: Problem) -> list[Array]:
    """Each connected set as a vector of zeros and ones, with the smallest sets first."""
    count = int(np.prod(problem.shape))
    basis = graver_basis(as_networkx(count, problem.model.graph.ends))
    sets = list(itertools.islice(basis, MOST_ELEMENTS + 1))
    if len(sets) > MOST_ELEMENTS:
        raise InputError(
            f"This graph has more than {MOST_ELEMENTS:,} connected sets, too many to list. "
            "Remove some vertices or edges."
        )
    return [indicator(count, found) for found in sorted(sets, key=lambda s: (len(s), sorted(s)))]


@functools.cache
def grid_count(side: int) -> int:
    """The number of connected sets of a square grid."""
    return sum(1 for _ in graver_basis(nx.grid_2d_graph(side, side)))
