"""Small pictures of points, with captions, laid out in a grid."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.player.pictures import (
    graph_address,
    greys,
    grid_address,
    move_colours,
    point_colours,
    tinted,
)
from tvgraver.player.scene import grid_shape, positions_of


@dataclass(frozen=True)
class Card:
    title: str
    x: Array | None
    lines: Sequence[str]
    best: bool = False
    against: Array | None = None  # if given, cells where x differs from this point are coloured


def show_cards(labelled: LabelledProblem, cards: Sequence[Card], style: str = "") -> None:
    """`style` is a class in assets/css/page.css. With "moves", each x is a move, not a point."""
    parts = []
    for card in cards:
        picture = '<div class="blank"></div>'
        if card.x is not None:
            picture = (
                f'<img alt="{html.escape(card.title)}" src="{_picture_url(labelled, card, style)}">'
            )
        badge = "<mark>best</mark>" if card.best else ""
        lines = "".join(f"<span>{html.escape(line)}</span>" for line in card.lines)
        lines = lines.replace(" -", " −")
        parts.append(f"<figure>{picture}<b>{html.escape(card.title)} {badge}</b>{lines}</figure>")
    st.html(f'<div class="cards {style}">{"".join(parts)}</div>')


def _picture_url(labelled: LabelledProblem, card: Card, style: str) -> str:
    assert card.x is not None
    problem, model = labelled.problem, labelled.problem.model
    if style == "moves":
        colours = move_colours(card.x)
    elif card.against is not None:
        colours = tinted(greys(card.x, model.max_level), card.x - card.against)
    else:
        colours = point_colours(model, card.x)
    if (shape := grid_shape(problem)) is not None:
        return grid_address(colours, shape)
    return graph_address(colours, positions_of(problem, labelled.positions), model.graph.ends)
