"""The journal from which a killed experiment resumes."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from tvgraver._core.errors import InputError
from tvgraver._core.journal import Entry, Journal, check_resumable
from tvgraver._core.writing import made_folder
from tvgraver.paper.protocol import JobResult

EXPERIMENT_FORMAT = ("tvgraver_experiment_journal", 3)
JOB_FIELDS = (*JobResult._fields, "tvgraver")


def experiment_journal(folder: Path, settings: Entry) -> Journal:
    """Open or start a folder's journal, and copy into it the jobs of a version 1 journal."""
    older = _version_1_jobs(made_folder(folder) / "journal.sqlite", settings)
    upgrades = {2: _from_version_2}
    journal = Journal(folder / "journal.jsonl", EXPERIMENT_FORMAT, JOB_FIELDS, settings, upgrades)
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


def _from_version_2(settings: dict[str, Any], jobs: list[dict[str, Any]]) -> None:
    """Versions 1 and 2 always kept the basis, and have no such setting."""
    settings["basis"] = "kept"


def _version_1_jobs(path: Path, settings: Entry) -> list[dict[str, Any]]:
    """The database is only read, so a kill while its jobs are being copied loses none."""
    if not path.exists():
        return []
    try:
        with closing(sqlite3.connect(path, timeout=30)) as database:
            if not (version := database.execute("PRAGMA user_version").fetchone()[0]):
                return []  # its command was killed before it had made the tables
            rows = database.execute("SELECT name, value FROM settings") if version == 1 else ()
            stored = {name: json.loads(value) for name, value in rows}
            _from_version_2(stored, [])
            check_resumable(path, version == 1, stored, settings)
            jobs = database.execute(f"SELECT {', '.join(JOB_FIELDS)} FROM jobs")
            return [dict(zip(JOB_FIELDS, job, strict=True)) for job in jobs]
    except (sqlite3.Error, json.JSONDecodeError) as error:
        raise InputError(f"Cannot read {path}: {error}. Choose another --output.") from error
