"""What happens in a new process with an empty cache. No script here guards its `__main__`."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tvgraver as tg
from tvgraver._core.compiling.background import NOTICE

pytestmark = pytest.mark.slow

# Needs two small kernels, and has to wait for them.
IMPORTS = """
import os, sys, time
from tvgraver._core import compiled
from tvgraver._core.compiling import background
from tvgraver.solvers.cuts.branch_and_bound import contraction
"""
WAITS = IMPORTS + "compiled.load(contraction)\nprint(contraction._number_groups.is_ready)"
SMALL = "tg.image_problem([[3, 2, 0], [3, 1, 2]], alpha=0.4, delta=0.6)"


@pytest.fixture
def start(tmp_path):
    def start(script, root=Path(tg.__file__).parents[1], **settings):
        (tmp_path / "script.py").write_text(script)
        own = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(root)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, tmp_path / "script.py"]
        return subprocess.Popen(command, env=os.environ | own | settings, **pipes)

    return start


def output_of(process):
    try:
        printed = process.communicate(timeout=300)
    finally:
        process.kill()
    assert process.returncode == 0, printed[1]
    return printed


def test_a_small_problem_is_solved_without_compiling(start, tmp_path):
    results = f"[tg.solve({SMALL}, method=m).x.tolist() for m in ('auto', 'simplex')]"
    printed = output_of(start(f"import tvgraver as tg\nprint({results})"))
    assert printed == (f"{eval(results, {'tg': tg})}\n", "")
    assert not (tmp_path / "cache").exists()


def test_many_small_problems_get_compiled(start):
    script = """
import tvgraver as tg
from tvgraver._core import compiled
from tvgraver._core.compiling import background
background.PLAIN_SECONDS = 0.01
while not any(kernel.is_ready for kernel in compiled.KERNELS):
    tg.solve(tg.image_problem([3, 2, 0, 1], alpha=0.4, budget=4))
"""
    assert output_of(start(script)) == ("", NOTICE + "\n")


def test_a_wait_is_announced_once_and_its_result_is_kept(start):
    assert output_of(start(WAITS)) == ("True\n", NOTICE + "\n")
    assert output_of(start(WAITS)) == ("True\n", "")


def test_an_edit_to_a_helper_takes_effect_and_a_move_compiles_nothing(start, tmp_path):
    package = shutil.copytree(Path(tg.__file__).parent, tmp_path / "here" / "tvgraver")
    heading = "from tvgraver._core.compiled import helper, kernel\n"
    inner = heading + "@helper\ndef number():\n    return {}\n"
    (package / "outer.py").write_text(
        heading + "from tvgraver.inner import number\n@kernel\ndef answer():\n    return number()\n"
    )
    script = (
        "from tvgraver import outer\nfrom tvgraver._core import compiled\n"
        "compiled.load(outer)\nprint(outer.answer())"
    )
    for number in (1, 22):
        (package / "inner.py").write_text(inner.format(number))
        assert output_of(start(script, package.parent)) == (f"{number}\n", NOTICE + "\n")
    assert output_of(start(script, package.parent.rename(tmp_path / "there"))) == ("22\n", "")


FAULTS = {
    "no folder": "os.environ['NUMBA_CACHE_DIR'] = __file__",
    "full disk": "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9))",
    "no home": "import pwd; pwd.getpwuid = {}.__getitem__; os.environ.clear(); "
    "sys.prefix = __file__",
    "a home that is no folder": "os.environ.clear(); os.environ['HOME'] = sys.prefix = __file__",
    # In an embedded Python, this is the host program, which must not be started again.
    "embedded": "import subprocess; subprocess.Popen.__init__ = lambda *_, **__: os._exit(1)",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_kernels_are_compiled_in_spite_of(fault, start):
    script = f"import os, sys\n{FAULTS[fault]}\n{WAITS}"
    assert output_of(start(script)) == ("True\n", NOTICE + "\n")


def test_everything_runs_with_the_compiler_switched_off(start):
    results = (
        f"[tg.solve({SMALL}, method=m).x.tolist() for m in ('auto', 'simplex')], "
        "tg.solve(tg.image_problem(np.eye(40), alpha=0.1)).objective, "
        "tg.denoise(np.eye(8, dtype=np.uint8) * 200, 30).tolist(), "
        "round(float(tg.denoise(np.random.default_rng(0).normal(100, 9, (24, 24))).mean()))"
    )
    script = f"import numpy as np, tvgraver as tg\nprint([{results}])"
    printed, _ = output_of(start(script, NUMBA_DISABLE_JIT="1"))
    assert printed == f"{eval(f'[{results}]', {'tg': tg, 'np': np})}\n"


@pytest.mark.parametrize(
    ("call", "status", "last_line"),
    [
        ("tg.solve(tg.image_problem(np.eye(64), alpha=1, budget=9))", -2, "KeyboardInterrupt"),
        ("sys.argv[1:] = ['compile']; main.start()", 130, "tvgraver: interrupted."),
    ],
)
def test_ctrl_c_ends_a_wait(call, status, last_line, start):
    process = start(
        f"import sys, numpy as np, tvgraver as tg\nfrom tvgraver.cli import main\n{call}"
    )
    assert process.stderr.readline() == NOTICE + "\n"
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors.splitlines()[-1]) == (status, last_line)


def test_a_program_can_end_in_the_middle_of_compiling(start):
    script = """
from tvgraver import solvers
from tvgraver.solvers import solve
compiled.start_loading(solvers)
while not any(kernel.is_ready for kernel in compiled.KERNELS):
    time.sleep(0.01)
print(background.is_busy())
"""
    assert output_of(start(IMPORTS + script)) == ("True\n", "")


def test_a_process_can_fork_in_the_middle_of_compiling(start):
    script = """
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    compiled.start_loading(contraction)
    while not recorder.buffer:
        time.sleep(0.001)
is_parent = os.fork()
compiled.load(contraction)
print(compiled.is_ready(contraction), flush=True)
if is_parent:
    os.wait()
"""
    assert output_of(start(IMPORTS + script))[0].split() == ["True", "True"]
