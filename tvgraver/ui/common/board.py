"""A still picture of a point, drawn as the player draws it, whose vertices can be clicked."""

from collections.abc import Callable, Mapping

import numpy as np
import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.player.packet import pack
from tvgraver.player.scene import labelled_fields
from tvgraver.ui.common.components import mount


def lit(change: Array, strength: float = 0.55) -> list[dict[str, object]]:
    """A frame's `sets` that highlight the vertices which `change` raises and lowers."""
    return [
        {"vertices": np.flatnonzero(mask).tolist(), "colour": colour, "strength": strength}
        for colour, mask in (("raised", change > 0), ("lowered", change < 0))
    ]


def board(
    key: str,
    labelled: LabelledProblem,
    x: Array,
    *,
    height: int = 260,
    on_tap: Callable[[int], object] | None = None,
    frame: Mapping[str, object] | None = None,
    tableau: Mapping[str, object] | None = None,
) -> None:
    """Draw x, and call `on_tap` with each vertex that is clicked.

    `frame` holds further fields for assets/js/shared/paint.js, such as a forest.
    """

    def handle_taps() -> None:
        # Quick clicks share one rerun, so the browser sends its last few, each with its time.
        for time, vertex in st.session_state[key].get("taps") or []:
            if on_tap is not None and time > st.session_state.get(f"{key}_last_tap", 0):
                st.session_state[f"{key}_last_tap"] = time
                on_tap(int(vertex))

    fields = {
        "scene": labelled_fields(labelled),
        "frame": {"x": x.astype(np.float64), **(frame or {})},
        "height": height,
        "clickable": on_tap is not None,
        "tableau": tableau,
    }
    mount("board", pack(fields), key, on_taps_change=handle_taps)
