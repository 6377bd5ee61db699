"""Reading a matrix from delimited text.

If the text could be read in two ways, we raise an error that names the line, and do not guess.
"""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver._core.checks import MAX_MAGNITUDE
from tvgraver._core.errors import InputError
from tvgraver.formats.metadata.metadata import Labels
from tvgraver.formats.tables.text import all_lines, is_blank_or_comment
from tvgraver.formats.tables.totals import check_no_totals

DELIMITERS = (",", "\t", ";", "|", " ")  # the earlier one wins a tie
MISSING = {"nan", "-nan", "na", "n/a", "#n/a"}
NAN_ADVICE = " In a matrix to denoise, nan marks a missing number."
_NUMBER = re.compile(r"[+-]?((\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|inf|infinity)", re.I | re.A)
LOOKS_NUMERIC = re.compile(r"[-+(]?[$€£]?[.,]?\d[\d.,'’ ]*[%)€-]?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# Other ways in which programs write a missing value. In a matrix these are errors, not NaN.
_NO_VALUE = re.compile(r"null|none|nil|missing|nodata|[-?*.]+|#{3,}|(?-i:#[A-ZÀ-Ý][^a-z\s]*)", re.I)
INDEX_HEADINGS = {"", "id", "index", "row", "unnamed: 0"}


class Row(NamedTuple):
    line: int
    cells: list[str]


def parse_table(text: str) -> tuple[Floats, Labels | None]:
    """Return the matrix, and the titles and labels around it if there are any."""
    original = all_lines(text)
    every = all_lines(text.replace("\N{MINUS SIGN}", "-").replace("\xa0", " "))
    lines = [(number, line) for number, line in every if not is_blank_or_comment(line)]
    delimiter = find_delimiter(lines)
    split = split_lines(every, delimiter)
    content = {number for number, _ in lines}
    filled = [Row(line, [*cells]) for line, cells in split if line in content and any(cells)]
    body, heading = _find_body(_without_empty_margins(filled))
    rows = _without_row_labels(body, heading)
    _check_cells(rows)
    has_labels = len(body[0].cells) > len(rows[0].cells)
    _check_no_row_is_left_out(split, body, heading, has_labels, content, delimiter)
    check_separators(rows, delimiter)
    matrix = np.array([[number_in(cell) for cell in row.cells] for row in rows])
    _check_no_index(rows, matrix)
    if has_labels:
        check_no_totals([row.cells[0] for row in body], matrix, lambda n: f"line {body[n].line}")
    if heading is not None and len(heading.cells) >= matrix.shape[1]:
        names = heading.cells[-matrix.shape[1] :]
        check_no_totals(names, matrix.T, lambda n: f"column {has_labels + n + 1}")
    return matrix, _labels(original, filled, body, has_labels)


def find_delimiter(lines: list[tuple[int, str]]) -> str:
    """Choose the delimiter that leaves the most digits in cells that are numbers."""
    sample = lines[:20] + lines[20:][-20:]
    delimiter = max(DELIMITERS, key=lambda mark: _digits_read(split_lines(sample, mark)))
    # Spaces would split at tabs too, and inside a label such as "Row 1".
    if delimiter == " " and _is_rectangular(split_lines(sample, "\t")):
        return "\t"
    return ";" if delimiter == "," and _is_column_of_decimal_commas(lines) else delimiter


def _is_column_of_decimal_commas(lines: list[tuple[int, str]]) -> bool:
    """Whether lines such as "1,25" are single numbers, as "1,05" or "-0,5" among them shows."""
    numeric = [line.strip() for _, line in lines if _NUMBER.match(line.strip())]
    has_two_headings = any(re.fullmatch(r"[^\d,]+,[^\d,]+", line) for _, line in lines[:20])
    return (
        not has_two_headings
        and all(_NUMBER.fullmatch(line) and "." not in line for line in numeric)
        and any(re.search(r",0\d|^-0,", line) for line in numeric)
    )


def split_lines(lines: Sequence[tuple[int, str]], delimiter: str) -> list[Row]:
    rows = []
    for number, line in lines:
        if '"' in line:
            spaced = " ".join(line.split()) if delimiter == " " else line
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = line.split(None if delimiter == " " else delimiter)
        if line.strip(" ") and (line.strip() or delimiter == "\t"):
            rows.append(Row(number, [cell.strip() for cell in cells]))
    return rows


def _labels(
    lines: list[tuple[int, str]], filled: list[Row], body: list[Row], has_labels: bool
) -> Labels | None:
    """Collect the text around the numbers. Headings are split, to be written with any delimiter."""
    width, numbers = len(body[0].cells), {row.line for row in body}
    cells = {row.line: row.cells for row in filled if len(row.cells) in (width, width - has_labels)}
    empty = re.compile(r'[\s,;|"]*')
    words = [(n, cells.get(n, s)) for n, s in lines if n not in numbers and not empty.fullmatch(s)]
    labels = Labels(
        [line for number, line in words if number < body[0].line],
        [row.cells[0] for row in body] if has_labels else None,
        [line for number, line in words if number > body[0].line],
    )
    return labels if words or has_labels else None


def _check_no_row_is_left_out(
    split: list[Row],
    body: list[Row],
    heading: Row | None,
    has_labels: bool,
    content: set[int],
    delimiter: str,
) -> None:
    """Refuse a skipped line, such as an apparent title, that is really a row of bad values."""
    taken = {row.line for row in body}
    width = next(len(row.cells) for row in split if row.line in taken)
    if heading is not None and len(body[0].cells) < len(heading.cells) <= width:
        raise InputError(
            f"line {heading.line} names a column {heading.cells[-1][:30]!r}, which has no values. "
            f"Delete it, or fill it in.{NAN_ADVICE}"
        )
    for index, (line, cells) in enumerate(split):
        if line in taken or len(cells) != width:
            continue
        written = [cell for cell in cells if cell]
        is_inside, is_below = body[0].line < line < body[-1].line, line > body[-1].line
        if not written:
            # An empty row is only a separator if a title or a note lies beyond it.
            beyond = split[index:] if is_below else split[:index]
            is_column_heading = heading is not None and len(heading.cells) == len(body[0].cells)
            under_heading = is_column_heading and heading and heading.line < line < body[0].line
            is_row = is_inside or under_heading or not any(any(row.cells) for row in beyond)
            # Spreadsheets add empty rows around a table with margins, and above a heading.
            is_padding = width > len(body[0].cells) or (heading and line < heading.line)
            if is_row and (is_inside or not is_padding):
                raise InputError(
                    f"line {line} is a row of empty cells. Delete it, or fill it in.{NAN_ADVICE}"
                )
        elif line not in content:
            if _NO_VALUE.fullmatch(written[0]) and all(map(is_value, written)):
                _check_cells([Row(line, written)])
        elif not (heading and line == heading.line and cells[0].lower() in INDEX_HEADINGS):
            values = written[1:] if has_labels and len(written) > 1 else written
            is_title = len(written) == 1 < width and not (has_labels and is_below)
            if is_title and not _NO_VALUE.fullmatch(written[0]):
                continue
            if any(map(is_value, values)) or (is_below and delimiter != " " and width > 1):
                _check_cells([Row(line, cells[has_labels:])])


def is_value(cell: str) -> bool:
    """Whether the cell is a number, or something that a program writes in place of one."""
    return is_number(cell) or bool(_NO_VALUE.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or cell.lower() in MISSING


def _is_label(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and not LOOKS_NUMERIC.fullmatch(cell)


def number_in(cell: str) -> float:
    return np.nan if cell.lower() in MISSING else float(cell.replace(",", "."))


def _digits_read(rows: list[Row]) -> int:
    numbers = (cell for row in rows for cell in row.cells if _NUMBER.fullmatch(cell))
    return sum(character.isdigit() for cell in numbers for character in cell)


def _is_rectangular(rows: list[Row]) -> bool:
    """Whether the rows of several cells are all numbers, but for labels along the top and left."""
    table = [row.cells for row in rows if len(row.cells) > 1]
    if 2 * len(table) <= len(rows) or len(table) < 2:
        return False
    has_numbers = all(is_number(cell) for cells in table[1:] for cell in cells[1:])
    return has_numbers and not any(all(map(is_number, c[0].split())) and " " in c[0] for c in table)


def _without_empty_margins(rows: list[Row]) -> list[Row]:
    """Remove the empty columns that a spreadsheet may add on either side."""
    if not rows:
        return rows
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    for row in rows:
        del row.cells[:margin]
        while not row.cells[-1]:
            row.cells.pop()
    return rows


def _is_data(row: Row) -> bool:
    """Whether the row is mostly numbers. A row with one mistyped cell is data, not a title."""
    labels = sum(map(_is_label, row.cells[1:]))
    if len(row.cells) == 1:
        return not _is_label(row.cells[0])
    numbers = sum(bool(cell) and not _is_label(cell) for cell in row.cells)
    return numbers > 0 and numbers >= labels + (labels > 0 and _is_label(row.cells[0]))


def _find_body(rows: list[Row]) -> tuple[list[Row], Row | None]:
    """Drop titles above the numbers and notes below. Also return the row of column labels."""
    data = [index for index, row in enumerate(rows) if _is_data(row)]
    if not data:
        raise InputError("it is not a picture, and as text it has no rows of numbers.")
    first, last = data[0], data[-1]
    width = len(rows[data[len(data) // 2]].cells)
    # "Scan 12" is a title too, if it is not as wide as the rows.
    while first < last and _is_label(rows[first].cells[0]) and len(rows[first].cells) != width:
        if _is_label(rows[last].cells[0]) and len(rows[first].cells) > 2:
            break
        if _has_full_row(rows[first].cells[1:], width):
            break  # this is a row of data with a stray word, which is reported later
        first = next(index for index in data if index > first)
    top = rows[first].cells
    if first < last and (not top[0] or (top[0].lower() in INDEX_HEADINGS and len(top) > 1)):
        if not top[0] and is_number(rows[first + 1].cells[0]) and _are_measurements(top[1:]):
            raise InputError(
                f"line {rows[first].line} starts with an empty cell. Fill it in.{NAN_ADVICE}"
            )
        first += 1
    return rows[first : last + 1], rows[first - 1] if first else None


def _has_full_row(cells: list[str], width: int) -> bool:
    return len(cells) == width > 1 and all(map(is_number, cells))


def _are_measurements(cells: list[str]) -> bool:
    """Whether the cells are data, as opposed to labels.

    Labels are words, or numbers that count up, or three or more numbers at even steps.
    """
    if not all(map(is_number, cells)) or counts_up(cells):
        return False
    return len(cells) < 3 or not _is_ramp(np.array([number_in(cell) for cell in cells]), flat=False)


def _is_ramp(values: Floats, *, flat: bool) -> bool:
    """Whether the values are evenly spaced. `flat` allows a step of 0."""
    if not (np.abs(values) < MAX_MAGNITUDE).all():
        return False
    steps = np.diff(values)
    return bool(np.allclose(steps, steps[0]) and (flat or steps.all()))


def _without_row_labels(rows: list[Row], heading: Row | None) -> list[Row]:
    width = len(rows[0].cells)
    labelled = all(_is_label(row.cells[0]) for row in rows)
    if heading is not None and not labelled:
        counted = counts_up([row.cells[0] for row in rows])
        if len(heading.cells) == width:
            corner = heading.cells[0].lower()
            labelled = corner == "" or (counted and corner in INDEX_HEADINGS)
    if labelled and width > 1:
        return [Row(row.line, row.cells[1:]) for row in rows]
    return rows


def counts_up(cells: list[str]) -> bool:
    return cells[0] in ("0", "1") and all(
        cell == str(int(cells[0]) + index) for index, cell in enumerate(cells)
    )


def _check_cells(rows: list[Row]) -> None:
    width = len(rows[0].cells)
    for row in rows:
        for cell in row.cells:
            if not is_number(cell):
                found = f"{cell[:30]!r}" if cell else "an empty cell"
                raise InputError(
                    f"line {row.line} has {found} where a number should be. "
                    f"Put a plain number there.{NAN_ADVICE}"
                )
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} number{'s' * (len(row.cells) > 1)}, but "
                f"line {rows[0].line} has {width}. Make the rows equally long.{NAN_ADVICE}"
            )


def check_separators(rows: list[Row], delimiter: str) -> None:
    """Refuse a comma or a point that could be either a decimal mark or a thousands separator."""
    marked = {
        mark: [(row.line, cell) for row in rows for cell in row.cells if mark in cell]
        for mark in ",."
    }
    if marked[","] and marked["."]:
        (line, cell), (other_line, other) = marked[","][0], marked["."][0]
        raise InputError(
            f"line {line} has {cell} and line {other_line} has {other}. "
            "Use one decimal mark, and no thousands separators."
        )
    # A program that writes 7 without decimals would write 1.2, so 1.200 may mean 1200.
    is_padded = any(cell.endswith("0") for _, cell in marked["."])
    doubtful = marked[","] or (marked["."] if delimiter == ";" or is_padded else [])
    has_plain = len(doubtful) < len(rows) * len(rows[0].cells)
    in_threes = all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in doubtful)
    if doubtful and in_threes and (has_plain or (delimiter == "," and marked[","])):
        line, cell = doubtful[0]
        raise InputError(
            f"line {line} has {cell}, which could be a decimal or in the thousands. "
            "Remove the thousands separators, or add a trailing 0 to a decimal."
        )


def _check_no_index(rows: list[Row], matrix: Floats) -> None:
    """Refuse a first row or column that counts 0, 1, 2, ..., since it may be labels.

    It is accepted as data if the next row or column is evenly spaced too.
    """
    edges = (
        ("numbers", rows[0].cells, matrix),
        ("first cells", [r.cells[0] for r in rows], matrix.T),
    )
    for what, cells, values in edges:
        if len(cells) < 3 or len(values) < 2 or not counts_up(cells):
            continue
        has_fractions = (np.floor(values[1:]) < values[1:]).any()
        if not _is_ramp(values[1], flat=True) and (len(cells) > 4 or has_fractions):
            raise InputError(
                f"from line {rows[0].line}, the {what} count {', '.join(cells[:3])}, … and may "
                f"be labels. Delete them if so; if they are data, write the first as {cells[0]}.0."
            )
