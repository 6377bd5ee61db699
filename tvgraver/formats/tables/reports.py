"""Tables of results as CSV and Markdown, with text escaped so that it cannot act as markup."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def as_csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in (columns, *rows))
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.12g}"
    if isinstance(value, str):
        # A spreadsheet would run such a cell as a formula. An apostrophe marks it as text.
        text = printable(value).replace("\r", " ")
        return f"'{text}" if _FORMULA.match(value) else text
    return value


def markdown_text(text: str) -> str:
    one_line = re.sub(r"\s", " ", printable(text))
    # An underscore inside a word does not start emphasis, so it needs no escape.
    return re.sub(
        r"[&<>|\\`*\[\]~$]|(?<![^\W_])_|_(?![^\W_])", lambda mark: f"&#{ord(mark[0])};", one_line
    )


def printable(text: str) -> str:
    """Write the bytes of a file name that are not valid UTF-8 as escapes, such as \\xe9."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
