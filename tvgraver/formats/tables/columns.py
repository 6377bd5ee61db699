"""Telling a table of signals from a picture, and choosing which of its columns to denoise.

We call a column a position if it orders the samples, as time, wavelength and a row number do.
"""

import re
from dataclasses import replace

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.formats.contents.picture import Picture, Signals
from tvgraver.formats.losses import listed
from tvgraver.formats.tables.layout import INDEX_HEADINGS, POSITION_NAME, counts_up

LEAST_SAMPLES = 8  # fewer could be in order by chance
MOST_COLUMNS = 16  # a wider table needs a time column to be told from a picture
Columns = tuple[str | int, ...]  # headings, or numbers that count from 1


class NumberColumns:
    """The columns of a table that hold numbers.

    `headings` lists the headings of each, under its number in the file. `has_dates` says that
    another column holds dates or clock times, and `in_rows` that the table lies on its side.
    """

    def __init__(
        self, values: Array, headings: dict[int, list[str]], has_dates: bool, in_rows: bool
    ) -> None:
        self.values, self.headings, self.has_dates, self.in_rows = (
            values,
            headings,
            has_dates,
            in_rows,
        )
        self.names = [each[0] if each else "" for each in headings.values()]
        self.word = "Row" if in_rows else "Column"
        self.ordered = [n for n, column in enumerate(values.T) if _is_ordered(column)]
        self.named = [n for n, name in enumerate(self.names) if POSITION_NAME.match(name)]
        # A heading such as `t_in` or `days` may name a measurement, so the values must agree.
        self.clocks = [n for n in self.named if _is_like_a_clock(values[:, n])]
        if len(headings) > 8:
            # Among many headings, "t" may be just a letter, and "day 1", "day 2", ... are labels.
            self.named = self.clocks = self.clocks if 2 * len(self.named) <= len(headings) else []

    def look_like_signals(self) -> bool:
        (samples, count), ordered, first = self.values.shape, self.ordered, self.values[:, 0]
        is_tall, has_words = samples >= 8 * count, re.search(r"[^\W\d]", "".join(self.names))
        if (
            self.has_dates
            or self.named
            or count == 1
            or (is_tall and count <= (8 if has_words else 4))
        ):
            return len(first) > 1
        if ordered[:1] != [0]:
            return count == 2 and bool(ordered)
        if (
            counts_up(first)
            and self.names[0].lower() in INDEX_HEADINGS
            and count > 4
            and not is_tall
        ):
            return False
        # In a picture of a slope, most columns are in order.
        is_alone = count <= 4 or 2 * len(ordered) <= count
        return is_alone and (count <= MOST_COLUMNS or _is_evenly_spaced(first))

    def choose(self, chosen: Columns | None) -> tuple[Signals, list[str]]:
        """Return the signals, which are guessed unless they are `chosen`, and any notices."""
        count, positions = len(self.names), list(dict.fromkeys(self.clocks + self.ordered))
        if not positions and not self.has_dates:
            positions = [n for n in self.named if not re.match(r"t(\b|_)", self.names[n])][:1]
        if len(positions) == count:  # a signal can rise steadily too
            positions = positions[: 0 if self.has_dates or count == 1 else 1]
        guessed = {n for n in range(count) if n not in positions}
        indices = {n for each in chosen for n in self._find(each)} if chosen else guessed
        titles = [
            name if re.search(r"[^-+\d.,]", name) else f"{self.word} {number}"
            for number, name in zip(self.headings, self.names, strict=True)
        ]
        measured = {n: titles[n] for n in sorted(indices)}
        times = {n: titles[n] for n in positions if n not in indices}
        notices = []
        has_plain_time = positions == self.named and len(positions) + self.has_dates == 1
        if not chosen and count > 1 and not has_plain_time:
            left = (
                f" {_were(times)} taken for times or positions, and left unchanged."
                if times
                else ""
            )
            notices.append(f"{_were(measured)} denoised.{left} To choose others, use --columns.")
        if times and not _is_evenly_spaced(self.values[:, next(iter(times))]):
            notices.append("Its samples are not evenly spaced, but were denoised as if they were.")
        return Signals(
            measured, times, dict(zip(self.headings, titles, strict=True)), self.in_rows
        ), notices

    def _find(self, wanted: str | int) -> list[int]:
        """The columns that a heading, a number, or several with commas between them stand for."""
        text, numbers = str(wanted).strip(), list(self.headings)
        found = [
            n
            for n in numbers
            if text.capitalize() in (str(n), f"{self.word} {n}") or wanted in self.headings[n]
        ]
        if not found and "," in text:
            return [index for part in text.split(",") for index in self._find(part.strip())]
        if len(found) > 1:
            raise InputError(
                f"{wanted!r} could mean several columns. Write, say, '{self.word} {found[0]}'."
            )
        if not found:
            choices = listed(
                f"{n} ({name})" if name else str(n)
                for n, name in zip(numbers[:20], self.names, strict=False)
            )
            raise InputError(f"it has no column {wanted!r} of numbers. Choose from {choices}.")
        return [numbers.index(found[0])]


def as_table_if_it_is_one(picture: Picture, chosen: Columns | None) -> Picture:
    """For an array, which has no headings. A short and wide one may have a signal in each row."""
    pixels = picture.pixels
    if pixels.ndim != 2 or picture.interpretation.signals:
        return picture

    def columns_of(values: Array) -> NumberColumns:
        headings: dict[int, list[str]] = {n + 1: [] for n in range(values.shape[1])}
        return NumberColumns(values, headings, has_dates=False, in_rows=values is not pixels)

    tall = pixels.T if pixels.shape[0] < pixels.shape[1] else pixels
    is_table = tall.shape[1] <= MOST_COLUMNS and columns_of(tall).look_like_signals()
    if not is_table and not chosen:
        return picture
    signals, notices = columns_of(tall if is_table else pixels).choose(chosen)
    interpretation = replace(picture.interpretation, signals=signals)
    return replace(picture, interpretation=interpretation, notices=picture.notices + notices)


def _were(titles: dict[int, str]) -> str:
    return f"{listed(titles.values())} {'were' if len(titles) > 1 else 'was'}"


def _steps(column: Array) -> Array:
    return np.diff(column[np.isfinite(column)].astype(np.float64).clip(-1e300, 1e300))


def _is_ordered(column: Array) -> bool:
    """Whether the values only rise or only fall.

    A coarse clock may repeat some of them, and one mistyped value in a long column is allowed.
    """
    steps = _steps(column)
    is_monotone = min((steps > 0).sum(), (steps < 0).sum()) <= (len(steps) >= 50)
    return bool(is_monotone and np.count_nonzero(steps) >= max(LEAST_SAMPLES - 1, len(steps) / 20))


def _is_like_a_clock(column: Array) -> bool:
    """Whether the values turn back seldom, or else all the way, as the hour does at midnight."""
    steps = _steps(column)
    fewer, more = sorted([(steps > 0).sum(), (steps < 0).sum()])
    return bool(3 * fewer <= more or -steps[steps < 0].max() > np.ptp(steps.cumsum()) / 2)


def _is_evenly_spaced(column: Array) -> bool:
    """Whether every step is within a half of the mean step, which allows for rounding."""
    steps = _steps(column) / np.diff(np.flatnonzero(np.isfinite(column)))  # allowing for gaps
    return not len(steps) or bool((np.abs(steps - steps.mean()) <= abs(steps.mean()) / 2).all())
