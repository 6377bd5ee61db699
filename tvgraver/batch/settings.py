"""The settings with which a file is denoised."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tvgraver._core.checks import one_of, real_number, yes_or_no
from tvgraver._core.errors import InputError
from tvgraver.denoising.plan import COLOUR_SPACES, NOISES
from tvgraver.formats.contents.stack import DEPTH, TIME, UNNAMED
from tvgraver.formats.tables.columns import Columns

# For each value of `along`, the axes of a stack whose planes are smoothed together.
ALONG = {
    "none": "",
    "depth": DEPTH + UNNAMED,
    "time": TIME + UNNAMED,
    "both": DEPTH + TIME + UNNAMED,
}
SAME_TYPE = "input"  # as a dtype, it means the source's own type even if rounding does harm


@dataclass(frozen=True)
class NoiseSettings:
    """The settings that affect how the noise is measured. Changing one means measuring again."""

    weight: float | None = None
    noise: str = "auto"
    colour: str = "luma-chroma"
    along: str = "none"
    spacing: tuple[float, ...] | None = None
    columns: Columns | None = None  # the signals of a table, which are otherwise guessed

    def __post_init__(self) -> None:
        one_of("noise", self.noise, NOISES)
        one_of("colour", self.colour, COLOUR_SPACES)
        one_of("along", self.along, ALONG)
        if self.weight is not None:
            real_number("weight", self.weight, least=0)


@dataclass(frozen=True)
class ResultSettings:
    """The settings that can change without the noise being measured again."""

    refine: bool = True
    strength: float = 1.0
    keep_location: bool = True
    dtype: str | None = None  # the name of a NumPy type, or SAME_TYPE, or None for automatic

    def __post_init__(self) -> None:
        yes_or_no("refine", self.refine)
        yes_or_no("keep_location", self.keep_location)
        real_number("strength", self.strength, least=0)

    @property
    def chosen_type(self) -> np.dtype | None:
        return None if self.dtype in (None, SAME_TYPE) else np.dtype(self.dtype)


def checked_spacing(name: str, value: object) -> tuple[float, ...] | None:
    if value is None:
        return None
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a distance for each axis, such as (5, 1, 1).")
    distances = tuple(real_number(name, each) for each in value)
    if not 1 <= len(distances) <= 4 or min(distances) <= 0:
        raise InputError(
            f"{name} must be one positive distance for each axis, such as 5, 1, 1 for the planes, "
            "rows and columns of a volume."
        )
    return distances


def checked_columns(value: Any) -> Columns | None:
    if value is None:
        return None
    given = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    given = [each.item() if isinstance(each, np.generic) else each for each in given]
    if not given or any(type(each) not in (str, int) for each in given):
        raise InputError(f"columns must be one or more headings or numbers, not {value!r}.")
    return tuple(given)


def checked_dtype(name: str, value: object) -> str | None:
    if value is None or (isinstance(value, str) and value == SAME_TYPE):
        return value
    try:
        dtype = np.dtype(value)  # type: ignore[call-overload]
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "iuf" or dtype.itemsize > 8:
        raise InputError(
            f"{name} must be a type of integer or float, such as uint8, uint16 or float32, "
            f"or the word {SAME_TYPE}, not {value!r}."
        )
    return str(dtype.name)
