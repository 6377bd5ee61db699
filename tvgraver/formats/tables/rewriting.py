"""Writing a table back with new numbers. Its other text and its encoding stay."""

import csv
import io
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver.formats.tables.cells import Kind
from tvgraver.formats.tables.table import Table, split_cells

FORMULA_NOTICE = "Text that a spreadsheet would run as a formula now starts with an apostrophe."
# A signed number or time, with any unit, and the dashes that stand for a missing value.
_HARMLESS = r"(?i:-+|[-+](inf|infinity|nan|[\d.,:]+(e[-+]?\d+)? ?[%a-zµμ]*))"
# A spreadsheet may split a line at any of these marks, whichever one the file uses.
_FORMULA = re.compile(rf'(?:^|[,;\t])[ "]*+(?=[-+=@])(?!{_HARMLESS}[ "]*(?:$|[,;\t]))')


@dataclass(frozen=True)
class TableText:
    """The table that a picture came from. Its value [i, j] was in `rows[i]` and `columns[j]`."""

    table: Table  # with only the picture's values, as they were read
    encoding: str  # in which to write it
    rows: Array
    columns: Array
    is_split: Flags  # for each line, whether it holds data or headings, and not a comment or title
    is_matrix: bool
    keeps_comments: bool = True

    def has_comments(self) -> bool:
        return any(line.strip(' \t,;|"') for line in self.table.lines[~self.is_split])

    def has_words(self) -> bool:
        """Whether the text holds anything but the picture's values."""
        filled = int(np.count_nonzero(self.table.kinds))
        return filled > len(self.rows) * len(self.columns) or self.has_comments()

    @cached_property
    def has_formulas(self) -> bool:
        rows = np.flatnonzero(~self.is_split | (self.table.kinds == Kind.WORD).any(axis=1))
        return any(any(map(_FORMULA.search, self.pieces(row))) for row in rows.tolist())

    def pieces(self, row: int) -> list[str]:
        line = self.table.lines[row]
        return split_cells(line, self.table.delimiter, " \t") if self.is_split[row] else [line]


def encode_table(values: Array, original: TableText, suffix: str) -> bytes:
    """Write the table with new values. A nan is filled in, but an empty cell stays empty."""
    table, area = original.table, np.ix_(original.rows, original.columns)
    before = table.values.astype(values.dtype if values.dtype.kind == "f" else float, copy=False)
    is_changed = (values != before) & ~np.isnan(values) & (table.kinds[area] >= Kind.NAN)
    mark = "," if (table.kinds[area][:, is_changed.any(axis=0)] == Kind.COMMA).any() else "."
    own, usual = table.delimiter, ";" if mark == "," else ","
    delimiters = {".csv": own if own in ",;" else usual, ".txt": " " if original.is_matrix else own}
    delimiter = delimiters.get(suffix, "\t")
    text = io.TextIOWrapper(io.BytesIO(), original.encoding, newline="")
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    # Between spaces, an empty cell would vanish.
    quoting_writer = csv.writer(text, delimiter=" ", lineterminator="\n", quoting=csv.QUOTE_ALL)
    columns, index = original.columns.tolist(), 0
    for row in range(len(table.lines)):
        cells = original.pieces(row)
        if original.has_formulas:  # an apostrophe marks a cell as text
            cells = [_FORMULA.sub(r"\g<0>'", cell) for cell in cells]
        if index < len(values) and row == original.rows[index]:
            for n in is_changed[index].nonzero()[0].tolist():
                cells[columns[n]] = str(values[index, n]).replace(".", mark)
            index += 1
        if original.is_split[row]:
            (quoting_writer if delimiter == " " and "" in cells else writer).writerow(cells)
        elif original.keeps_comments:
            text.write(f"{cells[0]}\n")
    return text.detach().getvalue()
