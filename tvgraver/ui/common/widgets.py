"""Widgets whose value the server holds, and may change."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

Value = TypeVar("Value")


def held_widget(
    name: str, value: Value, draw: Callable[[str], Value], on_change: Callable[[Value], object]
) -> Value:
    """`draw(key)` makes a widget that starts at `value`. Return what the visitor made of it.

    Every message from the browser repeats the values of all its widgets, and one can cross with
    a change made here. So each such change gives the widget a new key, which the old value cannot
    reach. Streamlit's callbacks would not do: a late message fires them again, and the next click
    can cut one short for good.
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
