"""Pixels for the before-and-after viewer: an overview, and the part in view at full size."""

import math

import numpy as np
from PIL import Image

from tvgraver.arrays import Array
from tvgraver.denoising.planes import colour_count
from tvgraver.files.targets import white_level
from tvgraver.files.writer import encode
from tvgraver.ui.denoise.subject import Box, Subject, crop

OVERVIEW_SIDE = 1200
MOST_DETAIL_PIXELS = 2_500_000
NOISE_GAIN = 2


def whole_box(subject: Subject) -> Box:
    return 0, 0, subject.picture.pixels.shape[1], subject.picture.pixels.shape[0]


def detail_box(subject: Subject, view: Box) -> Box | None:
    """None if the overview already has every pixel, or the view is too wide to need them."""
    if not view[2] * view[3] <= MOST_DETAIL_PIXELS < math.prod(whole_box(subject)[2:]):
        return None
    return view


def tile(
    subject: Subject, box: Box, pixels: Array, *, as_removed: bool = False
) -> dict[str, object]:
    """`pixels` are those of the box. `as_removed` shows their difference from the original."""
    shown = _eight_bits(subject, pixels, crop(subject.picture.pixels, box) if as_removed else None)
    if box[2] * box[3] > MOST_DETAIL_PIXELS:
        shown = np.asarray(Image.fromarray(shown).reduce(math.ceil(max(box[2:]) / OVERVIEW_SIDE)))
    data = encode(shown, ".png", None if as_removed else subject.picture.profile)
    return {"box": box, "png": np.frombuffer(data, dtype=np.uint8)}


def _eight_bits(subject: Subject, pixels: Array, original: Array | None) -> Array:
    pixels = np.atleast_3d(pixels)
    channels = pixels.shape[2] if pixels.shape[2] <= 4 else 3
    if pixels.dtype == np.uint8 and original is None:
        return pixels[..., 0] if channels == 1 else pixels[..., :channels]
    shown = np.empty((*pixels.shape[:2], channels), dtype=np.uint8)
    low, high = subject.shown_range
    real = np.result_type(pixels, np.float32)
    for channel in range(channels):
        values = pixels[..., channel].astype(real)
        if channel >= colour_count(channels):
            values /= white_level(pixels)
        elif original is None:
            values = (values - low) / (high - low)
        else:
            values = 0.5 + NOISE_GAIN * (np.atleast_3d(original)[..., channel] - values) / (
                high - low
            )
        shown[..., channel] = np.rint(255 * np.nan_to_num(values).clip(0, 1))
    return shown[..., 0] if channels == 1 else shown
