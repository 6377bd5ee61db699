"""Checking the tables of costs that a user passes to `Problem`.

An infinite vertex cost or budget cost forbids a level. The solvers never see the infinity. They get
a lowest and a highest allowed level for each vertex (the box), and a finite table.
"""

import numpy as np

from tvgraver._core.arrays import Flags, Floats, Ints
from tvgraver._core.checks import finite_array, numeric_array
from tvgraver._core.errors import InputError
from tvgraver.model.costs import Costs, check_convex, tabulated
from tvgraver.model.graph import EdgeList, edge_name
from tvgraver.model.model import Box
from tvgraver.model.rounded_costs import without_rounding_dents


def vertex_costs(name: str, raw: object, edges: EdgeList, max_level: int) -> tuple[Costs, Flags]:
    """Check a table of F or H. Return its costs, and a mask of the entries that are finite.

    Infinite entries are replaced by linear extrapolation, which keeps each row convex.
    """
    given = numeric_array(name, raw)
    is_finite = given != np.inf
    table = finite_array(name, np.where(is_finite, given, 0))
    shape = (len(edges.labels), max_level + 1)
    if table.shape != shape:
        raise InputError(
            f"{name} has shape {table.shape}. It needs a row for each vertex and a column for "
            f"each level: {shape}."
        )
    table = without_rounding_dents(table, is_finite, given)
    if not is_finite.all():
        table = _continued(table, *allowed_box(is_finite, edges, name))
    check_convex(name, table, 0, lambda row: f"vertex {edges.labels[row]!r}")
    return tabulated(table, len(table)), is_finite


def budget_tables(raw: object, limits: object) -> dict[str, object]:
    """Split `budget_cost` into one table for each budget, under the names that messages use."""
    if not isinstance(limits, np.ndarray):
        if numeric_array("budget_cost", raw).ndim == 3:
            raise InputError("budget_cost is a list of tables, so budget must list a Δ for each.")
        return {"budget_cost": raw}
    tables = (
        list(raw)
        if isinstance(raw, list | tuple)
        else np.atleast_1d(numeric_array("budget_cost", raw))
    )
    if len(tables) != len(limits) or numeric_array("budget_cost[0]", tables[0]).ndim != 2:
        raise InputError(
            f"budget is a list, so budget_cost must be a list of as many tables: {len(limits)}."
        )
    return {f"budget_cost[{index}]": table for index, table in enumerate(tables)}


def allowed_box(allowed: Flags, edges: EdgeList, name: str = "vertex_cost or budget_cost") -> Box:
    """Each vertex's lowest and highest allowed level. All the levels between must be allowed."""
    lower = allowed.argmax(axis=1)
    upper = allowed.shape[1] - 1 - allowed[:, ::-1].argmax(axis=1)
    broken = allowed.sum(axis=1) != upper - lower + 1
    if broken.any():
        row = int(broken.argmax())
        where = (
            "between two allowed levels, so it is not convex"
            if allowed[row].any()
            else "at every level"
        )
        raise InputError(
            f"For vertex {edges.labels[row]!r}, {name} has infinity {where}. "
            "Use infinity only for the lowest or the highest levels, and leave one level finite."
        )
    return lower.astype(np.int32), upper.astype(np.int32)


def _continued(table: Floats, lower: Ints, upper: Ints) -> Floats:
    """Replace each row's entries outside lower..upper by linear extrapolation from inside."""
    rows, levels = np.arange(len(table))[:, None], np.arange(table.shape[1])
    low, high = lower[:, None], upper[:, None]
    nearest = levels.clip(low, high)
    inward = (nearest + np.sign(nearest - levels)).clip(low, high)
    outward_step = table[rows, nearest] - table[rows, inward]
    return np.asarray(table[rows, nearest] + outward_step * np.abs(levels - nearest))


def edge_table(raw: object, edges: EdgeList, max_level: int) -> Floats:
    """Check the edge cost G. Return it as a table, with one row for all edges or one for each."""
    if callable(raw):
        raw = [raw(difference) for difference in range(-max_level, max_level + 1)]
    given = numeric_array("edge_cost", raw)
    if (given == np.inf).any():
        raise InputError(
            "edge_cost has infinity, which only a vertex's costs can have. "
            "To force two vertices to be equal, use a large finite cost, such as 1e12."
        )
    table = finite_array("edge_cost", given)
    shared, separate = (2 * max_level + 1,), (len(edges.ends), 2 * max_level + 1)
    if table.shape not in (shared, separate):
        raise InputError(
            f"edge_cost has shape {table.shape}. It needs a column for each difference from "
            f"{-max_level} to {max_level}: {shared} or {separate}."
        )
    rows = np.atleast_2d(table)
    rows = without_rounding_dents(rows, np.isfinite(rows), given)
    check_convex(
        "edge_cost",
        rows,
        -max_level,
        lambda row: edge_name(edges, row) if table.ndim == 2 else "every edge",
    )
    return rows
