"""Choosing the values that the viewer draws as black and white."""

import math
import zlib

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.arrays import Floats
from tvgraver._core.checks import MAX_MAGNITUDE
from tvgraver._core.pixels import white_level
from tvgraver.formats.contents.picture import Picture
from tvgraver.ui.common.widgets import held_widget
from tvgraver.ui.denoise.layers import unknown, values_of
from tvgraver.ui.denoise.state import Range, ShownPlane

# A value this many interquartile ranges from the median is a hot pixel or a no-data value.
FAR_OFF = 1000
DARKEST_PHOTO = 32  # an 8-bit colour picture keeps its true brightness, unless it is all below this
OUTER_STOPS = 24
EXPLANATION = (
    "This changes only the view, and not the values in the download. In a stack, each plane is "
    "fitted to the screen on its own. Once you choose a range, all planes of the channel share it."
)


def usual_contrast(picture: Picture, band: int | None) -> Range:
    """The values to draw as black and white.

    A picture that uses only a small part of its type's range, as most from microscopes do, is
    stretched to fill the screen's range.
    """
    step = math.isqrt(picture.pixels.size // 2**18) + 1
    sampled = picture.rearranged(lambda each: each[::step, ::step])
    values = values_of(sampled.pixels, band)[~unknown(sampled, band)].astype(np.float64)
    white = picture.interpretation.white or white_level(picture.pixels.dtype)
    if not values.size:
        return 0.0, white
    first, middle, third = np.quantile(values, [0.25, 0.5, 0.75], method="nearest")
    if third > first:
        values = values[np.abs(values - middle) <= FAR_OFF * (third - first)]
    ends = np.quantile(values, [0.002, 0.998], method="nearest")
    low, high = map(float, ends if ends[0] < ends[1] else (values.min(), values.max()))
    is_photo = picture.pixels.dtype == np.uint8 and band is None
    if low >= 0 and (DARKEST_PHOTO if is_photo else white / 4) < high <= white:
        return 0.0, white
    return (low, high) if high > low else (min(low, 0.0), max(high, white))


def contrast_stops(picture: Picture, band: int | None, usual: Range) -> Floats:
    """Even steps around the usual range, and then ever longer ones to the plane's extremes."""
    low, high = usual
    step = (high - low) / 100
    stops = [low + step * np.arange(-25, 201)]
    values = values_of(picture.pixels, band)[~unknown(picture, band)]
    if values.size:
        extremes = np.array([values.min(), values.max()], float).clip(-MAX_MAGNITUDE, MAX_MAGNITUDE)
        for end, extreme, sign in zip(stops[0][[0, -1]], extremes, (-1, 1), strict=True):
            if (distance := sign * (extreme - end)) > 0:
                outer = np.geomspace(step, distance + step, OUTER_STOPS)
                stops.append(end + sign * outer)
    joined = np.concatenate(stops)
    if (dtype := picture.pixels.dtype).kind in "iu":
        joined = np.rint(joined).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    return np.unique(joined)


def choose_contrast(plane: ShownPlane, band: int | None, row: DeltaGenerator) -> Range:
    """The planes of a stack can differ a hundredfold, so no one range would do for a default."""
    series, chosen = plane.file.stack.series[plane.place[0]], plane.file.contrast
    key = plane.place[0], series.channel_of(plane.place[1]), band
    if band not in plane.contrast:
        usual = usual_contrast(plane.picture, band)
        plane.contrast[band] = usual, contrast_stops(plane.picture, band, usual)
    usual, stops = plane.contrast[band]
    shown = chosen.get(key, usual)
    digits = 4 + int(np.log10(max(np.abs(usual).max() / (usual[1] - usual[0]), 1)))
    style = f"z.{digits}g" if plane.picture.pixels.dtype.kind == "f" else "z.0f"  # z writes −0 as 0

    def label_of(value: float) -> str:
        return format(value, style)

    # Streamlit tells options apart by their labels, so other labels must make another widget.
    options = {label_of(stop): float(stop) for stop in np.union1d(stops, shown)}
    name = f"contrast{zlib.crc32(' '.join(options).encode())}"
    current, menu = tuple(map(label_of, shown)), row.popover("Contrast", icon=":material/contrast:")

    def draw(widget_key: str) -> tuple[str, ...]:
        label = "Values shown as black and white"
        return tuple(
            menu.select_slider(label, list(options), current, key=widget_key, help=EXPLANATION)
        )

    def change(ends: tuple[str, ...]) -> None:
        if ends[0] != ends[1]:
            chosen[key] = options[ends[0]], options[ends[1]]

    held_widget(name, current, draw, change)
    if menu.button("Reset", type="tertiary", disabled=key not in chosen):
        chosen.pop(key, None)
        st.rerun()
    return chosen.get(key, usual)
