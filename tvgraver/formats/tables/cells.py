"""What one cell of a table holds: a number, a date, a word or nothing."""

import math
import re
from enum import IntEnum

from tvgraver.formats.tables.text import ERROR_VALUE


class Kind(IntEnum):
    """The kinds from NO_VALUE on stand in place of a number, and those from NAN on are numbers."""

    EMPTY = 0
    WORD = 1
    DATE = 2  # or a clock time, or a number with a unit of time. It is never parsed.
    NO_VALUE = 3  # such as NULL or #DIV/0!
    MISTYPED = 4  # such as (1.5) or 1,200.5
    NAN = 5
    WHOLE = 6  # with no decimal mark
    POINT = 7
    COMMA = 8


_SIGN = "[-+−]?"
_EXPONENT = f"(?:[eE]{_SIGN}[0-9]+)?"
# These are tried in order.
_PATTERNS = {
    Kind.POINT: rf"{_SIGN}(?:[0-9]+\.[0-9]*|\.[0-9]+){_EXPONENT}",
    Kind.WHOLE: rf"{_SIGN}(?:[0-9]+{_EXPONENT}|(?i:inf|infinity))",
    Kind.COMMA: rf"{_SIGN}[0-9]*,[0-9]+{_EXPONENT}",
    Kind.EMPTY: "",
    Kind.NAN: r"(?i:-?nan|na|#?n/a)",
    Kind.NO_VALUE: rf"(?i:null|none|nil|missing|nodata)|[-−?*.]+|###+|{ERROR_VALUE}",
    Kind.DATE: r"(?![=@+]|-[\d:.]*[^\d:.])"  # not a formula, but
    r"(?:[^,;|\t]|, \w)*\d:\d\d[\d:.]*(?:,\d+)?"  # a clock time,
    r"(?:[^\d,;|\t]|[-+]\d\d:?\d\d|\+\d\d| (?:19|20)\d\d)*"  # and any time zone or year
    r"|\d{1,4}(?P<mark>[-/.])\w{1,9}(?P=mark)\d{1,4}|\d{4}-\d\d"
    r"|(?:\d\d? )?[^\W\d]{3,9}\.? (?:\d\d?, )?\d{4}|-?\d+(?:[.,]\d+)? ?(?:[mµμun]?s|min|h)",
    Kind.MISTYPED: r"[-+−(]?[$€£]?[.,]?\d[\d.,'’\s]*[%)€-]?",
}
_CELL = re.compile("|".join(f"(?P<{kind.name}>{pattern})" for kind, pattern in _PATTERNS.items()))
_KINDS: dict[str | None, Kind] = {kind.name: kind for kind in Kind}  # quicker than Kind[name]
# A number that could be a little over one or over a thousand, such as 1,234.
MAYBE_THOUSANDS = re.compile(rf"{_SIGN}[1-9]\d{{0,2}}[.,]\d{{3}}")


def read_cell(cell: str) -> tuple[Kind, float]:
    """The cell's kind, and its value or NaN."""
    found = _CELL.fullmatch(cell)
    kind = _KINDS[found.lastgroup] if found else Kind.WORD
    if kind > Kind.NAN:
        return kind, float(cell.replace(",", ".").replace("−", "-"))
    return kind, math.nan


def kind_of(cell: str) -> Kind:
    return read_cell(cell)[0]


def quoted(cell: str) -> str:
    """The cell, for a message."""
    return repr(cell[:30]) if cell else "an empty cell"
