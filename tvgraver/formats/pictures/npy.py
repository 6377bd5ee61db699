"""Reading a NumPy .npy file as a signal, a picture or a stack."""

import io
import math
import threading
from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.formats.contents.picture import (
    MAX_CHANNELS,
    Interpretation,
    Picture,
    channel_count,
    check_dimensions,
    scale_to_full_range,
    upright,
)
from tvgraver.formats.contents.stack import MAX_PLANES, Series, Stack

SIGNATURE = b"\x93NUMPY"


def decode_npy(stream: BinaryIO, as_volume: bool = False) -> Stack:
    """The stream must stay open while planes are read.

    With `as_volume`, a last axis of 5 to 16 is taken for planes and not for channels.
    """
    npy = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(stream)
    if dtype.kind not in "biuf":
        raise InputError(f"it holds {dtype} values, not real numbers.")
    has_channels = _ends_in_channels(shape) and not (as_volume and len(shape) == 3 and shape[2] > 4)
    # Medical and hyperspectral arrays often have their few planes along the last axis.
    planes_last = len(shape) == 3 and not has_channels and 2 * shape[2] <= min(shape[:2])
    ordered, plane_axes = (shape[2], *shape[:2]) if planes_last else shape, 2 + has_channels
    leading, plane_shape = ordered[:-plane_axes], (1,) * (2 - len(shape)) + ordered[-plane_axes:]
    check_dimensions(*plane_shape)
    if not 0 < math.prod(leading) <= MAX_PLANES:
        raise InputError(f"it has no planes, or more than the limit of {MAX_PLANES:,}.")
    start = stream.tell()
    if stream.seek(0, io.SEEK_END) < start + math.prod(shape) * dtype.itemsize:
        raise InputError("it is cut short.")
    if is_fortran or planes_last or not leading:
        stream.seek(0)
        array = npy.read_array(stream)
        planes = np.moveaxis(array, 2, 0) if planes_last else array.reshape(-1, *plane_shape)
        read_values: Callable[[int], Array] = planes.__getitem__
    else:
        read_values = _plane_reader(stream, start, plane_shape, dtype)

    def read(plane: int) -> Picture:
        pixels = upright(scale_to_full_range(read_values(plane), 8 * dtype.itemsize, []), 1)
        return Picture(pixels, "NPY", Interpretation(rgb=channel_count(pixels) in (3, 4)))

    lengths = tuple(length for length in leading if length > 1)
    size = math.prod(plane_shape)
    series = Series("Q" * len(lengths), lengths, size, dtype, read, planes_last=planes_last)
    return Stack([series], array_shape=shape)


def _ends_in_channels(shape: tuple[int, ...]) -> bool:
    """Whether the last axis holds channels: up to 4, or up to 16 if the two before are longer."""
    if len(shape) < 3:
        return False
    return shape[-1] <= 4 or (shape[-1] <= MAX_CHANNELS and shape[-1] < min(shape[-3:-1]))


def _plane_reader(
    stream: BinaryIO, start: int, shape: tuple[int, ...], dtype: np.dtype
) -> Callable[[int], Array]:
    lock, length = threading.Lock(), math.prod(shape) * dtype.itemsize

    def read(plane: int) -> Array:
        with lock:
            stream.seek(start + plane * length)
            return np.frombuffer(stream.read(length), dtype).reshape(shape)

    return read
