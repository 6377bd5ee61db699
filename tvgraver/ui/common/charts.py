"""The look that all Plotly charts share."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st
from PIL import ImageColor

from tvgraver.player.bundle import PALETTE

MAIN = "#6370e4"


def faded(colour: str, opacity: float) -> str:
    return "rgba({}, {}, {}, {})".format(*ImageColor.getrgb(PALETTE.get(colour, colour)), opacity)


def new_figure(across: str, up: str, height: int = 400) -> Any:
    figure = go.Figure()
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 28, "t": 34, "b": 10},
        modebar_orientation="v",  # across, it would cover the legend
        xaxis_title=across,
        yaxis_title=up,
        legend={"orientation": "h", "y": 1.0, "yanchor": "bottom", "x": 0},
        hovermode="closest",
        font_size=13,
    )
    return figure


def show_figure(figure: Any, name: str, *, clickable: bool = False) -> list[Any] | None:
    """Return the custom data of the point that was clicked, if it has any."""
    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "toImage"],
    }
    if not clickable:
        st.plotly_chart(figure, key=name, config=config)
        return None
    event = st.plotly_chart(
        figure, key=name, config=config, on_select="rerun", selection_mode="points"
    )
    points = event["selection"]["points"]
    return next((point["customdata"] for point in points if point.get("customdata")), None)
