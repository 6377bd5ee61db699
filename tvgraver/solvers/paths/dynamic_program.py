"""The dynamic program over (position, level, units of budget used).

A *state* holds the least value of the path so far among the ways to reach it. Adding the cost to
go, and the penalty on the budget, gives a lower bound for every point that passes through the
state. A state is dropped if that bound is above a *ceiling*. The program thus finds the best point
if its value is below the ceiling, and otherwise shows that there is no such point.

The states that remain at one level are kept as a *window*: a range of units, with a value for each.
Along most of a path a level can be reached only from the same level. Its window is then shifted as
a whole, in constant time.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Counters2D, Floats, Floats2D, Ints, UnsignedBytes
from tvgraver._core.compiled import helper, kernel
from tvgraver.solvers.paths.tables import Path, Tables

MOST_CHOICES = 2**28  # of one byte each
MOST_VALUES = 2**24  # of eight bytes each
SLICE = 4_000_000  # the work of one call of a kernel, which takes a few milliseconds
SAME_LEVEL = -(2**62)  # in `Choices.origin`: every state came from the same level
RUNNING, NEEDS_CHOICES, NEEDS_VALUES = range(3)


class TooLarge(Exception):
    """The states do not fit in the memory that is allowed for them."""


class Windows(NamedTuple):
    """The states at one position. Each array has an entry for each level."""

    low: Counters  # the fewest units of any state
    high: Counters  # the most; below `low` if the level has no state
    row: Counters  # the state with u units has the value values[row, u − start] + shift
    start: Counters
    shift: Floats
    least: Floats  # no state has a lower penalised value; infinite if there is no state


class Choices(NamedTuple):
    """The state (i, k, u) was reached from the level before[origin[i, k] + u]."""

    origin: Counters2D
    before: UnsignedBytes


class Pruning(NamedTuple):
    to_go: Floats2D
    multiplier: float
    limit: float  # on a state's penalised value plus its cost to go
    capacity: int


class DynamicProgram:
    """Holds the memory, which grows as needed and serves for one ceiling after another."""

    def __init__(
        self, path: Path, multiplier: float, to_go: Floats2D, most_choices: float = math.inf
    ) -> None:
        self._most_choices = int(min(most_choices, MOST_CHOICES))
        self._path, self._multiplier, self._to_go = path, multiplier, to_go
        count, levels = to_go.shape
        # Level k has the rows 2k and 2k + 1, so that it can be written while it is being read.
        self._values = np.empty((2 * levels, max(512 // levels, 1)))
        origin = np.empty((count, levels), np.int64)
        self._choices = Choices(origin, np.empty(16 * count, np.uint8))

    def run(self, ceiling: float, pause: Callable[[], None]) -> tuple[float, Ints | None]:
        """Return the value and the levels of the best point that the ceiling leaves.

        That value may be above the ceiling, and is infinite if no point is left. No feasible point
        has a value below both. `pause` is called every few milliseconds.
        """
        (tables, capacity, _), (count, levels) = self._path, self._to_go.shape
        limit = penalised_limit(self._path, self._multiplier, ceiling)
        pruning = Pruning(self._to_go, self._multiplier, limit, capacity)
        windows = _new_windows(levels), _new_windows(levels)
        # Before the path starts there is one state, which has used nothing.
        windows[0].high[0] = windows[0].least[0] = self._values[0, 0] = 0
        position = stored = 0
        while position < count:
            pause()
            position, stored, status = advance(
                tables, pruning, *windows, self._values, self._choices, position, stored
            )
            self._make_room(status, stored)
        found = np.empty(count, np.int32)
        value = trace_back(tables, windows[count % 2], self._values, self._choices, found)
        return value, found if value < np.inf else None

    def _make_room(self, status: int, stored: int) -> None:
        if status == NEEDS_CHOICES:
            old = self._choices.before
            before = np.empty(_grown(len(old), self._most_choices), np.uint8)
            before[:stored] = old[:stored]
            self._choices = self._choices._replace(before=before)
        elif status == NEEDS_VALUES:
            rows, width = self._values.shape
            values = np.empty((rows, _grown(width, MOST_VALUES // rows)))
            values[:, :width] = self._values
            self._values = values


def penalised_limit(path: Path, multiplier: float, ceiling: float) -> float:
    """A feasible point whose penalised value is above this has a value above the ceiling."""
    return ceiling + multiplier * path.capacity * (1 + path.margin) + path.margin * abs(ceiling)


def _grown(size: int, most: int) -> int:
    if size >= most:
        raise TooLarge
    return min(4 * size, most)


def _new_windows(levels: int) -> Windows:
    low, high, row, start = np.zeros((4, levels), np.int64)
    return Windows(low, high - 1, row, start, np.zeros(levels), np.full(levels, np.inf))


@kernel
def advance(
    tables: Tables,
    pruning: Pruning,
    even: Windows,
    odd: Windows,
    values: Floats2D,
    choices: Choices,
    first: int,
    stored: int,
) -> tuple[int, int, int]:
    """Compute the states of one position after another, from `first`, for one slice of work.

    Position i reads `even` and writes `odd` if i is even, and the reverse if it is odd. It changes
    nothing that it reads, so it can start again after memory has run out. Return the next position,
    the number of choices stored before it, and a status.
    """
    work, levels = 0, tables.cost.shape[1]
    for position in range(first, len(tables.cost)):
        old, new = (odd, even) if position % 2 else (even, odd)
        end, (lowest, highest) = stored, _live_levels(old)
        for level in range(levels):
            sources, source = _open_window(
                tables, pruning, old, new, position, level, lowest, highest
            )
            if sources == 0:
                continue
            width = new.high[level] - new.low[level] + 1
            if sources == 1 and source == level:
                _shift_window(tables, old, new, position, level)
                choices.origin[position, level] = SAME_LEVEL
            elif width > values.shape[1]:
                return position, stored, NEEDS_VALUES
            elif end + width > len(choices.before):
                return position, stored, NEEDS_CHOICES
            else:
                before = choices.before[end : end + width]
                _merge_windows(tables, pruning, old, new, values, before, position, level)
                choices.origin[position, level] = end - new.low[level]
                end += width
                work += sources * width
            _trim_window(pruning, new, values, position, level)
        stored = end
        work += levels * max(highest - lowest + 1, 1)
        if work > SLICE:
            return position + 1, stored, RUNNING
    return len(tables.cost), stored, RUNNING


@helper
def _live_levels(windows: Windows) -> tuple[int, int]:
    """The lowest and the highest level that has a state."""
    lowest, highest = len(windows.least), -1
    for level in range(len(windows.least)):
        if windows.least[level] < np.inf:
            lowest, highest = min(lowest, level), level
    return lowest, highest


@helper
def _arrival(tables: Tables, old: Windows, position: int, before: int, level: int) -> float:
    """The least penalised value with which the level `before` reaches `level`, before its cost."""
    highest = tables.cost.shape[1] - 1
    return float(old.least[before] + tables.jump[position, highest + level - before])


@helper
def _open_window(
    tables: Tables,
    pruning: Pruning,
    old: Windows,
    new: Windows,
    position: int,
    level: int,
    lowest: int,
    highest: int,
) -> tuple[int, int]:
    """Set a level's range of units and its `least`.

    Return how many of the levels from `lowest` to `highest` can precede it within the limit, and
    the last of those.
    """
    use = tables.use[position, level]
    own = tables.cost[position, level] + pruning.multiplier * use
    rest = own + pruning.to_go[position, level]
    sources, source, low, high, least = 0, 0, pruning.capacity + 1, -1, np.inf
    for before in range(lowest, highest + 1):
        arrival = _arrival(tables, old, position, before, level)
        if arrival + rest <= pruning.limit and old.low[before] + use <= pruning.capacity:
            sources, source, least = sources + 1, before, min(least, arrival)
            low, high = min(low, old.low[before] + use), max(high, old.high[before] + use)
    new.low[level], new.high[level] = low, min(high, pruning.capacity)
    new.least[level] = least + own
    return sources, source


@helper
def _shift_window(tables: Tables, old: Windows, new: Windows, position: int, level: int) -> None:
    step = tables.cost[position, level] + tables.jump[position, tables.cost.shape[1] - 1]
    new.row[level] = old.row[level]
    new.start[level] = old.start[level] + tables.use[position, level]
    new.shift[level] = old.shift[level] + step


@helper
def _merge_windows(
    tables: Tables,
    pruning: Pruning,
    old: Windows,
    new: Windows,
    values: Floats2D,
    chosen: UnsignedBytes,
    position: int,
    level: int,
) -> None:
    """Give each state of a level the best of the ways to reach it, and record that in `chosen`."""
    use, low, highest = tables.use[position, level], new.low[level], tables.cost.shape[1] - 1
    own = tables.cost[position, level] + pruning.multiplier * use
    rest = own + pruning.to_go[position, level]
    row = 2 * level + 1 - old.row[level] % 2
    new.row[level], new.start[level], new.shift[level] = row, low, tables.cost[position, level]
    merged = values[row][: len(chosen)]
    for index in range(len(merged)):
        merged[index] = np.inf
    for before in range(highest + 1):
        if _arrival(tables, old, position, before, level) + rest <= pruning.limit:
            first = old.low[before] + use
            count = max(min(old.high[before] + use, pruning.capacity) - first + 1, 0)
            source = values[old.row[before]][old.low[before] - old.start[before] :][:count]
            added = old.shift[before] + tables.jump[position, highest + level - before]
            _keep_lower(merged[first - low :], chosen[first - low :], source, added, before)


@helper
def _keep_lower(
    merged: Floats, chosen: UnsignedBytes, source: Floats, added: float, before: int
) -> None:
    # Written without a branch, so that the compiler handles several states at once.
    for index in range(len(source)):
        value, held, choice = source[index] + added, merged[index], chosen[index]
        merged[index] = value if value < held else held
        chosen[index] = before if value < held else choice


@helper
def _trim_window(
    pruning: Pruning, new: Windows, values: Floats2D, position: int, level: int
) -> None:
    """Drop the states at both ends of a window whose bounds are above the limit."""
    row, start, low, high = new.row[level], new.start[level], new.low[level], new.high[level]
    rest, multiplier = new.shift[level] + pruning.to_go[position, level], pruning.multiplier
    while low <= high and values[row, low - start] + multiplier * low + rest > pruning.limit:
        low += 1
    while low < high and values[row, high - start] + multiplier * high + rest > pruning.limit:
        high -= 1
    new.low[level], new.high[level] = low, high
    if low > high:
        new.least[level] = np.inf


@kernel
def trace_back(
    tables: Tables, last: Windows, values: Floats2D, choices: Choices, levels: Ints
) -> float:
    """Return the value of the best final state, and store the levels that lead to it."""
    least, level, used = np.inf, 0, 0
    for final in range(tables.cost.shape[1]):
        for units in range(last.low[final], last.high[final] + 1):
            value = values[last.row[final], units - last.start[final]] + last.shift[final]
            if value < least:
                least, level, used = value, final, units
    if least < np.inf:
        for position in range(len(levels) - 1, -1, -1):
            levels[position] = level
            origin, use = choices.origin[position, level], tables.use[position, level]
            if origin != SAME_LEVEL:
                level = int(choices.before[origin + used])
            used -= use
    return least
