"""The journal from which a killed sweep resumes."""

from pathlib import Path
from typing import Any

from tvgraver._core.journal import Journal
from tvgraver._core.store import Store
from tvgraver.sweeps.trial import COLUMNS, Trial

SWEEP_FORMAT = ("tvgraver_sweep_journal", 2)


class JournalledTrials(Store[Trial]):
    """A sweep's store, which starts with the trials in its journal and appends each new one."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.journal = Journal(path, SWEEP_FORMAT, ("key", *COLUMNS), {}, {1: _from_version_1})
        self.count_at_start = len(entries := self.journal.read())
        for entry in entries:
            super().put(tuple(entry.pop("key")), Trial(**entry), 0)

    def put(self, key: Any, value: Trial, size: int) -> None:
        self.journal.append({"key": key} | {name: getattr(value, name) for name in COLUMNS})
        super().put(key, value, size)


def _from_version_1(settings: dict[str, Any], entries: list[dict[str, Any]]) -> None:
    """Version 1 always kept the basis. Version 2 names it in each trial, and in the trial's key."""
    for entry in entries:
        if isinstance(entry.get("key"), list):
            entry["key"].insert(3, "kept")
            entry["basis"] = "kept"
