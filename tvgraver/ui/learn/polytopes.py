"""Drawing a polytope of up to three dimensions as a flat projection, which also prints well."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver.player.bundle import PALETTE
from tvgraver.player.charts import new_figure

# The direction of each axis on the page, by the number of dimensions.
_AXES = {1: [[1, 0]], 2: [[1, 0], [0, 1]], 3: [[-0.62, -0.43], [1, -0.12], [0, 1]]}


def on_page(points: Array) -> Floats:
    """Project the points onto the page."""
    return np.asarray(points @ np.array(_AXES[points.shape[-1]]))


def with_axes(names: Sequence[str], reach: float, height: int) -> Any:
    """An empty figure with a named axis of length `reach` for each dimension."""
    figure = new_figure("", "", height)
    hidden = {"visible": False, "fixedrange": True}
    figure.update_layout(xaxis=hidden, yaxis=hidden | {"scaleanchor": "x"}, margin_r=10)
    ends = np.eye(len(names)) * reach
    add_segments(figure, [(0 * end, end) for end in ends], None, width=1, dash="dot")
    for name, end in zip(names, 1.07 * ends, strict=True):
        add_label(figure, end, name)
    return figure


def add_label(figure: Any, point: Array, text: str, side: tuple[int, int] = (0, 0)) -> None:
    """Write beside a point. `side` is −1, 0 or 1 for each of right and up.

    The axes make room for an annotation, whereas a trace's text is cut off on a narrow screen.
    """
    (across, up), (right, above) = on_page(point), side
    figure.add_annotation(
        x=across,
        y=up,
        text=text,
        showarrow=False,
        xanchor=("right", "center", "left")[right + 1],
        yanchor=("top", "middle", "bottom")[above + 1],
        xshift=5 * right,
        yshift=3 * above,
    )


def add_segments(
    figure: Any,
    segments: Sequence[tuple[Array, Array]],
    name: str | None,
    colour: str = "quiet",
    **line: Any,
) -> None:
    places = [place for ends in segments for place in (*on_page(np.array(ends)), (None, None))]
    figure.add_scatter(
        x=[place[0] for place in places],
        y=[place[1] for place in places],
        mode="lines",
        name=name,
        showlegend=name is not None,
        line={"color": PALETTE.get(colour, colour), **line},
        hoverinfo="skip",
    )
