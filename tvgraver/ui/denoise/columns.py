"""Choosing which columns of an uploaded table to denoise."""

import streamlit as st

from tvgraver.formats.tables.columns import MOST_COLUMNS, Columns
from tvgraver.ui.common.widgets import held_widget
from tvgraver.ui.denoise.settings import chosen_columns
from tvgraver.ui.denoise.state import OpenedFile


def choose_columns(file: OpenedFile) -> Columns | None:
    """Return None for the guess with which `file` was read, and for a file that is no table."""
    signals, text = file.first.interpretation.signals, file.first.metadata.table
    if signals:
        titles = signals.choices
        guess = [list(titles)[index] for index in signals.names]
    elif text and len(text.columns) <= MOST_COLUMNS:  # a narrow matrix could be signals too
        titles, guess = {n + 1: f"Column {n + 1}" for n in text.columns.tolist()}, []
    else:
        return None
    if len(titles) < 2:
        return None
    if len(set(titles.values())) < len(titles):  # Streamlit tells options apart by their labels
        titles = {number: f"{title} ({number})" for number, title in titles.items()}
    current = list(chosen_columns().get(file.key, guess))

    def draw(key: str) -> list[int]:
        return st.multiselect(
            "Signals to denoise",
            list(titles),
            current,
            titles.__getitem__,
            key,
            help="Each is denoised on its own. The rest of the table comes back unchanged.",
            placeholder="The guessed ones" if guess else "None: it is one picture",
        )

    def change(numbers: list[int]) -> None:
        chosen_columns()[file.key] = tuple(numbers)

    numbers = sorted(held_widget(f"columns of {file.key}", current, draw, change))
    if numbers in ([], guess):
        return None
    return tuple(numbers)
