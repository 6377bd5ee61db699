"""Each method's gap against the time that it took."""

import math
from collections.abc import Mapping
from typing import Any

from tvgraver.experiments.comparison import AUTO, CONFIGURATIONS, EXACT, HIGHS, MethodResult
from tvgraver.player.bundle import PALETTE
from tvgraver.player.charts import MAIN, new_figure

_SYMBOLS = {"zero": "circle", "penalized": "square", "rounded": "diamond"}
_OTHERS = {AUTO: ("star", MAIN), EXACT: ("cross", MAIN), HIGHS: ("x", PALETTE["blocker"])}


def gap_against_time(results: Mapping[str, MethodResult], gaps: Mapping[str, float]) -> Any:
    figure = new_figure("seconds", "gap to the lower bound", 300)
    looks = {
        m: (_SYMBOLS[init], PALETTE["entering" if p else "quiet"])
        for m, (p, init) in CONFIGURATIONS.items()
    }
    for method, (symbol, colour) in (looks | _OTHERS).items():
        if math.isfinite(gaps.get(method, math.inf)):
            figure.add_scatter(
                x=[max(results[method].seconds, 1e-3)],
                y=[gaps[method]],
                name=method,
                mode="markers",
                marker={"symbol": symbol, "color": colour, "size": 12},
                cliponaxis=False,
                hovertemplate=f"{method}: %{{y:.3%}} in %{{x:.2f}} s<extra></extra>",
            )
    figure.update_xaxes(type="log", dtick="D2", tickformat="~g", minorloglabels="complete")
    if not figure.data:
        figure.update_xaxes(range=[-1, 1])  # in powers of ten; Plotly would crowd in seven of them
    figure.update_yaxes(
        tickformat="~%", rangemode="tozero", range=None if any(gaps.values()) else [0, 0.01]
    )
    return figure.update_layout(
        showlegend=True,
        margin_t=10,
        legend={"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    )
