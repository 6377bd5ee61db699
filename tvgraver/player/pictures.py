"""A point as a small still picture, for the app's cards and for notebooks.

The functions named `..._address` return a data URL, for the `src` of an HTML image.
"""

import base64

import numpy as np
from PIL import ImageColor

from tvgraver._core.arrays import Array, Floats
from tvgraver.formats.writer import encode
from tvgraver.model.costs import ABSOLUTE
from tvgraver.model.model import Model
from tvgraver.player.bundle import PALETTE

FEW_CELLS, MOST_EDGES = 16, 400
BLACK, WHITE = 20, 246  # as in assets/js/shared/cells.js


def greys(x: Array, max_level: float) -> Array:
    shades = BLACK + (WHITE - BLACK) * x[:, None] / (max_level or 1)
    return np.asarray(np.repeat(shades, 3, axis=1).clip(0, 255).astype(np.uint8))


def tinted(colours: Array, change: Array) -> Array:
    """A copy in which raised and lowered cells have the colours of up and down moves."""
    colours = colours.copy()
    colours[change > 0] = ImageColor.getrgb(PALETTE["raised"])
    colours[change < 0] = ImageColor.getrgb(PALETTE["lowered"])
    return colours


def point_colours(model: Model, x: Array) -> Array:
    """Grey for each level. In a trust region, cells above or below the centre are coloured."""
    is_trust_region = model.budget_cost.form == ABSOLUTE and x.dtype.kind == "i"
    change = x - model.budget_cost.centre if is_trust_region else np.zeros(x.shape)
    return tinted(greys(x, model.max_level), change)


def move_colours(change: Array) -> Array:
    return tinted(np.full((len(change), 3), (220, 222, 227), dtype=np.uint8), change)


def grid_address(colours: Array, shape: tuple[int, ...]) -> str:
    pixels = colours.reshape(*shape, 3)
    if len(colours) <= FEW_CELLS:  # leave gaps between the cells, so that they can be counted
        alpha = np.tile(np.pad(np.full((11, 11), 255, dtype=np.uint8), (0, 1)), pixels.shape[:2])
        pixels = np.dstack([pixels.repeat(12, axis=0).repeat(12, axis=1), alpha])
    return _address("png", encode(pixels, ".png"))


def graph_address(colours: Array, positions: Floats, ends: Array) -> str:
    width, height = positions.max(axis=0) + 0.5
    edges = positions[ends if len(ends) <= MOST_EDGES else ends[:0]].reshape(-1, 4)
    path = "".join("M{:.2f} {:.2f}L{:.2f} {:.2f}".format(*edge) for edge in edges)
    discs = "".join(
        f'<circle cx="{across:.2f}" cy="{down:.2f}" r=".34" fill="#{bytes(colour).hex()}"/>'
        for (across, down), colour in zip(positions, colours, strict=True)
    )
    frame = f'viewBox="0 0 {width} {height}" stroke="{PALETTE["quiet"]}" stroke-width=".04"'
    drawing = f'<svg xmlns="http://www.w3.org/2000/svg" {frame}><path d="{path}"/>{discs}</svg>'
    return _address("svg+xml", drawing.encode())


def _address(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
