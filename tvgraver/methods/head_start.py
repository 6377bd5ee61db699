"""A quicker first-ever start: numba compiles on one core, so another process takes the simplex."""

import functools
import subprocess
import sys

import numpy as np

from tvgraver.compiled import awaits_caching


@functools.cache
def compile_simplex_aside() -> subprocess.Popen[bytes] | None:
    """Start, once, a process that leaves the simplex's kernels in the cache, if they are needed."""
    if not awaits_caching("tvgraver.simplex.pivot"):
        return None
    # If it fails, this process compiles them when it needs them, and reports whatever is wrong.
    return subprocess.Popen([sys.executable, "-m", __name__], stderr=subprocess.DEVNULL)


if __name__ == "__main__":
    from tvgraver.methods.constructors import image_problem
    from tvgraver.methods.stepper import Stepper

    stepper = Stepper(image_problem(np.ones((2, 2)), alpha=1))
    stepper.step()
    stepper.candidates()
