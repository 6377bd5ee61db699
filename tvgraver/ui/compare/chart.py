"""Each method's gap against the time that it took."""

import math
from collections.abc import Mapping
from typing import Any

from tvgraver.paper.comparison import (
    AUTO,
    CONFIGURATIONS,
    EXACT,
    HIGHS,
    VARYING_P,
    MethodResult,
)
from tvgraver.player.bundle import PALETTE
from tvgraver.player.charts import MAIN, new_figure

_SYMBOLS = {"zero": "circle", "penalized": "square", "rounded": "diamond"}
_OTHERS = {AUTO: ("star", MAIN), EXACT: ("cross", MAIN), HIGHS: ("x", PALETTE["blocker"])}


def gap_against_time(
    results: Mapping[str, MethodResult], gaps: Mapping[str, float], *, relative: bool
) -> Any:
    figure = new_figure("seconds", "gap to the lower bound" if relative else "J − lower bound", 340)
    looks = {
        m: (_SYMBOLS[init], PALETTE["entering" if p else "quiet"])
        for m, (p, init) in CONFIGURATIONS.items()
    }
    looks |= {m: (f"{_SYMBOLS[init]}-open", PALETTE["entering"]) for m, init in VARYING_P.items()}
    gap_format = ".3%" if relative else ".3g"
    for method, (symbol, colour) in (looks | _OTHERS).items():
        if math.isfinite(gaps.get(method, math.inf)):
            figure.add_scatter(
                x=[max(results[method].seconds, 1e-3)],
                y=[gaps[method]],
                name=method,
                mode="markers",
                marker={
                    "symbol": symbol,
                    "color": colour,
                    "size": 12,
                    "line_width": 2 * symbol.endswith("open"),
                },
                cliponaxis=False,
                hovertemplate=f"{method}: %{{y:{gap_format}}} in %{{x:.2f}} s<extra></extra>",
            )
    figure.update_xaxes(type="log", dtick="D2", tickformat="~g", minorloglabels="complete")
    # In powers of ten. Plotly would show seven of them with no data, and no tick for close times.
    powers = [math.log10(trace.x[0]) for trace in figure.data] or [0.0]
    margin = max(0.1, (1 - max(powers) + min(powers)) / 2)
    figure.update_xaxes(range=[min(powers) - margin, max(powers) + margin])
    figure.update_yaxes(
        tickformat="~%" if relative else "~g",
        rangemode="tozero",
        range=None if any(gaps.values()) else [0, 0.01],
    )
    return figure.update_layout(
        showlegend=True,
        margin_t=10,
        legend={"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    )
