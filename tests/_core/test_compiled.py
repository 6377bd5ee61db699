import gc
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tvgraver as tg
from tvgraver._core import compiled
from tvgraver._core.arrays import Floats
from tvgraver.solvers.simplex.pricing import weight


def test_reference_counting_is_really_off():
    """`_nrt` is a private numba option. Were it ignored, this would allocate and succeed."""
    allocate = compiled.numba.njit(**compiled.OPTIONS)(lambda: np.zeros(3).sum())
    with pytest.raises(Exception, match=r"NRT required|returning of array"):
        allocate()


@pytest.mark.parametrize("method", ["simplex", "auto", "exact"])
@pytest.mark.slow
def test_solving_again_leaves_no_objects_behind(method):
    problem = tg.image_problem(np.random.default_rng(0).uniform(0, 3, (8, 8)), alpha=1, delta=0.6)

    def objects_after_solving():
        tg.solve(problem, method=method)
        gc.collect()
        return len(gc.get_objects())

    counts = [objects_after_solving() for _ in range(3)]
    assert counts[2] - counts[1] < 50


def test_a_helper_cannot_be_called_from_python():
    with pytest.raises(TypeError, match="only a kernel"):
        weight(1.0, 1.0)


def test_a_call_with_other_types_than_the_annotated_ones_is_still_right():
    def total(values: Floats) -> float:
        return values[0] + values[1]

    kernel = compiled.Kernel(total)
    kernel.install(kernel.compile())
    assert kernel(np.array([1.5, 2.0])) == 3.5
    assert kernel(np.array([1, 9, 2], dtype=np.int32)[::2]) == 3


def test_the_compile_command_knows_every_kernel():
    script = (
        "import importlib; from tvgraver.cli.compile import MODULES, compiled\n"
        "for name in MODULES: importlib.import_module(name)\n"
        "print(len(compiled.KERNELS))"
    )
    sources = (path.read_text("utf-8") for path in Path(tg.__file__).parent.rglob("*.py"))
    declared = sum(source.count("\n@kernel\n") for source in sources)
    assert int(subprocess.check_output([sys.executable, "-c", script])) == declared
