"""Writing the planes of a file as they are denoised, so that only one is in memory at a time."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.batch.findings import findings_of
from tvgraver.batch.settings import ResultSettings
from tvgraver.batch.spacing import spacing_notices
from tvgraver.batch.stack_denoiser import StackDenoiser, needs_floats
from tvgraver.denoising.plan import ROUNDING_NOTICE, Report, part_of
from tvgraver.formats.contents.picture import Picture, depth_in_words
from tvgraver.formats.contents.retyping import with_pixels
from tvgraver.formats.contents.stack import PlaneId, Stack, TiffLayout
from tvgraver.formats.losses import TIFF_SUFFIXES, fit_to_format
from tvgraver.formats.metadata.location import without_location
from tvgraver.formats.metadata.record import Metadata, TiffPage
from tvgraver.formats.tiff.pages import DESCRIPTION
from tvgraver.formats.tiff.writer import ASCII, write_tiff
from tvgraver.formats.writer import encode_picture, holds_type

CLASSIC_TIFF_BYTES = 2**32 - 2**27
MEASURING_SHARE = 0.3  # of the progress bar, when every plane is measured before any is written


def write_stack(
    denoiser: StackDenoiser,
    stream: BinaryIO,
    suffix: str,
    settings: ResultSettings,
    stop: Stop,
    report: Report,
) -> list[str]:
    """Write the denoised file, and return its notices. The stream must be open for reading too."""
    stack, places = denoiser.stack, _places(denoiser.stack, suffix)
    notices = notices_for(denoiser, suffix, settings)
    if _may_switch_to_floats(denoiser, suffix, settings):
        if _any_needs_floats(denoiser, places, stop, part_of(report, 0, MEASURING_SHARE)):
            settings = replace(settings, dtype=float_type(stack).name)
            notices = [*notices_for(denoiser, suffix, settings), floats_notice(stack)]
        report = part_of(report, MEASURING_SHARE, 1 - MEASURING_SHARE)

    def pictures() -> Iterator[Picture]:
        for done, place in enumerate(places):
            part = part_of(report, done / len(places), 1 / len(places))
            yield _fitted(denoiser.denoised(place, settings, stop, part), suffix, settings, notices)

    shape = stack.series[stack.main].shape
    if suffix in TIFF_SUFFIXES and stack.layout is not None:
        write_tiff(stream, pictures(), _large_enough(stack.layout, stack, settings))
    elif suffix in TIFF_SUFFIXES and len(places) > 1:
        layout = _large_enough(TiffLayout(places, contiguous=True), stack, settings)
        write_tiff(stream, _with_shape_tag(pictures(), shape), layout)
    elif suffix == ".npy" and stack.series[stack.main].planes_last:
        np.save(stream, np.stack([picture.pixels for picture in pictures()], axis=-1))
    elif suffix == ".npy":
        _write_npy(stream, pictures(), shape, stack.array_shape)
    else:
        stream.write(encode_picture(next(pictures()), suffix))
    return list(dict.fromkeys([*findings_of(denoiser).notices, *notices]))


def _places(stack: Stack, suffix: str) -> list[PlaneId]:
    """The planes that a file of this format holds, in the order in which they are written."""
    if stack.layout is not None and suffix in TIFF_SUFFIXES:
        return stack.layout.order
    count = stack.series[stack.main].count if suffix in (".npy", *TIFF_SUFFIXES) else 1
    return [(stack.main, plane) for plane in range(count)]


def _may_switch_to_floats(denoiser: StackDenoiser, suffix: str, settings: ResultSettings) -> bool:
    is_automatic = settings.dtype is None and denoiser.settings.weight is None
    has_integers = any(series.dtype.kind != "f" for series in denoiser.stack.series)
    can_hold = holds_type(suffix, np.dtype(np.float32))
    return is_automatic and has_integers and can_hold and settings.strength > 0


def _any_needs_floats(
    denoiser: StackDenoiser, places: list[PlaneId], stop: Stop, report: Report
) -> bool:
    """All the planes get one type, so this must be known before the first is written."""
    for done, place in enumerate(places):
        if needs_floats(denoiser.plans(place, stop)):
            return True
        report((done + 1) / len(places))
    return False


def float_type(stack: Stack) -> np.dtype:
    """float32, unless the file has values that only float64 can hold."""
    return np.result_type(np.float32, *(series.dtype for series in stack.series))


def floats_notice(stack: Stack) -> str:
    depth = depth_in_words(float_type(stack))
    return f"{ROUNDING_NOTICE} The file therefore has {depth} values, in the same units."


def notices_for(denoiser: StackDenoiser, suffix: str, settings: ResultSettings) -> list[str]:
    """Say what this format would lose. Raise `InputError` if it cannot hold the values at all."""
    stack, picture = denoiser.stack, denoiser.first
    notices, kept = list(stack.notices), len(_places(stack, suffix))
    if kept < stack.count:
        held = "the first" if kept == 1 else f"the first {kept:,}"
        notices.append(
            f"It has {stack.count:,} planes, and a {suffix} file holds only {held}. "
            "TIFF keeps them all."
        )
    if denoiser.settings.along != "none" and not denoiser.joined((stack.main, 0)).ndim:
        axis = denoiser.settings.along.replace("both", "depth or time")
        notices.append(f"It has no {axis} axis to smooth along, so each plane is denoised alone.")
    notices += spacing_notices(stack.series[stack.main], denoiser.settings)
    if (dtype := settings.chosen_type) is not None:
        if not holds_type(suffix, dtype):
            raise InputError(f"{suffix} cannot hold {dtype} values. Use .tif or .npy.")
        picture = with_pixels(picture, np.zeros(picture.pixels.shape, dtype))
    picture = _fitted(picture, suffix, settings, notices)
    corner = picture.rearranged(lambda array: array[:2, :2])
    encode_picture(replace(corner, metadata=Metadata()), suffix)
    return notices


def _fitted(picture: Picture, suffix: str, settings: ResultSettings, notices: list[str]) -> Picture:
    if not settings.keep_location:
        metadata, left_out = without_location(picture.metadata)
        picture = replace(picture, metadata=metadata, notices=[*picture.notices, *left_out])
    picture, losses = fit_to_format(picture, suffix)
    notices += [each for each in (*picture.notices, *losses) if each not in notices]
    return picture


def _large_enough(layout: TiffLayout, stack: Stack, settings: ResultSettings) -> TiffLayout:
    size = sum(s.count * s.size * (settings.chosen_type or s.dtype).itemsize for s in stack.series)
    return replace(
        layout, big=layout.big or (size > CLASSIC_TIFF_BYTES and not layout.one_directory)
    )


def _with_shape_tag(pictures: Iterator[Picture], leading: tuple[int, ...]) -> Iterator[Picture]:
    """Record an array's shape as tifffile does, so that the pages are read back as that array."""
    for picture in pictures:
        text = json.dumps({"shape": leading + picture.pixels.shape}).encode()
        page = TiffPage({}, [(DESCRIPTION, ASCII, 0, text, True)], [])
        yield replace(picture, metadata=replace(picture.metadata, tiff=page))


def _write_npy(
    stream: BinaryIO,
    pictures: Iterator[Picture],
    leading: tuple[int, ...],
    source_shape: tuple[int, ...] | None,
) -> None:
    for number, picture in enumerate(pictures):
        pixels = np.ascontiguousarray(picture.pixels)
        if number == 0:
            shape = leading + pixels.shape if source_shape is None else source_shape
            header = np.lib.format.header_data_from_array_1_0(pixels)
            np.lib.format.write_array_header_1_0(stream, header | {"shape": shape})
        stream.write(pixels.tobytes())
