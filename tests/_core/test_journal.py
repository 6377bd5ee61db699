import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tvgraver as tg
from tvgraver._core.journal import Journal
from tvgraver.paper.journal import experiment_journal, finished_jobs
from tvgraver.sweeps.journal import JournalledTrials

STORED = Path(__file__).parents[1] / "stored"
VERSION_2 = (STORED / "journal-v2.jsonl").read_bytes()
SETTINGS = json.loads(VERSION_2.splitlines()[0]) | {"basis": "kept"}
del SETTINGS["tvgraver_experiment_journal"]


def numbers(path):
    return Journal(path, ("numbers", 1), ["n"], {"seed": 0})


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines_and_can_be_continued(tmp_path):
    path = tmp_path / "journal"
    for n in range(3):
        numbers(path).append({"n": n})
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        kept = [{"n": n} for n in range(whole[:size].count(b"}") - 1)]
        assert numbers(path).read() == kept
        numbers(path).append({"n": 9})
        assert numbers(path).read() == [*kept, {"n": 9}]


def test_a_copy_of_a_version_1_journal_that_was_cut_off_is_completed(tmp_path):
    shutil.copy(STORED / "journal-v1.sqlite", tmp_path / "journal.sqlite")
    jobs = finished_jobs(journal := experiment_journal(tmp_path, SETTINGS))
    whole = journal.path.read_bytes()
    assert len(jobs) == 5 and whole.splitlines()[1:] == VERSION_2.splitlines()[1:]
    for size in range(0, len(whole), 37):
        journal.path.write_bytes(whole[:size])
        assert finished_jobs(experiment_journal(tmp_path, SETTINGS)) == jobs


def test_a_version_1_sweep_journal_keeps_its_trials_when_more_are_added(tmp_path):
    path = Path(shutil.copy(STORED / "sweep-journal-v1.jsonl", tmp_path))
    key = "8b314734fe79f20f6d395fa8", "zero", "alternate", "kept", 0, 0.0, 0, None
    store = JournalledTrials(path)
    store.put(("another",), trial := store.get(key), 0)
    again = JournalledTrials(path)
    assert again.count_at_start == 5 and again.get(key) == trial and trial.pivots == 4


def test_writers_that_share_a_journal_lose_nothing(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: numbers(tmp_path / "journal").append({"n": n}), range(400)))
    assert sorted(entry["n"] for entry in numbers(tmp_path / "journal").read()) == [*range(400)]


def test_of_two_experiments_that_start_together_in_one_folder_one_is_refused(tmp_path):
    def start(folder, seed):
        together.wait()
        return experiment_journal(folder, {"seed": seed})

    together = threading.Barrier(2)
    with ThreadPoolExecutor(2) as pool:
        for attempt in range(50):
            both = [pool.submit(start, tmp_path / str(attempt), seed) for seed in (1, 1000)]
            (refusal,) = filter(None, [future.exception() for future in both])
            assert "other settings: seed" in str(refusal)


def test_a_journal_that_another_command_removed_starts_again_with_its_heading(tmp_path):
    journal = numbers(tmp_path / "journal")
    journal.append({"n": 0})
    journal.path.unlink()
    journal.append({"n": 1})
    assert journal.read() == [{"n": 1}]


def test_damaged_lines_are_skipped(tmp_path):
    lines = VERSION_2.splitlines()
    lines[2:4] = [b"\0\xff" + lines[2], lines[3].replace(b"bound", b"bouud"), b"[1]", b"3"]
    (tmp_path / "journal.jsonl").write_bytes(b"\n".join(lines))
    assert len(finished_jobs(experiment_journal(tmp_path, SETTINGS))) == 3


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("journal.jsonl", b"my notes", "not a journal"),
        ("journal.jsonl", b'{"tvgraver_sweep_journal": 1}\n', "not a journal"),
        ("journal.jsonl", b'{"tvgraver_experiment_journal": 4}\n', "newer tvgraver"),
        ("journal.jsonl", b'{"tvgraver_experiment_journal": 2}\n', "other settings"),
        ("journal.sqlite", b"my notes" * 100, "Cannot read"),
        ("journal.sqlite", (STORED / "journal-v1.sqlite").read_bytes()[:5000], "Cannot read"),
        ("s.csv.journal", b"\xff\xd8\n", "not a journal"),
        ("s.csv.journal", b'{"tvgraver_sweep_journal": 3}\n', "newer tvgraver"),
    ],
    ids=range(8),
)
def test_any_other_file_at_the_path_is_refused_and_left_as_it_is(tmp_path, name, data, words):
    (path := tmp_path / name).write_bytes(data)
    with pytest.raises(tg.InputError, match=words):
        JournalledTrials(path) if name == "s.csv.journal" else experiment_journal(
            tmp_path, SETTINGS
        )
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == data
