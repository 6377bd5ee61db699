"""Records of the results that we have written, by which a later run knows its own.

They lie in the user's state folder, so that an output folder holds nothing but results. Each path
that we have written to has a file there, with a line of JSON for every result that it has held.
A line is added before its result is saved, so a kill leaves neither that result nor the one before
it unknown. A lost record does no harm: the file then counts as somebody else's, and is kept.

Version 1 was an empty file, whose name was a hash of the result's path, size and time of change.
It does not say which source the result came from.
"""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO, cast

import platformdirs

from tvgraver._core.writing import real_path
from tvgraver.formats.opening import opened
from tvgraver.formats.sidecars import AUXILIARY, find_sidecars

FORMAT, VERSION = "tvgraver_result_record", 2
_NO_RECORDS = OSError, RuntimeError  # platformdirs raises the second if there is no home folder


@dataclass(frozen=True)
class Record:
    """What was written to a path. Each digest is a SHA-256, in hexadecimal."""

    source: str  # from `source_digest`
    result: str
    sidecars: dict[str, str]  # the digest of each copy beside the result, by its name
    keep_location: bool


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def stream_digest(stream: BinaryIO) -> str:
    stream.seek(0)
    return hashlib.file_digest(cast(BufferedIOBase, stream), "sha256").hexdigest()


def file_digest(path: Path) -> str | None:
    """None unless it is an ordinary file that can be read. A link is never one of our results."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as stream:
                return stream_digest(stream)
    return None


def source_digest(source: Path) -> str:
    """A source is known by its name and content, since a memory card reuses its paths every day.

    The sidecars that we copy count too, except GDAL's .aux.xml, which viewing a map rewrites.
    """
    sidecars = [path for path, kind in find_sidecars(source).items() if kind not in ("", AUXILIARY)]
    parts = [os.fsencode(source.name)]
    for path in (source, *sidecars):
        with opened(path) as stream:
            parts.append(stream_digest(stream).encode())
    return digest_of(b"".join(parts))


def records_of(path: Path) -> list[Record]:
    """The newest comes first. A line that is cut off, or of a later version, is passed over."""
    records = []
    with suppress(*_NO_RECORDS):
        for line in reversed(_file_for(path).read_bytes().splitlines()):
            with suppress(ValueError, TypeError, KeyError):
                fields = dict(json.loads(line))
                if fields.pop(FORMAT) == VERSION:
                    records.append(Record(**fields))
    return records


def add_record(path: Path, record: Record) -> None:
    with suppress(*_NO_RECORDS):
        file = _file_for(path)
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("ab") as stream:
            stream.write(json.dumps({FORMAT: VERSION, **asdict(record)}).encode() + b"\n")


def is_unedited_result(path: Path) -> bool:
    """Whether we wrote this file, from whatever source."""
    digests = {record.result for record in records_of(path)}
    if digests and file_digest(path) in digests:
        return True
    with suppress(*_NO_RECORDS):
        status = path.stat()
        key = os.fsencode(real_path(path)) + f":{status.st_size}:{status.st_mtime_ns}".encode()
        return (_records_folder() / digest_of(key)).exists()  # version 1
    return False


def _records_folder() -> Path:
    return platformdirs.user_state_path("tvgraver") / "results"


def _file_for(path: Path) -> Path:
    key = os.fsencode(os.path.normcase(real_path(path)))
    return _records_folder() / f"{digest_of(key)}.jsonl"
