"""Pixels for the before-and-after viewer: an overview, and the part in view at full size."""

import math
from dataclasses import dataclass

import numpy as np
from PIL import Image

from tvgraver._core.arrays import Array, Flags
from tvgraver.files.metadata import Metadata
from tvgraver.files.picture import (
    Interpretation,
    Picture,
    eight_bit_table,
    is_no_data,
    straight_alpha,
)
from tvgraver.files.targets import white_level
from tvgraver.files.writer import encode_picture
from tvgraver.ui.denoise.state import Box, ShownPlane, crop

OVERVIEW_SIDE = 1200
MOST_DETAIL_PIXELS = 2_500_000
NOISE_GAIN = 2
FAR_OFF = 1000  # times the spread of the middle values: a mark for no data, or a hot pixel


@dataclass(frozen=True)
class Display:
    band: int | None  # None for red, green and blue together
    black: float
    white: float
    as_removed: bool = False


def bands_of(picture: Picture) -> list[int | None]:
    return [None, *picture.measured[3:]] if picture.interpretation.rgb else [*picture.measured]


def values_of(pixels: Array, band: int | None) -> Array:
    return np.atleast_3d(pixels)[..., slice(3) if band is None else slice(band, band + 1)]


def unknown(values: Array, interpretation: Interpretation) -> Flags:
    marked = interpretation.no_data is not None and is_no_data(values, interpretation.no_data)
    return np.asarray(~np.isfinite(values) | marked)


def usual_contrast(picture: Picture, band: int | None) -> tuple[float, float]:
    """A picture that uses little of its range, as a microscope's does, is stretched."""
    step = math.isqrt(picture.pixels.size // 2**18) + 1
    values = values_of(picture.pixels[::step, ::step], band)
    values = values[~unknown(values, picture.interpretation)].astype(np.float64)
    white = picture.interpretation.white or white_level(picture.pixels)
    if not values.size or (picture.pixels.dtype == np.uint8 and band is None):
        return 0.0, white
    first, middle, third = np.quantile(values, [0.25, 0.5, 0.75], method="nearest")
    if third > first:
        values = values[np.abs(values - middle) <= FAR_OFF * (third - first)]
    ends = np.quantile(values, [0.002, 0.998], method="nearest")
    low, high = map(float, ends if ends[0] < ends[1] else (values.min(), values.max()))
    if low >= 0 and white / 4 < high <= white:
        return 0.0, white
    return (low, high) if high > low else (min(low, 0.0), max(high, white))


def detail_box(plane: ShownPlane, view: Box) -> Box | None:
    """None if the overview already has every pixel, or the view is too wide to need them."""
    if not view[2] * view[3] <= MOST_DETAIL_PIXELS < math.prod(plane.whole_box[2:]):
        return None
    return view


def tile(plane: ShownPlane, box: Box, pixels: Array, display: Display) -> dict[str, object]:
    """`pixels` are those of the box."""
    picture = plane.picture
    shown = _eight_bits(pixels, crop(picture.pixels, box), picture.interpretation, display)
    if box[2] * box[3] > MOST_DETAIL_PIXELS:
        shown = np.asarray(Image.fromarray(shown).reduce(math.ceil(max(box[2:]) / OVERVIEW_SIDE)))
    own = picture.metadata
    is_true_colour = not display.as_removed and picture.interpretation.rgb == (display.band is None)
    colours = Metadata(own.profile, own.colour) if is_true_colour else Metadata()
    data = encode_picture(Picture(shown, "PNG", Interpretation.usual(shown), colours), ".png")
    return {"box": box, "png": np.frombuffer(data, dtype=np.uint8)}


def _eight_bits(
    pixels: Array, original: Array, interpretation: Interpretation, display: Display
) -> Array:
    """Cells with no data are transparent."""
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
    opacity = ~unknown(values, interpretation).any(axis=2)
    if interpretation.alpha is not None:
        opacity = opacity * np.nan_to_num(
            pixels[..., interpretation.alpha] / white_level(pixels)
        ).clip(0, 1)
    if interpretation.alpha is not None or not opacity.all():
        shown = np.dstack([shown, np.rint(255 * opacity).astype(np.uint8)])
    return shown[..., 0] if shown.shape[2] == 1 else shown
