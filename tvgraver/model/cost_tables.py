"""Checking the tables of costs that a user gives, and the levels that their infinities forbid."""

import numpy as np

from tvgraver._core.arrays import Flags, Floats, Ints
from tvgraver._core.checks import finite_array, numeric_array
from tvgraver._core.errors import InputError
from tvgraver.model.costs import Costs, check_convex, tabulated
from tvgraver.model.graph import EdgeList, edge_name
from tvgraver.model.model import Box


def vertex_costs(name: str, raw: object, edges: EdgeList, top: int) -> tuple[Costs, Flags]:
    """The costs, continued in a straight line where they are infinite, and where they are not."""
    given = numeric_array(name, raw)
    is_finite = given != np.inf
    table = finite_array(name, np.where(is_finite, given, 0))
    shape = (len(edges.labels), top + 1)
    if table.shape != shape:
        raise InputError(
            f"{name} has shape {table.shape}. It needs a row for each vertex and a column for "
            f"each level: {shape}."
        )
    if not is_finite.all():
        table = _continued(table, *allowed_box(is_finite, edges, name))
    check_convex(name, table, 0, lambda row: f"vertex {edges.labels[row]!r}")
    return tabulated(table, len(table)), is_finite


def allowed_box(allowed: Flags, edges: EdgeList, name: str = "vertex_cost or budget_cost") -> Box:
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
            "It can forbid levels at either end, and must leave at least one."
        )
    return lower.astype(np.int32), upper.astype(np.int32)


def _continued(table: Floats, lower: Ints, upper: Ints) -> Floats:
    rows, levels = np.arange(len(table))[:, None], np.arange(table.shape[1])
    low, high = lower[:, None], upper[:, None]
    nearest = levels.clip(low, high)
    inward = (nearest + np.sign(nearest - levels)).clip(low, high)
    outward_step = table[rows, nearest] - table[rows, inward]
    return np.asarray(table[rows, nearest] + outward_step * np.abs(levels - nearest))


def edge_table(raw: object, edges: EdgeList, top: int) -> Floats:
    if callable(raw):
        raw = [raw(difference) for difference in range(-top, top + 1)]
    if (numeric_array("edge_cost", raw) == np.inf).any():
        raise InputError(
            "edge_cost has infinity, which only a vertex's costs can have. "
            "To tie two cells, use a large finite cost, such as 1e12."
        )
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
