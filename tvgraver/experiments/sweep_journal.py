"""A sweep's trials on disk, from which a killed command resumes. docs/files.md has the format."""

import json
import threading
from pathlib import Path
from typing import Any

from tvgraver._core.errors import InputError
from tvgraver.experiments.store import Store
from tvgraver.experiments.trial import COLUMNS, Trial

HEADING, VERSION = "tvgraver_sweep_journal", 1


class SweepJournal(Store[Trial]):
    """A line of JSON for each trial, written as the trial ends. A kill can only cut the last."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.count, self._writing = path, 0, threading.Lock()
        try:
            text = path.read_text("utf-8", errors="replace") if path.exists() else ""
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        # The first line that we add must start on a line of its own.
        self._opening = "\n" if text else json.dumps({HEADING: VERSION}) + "\n"
        if text:
            self._read(text.splitlines())

    def _read(self, lines: list[str]) -> None:
        heading = _parsed(lines[0])
        if not isinstance(heading, dict) or HEADING not in heading:
            raise InputError(f"{self.path} is in the way. Move it, or choose another --output.")
        if heading[HEADING] != VERSION:
            raise InputError(f"{self.path} is from a newer tvgraver. Upgrade to resume it.")
        for entry in map(_parsed, lines[1:]):
            if isinstance(entry, dict) and set(entry) == {"key", *COLUMNS}:
                super().put(tuple(entry.pop("key")), Trial(**entry), 0)
                self.count += 1

    def put(self, key: Any, value: Trial, size: int) -> None:
        line = json.dumps({"key": key} | {name: getattr(value, name) for name in COLUMNS})
        try:
            with self._writing, self.path.open("a", encoding="utf-8") as stream:
                stream.write(f"{self._opening}{line}\n")
                self._opening = ""
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. The "
                f"finished trials are kept, and the "
                "same command resumes."
            ) from error
        super().put(key, value, size)


def _parsed(line: str) -> object:
    try:
        return json.loads(line)
    except ValueError:
        return None
