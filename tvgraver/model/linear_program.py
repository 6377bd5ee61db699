"""The problem as a mixed-integer linear program, for HiGHS and for export.

Each x_v is an integer variable. Interpolating a convex cost between the integers makes it piecewise
linear. A cost with one piece becomes a coefficient of x. A cost with several gets a continuous
variable of its own, and a constraint for each piece that keeps the variable above that piece. The
optimum of this program's linear relaxation equals the Lagrangian bound.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy  # its parts load on first use

from tvgraver._core.arrays import Array, Floats, joined_ranges
from tvgraver._core.errors import InputError
from tvgraver.model.costs import ABSOLUTE, LINEAR, Costs, accurate_sum, changes, minimisers, values
from tvgraver.model.model import Model, difference_range, has_budget, vertex_count

MAX_PIECES = 5_000_000


@dataclass(frozen=True)
class LinearProgram:
    """Minimise cost·z + constant subject to matrix·z ≤ limit and lower ≤ z ≤ upper.

    The first `integers` entries of z are the levels x, and must be whole numbers.
    """

    names: list[str]
    integers: int
    cost: Floats
    constant: float
    lower: Floats
    upper: Floats
    matrix: "scipy.sparse.csr_array"
    limit: Floats
    budgets: int  # how many there are; they are the last rows


@dataclass
class _Builder:
    names: list[str]
    entries: list[tuple[Array, Array, Array]] = field(default_factory=list)  # row, column, value
    limits: list[Floats] = field(default_factory=list)

    def add_costs(
        self, prefix: str, costs: Costs, low: Array, high: Array, ends: Array, shift: int
    ) -> tuple[Array, Floats, float]:
        """Add the variables and constraints for one family of costs, and return its sum.

        The sum is returned as columns, their coefficients, and a constant. The argument of function
        i is x[ends[i, 0]] − x[ends[i, 1]], or x[ends[i, 0]] − shift if `ends` has one column.
        """
        owner, start, slope = _pieces(costs, low, high)
        least = minimisers(costs, low, high)[0]
        # Each cost is counted from its least value, so that a column's lower bound is 0.
        intercept = changes(costs, least[owner], start, owner) - slope * (start + shift)
        has_breakpoints = np.bincount(owner, minlength=len(low))[owner] > 1
        piecewise, place = np.unique(owner[has_breakpoints], return_inverse=True)
        own, rows = (
            len(self.names) + np.arange(len(piecewise)),
            self.row_count + np.arange(len(place)),
        )
        self.names += [f"{prefix}{index}" for index in piecewise]
        self.entries.append((rows, own[place], np.full(len(rows), -1.0)))
        self.limits.append(-intercept[has_breakpoints])
        columns, coefficients = [own], [np.ones(len(own))]
        for end, sign in zip(ends.T, (1, -1), strict=False):
            self.entries.append((rows, end[owner[has_breakpoints]], sign * slope[has_breakpoints]))
            columns.append(end[owner[~has_breakpoints]])
            coefficients.append(sign * slope[~has_breakpoints])
        constant = accurate_sum(np.concatenate([values(costs, least), intercept[~has_breakpoints]]))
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
    families = model.budgets.costs if has_budget(model) else []
    sums = [
        builder.add_costs(f"h{i}_" if len(families) > 1 else "h", costs, *box, vertices, min_level)
        for i, costs in enumerate(families)
    ]
    for (columns, coefficients, fixed), limit in zip(sums, model.budgets.limit, strict=False):
        builder.entries.append((np.full(len(columns), builder.row_count), columns, coefficients))
        builder.limits.append(np.array([limit - fixed]))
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
        len(families),
    )


def _pieces(costs: Costs, low: Array, high: Array) -> tuple[Array, Array, Floats]:
    """For each linear piece: which function it belongs to, where it starts, and its slope."""
    last = np.maximum(high - 1, low)
    if costs.form in (LINEAR, ABSOLUTE):
        corner = np.floor(costs.centre)
        starts = np.stack([low, corner.clip(low, last), (corner + 1).clip(low, last)], axis=1)
        owner, start = np.arange(len(low)).repeat(3), starts.ravel()
    else:
        lengths = last.astype(np.int64) - low + 1
        if lengths.sum() > MAX_PIECES:
            raise InputError(
                f"The linear program would have over {MAX_PIECES:,} linear pieces. "
                "Use fewer vertices or fewer levels."
            )
        owner, start = joined_ranges(low, lengths)
    slope = changes(costs, start, np.minimum(start + 1, high[owner]), owner)
    is_new = (np.diff(owner, prepend=-1) != 0) | (np.diff(slope, prepend=np.nan) != 0)
    return owner[is_new], start[is_new], slope[is_new]
