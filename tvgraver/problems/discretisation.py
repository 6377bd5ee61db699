"""What a discretised domain adds to a trust region: sizes, faces, a boundary and a volume.

The total variation of a function that is constant on cells is the sum, over the faces between
cells, of each face's area times the jump across it. On a grid, a face across one axis has the
product of the spacings along the other axes as its area.
"""

import math

import numpy as np

from tvgraver._core.arrays import Array, Flags, Floats, Ints
from tvgraver._core.checks import finite_array, first_position, numeric_array, real_number
from tvgraver._core.errors import InputError
from tvgraver.model.costs import LINEAR, Costs, formula, tabulated

MOST_TABLE_ENTRIES = 2**26


def cell_sizes(cell_size: object, shape: tuple[int, ...]) -> Floats:
    """Check `cell_size`, and return a flat array with each cell's size."""
    sizes = finite_array("cell_size", 1.0 if cell_size is None else cell_size)
    if sizes.shape not in ((), shape):
        raise InputError(
            f"cell_size has shape {sizes.shape}. Give one number, or an array of shape {shape}."
        )
    if (sizes <= 0).any():
        where = f" at {first_position(sizes <= 0)}" if sizes.ndim else ""
        raise InputError(f"cell_size must be positive, but it is {sizes[sizes <= 0][0]:g}{where}.")
    return np.full(shape, sizes).ravel()


def fixed_cells(fixed: object, shape: tuple[int, ...]) -> Flags:
    mask = numeric_array("fixed", fixed)
    if mask.shape != shape or not np.isin(mask, (0, 1)).all():
        raise InputError(
            f"fixed must be an array of True and False of shape {shape}, with True for each cell "
            "that must keep its level."
        )
    return mask.astype(np.bool_).ravel()


def face_areas(spacing: object, axes: int) -> list[float]:
    """Check `spacing`, and return the area of a face across each axis."""
    given = finite_array("spacing", 1.0 if spacing is None else spacing)
    if given.shape not in ((), (axes,)) or (given <= 0).any():
        raise InputError(
            f"spacing must be one positive number, or one for each of the grid's axes, which "
            f"number {axes}. It is {given.tolist()}."
        )
    sides = np.full(axes, given).tolist()
    areas = [math.prod(sides[:axis] + sides[axis + 1 :]) for axis in range(axes)]
    return [real_number("The area of a face, from spacing,", area) for area in areas]


def inner_faces(shape: tuple[int, ...], areas: list[float]) -> Floats:
    """The area of the face that each edge of `grid_edges` crosses."""
    cells = math.prod(shape)
    counts = np.array([cells - cells // side for side in shape], dtype=np.intp)
    return np.repeat(np.array(areas), counts)


def outer_faces(shape: tuple[int, ...], areas: list[float]) -> Floats:
    """The total area of each cell's faces that lie on the boundary of the grid."""
    outer = np.zeros(shape)
    for axis, area in enumerate(areas):
        for end in (0, -1):
            np.moveaxis(outer, axis, 0)[end] += area
    return outer.ravel()


def with_boundary_jumps(
    slopes: Floats, centre: Ints, weight: Floats, outside: float, max_level: int
) -> Costs:
    """The costs slope·(x − centre) + weight·(|x − outside| − |centre − outside|)."""
    if not 0 < outside < max_level:  # every jump has the same sign, so the cost is linear
        return formula(LINEAR, len(centre), slopes + (weight if outside <= 0 else -weight), centre)
    if len(centre) * (max_level + 1) > MOST_TABLE_ENTRIES:
        raise InputError(
            "A boundary between the lowest and the highest level needs a table of every level's "
            f"cost in every cell, and this one would have over {MOST_TABLE_ENTRIES:,} entries. "
            "Use fewer levels."
        )
    levels, start = np.arange(max_level + 1), centre[:, None]
    below = np.minimum(levels, outside) - np.minimum(start, outside)
    above = np.maximum(levels, outside) - np.maximum(start, outside)
    table = (slopes - weight)[:, None] * below + (slopes + weight)[:, None] * above
    return tabulated(table, len(centre))


def volume_budgets(volume: object, sizes: Floats, min_level: int) -> list[tuple[Costs, float]]:
    """H and Δ for the greatest volume, and then for the least, whose H is minus the volume."""
    if isinstance(volume, np.ndarray):
        volume = volume.tolist()
    ends = volume if isinstance(volume, tuple | list) else (None, volume)
    if len(ends) != 2:
        raise InputError(f"volume must be a number or a pair (least, greatest), not {volume!r}.")
    least, greatest = (None if end is None else real_number("volume", end) for end in ends)
    if least is not None and greatest is not None and least > greatest:
        raise InputError(
            f"The least volume, {least:.15g}, is above the greatest, {greatest:.15g}. "
            "Give them in the order (least, greatest)."
        )
    return [
        (formula(LINEAR, len(sizes), sign * sizes, -min_level), sign * end + 0.0)
        for sign, end in ((1, greatest), (-1, least))
        if end is not None
    ]


def volume_out_of_reach(volume: object, sizes: Floats, lowest: Array, highest: Array) -> InputError:
    return InputError(
        f"No point has the volume {volume}. The levels, and any fixed cells, allow volumes from "
        f"{sizes @ lowest:.15g} to {sizes @ highest:.15g}."
    )
