"""The arrays of a problem file. docs/files.md describes the format."""

import math
from collections.abc import Mapping

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.checks import finite_array, one_of, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver.model.costs import FORM_NAMES, LINEAR, TABLE, Costs, check_convex, formula
from tvgraver.model.graph import build_graph, check_size
from tvgraver.model.model import Model, build_model

VERSION_KEY = "tvgraver_problem"
VERSION = 1
_FAMILIES = ("vertex_cost", "edge_cost", "budget_cost")


def pack(model: Model, shape: tuple[int, ...], budget: float | None) -> dict[str, Array]:
    fields: dict[str, object] = {
        VERSION_KEY: VERSION,
        "shape": np.array(shape, dtype=np.int64),
        "edges": model.graph.ends,
        "max_level": model.max_level,
        "constant": model.constant,
    }
    if budget is not None:
        fields["budget"] = budget
    for family in _FAMILIES:
        costs: Costs = getattr(model, family)
        parts = costs._asdict() | {"form": FORM_NAMES[costs.form]}
        fields |= {f"{family}_{part}": value for part, value in parts.items()}
    return {key: np.asarray(value) for key, value in fields.items()}


def unpack(
    arrays: Mapping[str, Array], level_limit: int
) -> tuple[Model, tuple[int, ...], float | None]:
    """Rebuild a model, trusting nothing: the kernels do not check their indices."""
    version = whole_number("The format version", arrays[VERSION_KEY], least=1)
    if version > VERSION:
        raise InputError(
            f"It is in format {version}, and this tvgraver reads up to {VERSION}. Upgrade tvgraver."
        )
    shape = tuple(whole_number("Each side", side) for side in np.ravel(arrays["shape"]))
    count = math.prod(shape)
    top = whole_number("max_level", arrays["max_level"], most=level_limit)
    ends = arrays["edges"]
    if ends.dtype.kind not in "iu" or ends.shape[1:] != (2,):
        raise InputError("Its edges must be pairs of vertex numbers.")
    check_size(count, len(ends))
    if ((ends < 0) | (ends >= count)).any() or (ends[:, 0] == ends[:, 1]).any():
        raise InputError(f"Each edge must join two different vertices from 0 to {count - 1}.")
    costs = (
        _unpack_costs(arrays, "vertex_cost", count, 0, top),
        _unpack_costs(arrays, "edge_cost", len(ends), -top, top),
        _unpack_costs(arrays, "budget_cost", count, 0, top),
    )
    constant = real_number("constant", arrays["constant"])
    budget = real_number("budget", arrays["budget"]) if "budget" in arrays else None
    return build_model(build_graph(count, ends), costs, top, constant), shape, budget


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
    check_convex(family, table, low, lambda row: f"row {row}")
    return Costs(TABLE, weight, centre, table)
