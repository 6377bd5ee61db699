import gc
import re
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import tvgraver as tg
from tvgraver._core import compiled


def test_reference_counting_is_really_off():
    """`_nrt` is a private numba option. Were it ignored, this would allocate and succeed."""
    allocate = numba.njit(**compiled.OPTIONS)(lambda: np.zeros(3).sum())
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


def test_the_compile_command_knows_every_kernel():
    script = (
        "from tvgraver._core import compiled\n"
        "compiled.import_all_kernels()\n"
        "print(len(compiled.KERNELS))"
    )
    sources = (path.read_text("utf-8") for path in Path(tg.__file__).parent.rglob("*.py"))
    declared = sum(
        len(re.findall(r"^ *@(?:compiled\.)?kernel\b", source, re.M)) for source in sources
    )
    assert int(subprocess.check_output([sys.executable, "-c", script])) == declared
