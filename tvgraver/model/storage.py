"""Converting a problem to and from the arrays of a problem file. See docs/files.md."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.checks import finite_array, one_of, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver.model.budgets import checked_limits
from tvgraver.model.costs import FORM_NAMES, LINEAR, TABLE, Costs, check_convex, formula
from tvgraver.model.graph import build_graph, check_size
from tvgraver.model.model import Box, Model, build_model, has_full_box

VERSION_KEY = "tvgraver_problem"
VERSION = 3


class ProblemData(NamedTuple):
    model: Model  # without the budget
    shape: tuple[int, ...]
    budget: float | Floats | None
    min_level: int = 0  # the level that the model's 0 stands for
    positions: Floats | None = None


def pack(contents: ProblemData) -> dict[str, Array]:
    model, shape, budget, min_level, positions = contents
    fields: dict[str, object] = {
        VERSION_KEY: VERSION,
        "shape": np.array(shape, dtype=np.int64),
        "edges": model.graph.ends,
        "max_level": model.max_level,
        "constant": model.constant,
    }
    if not has_full_box(model):
        fields |= {"lower": model.lower, "upper": model.upper}
    if min_level:
        fields["min_level"] = min_level
    if positions is not None:
        fields["positions"] = positions
    if budget is not None:
        fields["budget"] = budget
    names = "vertex_cost", "edge_cost", *_budget_names(budget)
    for family, costs in zip(
        names, (model.vertex_cost, model.edge_cost, *model.budgets.costs), strict=True
    ):
        parts = costs._asdict() | {"form": FORM_NAMES[costs.form]}
        fields |= {f"{family}_{part}": value for part, value in parts.items()}
    return {key: np.asarray(value) for key, value in fields.items()}


def _budget_names(budget: float | Floats | None) -> list[str]:
    if isinstance(budget, np.ndarray):
        return [f"budget_cost_{index}" for index in range(len(budget))]
    return ["budget_cost"]


def unpack(arrays: Mapping[str, Array], level_limit: int) -> ProblemData:
    """Rebuild a problem. Every array is checked, because the kernels do not check indices."""
    version = whole_number("The format version", arrays[VERSION_KEY], least=1)
    if version > VERSION:
        raise InputError(
            f"It is in format {version}, and this tvgraver reads up to {VERSION}. Upgrade tvgraver."
        )
    shape = tuple(whole_number("Each side", side) for side in np.ravel(arrays["shape"]))
    count = math.prod(shape)
    max_level = whole_number("max_level", arrays["max_level"], most=level_limit)
    ends = arrays["edges"]
    if ends.dtype.kind not in "iu" or ends.shape[1:] != (2,):
        raise InputError("Its edges must be pairs of vertex numbers.")
    check_size(count, len(ends))
    if ((ends < 0) | (ends >= count)).any() or (ends[:, 0] == ends[:, 1]).any():
        raise InputError(f"Each edge must join two different vertices from 0 to {count - 1}.")
    budget = checked_limits(arrays.get("budget"))
    costs = (
        _unpack_costs(arrays, "vertex_cost", count, 0, max_level),
        _unpack_costs(arrays, "edge_cost", len(ends), -max_level, max_level),
        *(_unpack_costs(arrays, name, count, 0, max_level) for name in _budget_names(budget)),
    )
    constant = real_number("constant", arrays["constant"])
    model = build_model(
        build_graph(count, ends), costs, max_level, constant, _unpack_box(arrays, count, max_level)
    )
    lowest = whole_number(
        "min_level", arrays.get("min_level", 0), least=-level_limit, most=level_limit
    )
    positions = finite_array("positions", arrays["positions"]) if "positions" in arrays else None
    if positions is not None and positions.shape != (count, 2):
        raise InputError(f"Its positions must be {count} pairs of coordinates.")
    return ProblemData(model, shape, budget, lowest, positions)


def _unpack_box(arrays: Mapping[str, Array], count: int, max_level: int) -> Box | None:
    if "lower" not in arrays:
        return None
    lower, upper = arrays["lower"], arrays["upper"]
    if (
        any(end.dtype.kind not in "iu" or end.shape != (count,) for end in (lower, upper))
        or not ((lower >= 0) & (lower <= upper) & (upper <= max_level)).all()
    ):
        raise InputError(
            f"lower and upper must each give {count} levels from 0 to {max_level}, in order."
        )
    return lower.astype(np.int32), upper.astype(np.int32)


def _unpack_costs(
    arrays: Mapping[str, Array], family: str, count: int, low: int, high: int
) -> Costs:
    form = FORM_NAMES.index(one_of(f"{family}_form", str(arrays[f"{family}_form"]), FORM_NAMES))
    weight, centre, table = (
        finite_array(f"{family}_{part}", arrays[f"{family}_{part}"])
        for part in ("weight", "centre", "table")
    )
    if weight.shape != (count,) or centre.shape != (count,):
        raise InputError(f"{family} needs {count} weights and {count} centres.")
    if form != LINEAR and (weight < 0).any():
        raise InputError(f"{family} has a negative weight, so it is not convex.")
    if form != TABLE:
        return formula(form, count, weight, centre)
    if table.shape not in ((1, high - low + 1), (count, high - low + 1)) or (centre != low).any():
        raise InputError(f"The table of {family} must cover exactly {low} to {high}.")
    check_convex(family, table, low, lambda row: f"row {row}", by_row=True)
    return Costs(TABLE, weight, centre, table)
