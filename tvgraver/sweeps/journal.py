"""The journal from which a killed sweep resumes."""

from pathlib import Path
from typing import Any

from tvgraver._core.journal import Journal
from tvgraver._core.store import Store
from tvgraver.sweeps.trial import COLUMNS, Trial

SWEEP_FORMAT = ("tvgraver_sweep_journal", 1)


class JournalledTrials(Store[Trial]):
    """A sweep's store, which starts with the trials in its journal and appends each new one."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.journal = Journal(path, SWEEP_FORMAT, ("key", *COLUMNS), {})
        self.count_at_start = len(entries := self.journal.read())
        for entry in entries:
            super().put(tuple(entry.pop("key")), Trial(**entry), 0)

    def put(self, key: Any, value: Trial, size: int) -> None:
        self.journal.append({"key": key} | {name: getattr(value, name) for name in COLUMNS})
        super().put(key, value, size)
