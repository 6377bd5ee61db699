"""Finding the matrix in a table.

If the text could be read in two ways, we raise an error that names the line, and do not guess.
"""

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.formats.tables.cells import Kind, kind_of
from tvgraver.formats.tables.doubts import check_no_totals, not_a_number
from tvgraver.formats.tables.layout import INDEX_HEADINGS, Layout, counts_up, is_ramp


def matrix_columns(layout: Layout, advice: str) -> Array:
    """The columns that hold the matrix. `advice` ends the error for a cell that is no number."""
    table, body, kinds = layout.table, layout.body, layout.table.kinds[layout.body]
    headings = [cells for row, cells in layout.headings.items() if table.widths[row]]
    start, last = np.flatnonzero(kinds.any(axis=0))[[0, -1]]
    end = min(last + 1, layout.width)
    has_labels = np.isin(kinds[:, start], (Kind.WORD, Kind.DATE)).all()
    if headings:
        end = max(end, np.flatnonzero(headings[-1])[-1] + 1)  # a column may have only a heading
        if (corner := headings[-1][start].lower()) in INDEX_HEADINGS:
            has_labels |= not corner or counts_up(table.values[body, start])
    columns = np.arange(start + 1 if has_labels and end > start + 1 else start, end)

    is_bad = (kinds[:, columns] < Kind.NAN).any(axis=1) | kinds[:, end:].any(axis=1)
    above, below = layout.doubtful_rows()
    if rows := [*above[:1], *body[is_bad][:1], *below, *_rows_without_numbers(layout)]:
        place, cells = table.place(min(rows)), table.cells(min(rows))
        wrong = [column for column in columns if kind_of(cells[column]) < Kind.NAN]
        if not wrong and any(cells[end:]):
            raise InputError(f"{place} is longer than the others. Make the rows equally long.")
        raise InputError(f"{not_a_number(table, min(rows), min(wrong, default=start))} {advice}")
    names = {index: " ".join(layout.names(column)) for index, column in enumerate(columns)}
    matrix = table.values[np.ix_(body, columns)]
    check_no_totals(names, matrix.T, lambda index: f"column {columns[index] + 1}")
    return columns


def _rows_without_numbers(layout: Layout) -> list[int]:
    """Rows such as ",," or "err,err,err", which have the matrix's shape and may be missing data."""
    table, first, last = layout.table, layout.body[0], layout.body[-1]
    filled = np.count_nonzero(table.kinds, axis=1)
    is_shaped, rows = table.widths == layout.width, np.arange(len(filled))
    # Outside the data, an empty row may be a margin, or may set off a title or a note.
    top, bottom = first, last
    if layout.corner == 0 and table.kinds[layout.body, layout.width - 1].any():
        top = max(layout.headings, default=first if filled[:first].any() else -1)
        bottom = last if filled[last + 1 :].any() else len(rows)
    is_empty = (filled == 0) & (top < rows) & (rows < bottom)
    is_next = (rows == last + 1) & (table.delimiter != " ") & (layout.width > 1)
    is_note = filled <= (layout.corner in layout.numeric)
    return np.flatnonzero(is_shaped & (is_empty | (is_next & ~is_note))).tolist()


def check_no_index(layout: Layout, columns: Array) -> None:
    """Refuse a first row or column that counts 0, 1, 2, ..., since it may be labels.

    It is accepted as data if the next row or column is evenly spaced too.
    """
    table, first = layout.table, layout.body[0]
    matrix, corner = table.values[np.ix_(layout.body, columns)], table.cells(first)[columns[0]]
    for what, values in (("numbers", matrix), ("first cells", matrix.T)):
        if corner.isdigit() and len(values) > 1 and len(values[0]) > 2 and counts_up(values[0]):
            has_fractions = (np.floor(values[1:]) < values[1:]).any()
            if not is_ramp(values[1]) and (len(values[0]) > 4 or has_fractions):
                raise InputError(
                    f"from {table.place(first)}, the {what} count up from {corner} and may be "
                    f"labels. Delete them if so. If they are data, write the first as {corner}.0."
                )
