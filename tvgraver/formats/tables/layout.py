"""Finding the data in a table, below its titles and headings and above its notes."""

import itertools
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.formats.tables.cells import Kind
from tvgraver.formats.tables.table import Table, split_cells

MOST_HEADING_ROWS = 3
INDEX_HEADINGS = {"", "id", "index", "row", "unnamed: 0"}
# A heading that suggests a position: a column that orders the rows, as time or wavelength does.
POSITION_NAME = re.compile(
    r"(?-i:t)(\b|_)|(elapsed|unix|utc|epoch)|(date ?)?time|date\b|sec(ond)?s?\b|ms\b"
    r"|minutes?\b|hours?\b|days?\b|month\b|year\b|zeit|temps\b|tiempo|wave ?(length|number)",
    re.I,
)


@dataclass(frozen=True)
class Layout:
    table: Table
    body: Array  # the rows of data, without any that are empty
    numeric: Array  # the columns of numbers
    dates: Array  # the columns of dates or clock times
    corner: int  # the first column that is filled in, after any margin
    width: int  # the number of cells in a row of data, with any empty ones at its end

    @cached_property
    def headings(self) -> dict[int, list[str]]:
        """The rows of names and units above the data, each with a cell for every column."""
        table, headings = self.table, {}
        end = np.flatnonzero(table.kinds[self.body].any(axis=0))[-1] + 1
        above = [row for row in range(self.body[0]) if table.lines[row].strip()]
        for row in above[-MOST_HEADING_ROWS:]:
            # NumPy writes its headings as a comment, and R gives none to its row names.
            line = table.lines[row] if table.widths[row] else table.lines[row].lstrip("#% ")
            cells = split_cells(line, table.delimiter)
            if row == above[-1] and len(cells) == end - 1 > 1:
                cells.insert(0, "index")
            has_names = any(cells[1:] if end > 1 else cells)  # "Results,," is a title
            fits = len(cells) >= end and not any(cells[self.width :])
            if has_names and fits and not self._may_be_data(row):
                headings[row] = cells + [""] * table.kinds.shape[1]
        return headings

    def names(self, column: int) -> list[str]:
        """The headings of a column, starting with the one from the row that is most like names."""

        def likeness(cells: list[str]) -> tuple[bool, int]:
            return any(map(POSITION_NAME.match, cells)), sum(cell[:1].isalpha() for cell in cells)

        rows = sorted(self.headings.values(), key=likeness, reverse=True)
        return [cells[column] for cells in rows if cells[column]]

    def doubtful_rows(self) -> list[list[int]]:
        """The rows just above the data, and those just below, that may be data with a mistake."""
        rows = np.flatnonzero(self.table.widths)
        sides = rows[rows < self.body[0]][::-1], rows[rows > self.body[-1]]
        return [list(itertools.takewhile(self._may_be_data, side)) for side in sides]

    def _may_be_data(self, row: int) -> bool:
        kinds, width = self.table.kinds[row], self.table.widths[row]
        if not kinds.any() or (row < self.body[0] and self._is_heading_with_numbers(row)):
            return False
        count = (kinds >= Kind.NO_VALUE).sum() + (kinds[self.dates] == Kind.DATE).sum()
        if width != self.width:
            # "Scan 12" is a title, but "3 x" is a short row, and "about 10 200 35" a long one.
            return bool(2 * count >= width and (kinds[0] != Kind.WORD or count >= self.width))
        if not count and len(self.numeric) + len(self.dates) == 1 and row > 0:
            # No other cell can tell whether "about 1.5" or "2O" is a measurement.
            return bool(re.search(r"\d[.,．]\d|^\d", self.table.cells(row)[self.numeric[0]]))
        return bool(count)

    def _is_heading_with_numbers(self, row: int) -> bool:
        """Such as "wavelength,10,20", or ",0,1" from pandas."""
        cells, values = self.table.cells(row), self.table.values[row]
        if corner := cells[self.corner]:
            return corner.lower() in INDEX_HEADINGS or any(map(POSITION_NAME.match, cells))
        if self.corner not in [*self.numeric, *self.dates]:  # so the rows have labels
            return True
        values = values[~np.isnan(values)]
        return counts_up(values) or (is_ramp(values) and values[0] != values[1])


def counts_up(values: Array) -> bool:
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(np.array_equal(values, first + np.arange(len(values))) for first in (0, 1))


def is_ramp(values: Array) -> bool:
    """Whether there are three or more values, at even steps."""
    steps = np.diff(values.clip(-1e300, 1e300))
    return len(values) > 2 and np.allclose(steps, steps[0])


def _typical_rows(kinds: Array) -> Array:
    """The later half of the rows that hold most of the numbers, which lies below any preamble."""
    counts = (kinds >= Kind.DATE).sum(axis=1) * (kinds > Kind.DATE).any(axis=1)
    totals = np.cumsum(np.bincount(counts, weights=counts**2))
    rows = np.flatnonzero(counts >= np.searchsorted(totals, totals[-1] / 2))
    return rows[len(rows) // 2 :]


def find_layout(table: Table) -> Layout | None:
    """Return None if the table has no rows of numbers."""
    kinds, typical = table.kinds, _typical_rows(table.kinds)
    # For each column, the share of its typical cells that are of each kind.
    shares = np.array([(kinds[typical] == kind).mean(axis=0) for kind in Kind])
    numbers = shares[Kind.MISTYPED :].sum(axis=0)
    numeric = np.flatnonzero((numbers > 0) & (numbers >= shares[Kind.DATE] + shares[Kind.WORD]))
    dates = np.flatnonzero(shares[Kind.DATE] > 0.5)
    corner = int(np.argmax(shares[Kind.EMPTY] < 0.5))

    has_words = np.isin(kinds[:, numeric], (Kind.WORD, Kind.DATE)).any(axis=1)
    is_data = (kinds[:, numeric] > Kind.NO_VALUE).any(axis=1) & ~has_words
    is_data &= kinds[:, corner] != Kind.EMPTY
    # A row that starts with a time, and has digits in every column, is data with a mistake.
    for row in np.flatnonzero(has_words & (kinds[:, corner] >= Kind.DATE)).tolist():
        is_data[row] = all(re.search(r"\d", cell) for cell in np.take(table.cells(row), numeric))
    is_data &= (kinds[:, dates] == Kind.DATE).all(axis=1)
    if numbers[corner + 2 :].any():  # then a row such as "Scan 12" is a title
        is_data &= (kinds[:, corner] != Kind.WORD) | kinds[:, corner + 2 :].any(axis=1)
    rows = np.flatnonzero(is_data)
    is_index = [table.cells(row)[corner].lower() in INDEX_HEADINGS for row in rows[:2]]
    if is_index == [True, False]:  # a heading such as "id,1,2,3"
        rows = rows[1:]
    if not len(rows):
        return None
    body = rows[0] + np.flatnonzero(kinds[rows[0] : rows[-1] + 1].any(axis=1))
    return Layout(table, body, numeric, dates, corner, int(np.median(table.widths[typical])))
