import itertools
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import distributed
import numpy as np
import pytest

import tvgraver as tg
from tests.serving import chromium_path
from tvgraver.examples.families import even_gradient
from tvgraver.sweeps import sweep as sweeping
from tvgraver.sweeps.trial_csv import read_trials

pytestmark = pytest.mark.slow
STORED = Path(__file__).parents[1] / "stored"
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


@pytest.mark.parametrize("is_there", [True, False])
def test_ctrl_c_shows_in_the_status_and_replaces_no_file(command, monkeypatch, is_there):
    even_gradient(8, 16, 1.0).save("a.npz")
    line = "sweep a.npz --p 0,0.5,1 --workers 1 --output s.csv --output g.html"
    assert command(line.replace("s.csv", "s.csv" if is_there else "other.csv"))[0] == 0
    before = {path: path.read_bytes() for path in Path().iterdir()}
    run_one, count = sweeping.run_one, itertools.count()

    def interrupted(*given):
        if next(count) == 4:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            while not given[-1].due:
                time.sleep(0.001)
        return run_one(*given)

    monkeypatch.setattr(sweeping, "run_one", interrupted)
    status, _, error = command(line)
    assert status == 130 and "resumes" in error
    assert all(path.read_bytes() == data for path, data in before.items())
    assert len(pivots("s.csv")[""]) == (60 if is_there else 4)
    status, _, error = command(line)
    assert status == 0 and "the 4 trials" in error and len(pivots("s.csv")[""]) == 60


def test_the_command_ends_with_pythons_recommendation(command):
    problems = [even_gradient(10, budget, 1.0) for budget in (20, 30)]
    for name, problem in zip("ab", problems, strict=True):
        problem.save(f"{name}.npz")
    out = command("sweep a.npz b.npz --p 0,1 --seed 3 --output s.csv")[1]
    words = tg.sweep(problems, [0, 1], seed=3).recommendation
    # The last sentence depends on the clock.
    assert out.splitlines()[-1].startswith(words.partition(" The default method")[0])
    assert "these 2 problems" in words and "pivots vs p = 0" in out


@pytest.mark.skipif(chromium_path() is None, reason="Chromium is not on PATH")
def test_a_suffix_gives_that_kind_of_figure(command, monkeypatch):
    monkeypatch.setenv("BROWSER_PATH", chromium_path())
    even_gradient(6, 8, 1.0).save("a.npz")
    assert command("sweep a.npz --p 0,1 --trials 3 --output g.PNG --output g.pdf")[0] == 0
    pixels = tg.read_image("g.PNG")
    assert pixels.shape[1] > 3000 and np.median(pixels) == 255 and pixels.min() < 100
    assert Path("g.pdf").read_bytes().startswith(b"%PDF") and len(list(Path().iterdir())) == 3


@pytest.mark.parametrize(
    ("line", "lacks", "words"),
    [
        ("sweep a.npz --output g.png", "kaleido", 'pip install "kaleido'),
        ("sweep a.npz --output s.csv --output g.pdf", "browser", "Chrome or Chromium"),
        *(
            (f"sweep a.npz --output g.{suffix}", "", "End the name in .csv")
            for suffix in ("eps", "TIF", "gif")
        ),
    ],
)
def test_what_cannot_be_written_is_refused_before_any_work(
    command, monkeypatch, line, lacks, words
):
    even_gradient(6, 8, 1.0).save("a.npz")
    if lacks == "kaleido":
        monkeypatch.setitem(sys.modules, "kaleido", None)
    if lacks == "browser":
        monkeypatch.setenv("BROWSER_PATH", "no-such-browser")
    status, _, error = command(line)
    assert status == 2 and words in error and list(Path().iterdir()) == [Path("a.npz")]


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


def resumed(command, version, basis):
    """What the command says, and the trials that it writes, after it finds a stored journal."""
    shutil.copy(STORED / f"sweep-journal-v{version}.jsonl", "s.csv.journal")
    line = f"sweep --p 0,1 --trials 2 --basis {basis} --output s.csv"
    status, _, error = command(line, STORED / "problem-v1-trust-region.npz")
    assert status == 0
    return error, read_trials(Path("s.csv").read_bytes(), "s.csv")[""]


@pytest.mark.parametrize(
    ("version", "basis", "other"), [(1, "kept", "fresh"), (2, "fresh", "kept")]
)
def test_a_stored_journal_resumes_only_a_sweep_with_its_basis(command, version, basis, other):
    stored = read_trials((STORED / f"sweep-v{version}.csv").read_bytes(), "stored")[""]
    error, trials = resumed(command, version, basis)
    assert "Resuming from the 4 trials" in error and trials == stored  # even the seconds
    error, trials = resumed(command, version, other)
    assert "none of them is used" in error and [trial.basis for trial in trials] == [other] * 4
    assert not {trial.seconds for trial in trials} & {trial.seconds for trial in stored}


@pytest.mark.parametrize("name", ["trials.dat", "trials.tsv", "alpha-0.5"])
def test_any_other_name_gets_csv_and_a_notice(command, name):
    even_gradient(6, 8, 1.0).save("a.npz")
    status, _, error = command(f"sweep a.npz --p 0,1 --trials 2 --output {name}")
    assert status == 0 and "as CSV" in error and len(pivots(name)[""]) == 4
