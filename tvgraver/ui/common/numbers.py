"""The box in which a visitor types a number. Every page uses it.

A browser's own number box drops the keys that it does not expect, so 0,25 would become 25. This
one is a text box, whose text the server reads or refuses.
"""

import math
import re
from typing import Any

import streamlit as st

from tvgraver._core.errors import InputError
from tvgraver.ui.common.shell import notice

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # 1,250 means two things, in different countries
_MOST_CHARACTERS = 40


def read_number(
    text: str, least: float = -math.inf, most: float = math.inf, *, whole: bool = False
) -> float:
    """Read a number that has a decimal point or a decimal comma. A `whole` one is an int."""
    text = text.strip().replace("−", "-")
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise InputError(f"“{text[:_MOST_CHARACTERS]}” is not a number.")
    if _GROUPED.fullmatch(text) or (whole and _GROUPED.fullmatch(text.replace(".", ","))):
        joined = re.sub("[.,]", "", text)
        raise InputError(f"{text} could mean {joined} or {value:g}. Type one of those.")
    if whole and not value.is_integer():
        raise InputError(f"{text} is not a whole number.")
    if value < least:
        raise InputError(f"{text} is too small. The least is {least:.12g}.")
    if value > most:
        raise InputError(f"{text} is too large. The most is {most:.12g}.")
    return int(value) if whole else value


def number_box(
    label: str,
    value: float | None,
    least: float = -math.inf,
    most: float = math.inf,
    *,
    whole: bool = False,
    empty: str | None = None,
    place: Any = st,
    **options: Any,
) -> Any:
    """Return the number in the box. If its text is refused, say why and return `value`.

    If `empty` is given, the box may be left empty. It then shows that word, and None is returned.
    The box goes in `place`, which may be a narrow column, and the message in the current container.
    `options` are those of `st.text_input`.
    """
    shown = "" if value is None else f"{value:.12g}"
    text = place.text_input(label, shown, placeholder=empty, autocomplete="off", **options)
    if empty is not None and text.strip().lower() in ("", empty):
        return None
    try:
        return read_number(text, least, most, whole=whole)
    except InputError as error:
        reason = error if text.strip() else "The box is empty."
        notice(f"{label} is still {shown or empty}. {reason}", error=True)
        return value
