"""The methods in order of merit, with a bar for each one's gap and another for its time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tvgraver.player.bundle import PALETTE
from tvgraver.player.charts import MAIN, faded, new_figure

_BARS = {
    "orientation": "h",
    "textposition": "outside",
    "textfont": {"size": 14},
    "constraintext": "none",
    "cliponaxis": False,
    "hoverinfo": "skip",
}


class Row(NamedTuple):
    method: str
    gap: float  # 0 if there is none to draw
    gap_text: str
    seconds: float
    time_text: str
    is_best: bool


def ranking(rows: Sequence[Row], gap_title: str) -> Any:
    figure = new_figure("", "", 470)
    names = [f"<b>{row.method}</b>" if row.is_best else row.method for row in rows]
    gaps, times = [row.gap for row in rows], [row.seconds for row in rows]
    figure.add_bar(x=gaps, y=names, text=[row.gap_text for row in rows], marker_color=MAIN, **_BARS)
    figure.add_bar(
        x=times,
        y=names,
        text=[row.time_text for row in rows],
        marker_color=faded(PALETTE["quiet"], 0.55),
        xaxis="x2",
        **_BARS,
    )
    return figure.update_layout(
        xaxis=_axis(gap_title, gaps, (0.0, 0.54)),
        xaxis2=_axis("time", times, (0.6, 1.0)),
        yaxis={"autorange": "reversed", "fixedrange": True, "tickfont": {"size": 14}},
        showlegend=False,
        margin_r=45,
        bargap=0.45,
    )


def _axis(title: str, values: Sequence[float], domain: tuple[float, float]) -> dict[str, Any]:
    """Each bar has its value written beside it, so the axis needs room for that, and no ticks."""
    return {
        "title": {"text": title, "standoff": 4},
        "side": "top",
        "domain": domain,
        "range": [0, 1.7 * (max(values, default=0) or 1)],
        "showticklabels": False,
        "showgrid": False,
        "fixedrange": True,
    }
