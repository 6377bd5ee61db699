"""Refusing numbers that would be misread in silence: thousands separators, and totals."""

import re
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.errors import InputError
from tvgraver.formats.tables.cells import MAYBE_THOUSANDS, Kind, quoted
from tvgraver.formats.tables.layout import Layout
from tvgraver.formats.tables.table import Table

_SUMMARY = re.compile(
    r"\b((sub)?total[es]?|sum(s|me|a)?|somm[ae]|gesamt\w*|all|Σ|means?|averages?|avg|mittel\w*"
    r"|moyenne|media)\b",
    re.I,
)


def not_a_number(table: Table, row: int, column: int) -> str:
    cell = quoted(table.cells(row)[column])
    return f"{table.place(row)} has {cell} where a number should be, in column {column + 1}."


def check_numbers(layout: Layout, columns: Array) -> list[str]:
    """Refuse what is doubtful in these columns, or return a notice if the doubt is slight."""
    table, body, corner = layout.table, layout.body, layout.corner
    labelled = np.flatnonzero(table.kinds[body, corner] == Kind.WORD).tolist()
    labels = {index: table.cells(body[index])[corner] for index in labelled}
    check_no_totals(labels, table.values[np.ix_(body, columns)], lambda n: table.place(body[n]))
    return _check_decimal_marks(table, body, columns)


def _check_decimal_marks(table: Table, rows: Array, columns: Array) -> list[str]:
    """Refuse a comma or a point in these cells that could be a thousands separator."""
    every = np.arange(table.kinds.shape[1])

    def found(kind: Kind, among: Array) -> Iterator[tuple[int, str]]:
        is_kind = table.kinds[np.ix_(rows, among)] == kind
        for index in np.flatnonzero(is_kind.any(axis=1)):
            cells = table.cells(rows[index])
            yield from ((rows[index], cells[column]) for column in among[is_kind[index]])

    comma, point = next(found(Kind.COMMA, columns), None), next(found(Kind.POINT, columns), None)
    if comma and point:
        raise InputError(
            f"{table.place(comma[0])} has {comma[1]} and {table.place(point[0])} has {point[1]}. "
            "Use one decimal mark, and no thousands separators."
        )
    mark, other = (Kind.COMMA, Kind.POINT) if comma else (Kind.POINT, Kind.COMMA)
    example = comma or point
    if not example or not all(MAYBE_THOUSANDS.fullmatch(cell) for _, cell in found(mark, every)):
        return []
    # Points go with commas between the cells, and decimal commas with semicolons.
    is_usual = (mark == Kind.COMMA) == (table.delimiter == ";")
    # A program that writes 7 without decimals would write 1.2, so 1.200 may mean 1200.
    has_whole = any(re.fullmatch(r"-?\d{1,3}", cell) for _, cell in found(Kind.WHOLE, columns))
    is_odd = comma or not is_usual or any(cell.endswith("0") for _, cell in found(mark, columns))
    is_suggested = (has_whole and is_odd) or any(found(other, every))
    is_doubtful = not is_usual if table.delimiter == "," else is_suggested
    if is_doubtful:
        raise InputError(
            f"{table.place(example[0])} has {example[1]}, which could be a decimal or in the "
            "thousands. Remove the thousands separators, or add a trailing 0 to a decimal."
        )
    return (
        [] if is_usual else [f"Numbers such as {example[1]} were read as decimals, not thousands."]
    )


def check_no_totals(labels: dict[int, str], values: Floats, place: Callable[[int], str]) -> None:
    """Refuse a row of `values` that has a label such as "Total" and really sums or averages others.

    `place` says where the row with a given index is in the text, such as "line 9".
    """
    named = [index for index, label in labels.items() if _SUMMARY.search(label)]
    for before, index in zip([-1, *named], named, strict=False):
        # A subtotal covers only the rows since the one before it.
        for others in (np.delete(values, named, axis=0), values[before + 1 : index]):
            if len(others) > 1 and _sums_up(values[index], others):
                raise InputError(
                    f"{place(index)}, {quoted(labels[index])}, adds up or averages other numbers. "
                    "Delete it, or rename it if it is data."
                )


def _sums_up(row: Floats, others: Floats) -> bool:
    """Whether most of the row is the sum or the mean of the others, allowing for rounding."""
    with warnings.catch_warnings(action="ignore"):  # about missing and infinite values
        units = (10.0**-n for n in range(6) if np.array_equal(row.round(n), row, equal_nan=True))
        slack = 0.01 * np.nanmean(np.abs(others), axis=0) + next(units, 0) / 2
        is_sum = np.abs(row - np.nansum(others, axis=0)) <= slack * len(others)
        is_mean = np.abs(row - np.nanmean(others, axis=0)) <= slack
    return bool(2 * max(is_sum.sum(), is_mean.sum()) > np.sum(~np.isnan(row)))
