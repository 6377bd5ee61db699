"""A set-up's loads, supports and regions as marks, which is their form in a link and in a browser.

A mark is a kind and four numbers, and its positions count cells from the top left corner. The
numbers of a load are its x and y, and its force to the right and downward. Those of any other
mark are its left, top, right and bottom.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Literal

from tvgraver._core.errors import InputError
from tvgraver.design.setup import Box, Load, Region, Setup, Support

Mark = tuple[str, float, float, float, float]
HOLDS: dict[str, Literal["both", "vertical", "horizontal"]] = {
    "support": "both",
    "roller": "vertical",
    "slider": "horizontal",
}
MOST_MARKS, LARGEST_FORCE = 60, 100.0
NO_MARKS = "none"


def marks_of(setup: Setup) -> list[Mark]:
    def node(row: float, column: float) -> tuple[int, int]:
        return round(column * setup.columns), round(row * setup.rows)

    def boxed(kind: str, box: Box) -> Mark:
        return kind, *node(box.top, box.left), *node(box.bottom, box.right)

    kinds = {holds: kind for kind, holds in HOLDS.items()}
    return [
        *(boxed("solid" if region.solid else "empty", region.box) for region in setup.regions),
        *(boxed(kinds[support.holds], support.box) for support in setup.supports),
        *(("load", *node(load.row, load.column), load.right, load.down) for load in setup.loads),
    ]


def with_marks(setup: Setup, marks: Sequence[Mark]) -> Setup:
    """The set-up with these marks in place of its own. Raise `InputError` for an impossible one."""
    if len(marks) > MOST_MARKS:
        raise InputError(f"There can be at most {MOST_MARKS} loads, supports and regions.")
    loads, supports, regions = [], [], []
    for mark in marks:
        if not _is_possible(setup, mark):
            raise InputError(f"{as_text([mark])[:40]} is not a possible mark on this picture.")
        kind, left, top, right, bottom = mark
        row, column = top / setup.rows, left / setup.columns
        box = Box(row, column, bottom / setup.rows, right / setup.columns)
        if kind == "load":
            loads.append(Load(row, column, down=float(bottom), right=float(right)))
        elif kind in HOLDS:
            supports.append(Support(box, HOLDS[kind]))
        else:
            regions.append(Region(box, solid=kind == "solid"))
    return dataclasses.replace(
        setup, loads=tuple(loads), supports=tuple(supports), regions=tuple(regions)
    )


def _is_possible(setup: Setup, mark: Mark) -> bool:
    kind, left, top, right, bottom = mark
    if setup.kind == "heating" and kind not in ("solid", "empty"):
        return False
    if kind == "load":
        # Two digits are compared, because the components of a slanting force are rounded.
        is_large_enough = float(f"{math.hypot(right, bottom):.2g}") >= 1 / LARGEST_FORCE
        if not (is_large_enough and max(abs(right), abs(bottom)) <= LARGEST_FORCE):
            return False
        right, bottom = left, top
    return (
        (kind in ("load", *HOLDS) or (kind in ("solid", "empty") and left < right and top < bottom))
        and 0 <= left <= right <= setup.columns
        and 0 <= top <= bottom <= setup.rows
        and all(number == int(number) for number in (left, top, right, bottom))
    )


def as_text(marks: Sequence[Mark]) -> str:
    """For a link, such as "support_0_0_0_40~load_80_20_0_1"."""
    words = ("_".join([kind, *(f"{number:g}" for number in numbers)]) for kind, *numbers in marks)
    return "~".join(words) or NO_MARKS


def from_text(text: str) -> list[Mark]:
    marks: list[Mark] = []
    for word in text.split("~") if text != NO_MARKS else ():
        kind, *numbers = word.split("_")
        try:
            left, top, right, bottom = map(float, numbers)
        except ValueError:
            raise InputError(f"“{word[:40]}” is not a kind followed by four numbers.") from None
        marks.append((kind, left, top, right, bottom))
    return marks
