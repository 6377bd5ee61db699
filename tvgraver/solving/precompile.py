"""A quicker first-ever start: numba compiles on one core, so another process takes the simplex."""

import functools
import os
import subprocess
import sys
from pathlib import Path

from tvgraver._core.compiled import awaits_caching
from tvgraver._core.stopping import Stop
from tvgraver.cuts.lagrangian import relax
from tvgraver.solving.stepper import Stepper
from tvgraver.solving.trials import polish_until
from tvgraver.solving.warm_up import tiny_problem


@functools.cache
def compile_simplex_aside() -> subprocess.Popen[bytes] | None:
    """Start, once, a process that leaves the simplex's kernels in the cache, if they are needed."""
    if not awaits_caching("tvgraver.simplex.augmentation"):
        return None
    # It must import this copy of the package, installed or not, and nothing from where we run.
    paths = filter(None, (str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")))
    # If it fails, this process compiles them when it needs them, and reports whatever is wrong.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        stderr=subprocess.DEVNULL,
    )


def load_player_kernels() -> None:
    """The cuts and the polishing first, while the other process is still at work."""
    other_process, model = compile_simplex_aside(), tiny_problem().model
    polish_until(model, relax(model, Stop()).feasible.x.copy(), Stop())
    if other_process is not None:
        other_process.wait()
    _load_simplex()


def _load_simplex() -> None:
    stepper = Stepper(tiny_problem())
    stepper.step()
    stepper.candidates()


if __name__ == "__main__":
    _load_simplex()
