"""The problem as a mixed-integer linear program, for HiGHS and for export.

Each x_v is an integer column. A convex cost with corners is a column that lies above each of its
linear pieces, and one with none is a coefficient of x. The relaxation is therefore as tight as the
Lagrangian bound.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy  # its parts load on first use

from tvgraver._core.arrays import Array, Floats, joined_ranges
from tvgraver._core.errors import InputError
from tvgraver.model.costs import ABSOLUTE, LINEAR, Costs, changes, minimisers, values
from tvgraver.model.model import Model, accurate_sum, difference_range, vertex_count

MAX_PIECES = 5_000_000


@dataclass(frozen=True)
class LinearProgram:
    """Minimise cost·z + constant, with matrix·z ≤ limit. The first columns are x, and are whole."""

    names: list[str]
    integers: int
    cost: Floats
    constant: float
    lower: Floats
    upper: Floats
    matrix: "scipy.sparse.csr_array"
    limit: Floats
    has_budget: bool  # as the last row


@dataclass
class _Builder:
    names: list[str]
    entries: list[tuple[Array, Array, Array]] = field(default_factory=list)  # row, column, value
    limits: list[Floats] = field(default_factory=list)

    def add_costs(
        self, letter: str, costs: Costs, low: Array, high: Array, ends: Array, shift: int
    ) -> tuple[Array, Floats, float]:
        """Return the sum of these costs as columns, their coefficients, and a constant.

        Function i takes x[ends[i, 0]] − x[ends[i, 1]], or with one end, x[ends[i, 0]] − shift.
        """
        owner, start, slope = _pieces(costs, low, high)
        least = minimisers(costs, low, high)[0]
        # Each cost is counted from its least value, so that a column's lower bound is 0.
        intercept = changes(costs, least[owner], start, owner) - slope * (start + shift)
        is_bent = np.bincount(owner, minlength=len(low))[owner] > 1
        bent, place = np.unique(owner[is_bent], return_inverse=True)
        own, rows = len(self.names) + np.arange(len(bent)), self.row_count + np.arange(len(place))
        self.names += [f"{letter}{index}" for index in bent]
        self.entries.append((rows, own[place], np.full(len(rows), -1.0)))
        self.limits.append(-intercept[is_bent])
        columns, coefficients = [own], [np.ones(len(own))]
        for end, sign in zip(ends.T, (1, -1), strict=False):
            self.entries.append((rows, end[owner[is_bent]], sign * slope[is_bent]))
            columns.append(end[owner[~is_bent]])
            coefficients.append(sign * slope[~is_bent])
        constant = accurate_sum(np.concatenate([values(costs, least), intercept[~is_bent]]))
        return np.concatenate(columns), np.concatenate(coefficients), constant

    @property
    def row_count(self) -> int:
        return sum(map(len, self.limits))


def linear_program(model: Model, min_level: int = 0) -> LinearProgram:
    count, box = vertex_count(model), (model.lower, model.upper)
    builder, vertices = _Builder([f"x{v}" for v in range(count)]), np.arange(count)[:, None]
    parts = (
        builder.add_costs("f", model.vertex_cost, *box, vertices, min_level),
        builder.add_costs("g", model.edge_cost, *difference_range(model), model.graph.ends, 0),
    )
    if model.budget < np.inf:
        columns, spends, fixed = builder.add_costs(
            "h", model.budget_cost, *box, vertices, min_level
        )
        builder.entries.append((np.full(len(columns), builder.row_count), columns, spends))
        builder.limits.append(np.array([model.budget - fixed]))
    width = len(builder.names)
    rows, columns, entries = map(np.concatenate, zip(*builder.entries, strict=True))
    matrix = scipy.sparse.csr_array((entries, (rows, columns)), shape=(builder.row_count, width))
    matrix.eliminate_zeros()
    return LinearProgram(
        builder.names,
        count,
        np.asarray(sum(np.bincount(part[0], part[1], width) for part in parts), dtype=np.float64),
        parts[0][2] + parts[1][2] + model.constant,
        np.concatenate([model.lower + min_level, np.zeros(width - count)]),
        np.concatenate([model.upper + min_level, np.full(width - count, np.inf)]),
        matrix,
        np.concatenate(builder.limits),
        model.budget < np.inf,
    )


def _pieces(costs: Costs, low: Array, high: Array) -> tuple[Array, Array, Floats]:
    """Each linear piece's function, the argument at which it starts, and its slope."""
    last = np.maximum(high - 1, low)
    if costs.form in (LINEAR, ABSOLUTE):
        corner = np.floor(costs.centre)
        starts = np.stack([low, corner.clip(low, last), (corner + 1).clip(low, last)], axis=1)
        owner, start = np.arange(len(low)).repeat(3), starts.ravel()
    else:
        lengths = last.astype(np.int64) - low + 1
        if lengths.sum() > MAX_PIECES:
            raise InputError(
                f"The linear program would have over {MAX_PIECES:,} pieces. "
                "Use fewer cells or fewer levels."
            )
        owner, start = joined_ranges(low, lengths)
    slope = changes(costs, start, np.minimum(start + 1, high[owner]), owner)
    is_new = (np.diff(owner, prepend=-1) != 0) | (np.diff(slope, prepend=np.nan) != 0)
    return owner[is_new], start[is_new], slope[is_new]
