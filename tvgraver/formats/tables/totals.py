"""Refusing a spreadsheet's row or column of totals, which would otherwise be read as data."""

import re
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver._core.errors import InputError

_SUMMARY = re.compile(
    r"\b((sub)?total[es]?|sum(s|me|a)?|somm[ae]|gesamt\w*|all|Σ|means?|averages?|avg|mittel\w*"
    r"|moyenne|media)\b",
    re.I,
)


def check_no_totals(labels: Sequence[str], values: Floats, place: Callable[[int], str]) -> None:
    """Refuse a row of `values` that has a label such as "Total" and really sums or averages others.

    `place` says where the row with a given index is in the text, such as "line 9".
    """
    is_named = np.array([bool(_SUMMARY.search(label)) for label in labels])
    start = 0
    for index in np.flatnonzero(is_named).tolist():
        # A subtotal covers only the rows since the one before it.
        for others in (values[~is_named], values[start:index]):
            if len(others) > 1 and (verb := _relation(values[index], others)):
                raise InputError(
                    f"{place(index)}, {labels[index][:30]!r}, {verb} other numbers. "
                    "Delete it, or rename it if it is data."
                )
        start = index + 1


def _relation(row: Floats, others: Floats) -> str | None:
    """How most of the row follows from the others, allowing for the rounding of what was saved."""
    with warnings.catch_warnings(action="ignore"):  # about missing and infinite values
        slack = 0.01 * np.nanmean(np.abs(others), axis=0) + _last_digit(row) / 2
        for verb, expected, allowed in (
            ("adds up", np.nansum(others, axis=0), slack * len(others)),
            ("averages", np.nanmean(others, axis=0), slack),
        ):
            if 2 * np.sum(np.abs(row - expected) <= allowed) > np.sum(~np.isnan(row)):
                return verb
    return None


def _last_digit(row: Floats) -> float:
    """The unit to which the numbers were rounded, or 0 if they have many decimals."""
    is_rounded = (np.array_equal(row.round(n), row, equal_nan=True) for n in range(6))
    return next((10.0**-n for n, found in enumerate(is_rounded) if found), 0.0)
