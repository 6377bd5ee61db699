"""The look that all Plotly charts share."""

from typing import Any

import plotly.graph_objects as go
from PIL import ImageColor

from tvgraver.player.bundle import PALETTE

MAIN = "#6370e4"


def faded(colour: str, opacity: float) -> str:
    """A colour, or the name of one in the palette, made translucent."""
    return "rgba({}, {}, {}, {})".format(*ImageColor.getrgb(PALETTE.get(colour, colour)), opacity)


def new_figure(across: str, up: str, height: int = 400) -> Any:
    """An empty chart. `across` and `up` are the titles of its horizontal and vertical axes."""
    layout = {
        "height": height,
        "margin": {"l": 10, "r": 28, "t": 34, "b": 10},
        "modebar": {"orientation": "v"},  # a horizontal one would cover the legend
        "xaxis": {"title": {"text": across}},
        "yaxis": {"title": {"text": up}},
        "legend": {"orientation": "h", "y": 1.0, "yanchor": "bottom", "x": 0},
        "hovermode": "closest",
        "font": {"size": 13},
    }
    return go.Figure(layout=layout)  # much faster than calling update_layout afterwards
