"""A small matrix that someone has typed or pasted.

Unlike a file, such a matrix has no missing values and no notes below it. Errors count rows and
columns from 1, as the drawing does.
"""

import re

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver._core.checks import MAX_MAGNITUDE
from tvgraver._core.errors import InputError
from tvgraver.formats.tables.matrices import Row, check_separators, is_number, is_value, number_in
from tvgraver.formats.tables.text import typed_lines
from tvgraver.formats.tables.totals import check_no_totals

_WRAPPING = re.compile(
    r"^\s*[A-Za-z]\w*\s*:?=|[A-Za-z][\w.]*(?=\(\s*\[)"  # "A =" and "np.array"
    r"|\\(begin|end)\{\w+\}(\{[lcr|]+\})?|\$"
)
_ROW_END = re.compile(r"[\])}]\s*[,;]?\s*[\[({]|\\\\|\s/\s")
_ROW_BRACKETS = re.compile(r"^[ \[({]+|[ \])};,]+$")
_SPACED = r"\d,? +[-+.]?\d"
_CELL_MARKS = "\t;|&"  # between these, a comma is a decimal mark


def parse_numbers(text: str, name: str) -> Floats:
    """Read rows of numbers, written plainly or as a Python, MATLAB, Markdown or LaTeX matrix."""
    rows, row_labels, headings = _split_off_labels(_rows(text))
    if not rows:
        raise InputError(f"{name} are missing. Type a row of numbers, such as 3 3 0.")
    try:
        for number, cells in enumerate(rows, start=1):
            _check_row(number, cells, len(rows[0]))
        check_separators([Row(*row) for row in enumerate(rows, start=1)], " ")
        matrix = np.array([[number_in(cell) for cell in cells] for cells in rows])
        check_no_totals(row_labels, matrix, lambda index: f"row {index + 1}")
        if len(headings) >= (width := matrix.shape[1]):
            check_no_totals(headings[-width:], matrix.T, lambda index: f"column {index + 1}")
    except InputError as error:
        raise InputError(f"{name} cannot be read: {error}") from None
    return matrix


def _rows(text: str) -> list[list[str]]:
    text = "\n".join(line for _, line in typed_lines(text))
    # A spreadsheet may write −1 as (1).
    if negative := re.search(r"(?m)^.*\d[ \t,;]+\([\d.]+\)|^\([\d.]+\)[ \t,;]+\d", text):
        raise InputError(f"“{negative[0][-30:]}” has a number in brackets. Write its sign instead.")
    text = re.sub("[−–]", "-", _ROW_END.sub("\n", _WRAPPING.sub("", text)))
    lines = [_ROW_BRACKETS.sub("", line).strip(' |"') for line in text.split("\n")]
    lines = [line.replace('"', "") for line in lines if line.strip()]
    # A semicolon ends a row if something else separates the numbers, as in "1 2; 3 4".
    within_row = _SPACED if len(lines) > 1 else r"\d[ ,]+[-+.]?\d"
    if any(re.search(within_row, line) for line in lines):
        lines = [row for line in lines for row in line.split(";") if row.strip()]
    return [_cells(line) for line in lines]


def _cells(line: str) -> list[str]:
    mark = next((mark for mark in _CELL_MARKS if mark in line), None)
    # Tabs only align a row whose numbers have spaces between them too.
    if mark and not (mark == "\t" and re.search(_SPACED, line)):
        return [cell.strip() for cell in line.split(mark)]
    has_decimal_commas = re.search(r"\d\s+[-+]?\d", line) and not re.search(r",\s", line)
    return line.split() if has_decimal_commas else re.split(r"\s*,\s*|\s+", line.strip())


def _split_off_labels(rows: list[list[str]]) -> tuple[list[list[str]], list[str], list[str]]:
    """Return the rows of numbers, any first column of words, and any headings above them."""

    def is_word(cell: str) -> bool:
        return cell[:1].isalpha() and not is_value(cell)

    headings: list[str] = []
    while len(rows) > 1 and any(rows[0]) and all(is_word(cell) for cell in rows[0] if cell):
        headings, rows = rows[0], rows[1:]
    if len(rows) > 1 and all(len(cells) > 1 and is_word(cells[0]) for cells in rows):
        return [cells[1:] for cells in rows], [cells[0] for cells in rows], headings
    return rows, [], headings


def _check_row(number: int, cells: list[str], width: int) -> None:
    for column, cell in enumerate(cells, start=1):
        place = f"row {number}, column {column}"
        if not cell:
            raise InputError(f"{place} is empty. Type a number there.")
        if not is_number(cell) or np.isnan(number_in(cell)):
            raise InputError(f"{place} has {cell[:30]!r}. Type a number there, such as 2 or 0.5.")
        if abs(number_in(cell)) > MAX_MAGNITUDE:
            raise InputError(f"{place} has {cell[:30]}, which is too large. Type a smaller number.")
        if re.match(r"-?0\d", cell):
            raise InputError(
                f"{place} has {cell[:30]}. Put spaces between numbers, and write a half as 0.5."
            )
    if len(cells) != width:
        raise InputError(
            f"row {number} has {len(cells)} number{'s' * (len(cells) > 1)}, but row 1 has {width}. "
            "Make the rows equally long."
        )
