"""A signal from a table, drawn before and after denoising."""

import html
import math

import numpy as np
import plotly.graph_objects as go

from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.denoise.state import PlaneJob

MOST_POINTS = 20_000
BEFORE_COLOUR, AFTER_COLOUR = "#a9adb5", "#2f7fd0"


def show_signal(job: PlaneJob, index: int, as_removed: bool) -> None:
    picture = job.plane.picture
    signals = picture.interpretation.signals
    assert signals is not None
    before = picture.pixels.T if signals.in_rows else picture.pixels
    step = math.ceil(len(before) / MOST_POINTS)
    positions, axis_title = np.arange(1, len(before) + 1), "Sample"
    if (time := next(iter(signals.positions), None)) is not None:
        positions, axis_title = before[:, time], signals.title(time)
    lines = {} if as_removed else {"before": (before[:, index], BEFORE_COLOUR, 1.0)}
    if job.result is not None:
        after = (job.result.T if signals.in_rows else job.result)[:, index].astype(np.float64)
        if as_removed:
            lines["removed noise"] = before[:, index] - after, AFTER_COLOUR, 1.0
        else:
            lines["after"] = after, AFTER_COLOUR, 2.0
    figure = go.Figure()
    for name, (values, colour, width) in lines.items():
        style = {"color": colour, "width": width}
        figure.add_scatter(
            x=positions[::step], y=values[::step], name=name, mode="lines", line=style
        )
    if step > 1:
        axis_title += f" (one sample in {step} is drawn)"
    figure.update_layout(
        height=540,
        margin={"t": 30, "b": 0},
        showlegend=True,
        legend={"orientation": "h", "y": 1.07},
        hovermode="x unified",
        xaxis_title=html.escape(axis_title),
        yaxis_title=html.escape(signals.title(index)),
    )
    show_figure(figure, "signal")
