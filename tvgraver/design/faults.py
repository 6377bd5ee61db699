"""The check of a set-up, with messages for someone who drew it and has not seen the code."""

import dataclasses
import math

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.checks import one_of, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver.design import setup as setups
from tvgraver.design.setup import DIRECTIONS, KINDS, MOST_CELLS, Setup

LEAST_SIDE = 4
LARGEST_FORCE = 1e6


def check(setup: Setup) -> None:
    """Raise `InputError` if the set-up cannot give a sensible design."""
    _check_numbers(setup)
    x, fixed = setups.start(setup), setups.fixed(setup)
    if fixed.all():
        raise InputError("The regions cover every cell, so nothing is left to design.")
    if (solid := int(x[fixed].sum())) > setups.most_solid(setup):
        raise InputError(
            f"The cells that must be solid fill {math.ceil(1000 * solid / x.size) / 10:g}% of the "
            f"picture, and the volume allows only {100 * setup.volume:g}%. "
            "Raise the volume, or make the solid regions or the supports smaller."
        )
    if setup.kind != "heating":
        _check_structure(setup, x > 0)


def _check_numbers(setup: Setup) -> None:
    one_of("The kind of design", setup.kind, KINDS)
    rows = whole_number("The number of rows", setup.rows, least=LEAST_SIDE)
    columns = whole_number("The number of columns", setup.columns, least=LEAST_SIDE)
    whole_number("The number of cells", rows * columns, most=MOST_CELLS)
    if setup.kind == "heating" and rows != columns:
        raise InputError("The heating problem needs a square grid.")
    real_number("α", setup.alpha, least=0)
    if not 0 < real_number("The volume", setup.volume) <= 1:
        raise InputError("The volume must be above 0% and at most 100%.")
    for support in setup.supports:
        one_of("What a support holds", support.holds, DIRECTIONS)
    boxes = [support.box for support in setup.supports] + [region.box for region in setup.regions]
    places = [side for box in boxes for side in dataclasses.astuple(box)]
    for load in setup.loads:
        places += load.row, load.column
        if (
            max(abs(real_number("A force", part)) for part in (load.down, load.right))
            > LARGEST_FORCE
        ):
            raise InputError(f"A force may be at most {LARGEST_FORCE:,.0f}.")
    if not all(0 <= real_number("A position", place) <= 1 for place in places):
        raise InputError("A load, a support or a region lies outside the picture. Move it inside.")


def _check_structure(setup: Setup, material: Flags) -> None:
    """`material` marks the cells that may be solid."""
    forces, held = setups.forces(setup), setups.held(setup)
    if not setup.supports:
        raise InputError("The structure has no support, so nothing holds it. Add a support.")
    if not forces.any():
        raise InputError("The structure has no load, so there is nothing to carry. Add a load.")
    loaded = _loaded(setup)
    if not loaded.any():
        raise InputError(
            "Every load rests directly on a support, so the structure carries nothing. "
            "Move a load away from the supports."
        )
    reached = setups.corners(material)
    if (loaded & ~reached).any():
        raise InputError("A load is in an empty region. Move the load, or the region.")
    if not all(reached[setups.nodes(setup, support.box)].any() for support in setup.supports):
        raise InputError("A support is in an empty region. Move the support, or the region.")
    # Cells that share only a corner can turn about it, so they count as separate pieces.
    pieces, count = scipy.ndimage.label(material)
    unsafe = loaded.copy()
    motion = None
    for piece in range(1, count + 1):
        corners = setups.corners(pieces == piece)
        if (corners & loaded).any():
            free = _free_motion(held & corners[..., None])
            motion, unsafe = free or motion, unsafe if free else unsafe & ~corners
    if unsafe.any() and count > 1:
        raise InputError(
            "Empty regions cut a load off from the supports that it needs. Leave a way through."
        )
    if unsafe.any():
        raise InputError(f"The structure is free to {motion}")


def is_connected(setup: Setup, x: Array) -> bool:
    """Whether every load reaches a support through solid cells that share sides."""
    held = np.asarray(setups.held(setup).any(axis=2))
    pieces, _ = scipy.ndimage.label(x)
    supported = np.isin(pieces, pieces[setups.touching(held)]) & (pieces > 0)
    return bool(setups.corners(supported)[_loaded(setup)].all())


def _loaded(setup: Setup) -> Flags:
    """The nodes with a force that no support takes directly."""
    return np.asarray(((setups.forces(setup) != 0) & ~setups.held(setup)).any(axis=2))


def _free_motion(held: Flags) -> str | None:
    """Say how a rigid body could move in spite of these supports, and how to prevent it."""
    vertical, horizontal = held[..., 0], held[..., 1]
    if not vertical.any():
        return "move up and down. Add a support that holds it vertically."
    if not horizontal.any():
        return "slide sideways. Add a support that holds it horizontally."
    if vertical.any(axis=0).sum() == horizontal.any(axis=1).sum() == 1:
        return "turn about one point. Add a support at another place."
    return None
