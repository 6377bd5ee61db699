"""Turning whatever goes wrong with a file into one sentence that names it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from tvgraver.errors import InputError
from tvgraver.writing import PathLike


@contextmanager
def reading(path: PathLike) -> Iterator[BinaryIO]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The path must be a string or a Path, not {type(path).__name__}.")
    try:
        stream = Path(path).open("rb")  # noqa: SIM115 - closed below
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(f"Cannot read {path}: {reason.lower()}.") from error
    with stream, decoding(stream, str(path)):
        yield stream


@contextmanager
def decoding(stream: BinaryIO, name: str) -> Iterator[None]:
    try:
        if not stream.read(1):
            raise InputError("it is empty.")
        stream.seek(0)
        yield
    except InputError as error:
        raise InputError(f"Cannot read {name}: {error}") from error
    except Exception as error:  # decoders raise all kinds of error on damaged bytes
        detail = " ".join(str(error).split()).rstrip(".")[:120] or type(error).__name__
        raise InputError(f"Cannot read {name}: it is damaged or cut short ({detail}).") from error
