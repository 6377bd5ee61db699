"""Algorithms 1 and 2 of the paper, one move at a time, so that a lesson can show each move.

Both ignore the budget. Algorithm 2 tries every element of the Graver basis at every step length, so
it suits only tiny graphs. The fast version of Algorithm 1 is in solvers/cuts/augmentation.py.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.graver.basis import as_networkx, graver_basis, indicator
from tvgraver.model.costs import LINEAR, changes, formula, tabulated, values
from tvgraver.model.model import Model, build_model, differences, objective
from tvgraver.solvers.cuts.lagrangian import least_optimum


class Move(NamedTuple):
    element: Array  # ±1 on the vertices that move
    length: int
    change: float  # in J


def moves_in_the_box(model: Model, x: Array) -> Iterator[Move]:
    """Yield every Graver element, at every step length that keeps the levels in their bounds."""
    sets, ends = _listed_sets(len(x), model.graph.ends.tobytes()), model.graph.ends
    for sign, room in ((1, model.upper - x), (-1, x - model.lower)):
        longest = np.where(sets == 1, room, model.max_level).min(axis=1)
        for length in range(1, int(longest.max()) + 1):
            elements = sign * sets[longest >= length]
            moved = x + length * elements
            on_edges = changes(
                model.edge_cost, differences(model, x), moved[:, ends[:, 0]] - moved[:, ends[:, 1]]
            )
            change = changes(model.vertex_cost, x, moved).sum(axis=1) + on_edges.sum(axis=1)
            yield from map(Move, elements, itertools.repeat(length), change.tolist())


@functools.lru_cache(maxsize=16)
def _listed_sets(count: int, ends: bytes) -> Array:
    graph = as_networkx(count, np.frombuffer(ends, dtype=np.int32).reshape(-1, 2))
    return np.array([indicator(count, vertices) for vertices in graver_basis(graph)])


def graver_steps(model: Model, x: Array) -> Iterator[Move]:
    """Algorithm 2: take the best element at its best length, until none improves."""
    while True:
        best = min(moves_in_the_box(model, x), key=lambda move: move.change, default=None)
        if best is None or best.change >= -model.tolerance:
            return
        yield best
        x = x + best.length * best.element


def cut_steps(model: Model, x: Array) -> Iterator[Move]:
    """Algorithm 1: raise the best set, then lower the best set, until neither changes x."""
    direction, idle = 1, 0
    while idle < 2:
        element = direction * least_optimum(_subproblem(model, x, direction))
        change = objective(model, x + element) - objective(model, x)
        idle = 0 if element.any() else idle + 1
        if element.any():
            yield Move(element, 1, change)
        x, direction = x + element, -direction


def _subproblem(model: Model, x: Array, direction: int) -> Model:
    """The up or down subproblem at x, as a model with Δx in {0, 1}, which one cut solves."""
    max_level, edge_differences = model.max_level, differences(model, x)
    moved = (x + direction).clip(0, max_level)
    rows = [
        values(model.edge_cost, (edge_differences + direction * step).clip(-max_level, max_level))
        for step in (-1, 0, 1)
    ]
    table = np.stack(rows, axis=1)
    # A difference can pass ±Q only if a vertex leaves its bounds. Extrapolating keeps G convex.
    for side, step in ((0, -1), (2, 1)):
        outside = np.abs(edge_differences + direction * step) > max_level
        table[outside, side] = (2 * table[:, 1] - table[:, 2 - side])[outside]
    vertex_change = values(model.vertex_cost, moved) - values(model.vertex_cost, x)
    prohibitive = 1 + np.abs(vertex_change).sum() + 2 * np.abs(table).sum()
    costs = (
        formula(LINEAR, len(x), np.where(moved == x, prohibitive, vertex_change)),
        tabulated(table, len(edge_differences), first=-1),
        formula(LINEAR, len(x), 0.0),
    )
    return build_model(model.graph, costs, 1)
