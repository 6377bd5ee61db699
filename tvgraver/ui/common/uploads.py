"""Uploaded files. They stay available after a change of page or a reload, in the same browser."""

import hashlib
import io
import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import streamlit as st
from cachetools import LRUCache

from tvgraver._core.errors import InputError
from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.metadata.record import Metadata
from tvgraver.formats.reader import guess_format, read_stack
from tvgraver.model.problem import Problem
from tvgraver.problems.loading import read_upload
from tvgraver.problems.targets import thumbnail
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.common.visitor import COOKIE

PREFIX = "upload-"
MOST_IN_A_SESSION = 6  # of the visitor's own, and as many that pages made. A batch counts as one.
MOST_TOGETHER, MOST_BYTES_TOGETHER = 100, 400 * 10**6
RECENT_BYTES = 2**28
THUMBNAIL_SIDE = 512


@dataclass(frozen=True)
class Batch:
    """Files that were uploaded together."""

    accepted: tuple[tuple[str, str], ...]  # the name and key of each
    refused: tuple[tuple[str, str], ...]  # the name of each, and a message that says why

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.accepted + self.refused]


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes
    content: Picture | Problem  # a picture is kept only as a thumbnail
    key: str  # a hash of the data, so that a link works for anyone who uploads the same file
    has_location: bool = False
    batch: Batch | None = None  # if other files were accepted with it
    is_made: bool = False  # by one page for another, as a patch of a picture is
    note: str = ""  # what to tell the visitor about such a file

    @property
    def stem(self) -> str:
        return stem_of(self.name)

    @property
    def memory_bytes(self) -> int:
        if isinstance(self.content, Picture):
            return len(self.data) + self.content.pixels.nbytes
        return len(self.data) + 40 * len(self.content.model.graph.head)


def stem_of(name: str) -> str:
    """A file's name as a safe start for the name of a download."""
    return re.sub(r"[^\w.-]+", "_", PurePath(name).stem).strip("._")[:60] or "upload"


# The latest uploads of all visitors, by visitor and key, so that a reload can find them again.
# The cache would refuse an upload that is larger than itself, so one counts as just filling it.
_recent: LRUCache[tuple[str, str], Upload] = LRUCache(
    RECENT_BYTES, getsizeof=lambda upload: min(upload.memory_bytes, RECENT_BYTES)
)
_recent_lock = threading.Lock()


def session_uploads() -> dict[str, Upload]:
    """This session's uploads, oldest first. A new session starts with its browser's recent ones."""
    if "uploads" not in st.session_state:
        visitor = st.context.cookies.get(COOKIE)
        with _recent_lock:
            own = [(key, _recent[owner, key]) for owner, key in list(_recent) if owner == visitor]
        st.session_state["uploads"] = dict(own)
        _drop_oldest(st.session_state["uploads"])
    uploads: dict[str, Upload] = st.session_state["uploads"]
    return uploads


def accept(name: str, data: bytes, note: str = "") -> Upload:
    """Keep a problem that one page has made for another. It displaces none of the visitor's own."""
    with solver_slot():
        upload = replace(_read(name, data), is_made=True, note=note)
    if (same := find(upload.key)) and not same.is_made:
        return same
    _keep([upload])
    return upload


def accept_together(files: Sequence[tuple[str, bytes]]) -> Batch:
    """Keep the files that can be read, and say why each of the others was refused."""
    accepted: list[Upload] = []
    refused, size = [], 0
    for name, data in files:
        try:
            if len(accepted) == MOST_TOGETHER or size + len(data) > MOST_BYTES_TOGETHER:
                raise InputError(
                    f"{name} was left out. Upload up to {MOST_TOGETHER} files and "
                    f"{MOST_BYTES_TOGETHER // 10**6} MB at a time."
                )
            with solver_slot():
                accepted.append(_read(name, data))
            size += len(data)
        except InputError as error:
            refused.append((name, str(error) if name in str(error) else f"{name}: {error}"))
    batch = Batch(tuple((each.name, each.key) for each in accepted), tuple(refused))
    _keep([replace(each, batch=batch if len(accepted) > 1 else None) for each in accepted])
    return batch


def _keep(new: Sequence[Upload]) -> None:
    uploads, visitor = session_uploads(), st.context.cookies.get(COOKIE)
    for upload in new:
        uploads.pop(upload.key, None)
        uploads[upload.key] = upload
        if visitor:
            with _recent_lock:
                _recent.pop((visitor, upload.key), None)  # so that it is listed last
                _recent[visitor, upload.key] = upload
    _drop_oldest(uploads)


def _drop_oldest(uploads: dict[str, Upload]) -> None:
    for is_made in (False, True):
        alike = [each for each in uploads.values() if each.is_made == is_made]
        newest_first = dict.fromkeys(each.batch or each.key for each in reversed(alike))
        kept = list(newest_first)[:MOST_IN_A_SESSION]
        for upload in alike:
            if (upload.batch or upload.key) not in kept:
                uploads.pop(upload.key, None)


def _read(name: str, data: bytes) -> Upload:
    if b"unpolished_objective,pivots" in data[:200]:
        raise InputError(
            f"{name} is a saved sweep. Use “Open a saved sweep” on the Phase transition page."
        )
    content, key = _decoded(name, data), PREFIX + hashlib.sha256(data).hexdigest()[:20]
    if isinstance(content, Picture):
        small = replace(thumbnail(content, THUMBNAIL_SIDE), metadata=Metadata())
        return Upload(name, data, small, key, content.metadata.has_location)
    return Upload(name, data, content, key)


def _decoded(name: str, data: bytes) -> Picture | Problem:
    try:
        return read_upload(data, name)
    except InputError:
        # A table of signals can have dates or empty cells, and so need not be a valid matrix.
        if guess_format(io.BytesIO(data)) != "TEXT":
            raise
        table = read_stack(io.BytesIO(data), name).series[0].read(0)
        return replace(table, notices=["It is a table of signals, and not a matrix."])


def find(key: str) -> Upload | None:
    return session_uploads().get(key)


def batch_of(key: str) -> Batch | None:
    upload = find(key)
    return upload.batch if upload else None
