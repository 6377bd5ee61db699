"""Showing a Plotly chart on a page."""

from typing import Any

import streamlit as st


def show_figure(
    figure: Any, name: str, *, clickable: bool = False, still: bool = False
) -> list[Any] | None:
    """Show a chart. If it is `clickable`, return the custom data of the point that was clicked."""
    config = {
        "displaylogo": False,
        "displayModeBar": False if still else "hover",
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
