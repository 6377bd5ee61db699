import shutil
import subprocess
import sys
import time
from pathlib import Path

import distributed
import pytest

from tvgraver.experiments.trial import read_trials
from tvgraver.problems.families import even_gradient

pytestmark = pytest.mark.slow
LINE = "sweep a.npz b.npz --trials 30"


def pivots(name):
    sweeps = read_trials(Path(name).read_bytes(), name)
    return {label: [(t.p, t.trial, t.pivots) for t in trials] for label, trials in sweeps.items()}


@pytest.fixture
def whole(command):
    even_gradient(16, 60, 1.0).save("a.npz")
    even_gradient(20, 90, 1.0).save("b.npz")
    status, out, _ = command(f"{LINE} --output whole.csv")
    assert status == 0 and out.count("transition at") == 2 and not list(Path().glob("*.journal"))
    return pivots("whole.csv")


def test_a_killed_sweep_of_many_files_resumes(command, whole):
    journal = Path("s.csv.journal")
    with subprocess.Popen(
        [sys.executable, "-m", "tvgraver", *f"{LINE} --output s.csv".split()]
    ) as process:
        while not journal.exists() or journal.stat().st_size < 10_000:
            assert process.poll() is None
            time.sleep(0.005)
        process.kill()
    journal.write_bytes(journal.read_bytes()[:-9])  # as if in the middle of a line
    status, _, error = command(f"{LINE} --output s.csv")
    assert status == 0 and "Resuming" in error
    assert pivots("s.csv") == whole and list(whole) == ["file a.npz", "file b.npz"]


def test_a_cluster_gives_the_same_trials(command, whole):
    options = {
        "n_workers": 1,
        "processes": False,
        "protocol": "tcp://",
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster:
        assert command(f"{LINE} --output s.csv --scheduler {cluster.scheduler_address}")[0] == 0
    assert pivots("s.csv") == whole


def test_a_stored_journal_and_a_stored_table_open(command):
    stored = Path(__file__).parents[1] / "stored"
    shutil.copy(stored / "sweep-journal-v1.jsonl", "s.csv.journal")
    assert (
        command("sweep --p 0,1 --trials 2 --output s.csv", stored / "problem-v1-trust-region.npz")[
            0
        ]
        == 0
    )
    assert Path("s.csv").read_text() == (stored / "sweep-v1.csv").read_text()  # even the seconds
    assert len(pivots("s.csv")[""]) == 4
