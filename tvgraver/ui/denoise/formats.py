"""The formats in which a denoised file is offered, and its name."""

import itertools
from collections.abc import Container
from typing import NamedTuple

from tvgraver.batch.settings import SAME_TYPE
from tvgraver.batch.stack_denoiser import StackDenoiser, needs_floats
from tvgraver.batch.stack_writer import float_type
from tvgraver.formats.writer import fits_jpeg, lossless_suffix

JPEG = ".jpg"


class Offer(NamedTuple):
    label: str
    suffix: str
    dtype: str | None = None
    remark: str = ""


def offers_for(denoiser: StackDenoiser) -> list[Offer]:
    """The first offer is the one that loses least. At least one plane must have been measured."""
    picture, stack = denoiser.first, denoiser.stack
    suffix, plans = lossless_suffix(picture.format), list(denoiser.measured.values())
    what = f"All {stack.count:,} planes" if stack.count > 1 else "Lossless"
    if any(map(needs_floats, plans)):
        floats = float_type(stack)
        wide = lossless_suffix(picture.format, floats)
        remark = "Rounding to whole numbers loses much of this result."
        return [
            Offer(f"{what}, floating point ({wide[1:].upper()})", wide, floats.name),
            Offer(f"Whole numbers, as uploaded ({suffix[1:].upper()})", suffix, SAME_TYPE, remark),
        ]
    offers = [Offer(f"{what} ({suffix[1:].upper()})", suffix)]
    if len(plans) < stack.count > 1 and picture.pixels.dtype.kind != "f":
        remark = "If any plane is too dim for whole numbers, the file gets floating-point values."
        offers = [offers[0]._replace(remark=remark)]
    if stack.count == 1 and fits_jpeg(picture) and not picture.interpretation.signals:
        offers.append(Offer("A smaller file (JPEG)", JPEG))
    return offers


def result_name(stem: str, suffix: str, taken: Container[str] = ()) -> str:
    """Add "-denoised" to a name, and a number if that name, case-folded, is `taken`."""
    # Bio-Formats recognises an OME-TIFF by the ending .ome.tif, so that must stay last.
    if stem.lower().endswith(".ome"):
        stem, suffix = stem[:-4], ".ome" + suffix
    return free_name(f"{stem}-denoised", suffix, taken)


def free_name(stem: str, suffix: str, taken: Container[str]) -> str:
    names = (f"{stem}{f'-{n}' * (n > 1)}{suffix}" for n in itertools.count(1))
    return next(name for name in names if name.casefold() not in taken)
