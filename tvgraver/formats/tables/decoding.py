"""Decoding a text file as a matrix, or as a table of signals such as `time,volts`."""

import re
from dataclasses import replace

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.formats.contents.picture import Interpretation, Picture, Signals
from tvgraver.formats.metadata.record import Metadata
from tvgraver.formats.tables.cells import Kind, quoted
from tvgraver.formats.tables.columns import MOST_COLUMNS, Columns, NumberColumns
from tvgraver.formats.tables.doubts import check_numbers, not_a_number
from tvgraver.formats.tables.layout import Layout, find_layout
from tvgraver.formats.tables.matrices import check_no_index, matrix_columns
from tvgraver.formats.tables.rewriting import TableText
from tvgraver.formats.tables.table import read_table, table_of

_ADVICE = "Use plain numbers, and nan for a missing one. Or pick columns with --columns."
_LEFT_OUT = "{} where a time or a number should be, and so was not denoised."
_UNTIMED = "{} where a time should be. Its samples were denoised all the same."
_LONG = "more numbers than the others, so check that they lie in the right columns."


def decode_table(text: str, encoding: str, chosen: Columns | None, *, to_denoise: bool) -> Picture:
    """Only a file that is `to_denoise` can be a table of signals, which `chosen` may name."""
    table = read_table(text.removesuffix("\n").removesuffix("\r"))
    if (layout := find_layout(table)) is None:
        raise InputError("it is not a picture, and as text it has no rows of numbers.")
    rows, signals = layout.body, None
    if to_denoise and (found := _find_signals(layout, chosen)):
        upright, signals, guesses = found
        notices = _check_samples(upright, signals) + guesses
        columns = upright.numeric
        if signals.in_rows:
            rows, columns = _long_rows(table.widths)[upright.numeric], upright.body
    else:
        columns = matrix_columns(layout, _ADVICE if to_denoise else "Put a plain number there.")
        notices = check_numbers(layout, columns)
        check_no_index(layout, columns)
        names = {re.sub(r"[\W\d]", "", "".join(layout.names(column))) for column in columns}
        if to_denoise and len(names) > 1:
            notices.append("It was denoised as one picture. If it holds signals, use --columns.")
    is_split = np.zeros(len(table.lines), np.bool_)
    is_split[rows] = is_split[[row for row in layout.headings if table.widths[row]]] = True
    # Excel reads no CSV in UTF-16, and needs a byte-order mark to know UTF-8.
    encoding = "ascii" if text.isascii() else re.sub(r"utf-(16|32).*", "utf-8-sig", encoding)
    values, interpretation = table.values[np.ix_(rows, columns)], Interpretation(signals=signals)
    kept = replace(table, values=values)  # the other values are not needed again
    original = TableText(kept, encoding, rows, columns, is_split, is_matrix=signals is None)
    return Picture(values, "TEXT", interpretation, Metadata(table=original), notices)


def _long_rows(widths: Array) -> Array:
    return np.flatnonzero(widths > widths.max() / 2)


def _find_signals(
    layout: Layout, chosen: Columns | None
) -> tuple[Layout, Signals, list[str]] | None:
    """Return the layout that has the signals in columns, or None if the table is like a matrix."""

    def columns_of(layout: Layout, *, in_rows: bool) -> NumberColumns:
        values = layout.table.values[np.ix_(layout.body, layout.numeric)]
        names = {column + 1: layout.names(column) for column in layout.numeric.tolist()}
        return NumberColumns(values, names, len(layout.dates) > 0, in_rows)

    table, rows = layout.table, _long_rows(layout.table.widths)
    # A short and wide table may lie on its side, with each signal in a row.
    is_wide = len(rows) <= MOST_COLUMNS and 4 * len(rows) <= layout.width
    if is_wide:
        samples = list(zip(*map(table.cells, rows.tolist()), strict=False))
        turned = find_layout(table_of(samples, table.delimiter, "column"))
        if turned and (columns := columns_of(turned, in_rows=True)).look_like_signals():
            return turned, *columns.choose(chosen)
    columns = columns_of(layout, in_rows=False)
    if not chosen and (is_wide or not columns.look_like_signals()):
        return None
    is_only_time = columns.named and len(layout.numeric) + len(layout.dates) == 1
    if not chosen and is_only_time and layout.width > 1:
        raise InputError("its only column of numbers holds times, so it has no signal.")
    return layout, *columns.choose(chosen)


def _check_samples(layout: Layout, signals: Signals) -> list[str]:
    """Refuse a mistyped measurement. Return notices for the other rows that have a mistake."""
    table, body, kinds = layout.table, layout.body, layout.table.kinds
    measured = layout.numeric[list(signals.names)]
    is_mistyped = np.isin(kinds[np.ix_(body, measured)], (Kind.WORD, Kind.DATE, Kind.MISTYPED))
    for index, column in np.argwhere(is_mistyped):
        raise InputError(f"{not_a_number(table, body[index], measured[column])} {_ADVICE}")
    notices = check_numbers(layout, measured)
    is_wrong = np.zeros(kinds.shape, np.bool_)
    is_wrong[:, layout.numeric] = kinds[:, layout.numeric] < Kind.NAN
    is_wrong[:, layout.dates] = kinds[:, layout.dates] != Kind.DATE
    times = np.append(layout.dates, layout.numeric[list(signals.positions)])
    untimed = body[is_wrong[np.ix_(body, times)].any(axis=1)]
    long = body[(kinds[body, layout.width :] > Kind.NO_VALUE).any(axis=1)]
    faults = [(rows, _LEFT_OUT) for rows in layout.doubtful_rows()]
    for rows, fault in (*faults, (untimed, _UNTIMED), (long, _LONG)):
        if len(rows):
            cell = quoted(table.cells(rows[0])[is_wrong[rows[0]].argmax()])
            more = f" The same holds for {len(rows) - 1:,} more." if len(rows) > 1 else ""
            notices.append(f"{table.place(rows[0]).capitalize()} has {fault.format(cell)}{more}")
    return notices
