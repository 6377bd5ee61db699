"""The description of a design problem: its grid, loads, supports and regions, and four examples.

Positions are fractions of the picture's height and width, from its top left corner, so a set-up
means the same on every grid. Nothing here is checked: `faults.py` does that.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tvgraver._core.arrays import Array, Flags, Floats

KINDS = ("beam", "cantilever", "bridge", "heating")
MOST_CELLS = 20_000
# The directions in which each kind of support holds a node. Direction 0 is down, and 1 is right.
DIRECTIONS = {"both": slice(0, 2), "vertical": slice(0, 1), "horizontal": slice(1, 2)}


@dataclass(frozen=True)
class Box:
    """A rectangle, which may be a line or a point."""

    top: float
    left: float
    bottom: float
    right: float


@dataclass(frozen=True)
class Load:
    """A force at the nearest node. The nodes are the corners of the cells."""

    row: float
    column: float
    down: float = 1.0
    right: float = 0.0


@dataclass(frozen=True)
class Support:
    """It holds every node in the box: like a pin or a wall in both directions, or like a roller."""

    box: Box
    holds: Literal["both", "vertical", "horizontal"] = "both"


@dataclass(frozen=True)
class Region:
    """Cells that must be solid, or must be empty. A later region overrides an earlier one."""

    box: Box
    solid: bool


@dataclass(frozen=True)
class Setup:
    kind: str
    rows: int
    columns: int
    volume: float  # the greatest fraction of the cells that may be solid
    alpha: float  # the weight of the perimeter, which is measured with the picture's height as 1
    loads: tuple[Load, ...] = ()
    supports: tuple[Support, ...] = ()
    regions: tuple[Region, ...] = ()


_LEFT_EDGE = Box(0, 0, 1, 0)
DEFAULTS = {
    # The right half of a beam that rests on its ends. The left edge is its line of symmetry.
    "beam": Setup(
        "beam",
        rows=40,
        columns=120,
        volume=0.5,
        alpha=0.45,
        loads=(Load(0, 0),),
        supports=(Support(_LEFT_EDGE, "horizontal"), Support(Box(1, 1, 1, 1), "vertical")),
    ),
    "cantilever": Setup(
        "cantilever",
        rows=40,
        columns=80,
        volume=0.5,
        alpha=0.12,
        loads=(Load(0.5, 1),),
        supports=(Support(_LEFT_EDGE),),
    ),
    "bridge": Setup(
        "bridge",
        rows=40,
        columns=120,
        volume=0.35,
        alpha=0.02,
        loads=tuple(Load(1, column, 0.25) for column in (0.2, 0.4, 0.6, 0.8)),
        supports=(Support(Box(1, 0, 1, 0)), Support(Box(1, 1, 1, 1), "vertical")),
        regions=(Region(Box(0.95, 0, 1, 1), solid=True),),
    ),
    "heating": Setup("heating", rows=64, columns=64, volume=0.5, alpha=0.0001),
}


def node(setup: Setup, load: Load) -> tuple[int, int]:
    return round(load.row * setup.rows), round(load.column * setup.columns)


def nodes(setup: Setup, box: Box) -> tuple[slice, slice]:
    """The rows and the columns of the nodes in a box, whose sides move to the nearest nodes."""
    top, bottom = sorted(round(side * setup.rows) for side in (box.top, box.bottom))
    left, right = sorted(round(side * setup.columns) for side in (box.left, box.right))
    return slice(top, bottom + 1), slice(left, right + 1)


def cells(setup: Setup, box: Box) -> tuple[slice, slice]:
    """The rows and the columns of the cells in a box. There is always at least one cell."""

    def between(corners: slice, count: int) -> slice:
        first = min(corners.start, count - 1)
        return slice(first, max(corners.stop - 1, first + 1))

    rows, columns = nodes(setup, box)
    return between(rows, setup.rows), between(columns, setup.columns)


def forces(setup: Setup) -> Floats:
    array = np.zeros((setup.rows + 1, setup.columns + 1, 2))
    for load in setup.loads:
        array[node(setup, load)] += load.down, load.right
    return array


def held(setup: Setup) -> Flags:
    array = np.zeros((setup.rows + 1, setup.columns + 1, 2), dtype=np.bool_)
    for support in setup.supports:
        array[*nodes(setup, support.box), DIRECTIONS[support.holds]] = True
    return array


def corners(cells: Flags) -> Flags:
    """Mark the nodes that are a corner of one of the marked cells."""
    return touching(np.pad(cells, 1))


def touching(nodes: Flags) -> Flags:
    """Mark the cells that have one of the marked nodes as a corner."""
    return nodes[1:, 1:] | nodes[1:, :-1] | nodes[:-1, 1:] | nodes[:-1, :-1]


def fixed(setup: Setup) -> Flags:
    """The cells that keep their first level: the regions, and those under loads and supports."""
    array = touching((forces(setup) != 0).any(axis=2) | held(setup).any(axis=2))
    for region in setup.regions:
        array[cells(setup, region.box)] = True
    return array


def start(setup: Setup) -> Array:
    """The first design. Outside the regions, a structure is solid and the heaters are off."""
    x = np.full((setup.rows, setup.columns), int(setup.kind != "heating"), dtype=np.int64)
    for region in setup.regions:
        x[cells(setup, region.box)] = region.solid
    return x


def most_solid(setup: Setup) -> int:
    """The volume as a number of cells."""
    return int(setup.volume * setup.rows * setup.columns + 1e-9)
