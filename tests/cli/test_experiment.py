import csv
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import distributed
import numpy as np
import psutil
import pytest

import tvgraver as tg
from tvgraver.examples.samples import paper_problem

pytestmark = pytest.mark.slow
STORED = Path(__file__).parents[1] / "stored"
SMALL = (
    "experiment images --images camera text --sizes 24 --alphas 0.5 2 --deltas 0.5 0.75 "
    "--trials 10 --highs-limit 0"
)
TINY = "experiment images --images camera --sizes 6 --alphas 1 --deltas 0.5 --trials 2"


def table(path):
    return list(csv.DictReader(Path(path).read_text("utf-8").splitlines()))


def results(folder):
    """Everything but the times."""
    jobs = [row | {"seconds": None} for row in table(f"{folder}/jobs.csv")]
    return jobs, table(f"{folder}/wins.csv"), table(f"{folder}/gaps.csv")


def started(line):
    """The command in a process of its own, once it has recorded five jobs."""
    arguments = [sys.executable, "-m", "tvgraver", *line.split()]
    process = subprocess.Popen(
        arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8"
    )
    assert any(line.startswith("[5/") for line in process.stderr)
    return process


@pytest.fixture
def uninterrupted(command):
    assert command(f"{SMALL} --output whole")[0] == 0
    return results("whole")


def test_a_killed_run_resumes_and_loses_nothing(command, uninterrupted):
    with started(f"{SMALL} --output run --workers 1") as process:
        process.kill()
    assert not Path("run/jobs.csv").exists()
    status, _, error = command(f"{SMALL} --output run")
    assert status == 0 and 0 < int(error.split()[0]) <= 48 - 5
    assert results("run") == uninterrupted


def test_a_cluster_that_loses_a_worker_gives_the_same_results(uninterrupted):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        started(f"{SMALL} --output run --scheduler {cluster.scheduler_address}") as process,
    ):
        victim = cluster.workers[0]
        assert cluster.scheduler.workers[victim.worker_address].processing
        psutil.Process(victim.pid).kill()
        process.communicate(timeout=200)
    assert process.returncode == 0 and results("run") == uninterrupted


def test_the_tables_follow_from_the_librarys_results(command):
    assert command(f"{TINY} --output run")[0] == 0
    (wins,), (gaps,) = table("run/wins.csv"), table("run/gaps.csv")
    problem = paper_problem("camera", 6, 1, 0.5)
    optimum = tg.solve(problem).objective
    found = tg.solve(problem, method="simplex", p=0, init="zero", trials=2).objective
    assert (wins["HiGHS"], wins["total"]) == ("1", "1")
    assert wins["Zero, p = 0"] == str(int(found < optimum + 1e-9))
    assert float(gaps["Zero, p = 0"]) == pytest.approx(100 * (1 - optimum / found), abs=1e-4)
    assert "| 6 | α = 1 |" in Path("run/times.md").read_text("utf-8")


def test_other_settings_or_other_files_are_refused(command):
    Path("data/3_0").mkdir(parents=True)
    line = "experiment trust-region --data data --highs-limit 0 --output run --trials"
    tg.trust_region_problem(-np.ones((3, 3)), np.zeros((3, 3)), radius=4).save("data/3_0/a.npz")
    assert command(f"{line} 2")[0] == 0
    before = results("run")
    status, _, error = command(f"{line} 3")
    assert status == 2 and "trials was 2, and is now 3" in error
    tg.trust_region_problem(-np.ones((3, 3)), np.zeros((3, 3)), radius=5).save("data/3_0/a.npz")
    assert command(f"{line} 2")[0] == 2 and results("run") == before


def seconds_of_jobs():
    return {row["method"]: float(row["seconds"]) for row in table("run/jobs.csv")}


def test_a_version_1_journal_resumes_unchanged_and_a_newer_one_is_refused(command):
    Path("run").mkdir()
    shutil.copy(STORED / "journal-v1.sqlite", "run/journal.sqlite")
    assert "seed was 0, and is now 1" in command(f"{TINY} --output run --seed 1")[2]
    status, _, error = command(f"{TINY} --output run")
    assert status == 0 and error.startswith("2 of 7 jobs")
    assert Path("run/journal.sqlite").read_bytes() == (STORED / "journal-v1.sqlite").read_bytes()
    assert {row["cut_short"] for row in table("run/jobs.csv")} == {"false"}
    with closing(sqlite3.connect("run/journal.sqlite")) as database:
        stored = dict(database.execute("SELECT method, seconds FROM jobs"))
        database.execute("PRAGMA user_version = 99")
    assert {method: seconds_of_jobs()[method] for method in stored} == pytest.approx(stored)
    assert "newer tvgraver" in command(f"{TINY} --output run")[2]


@pytest.mark.parametrize(
    ("version", "basis", "other"), [(2, "kept", "fresh"), (3, "fresh", "kept")]
)
def test_a_stored_journal_resumes_only_with_its_basis(command, version, basis, other):
    stored = STORED / f"journal-v{version}.jsonl"
    Path("run").mkdir()
    shutil.copy(stored, "run/journal.jsonl")
    status, _, error = command(f"{TINY} --output run --basis {other}")
    assert status == 2 and f"basis was {basis}, and is now {other}" in error
    assert Path("run/journal.jsonl").read_bytes() == stored.read_bytes()
    status, _, error = command(f"{TINY} --output run --basis {basis}")
    assert status == 0 and error.startswith("2 of 7 jobs")
    for job in map(json.loads, stored.read_text().splitlines()[1:]):
        assert seconds_of_jobs()[job["method"]] == pytest.approx(job["seconds"])
    assert {row["basis"] for row in table("run/jobs.csv") + table("run/wins.csv")} == {basis}


def test_the_basis_reaches_the_simplex(command):
    line = "experiment images --images camera --sizes 16 --alphas 1 --deltas 0.5 --trials 1"
    problem, found = paper_problem("camera", 16, 1, 0.5), set()
    for basis in ("kept", "fresh"):
        assert command(f"{line} --highs-limit 0 --basis {basis} --output {basis}")[0] == 0
        (job,) = [row for row in table(f"{basis}/jobs.csv") if row["method"] == "Zero, p = 0"]
        result = tg.solve(problem, method="simplex", p=0, init="zero", trials=1, basis=basis)
        assert float(job["unpolished_objective"]) == pytest.approx(result.unpolished_objective)
        found.add(result.unpolished_objective)
    assert len(found) == 2
