"""Opening a file, and turning any failure to read it into an `InputError` that names the file."""

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike

_DECODERS = (
    *("PIL", "tifffile", "imagecodecs", "pi_heif", "zipfile", "zlib", "_csv"),
    *("numpy.lib.format", "numpy.lib._format", "numpy.lib._npyio"),
)


@contextmanager
def reading(path: PathLike) -> Iterator[BinaryIO]:
    with opened(path) as stream, decoding(stream, str(path)):
        yield stream


def opened(path: PathLike) -> BinaryIO:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The path must be a string or a Path, not {type(path).__name__}.")
    try:
        return Path(path).open("rb")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(f"Cannot read {path}: {reason.lower()}.") from error


class ReaderBug(InputError):
    """Our own code failed on a file. Tests use this class to tell a bug from a damaged file."""


@contextmanager
def decoding(stream: BinaryIO, name: str) -> Iterator[None]:
    with naming(name):
        if not stream.read(1):
            raise InputError("it is empty.")
        stream.seek(0)
        yield


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Begin the message of any error in the block with "Cannot read NAME"."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"Cannot read {name}: {error}") from error
    except Exception as error:
        detail = " ".join(str(error).split()).rstrip(".")[:120] or type(error).__name__
        if is_from_a_decoder(error):
            message = f"Cannot read {name}: it is damaged or cut short ({detail})."
            raise InputError(message) from error
        raise ReaderBug(
            f"Cannot read {name}: tvgraver failed on it, which is a bug ({detail}). "
            "Saving it in another format may help."
        ) from error


def is_from_a_decoder(error: Exception) -> bool:
    """Whether a decoding library raised the error.

    Damaged bytes cause errors of every type, so we look at the traceback and not at the type.
    """
    modules = [type(error).__module__]
    for frame, _ in traceback.walk_tb(error.__traceback__):
        module = frame.f_globals.get("__name__") or frame.f_code.co_filename  # Cython has none
        modules = modules[:1] if module.startswith("tvgraver") else [*modules, module]
    is_decoder = (name.startswith(_DECODERS) or name.endswith(".pyx") for name in modules)
    return isinstance(error, OSError) or any(is_decoder)
