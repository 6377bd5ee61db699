"""A decoded picture or matrix, and the steps that every decoder shares."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.errors import InputError
from tvgraver._core.pixels import white_level
from tvgraver.formats.metadata.record import Metadata

MAX_PIXELS = 80_000_000
MAX_CHANNELS = 16


@dataclass(frozen=True)
class Signals:
    """Which columns of a table are measured signals. Its other columns are left unchanged."""

    names: dict[int, str]  # the title of each signal, by its index in the picture
    positions: dict[int, str]  # the same for the columns of times or positions, the main one first
    choices: dict[int, str]  # the title of each column of the picture, by its number in the file
    in_rows: bool = False  # the table is transposed, so that each signal is a row

    def title(self, index: int) -> str:
        return list(self.choices.values())[index]


@dataclass(frozen=True)
class Interpretation:
    """What each channel means, and how the stored values are to be displayed."""

    rgb: bool = False  # the first three channels are red, green and blue
    alpha: int | None = None  # the index of the alpha channel
    premultiplied: bool = False
    white: float | None = None  # the value of white, such as 4095, if not the type's maximum
    inverted: bool = False  # white is zero
    table: Array | None = None  # the colour lookup table: a row of RGB for each value
    orientation: int = 1  # an EXIF orientation that has not been applied to the pixels
    no_data: float | None = None  # the value that marks a pixel without a measurement
    no_data_colour: tuple[float, ...] | None = None  # the same for all channels at once
    signals: Signals | None = None  # if the values are a table of signals, and not a picture

    @staticmethod
    def usual(pixels: Array) -> "Interpretation":
        """For a bare array: grey or RGB, with alpha as the second or fourth channel."""
        count = channel_count(pixels)
        return Interpretation(rgb=count in (3, 4), alpha=count - 1 if count in (2, 4) else None)


@dataclass(frozen=True)
class Picture:
    pixels: Array  # as stored: (rows, columns) or (rows, columns, channels)
    format: str  # found from the content: "PNG", "TIFF", "NPY", "TEXT", ...
    interpretation: Interpretation
    metadata: Metadata = field(default_factory=Metadata)
    notices: list[str] = field(default_factory=list)  # what was converted or left out
    bits: int | None = None  # of a value in the file, if the values were scaled to a wider type
    valid: Flags | None = None  # the file's mask: (rows, columns), and False where data is missing

    def rearranged(self, rearrange: Callable[[Array], Array]) -> "Picture":
        """Crop or turn the pixels and the mask together."""
        valid = None if self.valid is None else rearrange(self.valid)
        return replace(self, pixels=rearrange(self.pixels), valid=valid)

    def marked_missing(self) -> Flags:
        """For each value, whether it is the no-data value or its pixel is masked."""
        mark, missing = self.interpretation.no_data, np.zeros(self.pixels.shape, bool)
        if self.valid is not None:
            missing[~self.valid] = True
        return missing if mark is None else missing | is_no_data(self.pixels, mark)

    @property
    def needs_mask(self) -> bool:
        """Whether the missing pixels of `valid` differ from those that have the no-data colour."""
        if self.valid is None:
            return False
        colour = self.interpretation.no_data_colour
        return colour is None or bool((self.valid == has_colour(self.pixels, colour)).any())

    @property
    def depth(self) -> str:
        """The depth of the file's own values, such as "12-bit" or "32-bit floating-point"."""
        bits = self.bits or int(self.interpretation.white or 0).bit_length()
        return f"{bits}-bit" if bits else depth_in_words(self.pixels.dtype)

    @property
    def channels(self) -> int:
        return channel_count(self.pixels)

    @property
    def data_channels(self) -> list[int]:
        """Every channel but alpha."""
        return [channel for channel in range(self.channels) if channel != self.interpretation.alpha]

    @property
    def is_matrix(self) -> bool:
        return self.format in ("NPY", "TEXT")

    def as_displayed(self) -> "Picture":
        """Apply the interpretation to the values, so that white is the maximum of their type."""
        pixels, interpretation, notices = self.pixels, self.interpretation, list(self.notices)
        if interpretation.table is not None:
            is_grey = (
                self.format != "TIFF"
                and (interpretation.table == interpretation.table[:, :1]).all()
            )
            pixels = interpretation.table[pixels, 0] if is_grey else interpretation.table[pixels]
            interpretation = replace(interpretation, rgb=not is_grey)
        elif interpretation.white is not None:
            pixels = _stretched(pixels, interpretation.white)
            if interpretation.white > 255:
                bits, depth = int(interpretation.white).bit_length(), 8 * pixels.itemsize
                notices.append(f"Its {bits}-bit values were scaled to {depth} bits.")
        if interpretation.inverted and pixels.dtype.kind == "u":
            pixels = pixels.copy()
            np.invert(grey := np.atleast_3d(pixels)[..., 0], out=grey)
        if self.format == "PPM" and interpretation.rgb and pixels.dtype == np.uint16:
            pixels = np.rint(pixels / 257).astype(np.uint8)
            notices = ["Its 16-bit colours were reduced to 8 bits. PNG and TIFF keep all 16."]
        pixels, no_data, valid = straight_alpha(pixels, interpretation), None, self.valid
        if pixels is self.pixels:
            no_data = interpretation.no_data
        elif interpretation.no_data is not None:  # that value has changed too, so a mask takes over
            valid = np.asarray(~np.atleast_3d(self.marked_missing()).any(axis=2))
        seen = Interpretation(interpretation.rgb, interpretation.alpha, no_data=no_data)
        shown = replace(self, pixels=pixels, interpretation=seen, notices=notices, valid=valid)
        return shown.rearranged(lambda array: upright(array, interpretation.orientation))


def straight_alpha(pixels: Array, interpretation: Interpretation) -> Array:
    """Undo the multiplication of the colours by alpha, if the file stores them that way."""
    if not interpretation.premultiplied or pixels.dtype.kind != "u":
        return pixels
    top, alpha = white_level(pixels.dtype), pixels[..., interpretation.alpha]
    straight = np.rint(pixels * (top / np.maximum(alpha, 1))[..., None]).clip(0, top)
    straight[..., interpretation.alpha] = alpha
    return np.asarray(straight.astype(pixels.dtype))


def _stretched(pixels: Array, white: float) -> Array:
    top = white_level(pixels.dtype)
    return np.asarray(np.rint(pixels * (top / white)).clip(0, top), pixels.dtype)


def is_no_data(values: Array, mark: float) -> Flags:
    if values.dtype.kind != "f":
        return np.asarray(values == mark)
    if np.isnan(mark):
        return np.asarray(np.isnan(values))
    # Files often write the lowest float32 with too few digits to match it exactly.
    with np.errstate(over="ignore", invalid="ignore"):
        if abs(mark) > 1e38:
            return np.asarray(np.abs(values / np.float64(mark) - 1) < 1e-5)
        return np.asarray(values == values.dtype.type(mark))


def has_colour(pixels: Array, colour: tuple[float, ...]) -> Flags:
    channels = np.moveaxis(np.atleast_3d(pixels), 2, 0)
    matches = [is_no_data(*pair) for pair in zip(channels, colour, strict=True)]
    return np.asarray(np.all(matches, axis=0))


def eight_bit_table(table: Array) -> Array:
    return np.asarray(table >> 8 * (table.itemsize - 1), dtype=np.uint8)


def is_display_table(colours: Array, indices: Array) -> bool:
    """Whether a palette is a colour lookup table for measured values.

    In such a table neighbouring indices have similar colours, so the indices can be denoised.
    """
    scaled = colours * (255 / white_level(colours.dtype))
    steps = np.abs(np.diff(scaled, axis=0)).max(axis=1)
    judged = [steps[: int(indices.max())]]
    # A dim picture uses only a few entries, so a table without padding is also judged as a whole.
    if np.count_nonzero(steps) > len(steps) / 2:
        judged.append(steps)
    return any(len(each) >= 16 and each.mean() <= 8 for each in judged)


def channel_count(pixels: Array) -> int:
    return int(pixels.shape[2]) if pixels.ndim == 3 else 1


def check_dimensions(rows: int, columns: int, channels: int = 1) -> None:
    """Refuse an empty or oversized picture from its header, before any pixel is decoded."""
    if rows * columns * channels == 0:
        raise InputError("it has no pixels.")
    if rows * columns > MAX_PIXELS:
        raise too_large(f"{columns:,} × {rows:,}")
    if channels > MAX_CHANNELS:
        raise InputError(
            f"it has {channels:,} channels, past the limit of {MAX_CHANNELS}. "
            "Save it as a TIFF stack, with one page for each."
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


def scale_to_full_range(pixels: Array, bits: int, notices: list[str]) -> Array:
    """Scale values of the given number of bits so that white is the maximum of their type."""
    if pixels.dtype == np.bool_:
        return pixels.astype(np.uint8) * np.uint8(255)
    if pixels.dtype.kind != "u" or bits == 8 * pixels.itemsize:
        return pixels
    if bits > 8:
        notices.append(f"Its {bits}-bit values were scaled to {8 * pixels.itemsize} bits.")
    return _stretched(pixels, 2**bits - 1)


def first_frame_notice(frames: int) -> list[str]:
    return [f"It has {frames} frames, and only the first was read."] if frames > 1 else []


def depth_in_words(dtype: np.dtype) -> str:
    kind = {"f": " floating-point", "i": " signed"}.get(dtype.kind, "")
    return f"{8 * dtype.itemsize}-bit{kind}"
