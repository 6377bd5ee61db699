"""Recognising the problems that the path method can solve.

Nothing here is compiled, so any other problem is turned away without waiting for a kernel.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Floats, Ints
from tvgraver.model.costs import ABSOLUTE, LINEAR, TABLE, Costs
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model, budget_count, has_budget, has_full_box, vertex_count

MOST_LEVELS = 256  # so that a level fits in a byte
MOST_ENTRIES = 2**22  # pairs of a vertex and a level; each takes about 50 bytes
MOST_PAIRS = 2**29  # for `Layout.pairs`
USUAL_PASSES = 16  # how many multipliers are tried before the best one is found
MOST_UNITS = 10**6  # in one step of H


class Layout(NamedTuple):
    """The vertices in their order along the path. Separate paths follow one another."""

    vertex: Ints  # at each position
    link: Ints  # the edge between each position and the one before it, or NONE
    unit: float  # every step of H is a whole multiple of this
    jump_cost: float  # c if each edge costs c·weight·|d| and no level is forbidden; otherwise NaN
    pairs: int  # about how many pairs of neighbouring levels the relaxation will compare


def path_layout(model: Model) -> Layout | None:
    """Lay the model out along its path, or return None if the path method does not apply."""
    count, levels = vertex_count(model), model.max_level + 1
    if len(model.graph.ends) >= count or not has_budget(model) or budget_count(model) > 1:
        return None
    if levels > MOST_LEVELS or count * levels > MOST_ENTRIES:
        return None
    order = _order(model.graph)
    if order is None:
        return None
    jump_cost = _jump_cost(model.edge_cost) if has_full_box(model) else math.nan
    pairs = count * levels**2 * (USUAL_PASSES if math.isnan(jump_cost) else 1)
    unit = _budget_unit(model.budget_cost)
    return Layout(*order, unit, jump_cost, pairs) if unit and pairs <= MOST_PAIRS else None


def _order(graph: Graph) -> tuple[Ints, Ints] | None:
    """The vertex and the link at each position, or None if the graph has a branch or a cycle."""
    count, (first, second) = len(graph.first_arc) - 1, graph.ends.T
    index = np.arange(count, dtype=np.int32)
    if len(first) == count - 1 and (first == index[:-1]).all() and (second == index[1:]).all():
        return index, index - 1
    degree = np.diff(graph.first_arc)
    if degree.max() > 2:
        return None

    # Imported here because it is slow to load, and a path given as an array does not need it.
    from scipy.sparse import csgraph, csr_array

    adjacency = csr_array((np.ones(len(first)), (first, second)), shape=(count, count))
    paths, path_of = csgraph.connected_components(adjacency, directed=False)
    if len(first) != count - paths:
        return None
    ends = np.flatnonzero(degree < 2)
    starts = ends[np.unique(path_of[ends], return_index=True)[1]]
    distance = csgraph.dijkstra(adjacency, directed=False, indices=starts, min_only=True)
    vertex = np.lexsort((distance, path_of)).astype(np.int32)
    position, link = np.argsort(vertex), np.full(count, NONE, np.int32)
    link[np.maximum(position[first], position[second])] = index[: len(first)]
    return vertex, link


def _jump_cost(costs: Costs) -> float:
    if costs.form == TABLE and len(costs.table) == 1 and costs.table.shape[1] > 1:
        row = costs.table[0]
        middle = len(row) // 2
        is_absolute = np.allclose(
            row, row[middle + 1] * abs(np.arange(len(row)) - middle), 1e-14, 0
        )
        return float(row[middle + 1]) if is_absolute else math.nan
    return 1.0 if costs.form == ABSOLUTE and not costs.centre.any() else math.nan


def _budget_unit(costs: Costs) -> float:
    """A number of which every step of H is a whole multiple, or 0 if there is none."""
    if costs.form == TABLE:
        return _common_unit(np.abs(costs.weight[:, None] * np.diff(costs.table)).ravel())
    if costs.form != LINEAR and (costs.centre != np.rint(costs.centre)).any():
        return 0.0
    return _common_unit(np.abs(costs.weight))


def _common_unit(sizes: Floats) -> float:
    """The greatest common divisor up to rounding, so that 0.1 and 0.3 have the unit 0.1."""
    largest, parts = float(sizes.max(initial=0.0)), 1
    if largest == 0 or sizes.min() == largest:
        return largest or 1.0
    while parts <= MOST_UNITS and math.isfinite(largest):
        multiples = sizes / largest * parts
        uneven = multiples[np.abs(multiples - np.rint(multiples)) > 1e-12 * multiples]
        if not len(uneven):
            return largest / parts
        finer = Fraction(uneven[0]).limit_denominator(MOST_UNITS).denominator
        if finer == 1:
            break
        parts *= finer
    return 0.0
