"""Keeping a spreadsheet from running a table's text, such as the label =1+1, as a formula."""

import re
from dataclasses import replace

from tvgraver.formats.metadata.metadata import Labels, Metadata

FORMULA_NOTICE = "Text that a spreadsheet would run as a formula now starts with an apostrophe."
# A signed number or time, with any unit, and the dashes that stand for a missing value.
_HARMLESS = r"(?i:-+|[-+](inf|infinity|nan|[\d.,:]+(e[-+]?\d+)? ?[%a-zµμ]*))"
# A spreadsheet may split a line at any of these marks, whichever one the file uses.
_FORMULA = re.compile(rf'(?:^|[,;\t])[ "]*+(?=[-+=@])(?!{_HARMLESS}[ "]*(?:$|[,;\t]))')


def _guarded(text: str) -> str:
    return _FORMULA.sub(r"\g<0>'", text)


def _guarded_lines(lines: list[str | list[str]]) -> list[str | list[str]]:
    return [_guarded(line) if isinstance(line, str) else [*map(_guarded, line)] for line in lines]


def without_formulas(metadata: Metadata) -> tuple[Metadata, list[str]]:
    """Put an apostrophe, which marks a cell as text, before each formula. Also return a notice."""
    guarded, is_changed = metadata, False
    if table := metadata.table:
        lines = _guarded_lines(table.lines)
        guarded, is_changed = (
            replace(metadata, table=replace(table, lines=lines)),
            lines != table.lines,
        )
    elif labels := metadata.labels:
        rows = labels.rows and [*map(_guarded, labels.rows)]
        safe = Labels(_guarded_lines(labels.above), rows, _guarded_lines(labels.below))
        guarded, is_changed = replace(metadata, labels=safe), safe != labels
    return guarded, [FORMULA_NOTICE] * is_changed
