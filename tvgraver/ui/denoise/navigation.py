"""Choosing what the viewer shows of a stack: the plane and the channel."""

import zlib

import numpy as np
from streamlit.delta_generator import DeltaGenerator

from tvgraver.formats.contents.stack import CHANNEL, DEPTH, TIME, PlaneId, Stack
from tvgraver.ui.common import controls
from tvgraver.ui.common.widgets import held_widget
from tvgraver.ui.denoise.layers import bands_of
from tvgraver.ui.denoise.state import ShownPlane

LINK_KEYS = ("series", "plane", "band")
_AXIS_NAMES = {CHANNEL: "Channel", DEPTH: "Depth", TIME: "Time"}


def _chosen(key: str, count: int, default: int = 0) -> int:
    text = str(controls.chosen().get(key, ""))
    return int(text) if text.isdecimal() and len(text) < 9 and int(text) < count else default


def _slider(row: DeltaGenerator, name: str, label: str, index: int, count: int) -> int:
    def draw(key: str) -> int:
        return row.slider(label, 1, count, index + 1, key=key) - 1

    return held_widget(f"{name}{count}", index, draw, lambda new: None)


def _list(row: DeltaGenerator, name: str, label: str, index: int, titles: list[str]) -> int:
    def draw(key: str) -> int:
        return row.selectbox(label, range(len(titles)), index, titles.__getitem__, key, width=170)

    # The browser reports its choice by title, so a list with other titles must be another widget.
    return held_widget(f"{name}{zlib.crc32(ascii(titles).encode())}", index, draw, lambda new: None)


def choose_place(stack: Stack, row: DeltaGenerator) -> PlaneId:
    number = _chosen("series", len(stack.series), stack.main)
    if len(stack.series) > 1:
        number = _slider(row, "series", "Picture in the file", number, len(stack.series))
    series, indices = stack.series[number], []
    current = np.unravel_index(_chosen("plane", series.count), series.shape)
    for order, (axis, count) in enumerate(zip(series.axes, series.shape, strict=True)):
        name, index = f"axis{order}{axis}", int(current[order])
        if axis == CHANNEL:
            titles = [series.channel_title(n) for n in range(count)]
            indices.append(_list(row, name, "Channel", index, titles))
        else:
            indices.append(_slider(row, name, _AXIS_NAMES.get(axis, "Plane"), index, count))
    plane = int(np.ravel_multi_index(indices, series.shape)) if indices else 0
    controls.chosen().update(series=number, plane=plane)
    return number, plane


def choose_band(plane: ShownPlane, row: DeltaGenerator) -> int | None:
    bands = bands_of(plane.picture)
    index = _chosen("band", len(bands))
    if len(bands) > 1:
        series = plane.file.stack.series[plane.place[0]]
        label, titles = "Channel", ["Colour" if n is None else series.band_title(n) for n in bands]
        if signals := plane.picture.interpretation.signals:
            label, titles = "Signal", [signals.title(n) for n in signals.names]
            if len(set(titles)) < len(titles):  # Streamlit tells options apart by their labels
                titles = [f"{title} ({n})" for n, title in enumerate(titles, start=1)]
        index = _list(row, "band", label, index, titles)
    controls.chosen()["band"] = index
    return bands[index]


def link() -> dict[str, object]:
    return {key: controls.chosen().get(key) or "" for key in LINK_KEYS}
