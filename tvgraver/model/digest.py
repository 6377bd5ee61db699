"""A short name for a problem, under which its results are cached."""

import functools
import hashlib

import numpy as np

from tvgraver.model.problem import Problem
from tvgraver.model.storage import VERSION_KEY


@functools.lru_cache(maxsize=32)
def digest(problem: Problem) -> str:
    """A hash that is the same for equal problems, however each was built."""
    summary, arrays = hashlib.sha256(), problem.__getstate__()
    # Sweep journals store this hash, so it must never change. It therefore holds the first version
    # of the problem file that had these arrays, and not the current one.
    if not isinstance(problem.budget, np.ndarray):
        arrays[VERSION_KEY] = np.array(
            2 if {"lower", "min_level", "positions"} & set(arrays) else 1
        )
    for name, array in sorted(arrays.items()):
        summary.update(f"{name}{array.shape}".encode() + array.tobytes())
    return summary.hexdigest()[:24]
