"""Reading and writing a table of signals as delimited text.

Only the cells that denoising changes are written anew. Times, dates, headings, comments and columns
of words keep their exact text.
"""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.errors import InputError
from tvgraver.formats.metadata.metadata import Metadata, TableText
from tvgraver.formats.picture import Interpretation, Picture, Signals
from tvgraver.formats.tables.matrices import (
    LOOKS_NUMERIC,
    Row,
    check_separators,
    counts_up,
    find_delimiter,
    is_number,
    is_value,
    number_in,
    split_lines,
)
from tvgraver.formats.tables.signals import (
    MOST_COLUMNS,
    find_signals,
    names_a_position,
    with_signals,
)
from tvgraver.formats.tables.text import all_lines, is_blank_or_comment
from tvgraver.formats.tables.totals import check_no_totals

NUMBER, DATE, WORDS, EMPTY = "number", "date", "words", "empty"
SAMPLED_ROWS, MOST_HEADING_ROWS, MOST_LINES_IN_A_CELL = 50, 3, 10
# A date or a clock time, or a number with a unit of time. These are never parsed.
_DATE = re.compile(
    r".*\d:\d\d.*|\d{1,4}([-/.])\w{1,9}\1\d{1,4}|\d{4}-\d\d|(\d\d? )?\w{3,9}\.? (\d\d?, )?\d{4}"
    r"|-?[\d.,]+ ?([mµμun]?s|min|h)"
)


def parse_signal_table(text: str) -> Picture | None:
    """Return the columns of numbers as a picture, or None if the text is not a table of signals."""
    lines = all_lines(text)
    delimiter = _delimiter(
        [(n, _plain(line)) for n, line in lines if not is_blank_or_comment(line)]
    )
    lines = lines if delimiter == " " else _records(lines, delimiter)
    content = [(number, line) for number, line in lines if not is_blank_or_comment(line)]
    rows = split_lines(content, delimiter)
    if not rows:
        return None
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    full = [row for row in rows if len(row.cells) == width]
    if len(full) <= MOST_COLUMNS and width >= 4 * len(full):
        return _parse_rows_of_signals(lines, full, delimiter)
    body, columns, has_dates = _find_body(rows)
    if not body:
        return None
    headings = _headings(lines, body[0], delimiter)
    names = [_name(headings, column) for column in columns]
    # A wide table is judged by its first columns, to save reading a large matrix twice.
    first = columns[: MOST_COLUMNS + 1]
    if not find_signals(_values(body, first), names[: len(first)], has_dates):
        return None
    values = _values(body, columns)
    if (signals := find_signals(values, names, has_dates)) is None:
        return None
    if len(columns) == 1 < width and not has_dates and names_a_position(names[0]):
        raise InputError(f"its only column of numbers is {names[0]!r}, so it has no signal.")
    signal_cells = _checked_cells(body, [columns[index] for index in signals.names], delimiter)
    _check_no_totals(body, values, signals, lambda row: f"line {row.line}")
    cells = {row.line: row.cells for row in (*body, *headings) if row.line > 0}
    table = TableText(
        [cells.get(number, line) for number, line in lines],
        _indices(lines, body),
        columns,
        values,
        delimiter,
        any("," in cell for row in signal_cells for cell in row.cells),
    )
    notices = _mistakes(rows, body, columns, signals, lambda row: f"Line {row.line}")
    picture = Picture(values, "TEXT", Interpretation(), Metadata(table=table), notices)
    return with_signals(picture, signals)


def _parse_rows_of_signals(
    lines: list[tuple[int, str]], rows: list[Row], delimiter: str
) -> Picture | None:
    """Read a table that lies on its side, with the times in one row and each signal in another."""
    transposed = zip(*(row.cells for row in rows), strict=True)
    samples = [Row(number, list(cells)) for number, cells in enumerate(transposed)]
    body, numeric, has_dates = _find_body(samples)
    if not body:
        return None
    values, names = _values(body, numeric), [_name(samples[: body[0].line], n) for n in numeric]
    if (signals := find_signals(values, names, has_dates)) is None:
        return None
    columns = [sample.line for sample in body]
    signal_cells = _checked_cells([rows[numeric[n]] for n in signals.names], columns, delimiter)
    _check_no_totals(body, values, signals, lambda row: f"column {row.line + 1}")
    cells = {row.line: row.cells for row in rows}
    table = TableText(
        [cells.get(number, line) for number, line in lines],
        _indices(lines, [rows[index] for index in numeric]),
        columns,
        values.T,
        delimiter,
        any("," in cell for row in signal_cells for cell in row.cells),
    )
    notices = _mistakes(samples, body, numeric, signals, lambda row: f"Column {row.line + 1}")
    picture = Picture(values.T.copy(), "TEXT", Interpretation(), Metadata(table=table), notices)
    return with_signals(picture, replace(signals, in_rows=True))


def _check_no_totals(
    body: list[Row], values: Floats, signals: Signals, place: Callable[[Row], str]
) -> None:
    labels = [row.cells[0] for row in body]
    check_no_totals(labels, values[:, list(signals.names)], lambda index: place(body[index]))


def _records(lines: list[tuple[int, str]], delimiter: str) -> list[tuple[int, str]]:
    """Join the lines between which a quoted cell has a line break."""
    records, start = [], 0
    while start < len(lines):
        (number, line), count = lines[start], 1
        if line.count('"') % 2 and not is_blank_or_comment(line):
            ahead = [text for _, text in lines[start : start + MOST_LINES_IN_A_CELL]]
            reader = csv.reader(ahead, delimiter=delimiter, skipinitialspace=True, strict=True)
            with suppress(csv.Error):  # the quote is never closed, so it is a stray one
                next(reader)
                line, count = "\n".join(ahead[: reader.line_num]), reader.line_num
        records.append((number, line))
        start += count
    return records


def _indices(lines: list[tuple[int, str]], rows: list[Row]) -> list[int]:
    index_of = {number: index for index, (number, _) in enumerate(lines)}
    return [index_of[row.line] for row in rows]


def _delimiter(lines: list[tuple[int, str]]) -> str:
    """A column of notes such as "run 12" favours spaces, so a heading that fits overrules them."""
    if (found := find_delimiter(lines)) != " ":
        return found
    for mark in ",;\t":
        widths = {len(row.cells) for row in split_lines(lines[len(lines) // 2 :][:20], mark)}
        top = (row.cells for row in split_lines(lines[:20], mark))
        headings = (cells for cells in top if not any(re.match(r"[-+.]?\d", c) for c in cells))
        if any(widths == {len(cells)} and len(cells) > 2 for cells in headings):
            return mark
    return found


def _plain(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-").replace("\xa0", " ")


def _cell(row: Row, column: int) -> str:
    return _plain(row.cells[column]) if column < len(row.cells) else ""


def _kind(cell: str) -> str:
    if not cell:
        return EMPTY
    if is_value(cell):
        return NUMBER
    # A cell such as (1.5) or 1,200.5 counts as a number here, so that it is reported later.
    return DATE if _DATE.fullmatch(cell) else NUMBER if LOOKS_NUMERIC.fullmatch(cell) else WORDS


def _find_body(rows: list[Row]) -> tuple[list[Row], list[int], bool]:
    """Return the rows of data, the columns of numbers, and whether there is a column of dates.

    The kind of each column is taken from the later rows, which are below any preamble.
    """
    later = rows[len(rows) // 2 :]
    sample = later[:: len(later) // SAMPLED_ROWS + 1]
    kinds = []
    for column in range(max(len(row.cells) for row in sample)):
        found = Counter(_kind(_cell(row, column)) for row in sample)
        is_sparse = found[NUMBER] > max(found[WORDS], found[DATE], len(sample) / 10)
        kinds.append(NUMBER if is_sparse else found.most_common(1)[0][0])
    numeric = [column for column, kind in enumerate(kinds) if kind == NUMBER]
    dates = [column for column, kind in enumerate(kinds) if kind == DATE]

    def is_data(row: Row) -> bool:
        found = [_kind(_cell(row, column)) for column in numeric]
        has_dates = all(_kind(_cell(row, column)) == DATE for column in dates)
        # pandas writes an empty corner, and then 0, 1, 2, ... as headings.
        is_heading = not row.cells[0] and kinds[0] != EMPTY
        # A row that starts with a time, and has digits in every column, is data with a mistake.
        is_mistyped = _kind(_cell(row, 0)) == kinds[0] != WORDS and all(
            re.search(r"\d", _cell(row, column)) for column in numeric
        )
        is_clean = NUMBER in found and WORDS not in found
        return bool(numeric) and (is_clean or is_mistyped) and has_dates and not is_heading

    first = next((index for index, row in enumerate(rows) if is_data(row)), None)
    if first is None:
        return [], [], False
    last = next(index for index in reversed(range(len(rows))) if is_data(rows[index]))
    return [row for row in rows[first : last + 1] if any(row.cells)], numeric, bool(dates)


def _mistakes(
    rows: list[Row],
    body: list[Row],
    columns: list[int],
    signals: Signals,
    title: Callable[[Row], str],
) -> list[str]:
    """Notices for mistyped times, and for rows next to the data that may be mistyped data."""
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    dates = [
        n for n in range(width) if all(_kind(_cell(r, n)) == DATE for r in (body[0], body[-1]))
    ]
    top = next(row for row in rows if len(row.cells) == width)
    times = dates + [columns[index] for index in signals.positions]

    def wrong_cells(row: Row, among: list[int]) -> list[str]:
        cells = ((column, _cell(row, column)) for column in among)
        return [c for n, c in cells if not (_kind(c) == DATE if n in dates else is_number(c))]

    def quoted(cells: list[str]) -> str:
        return repr(cells[0][:30]) if cells[0] else "an empty cell"

    def may_be_data(row: Row) -> bool:
        wrong = wrong_cells(row, dates + columns)
        # Headings can be numbers, as in "wavelength,10,20", or in ",0,1" from pandas.
        is_numbered = wrong == [""] and len(row.cells) > 1 and counts_up(row.cells[1:])
        is_heading = row.line < body[0].line and (is_numbered or any(map(names_a_position, wrong)))
        has_values = 0 < len(wrong) < len(dates + columns)
        if len(dates + columns) == 1 and wrong and row is not top:  # no other cell can tell
            has_values = bool(re.search(r"\d[.,．]\d|^\d", wrong[0]))
        return has_values and len(row.cells) >= width and not is_heading

    notices = []
    above = (row for row in reversed(rows) if row.line < body[0].line)
    below = (row for row in rows if row.line > body[-1].line)
    for beside in (above, below):
        if left_out := list(itertools.takewhile(may_be_data, beside)):
            row = left_out[0]
            notices.append(
                f"{title(row)} has {quoted(wrong_cells(row, dates + columns))} where a time or a "
                "number should be, so it was taken for a heading or a note and was not denoised."
                + _and_more(len(left_out) - 1)
            )
    if mistyped := [row for row in body if wrong_cells(row, times)]:
        notices.append(
            f"{title(mistyped[0])} has {quoted(wrong_cells(mistyped[0], times))} where a time "
            "should be. Its samples were denoised all the same." + _and_more(len(mistyped) - 1)
        )
    if long := [row for row in body if any(map(is_number, row.cells[width:]))]:
        notices.append(
            f"{title(long[0])} has more numbers than the others, so check that they lie in the "
            "right columns." + _and_more(len(long) - 1)
        )
    return notices


def _and_more(count: int) -> str:
    return f" The same holds for {count:,} more." if count else ""


def _headings(lines: list[tuple[int, str]], first: Row, delimiter: str) -> list[Row]:
    """The rows of names and units above the data, aligned with its columns.

    A heading in a comment, as NumPy writes it, gets line number 0, so that it stays a comment.
    """
    headings = []
    above = [(number, line) for number, line in lines if number < first.line and line.strip()]
    for number, line in above[-MOST_HEADING_ROWS:]:
        is_comment = is_blank_or_comment(line)
        for row in split_lines([(number, line.lstrip("#% ") if is_comment else line)], delimiter):
            if len(row.cells) == len(first.cells):
                headings.append(Row(0 if is_comment else number, row.cells))
            elif len(row.cells) == len(first.cells) - 1 > 1:  # R gives its row names no heading
                headings.append(Row(0, ["", *row.cells]))
    return headings


def _name(headings: list[Row], column: int) -> str:
    """The heading of a column, from the highest row that has no number in it."""
    names = (row for row in headings if not any(map(is_number, row.cells)) and any(row.cells))
    return next((_cell(row, column) for row in names if _cell(row, column)), "")


def _values(rows: list[Row], columns: list[int]) -> Floats:
    cells = ([_cell(row, column) for column in columns] for row in rows)
    return np.array([[number_in(c) if is_number(c) else np.nan for c in row] for row in cells])


def _checked_cells(rows: list[Row], columns: list[int], delimiter: str) -> list[Row]:
    """Return the signals' cells, or raise `InputError` if one is mistyped or ambiguous."""
    chosen = [Row(row.line, [_cell(row, column) for column in columns]) for row in rows]
    for line, cells in chosen:
        for cell in cells:
            if cell and not is_value(cell):
                raise InputError(
                    f"line {line} has {cell[:30]!r} where a number should be. "
                    "Use plain numbers, and nan or an empty cell for a missing one."
                )
    numbers = [Row(line, [c]) for line, cells in chosen for c in cells if re.search(r"\d", c)]
    if numbers:
        check_separators(numbers, delimiter)
    return chosen


def encode_signal_table(values: Array, table: TableText, suffix: str) -> bytes:
    """Write the table with new values. A nan is filled in, but an empty cell stays empty."""
    lines = [line.copy() if isinstance(line, list) else line for line in table.lines]
    is_changed = (values != table.values.astype(values.dtype)) & ~np.isnan(values)
    for (row, column), value in zip(np.argwhere(is_changed), values[is_changed], strict=True):
        cells = lines[table.rows[row]]
        assert isinstance(cells, list)
        index = table.columns[column]
        if index < len(cells) and is_number(_plain(cells[index])):
            cells[index] = str(value).replace(".", "," if table.has_decimal_commas else ".")
    own = table.delimiter
    delimiter = {".tsv": "\t", ".csv": own if own in ",;" else ","}.get(suffix, own)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    for line in lines[:-1] if lines[-1] == "" else lines:
        if isinstance(line, str):
            text.write(f"{line}\n")
        else:
            writer.writerow(line)
    return text.getvalue().encode()
