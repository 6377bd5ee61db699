"""Uploaded files. They outlive a page switch, and a reload too, in the same browser only."""

import hashlib
import re
import threading
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import streamlit as st

from tvgraver._core.errors import InputError
from tvgraver.files.metadata import Metadata
from tvgraver.files.picture import Picture
from tvgraver.files.targets import thumbnail
from tvgraver.model.problem import Problem
from tvgraver.problems.loading import read_upload
from tvgraver.ui.common.jobs import solver_slot
from tvgraver.ui.common.visitor import COOKIE

PREFIX = "upload-"
MOST_IN_A_SESSION = 6  # files that came together count as one
MOST_TOGETHER, MOST_BYTES_TOGETHER = 100, 400 * 10**6
SHELF_BYTES = 2**28
THUMBNAIL_SIDE = 512


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes
    content: Picture | Problem  # a picture is kept only as a thumbnail
    key: str  # from the data, so a link works again for whoever uploads the same file
    has_location: bool = False
    batch: tuple[tuple[str, str], ...] = ()  # the name and key of each file that came with it

    @property
    def stem(self) -> str:
        """The name as a safe start for the name of a download."""
        return re.sub(r"[^\w.-]+", "_", PurePath(self.name).stem).strip("._")[:60] or "upload"

    @property
    def weight(self) -> int:
        if isinstance(self.content, Picture):
            return len(self.data) + self.content.pixels.nbytes
        return len(self.data) + 40 * len(self.content.model.graph.head)


# The most recent uploads of all visitors, for reloads.
_shelf: OrderedDict[tuple[str, str], Upload] = OrderedDict()
_shelf_lock = threading.Lock()


def session_uploads() -> dict[str, Upload]:
    """Oldest first. A new session starts with what this browser has on the shelf."""
    if "uploads" not in st.session_state:
        visitor = st.context.cookies.get(COOKIE)
        with _shelf_lock:
            own = [(key, kept) for (owner, key), kept in _shelf.items() if owner == visitor]
        st.session_state["uploads"] = dict(own)
        _drop_oldest(st.session_state["uploads"])
    uploads: dict[str, Upload] = st.session_state["uploads"]
    return uploads


def accept(name: str, data: bytes, keep: str = "") -> Upload:
    """Keep a file, or raise `InputError` if it cannot be read. It cannot push out `keep`."""
    with solver_slot():
        upload = _read(name, data)
    _keep([upload], keep)
    return upload


def accept_together(files: Sequence[tuple[str, bytes]]) -> tuple[list[Upload], list[str]]:
    """Keep those that can be read, and say what is wrong with the rest."""
    accepted: list[Upload] = []
    errors, size = [], 0
    for name, data in files:
        size += len(data)
        if len(accepted) == MOST_TOGETHER or size > MOST_BYTES_TOGETHER:
            errors.append(
                f"{name} and the files after it were left out. Upload up to {MOST_TOGETHER} "
                f"files and {MOST_BYTES_TOGETHER // 10**6} MB at a time."
            )
            break
        try:
            with solver_slot():
                accepted.append(_read(name, data))
        except InputError as error:
            errors.append(str(error))
    batch = tuple((each.name, each.key) for each in accepted) if len(accepted) > 1 else ()
    accepted = [replace(each, batch=batch) for each in accepted]
    _keep(accepted, "")
    return accepted, errors


def _keep(new: Sequence[Upload], spared: str) -> None:
    uploads, visitor = session_uploads(), st.context.cookies.get(COOKIE)
    if spared in uploads:
        uploads[spared] = uploads.pop(spared)
    for upload in new:
        uploads.pop(upload.key, None)
        uploads[upload.key] = upload
        if visitor:
            _shelve(visitor, upload)
    _drop_oldest(uploads)


def _drop_oldest(uploads: dict[str, Upload]) -> None:
    newest_first = dict.fromkeys(each.batch or each.key for each in reversed(uploads.values()))
    kept = list(newest_first)[:MOST_IN_A_SESSION]
    for key, upload in list(uploads.items()):
        if (upload.batch or key) not in kept:
            uploads.pop(key, None)


def _read(name: str, data: bytes) -> Upload:
    if b"unpolished_objective,pivots" in data[:200]:
        raise InputError(
            f"{name} is a saved sweep. Use “Open a saved sweep” on the Phase transition page."
        )
    content, key = read_upload(data, name), PREFIX + hashlib.sha256(data).hexdigest()[:20]
    if isinstance(content, Picture):
        small = replace(thumbnail(content, THUMBNAIL_SIDE), metadata=Metadata())
        return Upload(name, data, small, key, content.metadata.has_location)
    return Upload(name, data, content, key)


def _shelve(visitor: str, upload: Upload) -> None:
    with _shelf_lock:
        _shelf[visitor, upload.key] = upload
        _shelf.move_to_end((visitor, upload.key))
        while len(_shelf) > 1 and sum(kept.weight for kept in _shelf.values()) > SHELF_BYTES:
            _shelf.popitem(last=False)


def find(key: str) -> Upload | None:
    return session_uploads().get(key)
