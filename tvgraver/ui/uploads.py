"""Uploaded files. They outlive a page switch, and a reload too, in the same browser only."""

import re
import secrets
import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from pathlib import PurePath

import streamlit as st

from tvgraver.files.picture import Picture
from tvgraver.files.reader import read_upload
from tvgraver.files.targets import thumbnail
from tvgraver.model.problem import Problem
from tvgraver.ui.jobs import solver_slot
from tvgraver.ui.visitor import COOKIE

PREFIX = "upload-"
MOST_IN_A_SESSION = 6
SHELF_BYTES = 2**28
THUMBNAIL_SIDE = 512


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes
    content: Picture | Problem  # a picture is kept only as a thumbnail
    key: str = field(default_factory=lambda: PREFIX + secrets.token_hex(6))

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
    uploads: dict[str, Upload] = st.session_state.setdefault("uploads", {})
    return uploads


def accept(name: str, data: bytes) -> Upload:
    """Keep a file, or raise `InputError` if it cannot be read."""
    with solver_slot():
        content = read_upload(data, name)
        if isinstance(content, Picture):
            content = thumbnail(content, THUMBNAIL_SIDE)
    upload, uploads = Upload(name, data, content), session_uploads()
    uploads[upload.key] = upload
    for key in list(uploads)[:-MOST_IN_A_SESSION]:
        del uploads[key]
    if visitor := st.context.cookies.get(COOKIE):
        with _shelf_lock:
            _shelf[visitor, upload.key] = upload
            while len(_shelf) > 1 and sum(kept.weight for kept in _shelf.values()) > SHELF_BYTES:
                _shelf.popitem(last=False)
    return upload


def find(key: str) -> Upload | None:
    uploads = session_uploads()
    with _shelf_lock:
        shelved = _shelf.get((st.context.cookies.get(COOKIE, ""), key))
    if shelved is not None:
        uploads.setdefault(key, shelved)
    return uploads.get(key)
