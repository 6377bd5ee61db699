"""The lessons' examples. A test checks all that the texts say about them."""

import functools
import itertools

import networkx as nx
import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.cuts.lagrangian import least_optimum
from tvgraver.files.edge_lists import parse_edge_list
from tvgraver.graver.basis import as_networkx, conformal_pieces, graver_basis, indicator
from tvgraver.model.graph import build_graph, read_edges
from tvgraver.model.model import objective
from tvgraver.model.problem import Problem
from tvgraver.problems.catalogue import LabelledProblem, Settings, pose
from tvgraver.problems.constructors import fitting_problem, image_problem
from tvgraver.problems.typed import drawn_as_graph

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
SQUARE_SEED = 1
TRAP = image_problem(np.array([[2, 2, 0, 0], [2, 1, 0, 0.8]]), alpha=0.2, max_level=2, budget=7)
TRAPPED = np.array([2, 1, 0, 0, 2, 1, 0, 1], dtype=np.int32)
UNTRAPPED = np.array([2, 2, 0, 0, 2, 1, 0, 0], dtype=np.int32)
THREE_CELLS = image_problem([1, 1, 0], alpha=1.5, max_level=1)
FLIP = image_problem([[2, 2, 0], [2, 2, 0], [0, 0, 2]], alpha=0.5, max_level=2, budget=5)
FLIP_SEED, FLIP_PIVOT = 12, 1
STARTS_DELTA = 0.5


@functools.cache
def best_objective(problem: Problem) -> float:
    """For an example whose budget does not bind."""
    return objective(problem.model, least_optimum(problem.model))


@functools.cache
def starts_problem(delta: float) -> Problem:
    return pose("camera", Settings(size=16, delta=delta)).problem


def polytope_edges() -> list[tuple[Array, Array]]:
    """Of the raising LP of THREE_CELLS: the pairs of corners that one Graver move joins."""
    corners, ends = (
        np.array(list(itertools.product((0, 1), repeat=3))),
        THREE_CELLS.model.graph.ends,
    )
    pairs = itertools.combinations(corners, 2)
    return [(a, b) for a, b in pairs if len(conformal_pieces(b - a, ends)) == 1]


@functools.lru_cache(maxsize=32)
def typed_graph(text: str) -> tuple[LabelledProblem, str | None]:
    """The graph of an edge list, and a first line that was taken for its title."""
    graph = parse_edge_list(text)
    if len(graph) > MOST_VERTICES:
        raise InputError(
            f"This graph has {len(graph)} vertices, and the page draws up to {MOST_VERTICES}."
        )
    ends = read_edges(graph).ends
    problem = fitting_problem(np.zeros(len(graph)), build_graph(len(graph), ends), 1.0, 1, None)
    return LabelledProblem(drawn_as_graph(problem), names=tuple(graph)), graph.graph["title"]


@functools.lru_cache(maxsize=32)
def listed_basis(problem: Problem) -> list[Array]:
    """Smallest sets first."""
    count = int(np.prod(problem.shape))
    basis = graver_basis(as_networkx(count, problem.model.graph.ends))
    sets = list(itertools.islice(basis, MOST_ELEMENTS + 1))
    if len(sets) > MOST_ELEMENTS:
        raise InputError(
            f"This graph has more than {MOST_ELEMENTS:,} connected sets, too many to list: "
            "each vertex can double the count. Remove some vertices or edges."
        )
    return [indicator(count, found) for found in sorted(sets, key=lambda s: (len(s), sorted(s)))]


@functools.cache
def grid_count(side: int) -> int:
    return sum(1 for _ in graver_basis(nx.grid_2d_graph(side, side)))
