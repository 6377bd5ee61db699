"""Small pictures of points, with captions, laid out in a grid."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import streamlit as st
from PIL import ImageColor

from tvgraver._core.arrays import Array, Floats
from tvgraver.files.writer import encode
from tvgraver.model.costs import ABSOLUTE
from tvgraver.player.bundle import PALETTE
from tvgraver.player.scene import grid_shape, positions_of
from tvgraver.problems.catalogue import Posed

FEW_CELLS, MOST_EDGES = 16, 400
BLACK, WHITE = 20, 246  # as in assets/js/shared/cells.js


@dataclass(frozen=True)
class Card:
    title: str
    x: Array | None
    lines: Sequence[str]
    best: bool = False


def show_cards(posed: Posed, cards: Sequence[Card], style: str = "") -> None:
    """In the style "moves", each x is a change of −1, 0 or +1 and not a point."""
    positions = None if grid_shape(posed.problem) else positions_of(posed.problem, posed.positions)
    parts = []
    for card in cards:
        picture = '<div class="blank"></div>'
        if card.x is not None:
            colours = _move_colours(card.x) if style == "moves" else _colours(posed, card.x)
            picture = (
                f'<img alt="{html.escape(card.title)}" src="{_address(posed, colours, positions)}">'
            )
        badge = "<mark>best</mark>" * card.best
        lines = "".join(f"<span>{html.escape(line)}</span>" for line in card.lines)
        lines = lines.replace(" -", " −")
        parts.append(f"<figure>{picture}<b>{html.escape(card.title)} {badge}</b>{lines}</figure>")
    st.html(f'<div class="cards {style}">{"".join(parts)}</div>')


def _colours(posed: Posed, x: Array) -> Array:
    """Greys. In a trust region, the cells that left the centre are coloured as moves are."""
    model = posed.problem.model
    colours = np.repeat(BLACK + (WHITE - BLACK) * x[:, None] / max(model.max_level, 1), 3, axis=1)
    if model.budget_cost.form == ABSOLUTE and x.dtype.kind == "i":
        colours[x > model.budget_cost.centre] = ImageColor.getrgb(PALETTE["raised"])
        colours[x < model.budget_cost.centre] = ImageColor.getrgb(PALETTE["lowered"])
    return np.asarray(colours.clip(0, 255).astype(np.uint8))


def _move_colours(change: Array) -> Array:
    hues = ("#dcdee3", PALETTE["raised"], PALETTE["lowered"])
    return np.asarray(np.array([ImageColor.getrgb(hue) for hue in hues], dtype=np.uint8)[change])


def _address(posed: Posed, colours: Array, positions: Floats | None) -> str:
    if positions is None:
        pixels = colours.reshape(*(grid_shape(posed.problem) or ()), 3)
        if len(colours) <= FEW_CELLS:  # part the cells, so that they can be counted
            gaps = np.pad(np.full((11, 11), 255, dtype=np.uint8), (0, 1))
            alpha = np.tile(gaps, pixels.shape[:2])
            pixels = np.dstack([pixels.repeat(12, axis=0).repeat(12, axis=1), alpha])
        kind, data = "png", encode(pixels, ".png")
    else:
        width, height = positions.max(axis=0) + 0.5
        ends = positions[posed.problem.model.graph.ends[:MOST_EDGES]].reshape(-1, 4)
        path = "".join("M{:.2f} {:.2f}L{:.2f} {:.2f}".format(*edge) for edge in ends)
        discs = f'<path d="{path}"/>' + "".join(
            f'<circle cx="{across:.2f}" cy="{down:.2f}" r=".34" fill="#{bytes(colour).hex()}"/>'
            for (across, down), colour in zip(positions, colours, strict=True)
        )
        frame = f'viewBox="0 0 {width} {height}" stroke="{PALETTE["quiet"]}" stroke-width=".04"'
        kind, data = (
            "svg+xml",
            f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>{discs}</svg>'.encode(),
        )
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
