"""Uploaded files. They outlive a page switch, and a reload too, in the same browser only."""

import hashlib
import re
import threading
from collections import OrderedDict
from dataclasses import dataclass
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
    key: str  # from the data, so a link works again for whoever uploads the same file
    channels: int = 0  # of the whole picture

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
        st.session_state["uploads"] = dict(own[-MOST_IN_A_SESSION:])
    uploads: dict[str, Upload] = st.session_state["uploads"]
    return uploads


def accept(name: str, data: bytes, keep: str = "") -> Upload:
    """Keep a file, or raise `InputError` if it cannot be read. It cannot push out `keep`."""
    uploads, visitor = session_uploads(), st.context.cookies.get(COOKIE)
    with solver_slot():
        upload = _read(name, data)
    if keep in uploads:
        uploads[keep] = uploads.pop(keep)
    uploads.pop(upload.key, None)
    uploads[upload.key] = upload
    for oldest in list(uploads)[:-MOST_IN_A_SESSION]:
        uploads.pop(oldest, None)
    if visitor:
        _shelve(visitor, upload)
    return upload


def _read(name: str, data: bytes) -> Upload:
    content, key = read_upload(data, name), PREFIX + hashlib.sha256(data).hexdigest()[:20]
    if isinstance(content, Picture):
        return Upload(name, data, thumbnail(content, THUMBNAIL_SIDE), key, content.channels)
    return Upload(name, data, content, key)


def _shelve(visitor: str, upload: Upload) -> None:
    with _shelf_lock:
        _shelf[visitor, upload.key] = upload
        _shelf.move_to_end((visitor, upload.key))
        while len(_shelf) > 1 and sum(kept.weight for kept in _shelf.values()) > SHELF_BYTES:
            _shelf.popitem(last=False)


def find(key: str) -> Upload | None:
    return session_uploads().get(key)
