"""Telling a table of signals from a picture.

In a table such as `time,volts`, the columns are different quantities. Each signal must be denoised
on its own, and the time column must not be changed. We call a column a position if it orders the
samples, as time, wavelength and a row number do.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.formats.losses import listed
from tvgraver.formats.picture import Picture, Signals
from tvgraver.formats.tables.matrices import INDEX_HEADINGS

LEAST_SAMPLES = 8  # fewer could be in order by chance
MOST_COLUMNS = 16  # a wider table needs a time column to be told from a picture
_POSITION_NAME = re.compile(
    r"(?-i:t)\b|(?-i:t)_|(elapsed|unix|utc|epoch)|(date ?)?time|date\b|sec(ond)?s?\b|ms\b"
    r"|minutes?\b|hours?\b|days?\b|month\b|year\b|zeit|temps\b|tiempo|wave ?(length|number)",
    re.I,
)


def names_a_position(heading: str) -> bool:
    return bool(_POSITION_NAME.match(heading))


def find_signals(values: Array, names: Sequence[str], has_dates: bool = False) -> Signals | None:
    """Find the signals among the columns, or return None if the values look like a picture.

    `names` holds the heading of each column, or "". `has_dates` says that the table also has a
    column of dates or clock times.
    """
    samples, count = values.shape
    ordered = [n for n in range(count) if _is_ordered(values[:, n])]
    named = [n for n, name in enumerate(names) if names_a_position(name)]
    if count > 8:
        # Among many headings, "t" may be just a letter, and "day 1", "day 2", ... are labels.
        named = [n for n in named if n in ordered] if 2 * len(named) <= count else []
    if samples < 2 or not (has_dates or named or _looks_like_table(values, names, ordered)):
        return None
    positions = list(dict.fromkeys([*named, *ordered]))
    if len(positions) == count:  # a signal can rise steadily too
        positions = positions[: 0 if has_dates or count == 1 else 1]
    signals = {n: names[n] for n in range(count) if n not in positions}
    return Signals(signals, {n: names[n] for n in positions})


def _looks_like_table(values: Array, names: Sequence[str], ordered: list[int]) -> bool:
    samples, count = values.shape
    is_tall = samples >= 8 * count
    has_words = any(re.search(r"[^\W\d]", name) for name in names)
    if count == 1 or (is_tall and count <= (8 if has_words else 4)):
        return True
    if ordered[:1] != [0]:
        return count == 2 and bool(ordered)
    is_row_number = values[0, 0] in (0, 1) and (np.diff(values[:, 0]) == 1).all()
    if is_row_number and names[0].lower() in INDEX_HEADINGS and count > 4 and not is_tall:
        return False
    # In a picture of a slope, most columns are in order.
    is_alone = count <= 4 or 2 * len(ordered) <= count
    return is_alone and (count <= MOST_COLUMNS or is_evenly_spaced(values[:, 0]))


def _is_ordered(column: Array) -> bool:
    """Whether the values only rise or only fall.

    A coarse clock may repeat some of them, and one mistyped value in a long column is allowed.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(column[~np.isnan(column)].astype(np.float64))
    is_monotone = len(steps) - max((steps >= 0).sum(), (steps <= 0).sum()) <= (len(steps) >= 50)
    return bool(is_monotone and np.count_nonzero(steps) >= max(LEAST_SAMPLES - 1, len(steps) / 20))


def is_evenly_spaced(column: Array) -> bool:
    """Whether every step is within a half of the mean step, which allows for rounding."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(column.astype(np.float64))
        return bool((np.abs(steps - steps.mean()) <= np.abs(steps.mean()) / 2).all())


def _are_even_times(times: Array) -> bool:
    """A time that is missing or mistyped is taken to lie between its neighbours."""
    known = np.flatnonzero(~np.isnan(times))
    if len(known) < 2:
        return True
    return is_evenly_spaced(np.interp(np.arange(known[0], known[-1] + 1), known, times[known]))


def with_signals(picture: Picture, signals: Signals) -> Picture:
    """Mark the picture as a table, with notices of what the reader might not expect."""
    notices, positions = list(picture.notices), signals.positions
    values = picture.pixels.T if signals.in_rows else picture.pixels
    if len(positions) > 1 or "" in positions.values():
        titles, verb = (
            listed(map(signals.title, positions)),
            "were" if len(positions) > 1 else "was",
        )
        notices.append(f"{titles} {verb} taken for times or positions, and left unchanged.")
    if positions and not _are_even_times(values[:, next(iter(positions))]):
        notices.append("Its samples are not evenly spaced, but were denoised as if they were.")
    interpretation = replace(picture.interpretation, signals=signals)
    return replace(picture, interpretation=interpretation, notices=notices)


def as_table_if_it_is_one(picture: Picture) -> Picture:
    """For an array with no headings. A short and wide one has a signal in each row."""
    if picture.pixels.ndim != 2 or picture.interpretation.signals:
        return picture
    in_rows = picture.pixels.shape[0] < picture.pixels.shape[1]
    values = picture.pixels.T if in_rows else picture.pixels
    if values.shape[1] > MOST_COLUMNS:
        return picture
    signals = find_signals(values, [""] * values.shape[1])
    return with_signals(picture, replace(signals, in_rows=in_rows)) if signals else picture
