"""Conditions of other people's machines, imitated."""

import csv
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import tvgraver as tg
from tvgraver._core.stopping import cpu_quota
from tvgraver.cli import solve
from tvgraver.examples.families import even_gradient

PROGRAM = [sys.executable, "-m", "tvgraver"]
ON_FOLDER = "experiment trust-region --data data --highs-limit 0 --trials 2 --output run"


def run(line, **options):
    return subprocess.run(
        [*PROGRAM, *line.split()], capture_output=True, encoding="latin-1", **options
    )


def instance(folder, name="a.npz"):
    Path("data", folder).mkdir(parents=True)
    even_gradient(4, 5, 0.5).save(Path("data", folder, name))


def wait_until(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    raise TimeoutError


@pytest.mark.slow
@pytest.mark.parametrize("line", ["solve --help", "sweep --help", ON_FOLDER])
def test_a_console_without_greek_and_a_name_that_is_not_utf8(command, line):
    instance("α", os.fsdecode(b"caf\xe9.npz"))
    done = run(line, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 0 and ("Delta" in done.stdout or "| alpha |" in done.stdout)


def test_users_names_stay_text_in_every_table(command):
    for folder in ("=1+1", "a|b <img src=x>"):
        instance(folder)
    assert command(ON_FOLDER)[0] == 0
    for path in Path("run").glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row]
        assert any("'=1+1" in cell for cell in cells) and not any(c.startswith("=") for c in cells)
    table = Path("run/wins.md").read_text("utf-8").splitlines()[2:]
    assert len({line.count("|") for line in table}) == 1 and "<" not in "".join(table)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "room"),
    [
        ("experiment images --sizes 4 --trials 1 --highs-limit 0 --output run", 24_576),
        ("sweep data/d/a.npz --output s.csv", 4000),
    ],
)
def test_a_full_disk_is_one_line_and_the_work_so_far_is_kept(command, line, room):
    resource = pytest.importorskip("resource")  # Windows has no limit on a file's size
    instance("d")
    done = run(line, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert (
        done.returncode == 2
        and "Traceback" not in done.stderr
        and "resumes" in done.stderr.splitlines()[-1]
    )
    status, _, error = command(line)
    jobs = re.match(r"(\d+) of (\d+) jobs to run", error)
    assert status == 0
    assert int(jobs[1]) < int(jobs[2]) if jobs else "Resuming" in error


def test_running_out_of_memory_is_one_line(command, monkeypatch):
    instance("d")
    monkeypatch.setattr(solve, "solve", lambda *_, **__: bytearray(2**62))
    status, _, error = command("solve data/d/a.npz")
    assert status == 1 and error.count("\n") == 1 and "out of memory" in error


@pytest.mark.slow
def test_a_killed_experiment_leaves_no_process_and_no_folder(command, tmp_path):
    (tmp_path / "scratch").mkdir()
    line = (
        "experiment images --images camera --sizes 96 --alphas 2 "
        "--deltas 0.5 --workers 1 --output run"
    )
    with subprocess.Popen(
        [*PROGRAM, *line.split()], env=os.environ | {"TMPDIR": str(tmp_path / "scratch")}
    ) as process:
        (worker,) = wait_until(psutil.Process(process.pid).children)
        wait_until(lambda: worker.cpu_times().user > 2)
        process.kill()
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert not list((tmp_path / "scratch").iterdir())


@pytest.mark.slow
def test_a_lost_scheduler_is_one_line(command):
    options = [
        "--host",
        "127.0.0.1",
        "--port",
        "0",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "at.json",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "distributed.cli.dask_scheduler", *options],
        stderr=subprocess.PIPE,
        text=True,
    ) as scheduler:
        address = next(line for line in scheduler.stderr if "Scheduler at" in line).split()[-1]
        line = f"experiment images --sizes 4 --output run --scheduler {address}"
        with subprocess.Popen(
            [*PROGRAM, *line.split()], stderr=subprocess.PIPE, text=True
        ) as process:
            next(line for line in scheduler.stderr if "Receive client connection" in line)
            time.sleep(1)
            scheduler.kill()
            error = process.communicate(timeout=120)[1]
    assert process.returncode == 2 and error.count("\n") == 2 and "Lost the Dask cluster" in error


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"sys/fs/cgroup/cpu.max": "150000 100000"}, 1.5),
        ({"sys/fs/cgroup/cpu.max": "max 100000"}, float("inf")),
        ({"proc/self/cgroup": "0::/a/b", "sys/fs/cgroup/a/cpu.max": "50000 100000"}, 0.5),
        (
            {
                "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "200000",
                "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
            },
            2,
        ),
        (
            {
                "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1",
                "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
            },
            float("inf"),
        ),
    ],
)
def test_a_containers_quota_is_read(files, cores, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path) == cores


def test_a_missing_heif_decoder_costs_heif_alone(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "pi_heif", None)
    Path("a.heic").write_bytes(b"\0\0\0\x18ftypheic" + bytes(40))
    with pytest.raises(tg.InputError, match="pi-heif, is not installed"):
        tg.read_image("a.heic")
    tg.write_image("b.png", [[True, False]])
    assert tg.read_image("b.png").shape == (1, 2)


def test_solve_exports_without_solving(command):
    instance("d")
    assert command("solve data/d/a.npz --export m.mps")[:2] == (0, "")
    assert Path("m.mps").read_text().endswith("ENDATA\n")
    assert command("solve data/d/a.npz --export m.txt")[0] == 2


@pytest.mark.slow
def test_make_refuses_an_old_python_before_it_makes_a_venv(tmp_path):
    old = tmp_path / "python3.9"
    old.write_text(
        f'#!/bin/sh\nexec {sys.executable} -c "import sys; sys.version_info = (3, 9); $2"\n'
    )
    old.chmod(0o755)
    for name in ("Makefile", "pyproject.toml", "requirements.txt"):
        (tmp_path / name).write_bytes((Path(__file__).parents[2] / name).read_bytes())
    done = subprocess.run(
        ["make", "run", f"PYTHON={old}"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode and "3.11 or later" in done.stderr and not (tmp_path / ".venv").exists()
