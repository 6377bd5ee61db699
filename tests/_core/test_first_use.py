"""What happens in a new process with an empty cache. No script here guards its `__main__`."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import tvgraver as tg
from tvgraver._core.compiling.pool import NOTICE

pytestmark = pytest.mark.slow

# Needs one small kernel, and has to wait for it.
WAITS = """
import numpy as np
from tvgraver._core import compiled
from tvgraver.solvers.cuts.branch_and_bound import contraction
print("began", flush=True)
compiled.load(contraction.__name__ + ":_number_groups")
print(contraction._number_groups.is_loaded)
"""
WAITS_LONG = """
import numpy as np, tvgraver as tg
tg.solve(tg.image_problem(np.eye(64), alpha=1, budget=9))
"""


@pytest.fixture
def start(tmp_path):
    def start(script, **settings):
        (tmp_path / "script.py").write_text(script)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), **settings}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, tmp_path / "script.py"]
        return subprocess.Popen(command, env=environment, start_new_session=True, **pipes)

    return start


def workers_of(process):
    for _ in range(3000):
        if workers := psutil.Process(process.pid).children():
            return workers
        time.sleep(0.02)
    raise TimeoutError("no worker started")


def have_ended(workers):
    """An orphan may stay a zombie in a container, whose first process reaps nothing."""
    for _ in range(1500):
        try:
            workers = [w for w in workers if w.is_running() and w.status() != psutil.STATUS_ZOMBIE]
        except psutil.NoSuchProcess:
            continue
        if not workers:
            return True
        time.sleep(0.02)
    return False


def test_a_small_problem_is_solved_before_anything_is_compiled(start):
    problem = "tg.image_problem([[3, 2, 0], [3, 1, 2]], alpha=0.4, delta=0.6)"
    results = (
        f"[tg.solve({problem}, method=m, time_limit=600).x.tolist() for m in ('auto', 'simplex')]"
    )
    script = (
        "import tvgraver as tg\nfrom tvgraver._core.compiling import pool\n"
        f"pool._Pool._take = lambda self: None\nprint({results})"
    )
    printed, _ = start(script).communicate(timeout=300)
    assert printed.strip() == str(eval(results, {"tg": tg}))


def test_a_wait_is_announced_once_and_its_result_is_kept(start):
    assert start(WAITS).communicate() == ("began\nTrue\n", NOTICE + "\n")
    assert start(WAITS).communicate() == ("began\nTrue\n", "")


@pytest.mark.parametrize("fault", ["no folder", "full disk", "no worker"])
def test_kernels_are_compiled_in_spite_of(fault, start, tmp_path):
    (tmp_path / "file").touch()
    folder = tmp_path / "file" / "cache" if fault == "no folder" else tmp_path
    first_line = {
        "full disk": "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (9, 9))",
        "no worker": "import sys; sys.executable = ''",
    }.get(fault, "")
    process = start(first_line + WAITS, NUMBA_CACHE_DIR=str(folder), TVGRAVER_QUIET="1")
    assert process.communicate() == ("began\nTrue\n", "")
    assert len(list(tmp_path.glob("tvgraver/*"))) == (fault == "no worker")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_its_parent(ending, start):
    process = start(WAITS_LONG)
    workers = workers_of(process)
    # A terminal sends Ctrl-C to the workers too.
    (os.killpg if ending == signal.SIGINT else os.kill)(process.pid, ending)
    errors = process.communicate()[1]
    assert have_ended(workers)
    if ending == signal.SIGINT:
        assert errors.count("Traceback") == 1 and errors.endswith("KeyboardInterrupt\n")


def test_compiling_goes_on_after_ctrl_c_and_in_a_forked_child(start):
    script = """
import os
from tvgraver._core import compiled
from tvgraver.solvers.cuts.branch_and_bound import contraction

def interrupt():
    raise KeyboardInterrupt

name = contraction.__name__ + ":_number_groups"
try:
    compiled.load(name, check=interrupt)
except KeyboardInterrupt:
    print("interrupted", flush=True)
compiled.start_loading(name)
is_parent = os.fork()
compiled.load(name)
print(contraction._number_groups.is_loaded, flush=True)
if is_parent:
    os.wait()
"""
    assert start(script).communicate(timeout=300)[0].split() == ["interrupted", "True", "True"]


def test_a_worker_compiles_every_kernel_and_stays_for_the_next(start):
    """Were a worker to fail, the parent would compile in its place, rightly but far more slowly."""
    script = """
import psutil
from tvgraver._core import compiled
from tvgraver._core.compiling import pool
from tvgraver.cli.main import main

compiled.Kernel.compile = None
pool.IDLE_SECONDS = 600
pool.anticipate()
from tvgraver.solvers.cuts.branch_and_bound import contraction
compiled.load(contraction.__name__ + ":_number_groups")
before = set(psutil.Process().children())
compiled.load(contraction.__name__ + ":_merge_arcs")
print(len(before) > 0, set(psutil.Process().children()) == before)
print(main(["compile"]))
"""
    printed = start(script).communicate(timeout=900)[0].splitlines()
    assert (printed[0], printed[-1]) == ("True True", "0")


@pytest.mark.parametrize(("side", "prepares"), [(5, False), (64, True)])
def test_the_search_is_compiled_while_a_large_problem_is_posed(side, prepares, start):
    script = f"""
import contextlib, numpy as np, tvgraver as tg
from tvgraver._core.compiling import pool

def interrupt(kernels):
    raise KeyboardInterrupt

requested = []
pool.request, pool.wait_for = requested.extend, interrupt
with contextlib.suppress(KeyboardInterrupt):
    tg.image_problem(np.eye({side}), alpha=1, delta=0.5)
print(any(kernel.name.startswith("tvgraver.solvers.search") for kernel in requested))
"""
    assert start(script).communicate(timeout=300)[0].strip() == str(prepares)
