"""The file of finished work from which a killed command resumes. See docs/files.md."""

import json
import threading
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from tvgraver._core.errors import InputError
from tvgraver._core.writing import locked_folder, replacing

Entry = Mapping[str, Any]
# Turns the settings and the results of an older version into those of the current one.
Upgrade = Callable[[dict[str, Any], list[dict[str, Any]]], None]


class Journal:
    """Lines of JSON: a heading with the format and the settings, then one line for each result.

    Each line is appended under a lock, so two commands can share the file. A line that
    a kill or a full disk has cut off is skipped, and its result is computed again.
    """

    def __init__(
        self,
        path: Path,
        form: tuple[str, int],
        fields: Iterable[str],
        settings: Entry,
        upgrades: Mapping[int, Upgrade] | None = None,
    ) -> None:
        self._upgrades = upgrades or {}
        self.path, self._form, self._fields, self._settings = path, form, set(fields), settings
        self._heading = _line({form[0]: form[1], **settings})
        self._lock = threading.Lock()

    def read(self) -> list[dict[str, Any]]:
        """Call this before `append`, because it refuses a file that is not this run's journal.

        A journal of an older version is rewritten in the current one.
        """
        try:
            data = self.path.read_bytes() if self.path.exists() else b""
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror}.") from error
        if self._heading.startswith(data):
            return []
        (name, version), (heading, *entries) = self._form, map(_parsed, data.splitlines())
        if name not in heading:
            raise InputError(f"{self.path} is not a journal. Move it, or choose another --output.")
        stored_version = heading.pop(name)
        is_older = isinstance(stored_version, int) and stored_version in self._upgrades
        if is_older:
            self._upgrades[stored_version](heading, entries)
        check_resumable(self.path, is_older or stored_version == version, heading, self._settings)
        entries = [entry for entry in entries if set(entry) == self._fields]
        if is_older:
            with replacing(self.path) as stream:
                stream.write(self._heading + b"".join(map(_line, entries)))
        return entries

    def append(self, entry: Entry | None = None) -> None:
        """With no entry, write only the heading."""
        line = b"" if entry is None else _line(entry)
        try:
            with self._lock, locked_folder(self.path.parent), self.path.open("a+b") as stream:
                size = stream.tell()
                stream.seek(max(size - 1, 0))
                # Complete the heading, or end a line that was cut off.
                line_end = b"" if stream.read(1) == b"\n" else b"\n"
                stream.write((self._heading[size:] or line_end) + line)
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. The work in it is kept, and the "
                "same command resumes from there."
            ) from error


def _line(entry: Entry) -> bytes:
    return json.dumps(entry).encode() + b"\n"


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(line))
    except (ValueError, TypeError):
        return {}


def check_resumable(path: Path, is_known_version: bool, stored: Entry, settings: Entry) -> None:
    if not is_known_version:
        raise InputError(f"{path} is from a newer tvgraver. Upgrade to resume it.")
    for name in (*stored, *settings):
        if (old := stored.get(name)) != (new := settings.get(name)):
            raise InputError(
                f"{path} holds results for other settings: {name} was {old}, and is now {new}. "
                "Use the earlier settings, or choose another --output."
            )
