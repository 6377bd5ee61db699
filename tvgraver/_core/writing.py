"""Writing files safely, so that a failure never leaves a half-written file."""

import functools
import hashlib
import os
import secrets
import stat
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tvgraver._core.errors import InputError

if sys.platform == "win32":
    from filelock import FileLock
else:
    import fcntl

PathLike = str | os.PathLike[str]
_DRAFTS = f".{'[0-9a-f]' * 12}.part"


class Draft:
    """A hidden file that is being written, and that gets its name only when it is complete."""

    def __init__(self, stream: BinaryIO, sources: Sequence[Path]) -> None:
        self.stream = stream
        status = os.fstat(stream.fileno())
        self._allowed = _allowed_mode(sources, status.st_gid)
        self._set_mode(status.st_mode)

    def _set_mode(self, mode: int) -> None:
        if sys.platform != "win32":
            with suppress(OSError):  # a memory card, for one, has no permissions
                os.fchmod(self.stream.fileno(), stat.S_IMODE(mode) & self._allowed)

    def save_as(self, path: Path) -> None:
        """Rename the draft, within its folder. It takes the permissions of a file it replaces."""
        # A network disk may report that it is full only now, which must be before the renaming.
        self.stream.flush()
        os.fsync(self.stream.fileno())
        if path.is_file():
            self._set_mode(path.stat().st_mode)
        if sys.platform == "win32":
            self.stream.close()  # an open file could not be renamed
        Path(self.stream.name).replace(path)


@contextmanager
def replacing(path: PathLike, sources: Sequence[Path] = ()) -> Iterator[BinaryIO]:
    """Yield a stream whose bytes replace `path` only if the block ends without an error."""
    target = real_path(path)
    with drafting(target.parent, path, sources) as draft:
        yield draft.stream
        draft.save_as(target)


@contextmanager
def drafting(folder: Path, name: PathLike, sources: Sequence[Path]) -> Iterator[Draft]:
    """Yield a draft, which is deleted at the end unless it was saved. An error calls it `name`.

    Other users can read it only if they can read all the `sources` that it is made from.
    """
    _remove_stale_drafts_once(folder)
    try:
        with _locked_draft(folder, 0o666 & _allowed_mode(sources)) as stream:
            yield Draft(stream, sources)
    except OSError as error:
        raise InputError(
            f"Cannot write {name}: {error.strerror or error}. Choose another path."
        ) from error


def _allowed_mode(sources: Sequence[Path], group: int | None = None) -> int:
    """The permissions that a file of this group may have. By default it has its sources' group."""
    allowed = 0o777
    for status in map(os.stat, sources):
        is_readable = {
            stat.S_IRWXG: status.st_mode & stat.S_IRGRP,
            stat.S_IRWXO: status.st_mode & stat.S_IROTH,
        }
        for users, can_read in is_readable.items():
            if not can_read and group in (None, status.st_gid):
                allowed &= ~users
            elif not can_read:  # under another group, the users who are shut out can be anyone
                allowed &= stat.S_IRWXU
    return allowed


@contextmanager
def _locked_draft(folder: Path, mode: int) -> Iterator[BinaryIO]:
    """Yield a new, empty file that `remove_stale_drafts` leaves alone, and delete it at the end.

    On an SMB share a lock bars every other descriptor, so the stream itself must hold the lock.
    """
    opener = functools.partial(os.open, mode=mode)
    with ExitStack() as cleanup:
        while True:
            draft = folder / f".{secrets.token_hex(6)}.part"
            cleanup.callback(draft.unlink, missing_ok=True)
            stream = cleanup.enter_context(open(draft, "x+b", opener=opener))
            if sys.platform != "win32":
                with suppress(OSError):  # on a disk without locks, no draft is ever removed
                    fcntl.flock(stream, fcntl.LOCK_EX)
            if draft.exists():  # another run may have removed it just before it was locked
                break
        yield stream


@contextmanager
def locked_folder(folder: Path) -> Iterator[None]:
    """Make other runs wait here until the block ends, on a disk that can lock a folder."""
    with ExitStack() as cleanup:
        with suppress(OSError):
            if sys.platform == "win32":
                # Windows cannot lock a folder, so a temporary file stands for it.
                name = hashlib.sha256(os.fsencode(os.path.normcase(real_path(folder)))).hexdigest()
                cleanup.enter_context(FileLock(Path(tempfile.gettempdir(), f"{name}.lock")))
            else:
                descriptor = os.open(folder, os.O_RDONLY)
                cleanup.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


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


def real_path(path: PathLike) -> Path:
    """Unlike Path.resolve, this does not raise on a loop of links."""
    return Path(os.path.realpath(path))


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
