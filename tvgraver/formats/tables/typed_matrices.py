"""A small matrix that someone has typed or pasted, with no missing values and no notes below."""

import itertools
import re

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver._core.checks import MAX_MAGNITUDE
from tvgraver._core.errors import InputError
from tvgraver.formats.tables.cells import Kind, quoted
from tvgraver.formats.tables.doubts import check_numbers, not_a_number
from tvgraver.formats.tables.layout import find_layout
from tvgraver.formats.tables.matrices import matrix_columns
from tvgraver.formats.tables.table import Table, find_delimiter, split_cells, table_of
from tvgraver.formats.tables.text import typed_lines

_WRAPPING = re.compile(
    r"^\s*[A-Za-z]\w*\s*:?=|[A-Za-z][\w.]*(?=\(\s*\[)"  # "A =" and "np.array"
    r"|\\(begin|end)\{\w+\}(\{[lcr|]+\})?|\$"
)
_ROW_END = re.compile(r"[\])}]\s*[,;]?\s*[\[({]|\\\\|\s/\s")
_ROW_BRACKETS = re.compile(r"^[ \[({]+|[ \])};,]+$")
_SPACED = r"\d,? +[-+.]?\d"
_ADVICE = "Type numbers such as 2 or 0.5, with spaces between them."
_COMMA_AND_SPACE = re.compile(r"(?<=[\d.]),\s+(?=[-+.\d])")


def parse_numbers(text: str, name: str) -> Floats:
    """Read rows of numbers, written plainly or as a Python, MATLAB, Markdown or LaTeX matrix."""
    if not (rows := _rows(text)):
        raise InputError(f"{name} are missing. Type a row of numbers, such as 3 3 0.")
    try:
        return _matrix(table_of(rows, "\t", "row"))
    except InputError as error:
        raise InputError(f"{name} cannot be read: {error}") from None


def _matrix(table: Table) -> Floats:
    layout, last = find_layout(table), len(table.lines) - 1
    if layout is None or layout.body[-1] < last or (last == 0 and table.kinds[0, 0] == Kind.WORD):
        column = int(np.argmax(table.kinds[last] <= Kind.NAN))
        raise InputError(f"{not_a_number(table, last, column)} {_ADVICE}")
    columns = matrix_columns(layout, _ADVICE)
    for row, column in itertools.product(layout.body, columns):
        cell = table.cells(row)[column]
        # A cell such as 012 may be several digits without spaces, or the end of 1,012.
        if not abs(table.values[row, column]) <= MAX_MAGNITUDE or re.match(r"-?0\d", cell):
            raise InputError(f"row {row + 1}, column {column + 1} has {quoted(cell)}. {_ADVICE}")
    check_numbers(layout, columns)
    return np.asarray(table.values[np.ix_(layout.body, columns)])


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
    # People mix delimiters when they type, so each line has its own.
    lines = [_COMMA_AND_SPACE.sub(" ", line).replace("&", "|") for line in lines]
    return [split_cells(line, find_delimiter([line])) for line in lines]
