"""The file of finished work from which a killed command resumes. See docs/stored-formats.md."""

import json
import sqlite3
import threading
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from tvgraver._core.errors import InputError
from tvgraver._core.writing import made_folder
from tvgraver.experiments.protocol import JobResult
from tvgraver.experiments.store import Store
from tvgraver.experiments.trial import COLUMNS, Trial

Entry = Mapping[str, Any]
SWEEP_FORMAT, EXPERIMENT_FORMAT = ("tvgraver_sweep_journal", 1), ("tvgraver_experiment_journal", 2)
JOB_FIELDS = (*JobResult._fields, "tvgraver")


class Journal:
    """Lines of JSON: a heading with the format and the settings, then one line for each result.

    Each line is appended with one write, so two commands can share the file. A line that
    a kill or a full disk has cut off is skipped, and its result is computed again.
    """

    def __init__(
        self, path: Path, form: tuple[str, int], fields: Iterable[str], settings: Entry
    ) -> None:
        self.path, self._form, self._fields, self._settings = path, form, set(fields), settings
        self._heading = json.dumps({form[0]: form[1], **settings}).encode() + b"\n"
        self._lock = threading.Lock()

    def read(self) -> list[dict[str, Any]]:
        """Call this before `append`, because it refuses a file that is not this run's journal."""
        try:
            data = self.path.read_bytes() if self.path.exists() else b""
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror}.") from error
        if self._heading.startswith(data):
            return []
        (name, version), (heading, *entries) = self._form, map(_parsed, data.splitlines())
        if name not in heading:
            raise InputError(f"{self.path} is not a journal. Move it, or choose another --output.")
        _check_resumable(self.path, heading.pop(name) == version, heading, self._settings)
        return [entry for entry in entries if set(entry) == self._fields]

    def append(self, entry: Entry | None = None) -> None:
        """With no entry, write only the heading."""
        line = b"" if entry is None else json.dumps(entry).encode() + b"\n"
        try:
            with self._lock, self.path.open("a+b") as stream:
                size = stream.tell()
                stream.seek(max(size - 1, 0))
                # Complete the heading, or end a line that was cut off.
                stream.write((self._heading[size:] or b"\n" * (stream.read(1) != b"\n")) + line)
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. The work in it is kept, and the "
                "same command resumes from there."
            ) from error


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(line))
    except (ValueError, TypeError):
        return {}


def _check_resumable(path: Path, is_known_version: bool, stored: Entry, settings: Entry) -> None:
    if not is_known_version:
        raise InputError(f"{path} is from a newer tvgraver. Upgrade to resume it.")
    for name in (*stored, *settings):
        if (old := stored.get(name)) != (new := settings.get(name)):
            raise InputError(
                f"{path} holds results for other settings: {name} was {old}, and is now {new}. "
                "Use the earlier settings, or choose another --output."
            )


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


def experiment_journal(folder: Path, settings: Entry) -> Journal:
    """Open or start a folder's journal, and copy into it the jobs of a version 1 journal."""
    older = _version_1_jobs(made_folder(folder) / "journal.sqlite", settings)
    journal = Journal(folder / "journal.jsonl", EXPERIMENT_FORMAT, JOB_FIELDS, settings)
    journal.read()
    journal.append()  # if two commands start together, the next read refuses the other's settings
    done = finished_jobs(journal)
    for job in older:
        if (job["instance"], job["method"]) not in done:
            journal.append(job | {"cut_short": bool(job["cut_short"])})
    return journal


def finished_jobs(journal: Journal) -> dict[tuple[str, str], JobResult]:
    """By instance and method. If two commands both ran a job, the first result counts."""
    jobs = [JobResult._make(map(entry.get, JobResult._fields)) for entry in journal.read()]
    return {(job.instance, job.method): job for job in reversed(jobs)}


def _version_1_jobs(path: Path, settings: Entry) -> list[dict[str, Any]]:
    """The database is only read, so a kill while its jobs are being copied loses none."""
    if not path.exists():
        return []
    try:
        with closing(sqlite3.connect(path, timeout=30)) as database:
            if not (version := database.execute("PRAGMA user_version").fetchone()[0]):
                return []  # its command was killed before it had made the tables
            rows = database.execute("SELECT name, value FROM settings") if version == 1 else ()
            _check_resumable(path, version == 1, {k: json.loads(v) for k, v in rows}, settings)
            jobs = database.execute(f"SELECT {', '.join(JOB_FIELDS)} FROM jobs")
            return [dict(zip(JOB_FIELDS, job, strict=True)) for job in jobs]
    except (sqlite3.Error, json.JSONDecodeError) as error:
        raise InputError(f"Cannot read {path}: {error}. Choose another --output.") from error
