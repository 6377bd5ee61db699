"""Writing files safely, so that a failure never leaves a half-written file."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from tvgraver._core.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a stream to a temporary file, which replaces `path` if the block raises nothing."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{secrets.token_hex(6)}.part"
    try:
        try:
            with draft.open("x+b") as stream:
                yield stream
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Choose another path."
        ) from error


def check_output(output: Path, source: Path) -> None:
    """Check that the output can be written, so that a bad path is found before any long work."""
    if output.exists() and source.exists() and output.samefile(source):
        raise InputError(f"The output would overwrite the input {source}. Choose another path.")
    if output.is_dir():
        raise InputError(f"Cannot write {output}: it is a folder. Name a file.")
    if not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
        raise InputError(f"Cannot write {output}: {output.parent} is not a writable folder.")


def names_folder(path: PathLike) -> bool:
    """Whether the path means a folder: it is one, ends in a slash, or has no extension."""
    text = os.fspath(path)
    return text.endswith(("/", os.sep)) or Path(text).is_dir() or not Path(text).suffix


def made_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path}: {error.strerror}.") from error
    return Path(path)
