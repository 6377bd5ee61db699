"""The result of `minimize` as a Plotly figure: the point, above the objective after each step."""

from typing import Any

import numpy as np
from plotly.subplots import make_subplots

from tvgraver.player.charts import MAIN, faded
from tvgraver.trust_region.minimum import Minimum

LOWEST, HIGHEST = "#f4f5f9", "#23263a"  # material is dark, as in a drawing of a structure


def minimum_figure(found: Minimum) -> Any:
    figure = make_subplots(rows=2, row_heights=[0.62, 0.38], vertical_spacing=0.12)
    _draw_point(figure, found)
    history = found.history
    for feasible, name, colour in (
        (False, "volume not yet met", faded(MAIN, 0.4)),
        (True, "feasible", MAIN),
    ):
        shown = history["feasible"] == feasible
        shown[1:] |= shown[:-1]  # so that the two lines join
        figure.add_scatter(
            x=history["step"][shown],
            y=history["objective"][shown],
            mode="lines+markers",
            line={"color": colour},
            marker={"size": 4},
            name=name,
            showlegend=not history["feasible"].all(),
            row=2,
            col=1,
        )
    figure.update_xaxes(title_text="step", row=2, col=1)
    figure.update_yaxes(title_text="objective", row=2, col=1)
    return figure.update_layout(
        title={"text": f"f + α·TV = {found.objective:.6g} · {found.status}"},
        template="plotly_white",
        height=600,
        margin={"l": 10, "r": 28, "t": 48, "b": 10},
        legend={"orientation": "h", "y": 0.34, "yanchor": "bottom", "x": 0},
    )


def _draw_point(figure: Any, found: Minimum) -> None:
    """Draw a flat x as steps, and any other as a picture of its middle plane."""
    x = np.atleast_1d(found.x.squeeze())
    if x.ndim == 1:
        line = {"shape": "hvh", "color": HIGHEST}
        figure.add_scatter(y=x, mode="lines", line=line, name="x", showlegend=False, row=1, col=1)
        figure.update_xaxes(title_text="vertex", row=1, col=1)
        figure.update_yaxes(title_text="level", row=1, col=1)
        return
    lowest, highest = min(int(x.min()), 0), max(int(x.max()), 1)
    figure.add_heatmap(
        z=x[tuple(side // 2 for side in x.shape[:-2])],
        zmin=lowest,
        zmax=highest,
        colorscale=[LOWEST, HIGHEST],
        showscale=highest - lowest > 1,
        colorbar={"title": {"text": "level"}, "thickness": 12, "len": 0.5, "y": 0.73},
        hovertemplate="row %{y}, column %{x}: level %{z}<extra></extra>",
        row=1,
        col=1,
    )
    figure.update_xaxes(constrain="domain", row=1, col=1)
    figure.update_yaxes(constrain="domain", autorange="reversed", scaleanchor="x", row=1, col=1)
