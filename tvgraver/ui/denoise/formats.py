"""The formats in which a denoised file is offered, and its name."""

import itertools
from collections.abc import Container, Iterator
from typing import NamedTuple

from tvgraver._core.stopping import Stop
from tvgraver.batch.names import tagged
from tvgraver.batch.settings import SAME_TYPE
from tvgraver.batch.stack_denoiser import StackDenoiser, needs_floats
from tvgraver.batch.stack_writer import float_type
from tvgraver.formats.contents.stack import PlaneId
from tvgraver.formats.writer import fits_jpeg, lossless_suffix

JPEG = ".jpg"
QUICK_VALUES, QUICK_PARTS = 2**22, 16  # the most values, and the most planes or signals


class Offer(NamedTuple):
    label: str
    suffix: str
    dtype: str | None = None
    remark: str = ""


def is_small(denoiser: StackDenoiser) -> bool:
    """Whether the whole file takes only a few seconds to denoise."""
    stack, signals = denoiser.stack, denoiser.first.interpretation.signals
    values = sum(series.count * series.size for series in stack.series)
    parts = len(signals.names) if signals else stack.count
    return values <= QUICK_VALUES and parts <= QUICK_PARTS


def _undecided_planes(denoiser: StackDenoiser) -> Iterator[PlaneId]:
    """The planes of whole numbers that have not been measured, and so may yet need floats."""
    for number, series in enumerate(denoiser.stack.series):
        for plane in range(series.count if series.dtype.kind != "f" else 0):
            if (number, int(denoiser.joined((number, plane)).flat[0])) not in denoiser.measured:
                yield number, plane


def measure_for_offers(denoiser: StackDenoiser, stop: Stop) -> None:
    """A small file is downloaded on one click, so its type must be known when it is offered."""
    if is_small(denoiser):
        for place in _undecided_planes(denoiser):
            denoiser.plans(place, stop)


def gets_floats(denoiser: StackDenoiser) -> bool:
    """Whether a plane that has been measured is too dim for whole numbers."""
    return any(map(needs_floats, list(denoiser.measured.values())))


def offers_for(denoiser: StackDenoiser) -> list[Offer]:
    """The first offer is the one that loses least. At least one plane must have been measured."""
    picture, stack = denoiser.first, denoiser.stack
    suffix = lossless_suffix(picture.format)
    what = f"All {stack.count:,} planes" if stack.count > 1 else "Lossless"
    whole = Offer(f"Whole numbers, as uploaded ({suffix[1:].upper()})", suffix, SAME_TYPE)
    if gets_floats(denoiser):
        floats = float_type(stack)
        wide = lossless_suffix(picture.format, floats)
        return [
            Offer(f"{what}, floating point ({wide[1:].upper()})", wide, floats.name),
            whole._replace(remark="Rounding to whole numbers loses much of this result."),
        ]
    lossless = Offer(f"{what} ({suffix[1:].upper()})", suffix)
    if stack.count > 1 and any(_undecided_planes(denoiser)):
        remark = "If any plane is too dim for whole numbers, the file gets floating-point values."
        return [lossless._replace(remark=remark), whole]
    if stack.count == 1 and fits_jpeg(picture) and not picture.interpretation.signals:
        return [lossless, Offer("A smaller file (JPEG)", JPEG)]
    return [lossless]


def result_name(stem: str, suffix: str, taken: Container[str] = ()) -> str:
    """Add "-denoised" to a name, and a number if that name, case-folded, is `taken`."""
    return free_name(tagged(stem + suffix, "-denoised"), taken)


def free_name(name: str, taken: Container[str]) -> str:
    names = itertools.chain([name], (tagged(name, f"-{n}") for n in itertools.count(2)))
    return next(each for each in names if each.casefold() not in taken)
