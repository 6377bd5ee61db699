"""The server's half of the before-and-after viewer. assets/js/viewer/live.js is the other."""

import functools
from collections.abc import Callable

import streamlit as st

from tvgraver.arrays import Array
from tvgraver.ui.components import mount
from tvgraver.ui.denoise import layers
from tvgraver.ui.denoise.subject import PATCH_SIDE, Box, Subject, Work, crop
from tvgraver.ui.jobs import solver_slot
from tvgraver.ui.packet import pack

PREVIEW_SIDE = 480
MOST_TILES = 8


def _visible(subject: Subject) -> Box:
    view = st.session_state.get("viewer", {}).get("view")
    if not view or view["picture"] != subject.key:
        return layers.whole_box(subject)
    left, top, width, height = map(int, view["box"])
    return left, top, width, height


def middle_of_view(subject: Subject, side: int) -> Box:
    left, top, width, height = _visible(subject)
    return subject.box_around((left + width / 2, top + height / 2), side)


@st.fragment
def show_viewer(work: Work, as_removed: bool) -> None:
    subject, result = work.subject, work.result

    def tile(name: str, box: Box, pixels_in: Callable[[Box], Array]) -> dict[str, object]:
        removed = as_removed and name != "before"
        key = name, box, removed, None if name == "before" else (work.strength, work.refine)
        made = subject.tiles.pop(key, None)
        if made is None:
            with solver_slot():
                made = layers.tile(subject, box, pixels_in(box), as_removed=removed)
        subject.tiles[key] = made
        for stale in list(subject.tiles)[:-MOST_TILES]:
            subject.tiles.pop(stale, None)
        return made

    boxes = layers.whole_box(subject), layers.detail_box(subject, _visible(subject))
    tiles = {}
    for index, box in enumerate(filter(None, boxes)):
        for name, pixels in (("before", subject.picture.pixels), ("after", result)):
            if pixels is not None:
                tiles[f"{name}{index}"] = tile(name, box, functools.partial(crop, pixels))
    if result is None:
        preview = functools.partial(subject.preview, strength=work.strength, refine=work.refine)
        tiles["preview"] = tile("preview", middle_of_view(subject, PREVIEW_SIDE), preview)
    fields = {
        "picture": subject.key,
        "size": layers.whole_box(subject)[2:],
        "tiles": tiles,
        "afterName": f"removed noise × {layers.NOISE_GAIN}" if as_removed else "after",
        "patchSide": PATCH_SIDE,
    }
    mount("viewer", pack(fields), "viewer", on_view_change=lambda: None)
