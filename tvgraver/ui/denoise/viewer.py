"""The server's side of the before-and-after viewer. The browser's is assets/js/viewer/live.js."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from tvgraver._core.arrays import Array
from tvgraver.player.packet import pack
from tvgraver.ui.common.components import mount
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.denoise import layers
from tvgraver.ui.denoise.state import Box, PlaneJob, ShownPlane, crop

PREVIEW_SIDE, PATCH_SIDE = 480, 24
MOST_TILES = 8


def _name_of(plane: ShownPlane) -> str:
    """The name is that of the series, so that the zoom stays when another plane is chosen."""
    return f"{plane.file.key}/{plane.place[0]}"


def _view(plane: ShownPlane) -> dict[str, Any] | None:
    """Streamlit forgets a component's state when its page is left, so we keep a copy."""
    if reported := st.session_state.get("viewer", {}).get("view"):
        st.session_state["last_view"] = reported
    view = st.session_state.get("last_view")
    return dict(view) if view and view["picture"] == _name_of(plane) else None


def _visible(plane: ShownPlane) -> Box:
    if (view := _view(plane)) is None:
        return plane.whole_box
    left, top, width, height = map(int, view["box"])
    return left, top, width, height


def middle_of_view(plane: ShownPlane, side: int) -> Box:
    left, top, width, height = _visible(plane)
    return plane.box_around((left + width / 2, top + height / 2), side)


@st.fragment
def show_viewer(job: PlaneJob, display: layers.Display) -> None:
    plane, result = job.plane, job.result

    def tile(name: str, box: Box, pixels_in: Callable[[Box], Array]) -> dict[str, object]:
        own = replace(display, as_removed=False) if name == "before" else display
        key = name, box, own, None if name == "before" else job.settings
        made = plane.tiles.pop(key, None)
        if made is None:
            with solver_slot():
                made = layers.tile(plane, box, pixels_in(box), own)
        plane.tiles[key] = made
        for stale in list(plane.tiles)[:-MOST_TILES]:
            plane.tiles.pop(stale, None)
        return made

    boxes = plane.whole_box, layers.detail_box(plane, _visible(plane))
    tiles = {}
    for index, box in enumerate(filter(None, boxes)):
        for name, pixels in (("before", plane.picture.pixels), ("after", result)):
            if pixels is not None:
                tiles[f"{name}{index}"] = tile(name, box, functools.partial(crop, pixels))
    if result is None:
        preview = functools.partial(plane.preview, settings=job.settings)
        tiles["preview"] = tile("preview", middle_of_view(plane, PREVIEW_SIDE), preview)
    fields = {
        "picture": _name_of(plane),
        "size": plane.whole_box[2:],
        "tiles": tiles,
        "afterName": f"removed noise × {layers.NOISE_GAIN}" if display.as_removed else "after",
        "patchSide": PATCH_SIDE,
        "lastView": _view(plane),
    }
    mount("viewer", pack(fields), "viewer", on_view_change=lambda: None)
