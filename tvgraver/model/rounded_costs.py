"""Costs that were convex until they were rounded to float32 or float16.

Rounding bends a straight piece of a function slightly up and down. The solvers need exact
convexity, so such a function is replaced by its lower convex hull, which is the greatest convex
function below it.
"""

import numpy as np

from tvgraver._core.arrays import Array, Flags, Floats

# The rounding error of a short formula, in units of the type's machine epsilon.
ROUNDINGS = 2


def without_rounding_dents(table: Floats, is_finite: Flags, given: Array) -> Floats:
    """Replace a row by its lower convex hull if rounding to `given`'s type explains the difference.

    Only the finite entries count, and in each row they must be consecutive. A row with a larger
    dent is returned as it is, so that the error message shows the user's own numbers.
    """
    if given.dtype.kind != "f" or given.dtype.itemsize >= 8 or table.shape[1] < 3:
        return table
    hull = _lower_hull(table, is_finite)
    allowance = ROUNDINGS * float(np.finfo(given.dtype).eps) * _magnitudes(table, is_finite)
    is_explained = (table - hull <= allowance).all(axis=1, keepdims=True)
    return np.where(is_explained, hull, table)


def _magnitudes(table: Floats, is_finite: Flags) -> Floats:
    """How large the numbers may be whose rounding affects each entry.

    A value near 0 may come from a·t + b with large terms, so the slope times the row's length
    counts too. The gentler of the two slopes is used, so that a huge neighbour cannot hide a dent.
    """
    steps = np.abs(np.diff(table, axis=1))
    slopes = np.pad(np.minimum(steps[:, :-1], steps[:, 1:]), ((0, 0), (1, 1)))
    largest = np.abs(table).max(axis=1, keepdims=True, where=is_finite, initial=0.0)
    return np.asarray(np.minimum(largest, np.abs(table) + slopes * table.shape[1]))


def _lower_hull(table: Floats, is_finite: Flags) -> Floats:
    """Drop each point that lies above the chord between its neighbours, until none does."""
    width = table.shape[1]
    rows, columns = np.arange(len(table))[:, None], np.arange(width)
    is_kept = is_finite.copy()
    while True:
        # The nearest kept column strictly to the left, or −1, and to the right, or `width`.
        left = np.maximum.accumulate(np.where(is_kept, columns, -1), axis=1)
        right = np.minimum.accumulate(np.where(is_kept, columns, width)[:, ::-1], axis=1)[:, ::-1]
        left = np.pad(left[:, :-1], ((0, 0), (1, 0)), constant_values=-1)
        right = np.pad(right[:, 1:], ((0, 0), (0, 1)), constant_values=width)
        low, high = table[rows, left], table[rows, right % width]
        chord = low + (high - low) * (columns - left) / (right - left)
        is_above = is_kept & (left >= 0) & (right < width) & (table > chord)
        if not is_above.any():
            return np.where(is_finite & ~is_kept, chord, table)
        is_kept &= ~is_above
