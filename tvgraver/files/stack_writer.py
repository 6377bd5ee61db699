"""Writing a file's planes as they are denoised, so that memory holds one at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from tvgraver._core.stopping import Stop
from tvgraver.denoising.task import Report, part_of
from tvgraver.files.losses import TIFF_SUFFIXES, fit_to_format
from tvgraver.files.metadata import Metadata
from tvgraver.files.picture import Picture
from tvgraver.files.settings import ResultSettings
from tvgraver.files.stack import PlaneId, Stack
from tvgraver.files.stack_denoiser import StackDenoiser
from tvgraver.files.tiff_writer import write_tiff
from tvgraver.files.writer import encode_picture

CLASSIC_TIFF_BYTES = 2**32 - 2**27


def write_stack(
    denoiser: StackDenoiser,
    stream: BinaryIO,
    suffix: str,
    result_settings: ResultSettings,
    stop: Stop,
    report: Report,
) -> list[str]:
    """Write the denoised file, and return its notices. The stream must be readable too."""
    places, notices = (
        _places(denoiser.stack, suffix),
        notices_for(denoiser, suffix, result_settings),
    )

    def pictures() -> Iterator[Picture]:
        for done, place in enumerate(places):
            part = part_of(report, done / len(places), 1 / len(places))
            yield _ready(
                denoiser.denoised(place, result_settings, stop, part),
                suffix,
                result_settings,
                notices,
            )

    layout = denoiser.stack.layout
    if layout is not None and suffix in TIFF_SUFFIXES:
        size = sum(series.count * series.size for series in denoiser.stack.series)
        big = layout.big or (size > CLASSIC_TIFF_BYTES and not layout.one_directory)
        write_tiff(stream, pictures(), replace(layout, big=big))
    elif len(places) > 1:
        _write_npy(stream, pictures(), denoiser.stack.series[places[0][0]].shape)
    else:
        stream.write(encode_picture(next(pictures()), suffix))
    return list(dict.fromkeys(notices))


def _places(stack: Stack, suffix: str) -> list[PlaneId]:
    main = stack.main
    if stack.layout is not None and suffix in TIFF_SUFFIXES:
        return stack.layout.order
    count = stack.series[main].count if suffix == ".npy" else 1
    return [(main, plane) for plane in range(count)]


def notices_for(denoiser: StackDenoiser, suffix: str, result_settings: ResultSettings) -> list[str]:
    """What this format would lose. Raises `InputError` if it cannot hold the values."""
    notices, kept = list(denoiser.stack.notices), len(_places(denoiser.stack, suffix))
    if kept < denoiser.stack.count:
        notices.append(
            f"It has {denoiser.stack.count:,} planes, and a {suffix} file holds only the first"
            f"{f' {kept:,}' * (kept > 1)}. TIFF keeps them all."
        )
    if denoiser.options.along != "none" and not denoiser.joined((denoiser.stack.main, 0)).ndim:
        notices.append("It has no such axis to smooth along, so each plane is denoised alone.")
    picture = _ready(denoiser.first, suffix, result_settings, notices)
    encode_picture(replace(picture, pixels=picture.pixels[:2, :2], metadata=Metadata()), suffix)
    return notices


def _ready(
    picture: Picture, suffix: str, result_settings: ResultSettings, notices: list[str]
) -> Picture:
    if not result_settings.keep_location:
        picture = replace(picture, metadata=picture.metadata.without_location())
    picture, losses = fit_to_format(picture, suffix)
    notices += [each for each in (*picture.notices, *losses) if each not in notices]
    return picture


def _write_npy(stream: BinaryIO, pictures: Iterator[Picture], leading: tuple[int, ...]) -> None:
    for number, picture in enumerate(pictures):
        pixels = np.ascontiguousarray(picture.pixels)
        if number == 0:
            header = np.lib.format.header_data_from_array_1_0(pixels)
            np.lib.format.write_array_header_1_0(stream, header | {"shape": leading + pixels.shape})
        stream.write(pixels.tobytes())
