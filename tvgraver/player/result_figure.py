"""A result's point as a Plotly figure."""

from typing import Any

import numpy as np

from tvgraver.model.result import Result, in_words
from tvgraver.player.charts import MAIN, new_figure
from tvgraver.player.pictures import BLACK, WHITE

MOST_TICKS = 8


def result_figure(result: Result) -> Any:
    x, words = np.atleast_1d(result.x.squeeze()), in_words(result)
    title = f"J = {result.objective:.6g} · ".replace("-", "−") + (
        "optimal" if result.status == "optimal" else f"gap {words['gap']}"
    )
    lowest, highest = min(int(x.min()), 0), max(int(x.max()), 1)
    ticks = {"dtick": 1} if highest - lowest <= MOST_TICKS else {}
    if x.ndim == 1:
        figure = new_figure("vertex", "level", 320)
        figure.add_scatter(y=x, mode="lines", line={"shape": "hvh", "color": MAIN}, name="x")
        figure.update_yaxes(ticks)
    else:
        middle = tuple(side // 2 for side in x.shape[:-2])
        if middle:
            title += f" · plane {', '.join(map(str, middle))}"
        figure = new_figure("column", "row", 420)
        figure.add_heatmap(
            z=x[middle],
            zmin=lowest,
            zmax=highest,
            colorscale=[f"rgb({grey}, {grey}, {grey})" for grey in (BLACK, WHITE)],
            colorbar={"title": {"text": "level"}, "thickness": 12, "len": 0.6, **ticks},
            hovertemplate="row %{y}, column %{x}: level %{z}<extra></extra>",
        )
        frame = {"constrain": "domain", "showline": True, "mirror": True, "linecolor": "#999"}
        figure.update_xaxes(frame)
        figure.update_yaxes(frame, autorange="reversed", scaleanchor="x")
    return figure.update_layout(title={"text": title}, template="plotly_white", margin={"t": 48})
