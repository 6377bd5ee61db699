"""Widgets whose value the server holds, and may change."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

Value = TypeVar("Value")


def held_widget(
    name: str, value: Value, draw: Callable[[str], Value], on_change: Callable[[Value], object]
) -> Value:
    """Draw a widget that shows `value`, and return the value that the visitor gives it.

    `draw(key)` makes the widget. When the server has changed the value, the widget gets a new key.
    That is needed because every message from the browser repeats the values of all its widgets,
    so a message that was already on its way would put the old value back.

    Streamlit's callbacks cannot replace `on_change`: a late message calls them again, and the next
    click can interrupt one, which is then never finished.
    """
    held: dict[str, tuple[int, Value]] = st.session_state.setdefault("held", {})
    revision, last = held.get(name, (0, value))
    revision += last != value
    held[name] = revision, value
    new = draw(f"{name}_{revision}")
    if new != value:
        on_change(new)
        held[name] = revision, new
    return new
