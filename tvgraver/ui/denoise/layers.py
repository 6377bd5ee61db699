"""Pixels for the before-and-after viewer: an overview, and the part in view at full size."""

import math
from dataclasses import dataclass

import numpy as np
from PIL import Image

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.pixels import white_level
from tvgraver.formats.contents.picture import (
    Interpretation,
    Picture,
    eight_bit_table,
    straight_alpha,
)
from tvgraver.formats.metadata.record import Metadata
from tvgraver.formats.writer import encode_picture
from tvgraver.ui.denoise.state import Box, ShownPlane, crop

OVERVIEW_SIDE = 1200
MOST_DETAIL_PIXELS = 2_500_000
NOISE_GAIN = 2


@dataclass(frozen=True)
class Display:
    """How the viewer draws a plane."""

    band: int | None  # the channel that is shown, or None for red, green and blue together
    black: float  # the value that is drawn as black
    white: float
    as_removed: bool = False  # draw the removed noise in place of the result


def bands_of(picture: Picture) -> list[int | None]:
    """The channels or signals that can be shown. None stands for red, green and blue together."""
    if picture.interpretation.signals:
        return [*picture.interpretation.signals.names]
    return (
        [None, *picture.data_channels[3:]]
        if picture.interpretation.rgb
        else [*picture.data_channels]
    )


def values_of(pixels: Array, band: int | None) -> Array:
    return np.atleast_3d(pixels)[..., slice(3) if band is None else slice(band, band + 1)]


def unknown(picture: Picture, band: int | None) -> Flags:
    """Which values are not measurements: NaN, infinity, the no-data value, and masked pixels."""
    marked = values_of(picture.marked_missing(), band)
    return np.asarray(~np.isfinite(values_of(picture.pixels, band)) | marked)


def detail_box(plane: ShownPlane, view: Box) -> Box | None:
    """The box to send at full size, or None if the overview is detailed enough."""
    if not view[2] * view[3] <= MOST_DETAIL_PIXELS < math.prod(plane.whole_box[2:]):
        return None
    return view


def tile(plane: ShownPlane, box: Box, pixels: Array, display: Display) -> dict[str, object]:
    """Encode `pixels`, which lie in the given box of the plane, as a PNG for the browser."""
    picture = plane.picture
    shown = _eight_bits(pixels, picture.rearranged(lambda each: crop(each, box)), display)
    if box[2] * box[3] > MOST_DETAIL_PIXELS:
        shown = np.asarray(Image.fromarray(shown).reduce(math.ceil(max(box[2:]) / OVERVIEW_SIDE)))
    own = picture.metadata
    is_true_colour = not display.as_removed and picture.interpretation.rgb == (display.band is None)
    colours = Metadata(own.profile, own.colour) if is_true_colour else Metadata()
    data = encode_picture(Picture(shown, "PNG", Interpretation.usual(shown), colours), ".png")
    return {"box": box, "png": np.frombuffer(data, dtype=np.uint8)}


def _eight_bits(pixels: Array, source: Picture, display: Display) -> Array:
    """The 8-bit values to draw. Pixels that the source has no measurement for are transparent."""
    original, interpretation = source.pixels, source.interpretation
    values = values_of(straight_alpha(pixels, interpretation), display.band)
    spread, real = display.white - display.black, np.result_type(values, np.float32)
    shown = values
    if display.as_removed or values.dtype != np.uint8 or (display.black, spread) != (0, 255):
        with np.errstate(all="ignore"):
            if display.as_removed:
                before = values_of(straight_alpha(original, interpretation), display.band).astype(
                    real
                )
                shares = 0.5 + NOISE_GAIN * (before - values) / spread
            else:
                shares = (values.astype(real) - display.black) / spread
            shown = np.rint(255 * np.nan_to_num(shares.clip(0, 1))).astype(np.uint8)
    if interpretation.inverted:
        shown = ~shown
    if interpretation.table is not None and not display.as_removed:
        entries = np.linspace(0, len(interpretation.table) - 1, 256).astype(np.intp)
        shown = eight_bit_table(interpretation.table[entries])[shown[..., 0]]
    opacity = ~unknown(source, display.band).any(axis=2)
    if interpretation.alpha is not None:
        opacity = opacity * np.nan_to_num(
            pixels[..., interpretation.alpha] / white_level(pixels.dtype)
        ).clip(0, 1)
    if interpretation.alpha is not None or not opacity.all():
        shown = np.dstack([shown, np.rint(255 * opacity).astype(np.uint8)])
    return shown[..., 0] if shown.shape[2] == 1 else shown
