"""A short name for a problem, under which its results are cached."""

import functools
import hashlib

from tvgraver.model.problem import Problem


@functools.lru_cache(maxsize=32)
def digest(problem: Problem) -> str:
    """A hash that is the same for equal problems, however each was built."""
    summary = hashlib.sha256()
    for name, array in sorted(problem.__getstate__().items()):
        summary.update(f"{name}{array.shape}".encode() + array.tobytes())
    return summary.hexdigest()[:24]
