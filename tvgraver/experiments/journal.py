"""An experiment's record on disk. Each job is committed as it ends, so a kill loses none."""

import json
import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from tvgraver import __version__
from tvgraver._core.errors import InputError

FILE_NAME, VERSION = "journal.sqlite", 1
_SCHEMA = (
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT)",
    "CREATE TABLE jobs (instance TEXT, method TEXT, objective REAL, unpolished_objective REAL,"
    " bound REAL, seconds REAL, cut_short INTEGER, tvgraver TEXT, PRIMARY KEY (instance, method))",
    f"PRAGMA user_version = {VERSION}",
)


class Row(NamedTuple):
    instance: str
    method: str
    objective: float | None
    unpolished_objective: float | None
    bound: float
    seconds: float
    cut_short: bool


class Journal:
    def __init__(self, folder: Path, settings: Mapping[str, object]) -> None:
        """Open the folder's journal, or start one. Refuses one that has other settings."""
        self._path = folder / FILE_NAME
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self._path, timeout=30)
            try:
                self._adopt({name: json.dumps(value) for name, value in settings.items()})
            except BaseException:
                self.close()
                raise
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"Cannot use {self._path}: {error}. Choose another --output."
            ) from error

    def _adopt(self, settings: dict[str, str]) -> None:
        with self._database as database:
            database.execute("BEGIN IMMEDIATE")
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > VERSION:
                raise InputError(f"{self._path} is from a newer tvgraver. Upgrade to resume it.")
            if version == 0:
                for statement in _SCHEMA:
                    database.execute(statement)
                database.executemany("INSERT INTO settings VALUES (?, ?)", settings.items())
            stored = dict(database.execute("SELECT name, value FROM settings"))
        for name, value in stored.items():
            if settings.get(name) != value:
                raise InputError(
                    f"{self._path.parent} holds results for other settings: {name} was {value}, "
                    f"and is now {settings.get(name)}. Repeat them, or choose another --output."
                )

    def record(self, row: Row) -> None:
        try:
            with self._database as database:
                values = *row, __version__
                database.execute(
                    "INSERT OR IGNORE INTO jobs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", values
                )
        except sqlite3.Error as error:
            raise InputError(
                f"Cannot write {self._path}: {error}. The finished jobs are kept, and the same "
                "command resumes."
            ) from error

    def rows(self) -> list[Row]:
        found = self._database.execute(f"SELECT {', '.join(Row._fields)} FROM jobs ORDER BY 1, 2")
        return [Row._make((*values, bool(cut_short))) for *values, cut_short in found]

    def close(self) -> None:
        self._database.close()
