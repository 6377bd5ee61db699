"""The one reader of delimited text. It finds the delimiter, and splits the text into cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.errors import InputError
from tvgraver.formats.tables.cells import Kind, kind_of, read_cell
from tvgraver.formats.tables.text import COMMENT, LINE_END

DELIMITERS = ("\t", "|", ";", ",", " ")  # the earlier one is less likely to be part of a cell
SAMPLED_LINES, MOST_CELLS = 100, 2**26
# A quoted cell may hold a few line breaks. A quote that is not closed by then is a stray one.
_QUOTED = r'(?<![^\s,;|])"(?:[^"\n]|"")*+(?:\n(?:[^"\n]|"")*+){0,9}"(?![^\s,;|])'
_LINE = re.compile(rf'^{COMMENT}.*|^(?:[^"\n]+|{_QUOTED}|")*', re.M)
_NO_CELLS = re.compile(rf"{COMMENT}|[^\S\t]*$")
_SPACES = re.compile(r"(?!(?<=\d)[\xa0\u2009\u202f]\d{3}\b)\s+")  # but not those between thousands
_IN_GROUPS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,\s]\d{3})+([.,]\d+)?")  # such as 1,200.5


@dataclass(frozen=True)
class Table:
    """A text with a row for each line. To save memory, a cell's text is split off on demand.

    The arrays have one column more than the data need. It holds the rest of any longer line.
    """

    lines: Array
    delimiter: str
    widths: Array  # the number of cells in each line, which is 0 for a comment or a blank line
    kinds: Array  # the `Kind` of each cell
    values: Floats  # NaN where a cell is not a number
    line_name: str  # what a message calls a line

    def cells(self, row: int) -> list[str]:
        """The row's cells, with empty ones added to fill the arrays' width."""
        cells = split_cells(self.lines[row], self.delimiter)
        return cells + [""] * (self.kinds.shape[1] - len(cells))

    def place(self, row: int) -> str:
        """Where the row is in the text, such as "line 9"."""
        quoted_breaks = np.strings.count(self.lines[:row], "\n").sum()
        return f"{self.line_name} {row + 1 + quoted_breaks}"


def read_table(text: str) -> Table:
    found = _LINE.finditer(LINE_END.sub("\n", text) if "\r" in text else text)
    lines = np.fromiter((line[0] for line in found), np.dtypes.StringDType())
    sample = [
        line for line in lines[:: len(lines) // SAMPLED_LINES | 1] if not _NO_CELLS.match(line)
    ]
    delimiter = find_delimiter(sample)
    if delimiter == "," and _is_column_of_decimal_commas(sample):
        delimiter = ";"
    # Titles and notes hold few of the digits, so they do not count towards the width.
    widths = [1, *(len(split_cells(line, delimiter)) for line in sample)]
    width = np.quantile(widths, 0.9, weights=[1e-9, *map(_weight, sample)], method="inverted_cdf")
    return _read_cells(lines, delimiter, int(width), "line")


def table_of(rows: Sequence[Sequence[str]], delimiter: str, line_name: str) -> Table:
    """A table of cells that have been split already."""
    quoted = (['"' + re.sub(r'["\n]', "'", cell) + '"' for cell in cells] for cells in rows)
    lines = np.array([delimiter.join(cells) for cells in quoted], np.dtypes.StringDType())
    return _read_cells(lines, delimiter, max(map(len, rows)), line_name)


def _read_cells(lines: Array, delimiter: str, width: int, line_name: str) -> Table:
    if len(lines) * width > MOST_CELLS:
        raise InputError(f"it is past the limit of {MOST_CELLS:,} cells. Save it as .npy.")
    widths = np.zeros(len(lines), np.int32)

    def cells() -> Iterator[str]:
        for row, line in enumerate(lines):
            split = [] if _NO_CELLS.match(line) else split_cells(line, delimiter)
            widths[row] = len(split)
            yield from split[:width] + [""] * (width - len(split))
            yield " ".join(split[width:]).strip()

    read = np.fromiter(map(read_cell, cells()), [("kind", "u1"), ("value", "f8")])
    read = read.reshape(-1, width + 1)
    return Table(lines, delimiter, widths, read["kind"].copy(), read["value"], line_name)


def split_cells(line: str, delimiter: str, padding: str | None = None) -> list[str]:
    """Split a line, and strip the `padding`, which by default is any space, from each cell."""
    if delimiter == " ":
        line = _SPACES.sub(" ", line.strip())
    if '"' not in line or not re.search(_QUOTED, line):
        return [cell.strip(padding) for cell in line.split(delimiter)]
    text = io.StringIO(re.sub(r'(?<=[,;|])\t"', ' "', line) if delimiter != "\t" else line)
    records = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    return [cell.strip(padding) for record in records for cell in record]


def find_delimiter(lines: Iterable[str]) -> str:
    """Choose the delimiter that splits the lines, and leaves no cell that holds several numbers."""
    # What is quoted says nothing about the delimiter, and the start of a line says enough.
    plain = [re.sub(_QUOTED, lambda cell: "0" * _weight(cell[0]), line) for line in lines]
    starts = [line.strip()[:500].replace('"', "") for line in plain]
    scores = {each: sum(_score(line, each) for line in starts) for each in DELIMITERS}
    best = max(scores.values())
    # Spaces also split titles and notes, so an earlier delimiter need only come close.
    return next(each for each in DELIMITERS if scores[each] >= 0.6 * best) if best else ","


def _score(line: str, delimiter: str) -> float:
    """A line counts by its digits. It counts less if it has words, or is split only in part."""
    cells = split_cells(line, delimiter)
    if len(cells) < 2:
        return 0.0
    clean = [cell for cell in cells if not _needs_splitting(cell, delimiter)]
    return _weight("".join(clean)) * max(_share_of_data(cells), 0.1) / (1 if clean == cells else 4)


def _weight(text: str) -> int:
    return 1 + sum(map(str.isdigit, text))


def _share_of_data(cells: list[str]) -> float:
    """The share of numbers and dates among the cells that are not empty."""
    kinds = [kind_of(cell) for cell in cells if cell]
    return sum(kind == Kind.DATE or kind >= Kind.NAN for kind in kinds) / max(len(kinds), 1)


def _needs_splitting(cell: str, delimiter: str) -> bool:
    """Whether the cell is like "1;a" or "1 2", as opposed to "1,5" or a label such as "Row 1"."""
    if _share_of_data([cell]) or (delimiter != "," and _IN_GROUPS.fullmatch(cell)):
        return False
    return (
        _share_of_data(re.split(r"\s*[\t|;,]\s*", cell)) > 0 or _share_of_data(cell.split()) > 0.5
    )


def _is_column_of_decimal_commas(lines: list[str]) -> bool:
    """Whether lines such as "1,25" are single numbers, as "1,05" or several like "2" show."""
    numeric = [line.strip() for line in lines if re.match(r"\s*[-+−]?\d", line)]
    has_two_headings = any(re.fullmatch(r"[^\d,]+,[^\d,]+", line) for line in lines)
    if has_two_headings or not set(map(kind_of, numeric)) <= {Kind.WHOLE, Kind.COMMA}:
        return False
    whole = sum("," not in line for line in numeric)
    return 2 < whole < len(numeric) or any(re.search(r",0\d|^[-−]0,", line) for line in numeric)


def is_mostly_numbers(text: str) -> bool:
    """Whether the text looks like a matrix or a table, even a faulty one, and not like prose."""
    lines = (line for line in LINE_END.split(text) if not _NO_CELLS.match(line))
    rows = [re.findall(r'[^\s,;|"]+', line) for line in lines]
    numeric = [row for row in rows if _share_of_data(row) > 0.5]
    return 2 * len(numeric) > len(rows) and sum(map(len, numeric)) > 1
