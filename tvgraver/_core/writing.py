"""Writing files safely, so that a failure never leaves a half-written file."""

import functools
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tvgraver._core.errors import InputError

if sys.platform != "win32":
    import fcntl

PathLike = str | os.PathLike[str]
_DRAFTS = f".{'[0-9a-f]' * 12}.part"


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a stream whose bytes replace `path` only if the block ends without an error.

    The bytes go to a hidden draft beside `path`, which is renamed at the end.
    """
    target = Path(os.path.realpath(path))
    _remove_stale_drafts_once(target.parent)
    try:
        with _locked_draft(target.parent) as draft:
            with draft.open("w+b") as stream:
                yield stream
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Choose another path."
        ) from error


@contextmanager
def _locked_draft(folder: Path) -> Iterator[Path]:
    """Yield a new, empty file that `remove_stale_drafts` leaves alone, and delete it at the end."""
    with ExitStack() as cleanup:
        while True:
            draft = folder / f".{secrets.token_hex(6)}.part"
            cleanup.callback(draft.unlink, missing_ok=True)
            holder = cleanup.enter_context(draft.open("xb"))
            if sys.platform == "win32":
                holder.close()  # an open file could not be renamed
            else:
                with suppress(OSError):  # on a disk without locks, no draft is ever removed
                    fcntl.flock(holder, fcntl.LOCK_EX)
            if draft.exists():  # another run may have removed it just before it was locked
                break
        yield draft


def remove_stale_drafts(folder: Path) -> None:
    """Delete the drafts that killed runs have left, but not those that are being written.

    A running process holds a lock on its draft, and the system releases that lock when the process
    dies. Windows needs no lock, because it refuses to delete a file that is open.
    """
    with suppress(OSError):
        for draft in list(folder.glob(_DRAFTS)):
            with suppress(OSError):
                if sys.platform == "win32":
                    draft.unlink()
                else:
                    with draft.open("r+b") as stream:
                        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        draft.unlink()


# Listing a large folder again for every file that is written to it would be slow.
_remove_stale_drafts_once = functools.lru_cache(remove_stale_drafts)


def check_output(output: Path, source: Path) -> None:
    """Check that the output can be written, so that a bad path is found before any long work."""
    if output.exists() and source.exists() and output.samefile(source):
        raise InputError(f"The output would overwrite the input {source}. Choose another path.")
    if output.is_dir():
        raise InputError(f"Cannot write {output}: it is a folder. Name a file.")
    if not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
        raise InputError(f"Cannot write {output}: {output.parent} is not a writable folder.")


def names_folder(path: PathLike) -> bool:
    """Whether the path is a folder, ends in a slash, or has no suffix."""
    text = os.fspath(path)
    return text.endswith(("/", os.sep)) or Path(text).is_dir() or not Path(text).suffix


def made_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path}: {error.strerror}.") from error
    return Path(path)
