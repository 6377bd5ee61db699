"""A decoded picture or matrix, and the steps that every decoder shares."""

from dataclasses import dataclass, field

import numpy as np

from tvgraver.arrays import Array
from tvgraver.errors import InputError

MAX_PIXELS = 80_000_000
MAX_CHANNELS = 16


@dataclass(frozen=True)
class Picture:
    pixels: Array  # upright, (rows, columns) or (rows, columns, channels); any alpha comes last
    format: str  # found from the content: "PNG", "TIFF", "NPY", "TEXT", ...
    profile: bytes | None = None  # ICC
    notices: list[str] = field(default_factory=list)  # what was converted or left out

    @property
    def channel_axis(self) -> int | None:
        return -1 if self.pixels.ndim == 3 else None

    @property
    def channels(self) -> int:
        return channel_count(self.pixels)

    @property
    def is_matrix(self) -> bool:
        return self.format in ("NPY", "TEXT")


def channel_count(pixels: Array) -> int:
    return int(pixels.shape[2]) if pixels.ndim == 3 else 1


def check_dimensions(rows: int, columns: int, channels: int = 1) -> None:
    """Called with the header's figures, before any pixel is decoded."""
    if rows * columns * channels == 0:
        raise InputError("it has no pixels.")
    if rows * columns > MAX_PIXELS:
        raise too_large(f"{columns:,} × {rows:,}")
    if channels > MAX_CHANNELS:
        raise InputError(
            f"it has {channels:,} channels, past the limit of {MAX_CHANNELS}. "
            "Pass a volume to tvgraver.denoise as an array."
        )


def too_large(size: str) -> InputError:
    return InputError(
        f"at {size} pixels it is past the limit of {MAX_PIXELS // 10**6} megapixels. "
        "Crop or shrink it."
    )


def upright(pixels: Array, orientation: object) -> Array:
    """Apply an EXIF or TIFF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.require(pixels, pixels.dtype.newbyteorder("="), ["C", "W"])


def fill_depth(pixels: Array, bits: int, notices: list[str]) -> Array:
    """Stretch 1-, 4- or 12-bit values, say, so that white is the top of their integer type."""
    if pixels.dtype == np.bool_:
        return pixels.astype(np.uint8) * np.uint8(255)
    if pixels.dtype.kind != "u" or bits == 8 * pixels.itemsize:
        return pixels
    if bits > 8:
        notices.append(f"Its {bits}-bit values were scaled to {8 * pixels.itemsize} bits.")
    return np.asarray(np.rint(pixels * (np.iinfo(pixels.dtype).max / (2**bits - 1))), pixels.dtype)


def first_frame_notice(frames: int) -> list[str]:
    return [f"It has {frames} frames, and only the first was read."] if frames > 1 else []
