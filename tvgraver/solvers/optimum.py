"""The optimum of a problem, for pages and sweeps that compare their results with it.

The exact method runs for up to two seconds. If that does not prove the optimum, the answer is None.
Either answer is remembered for as long as the problem exists.
"""

import threading
import weakref

from tvgraver._core.errors import InputError
from tvgraver.model.problem import Problem
from tvgraver.model.result import Result
from tvgraver.solvers.solve import solve

SECONDS = 2.0
_found: weakref.WeakKeyDictionary[Problem, Result | None] = weakref.WeakKeyDictionary()
_lock = threading.Lock()  # so that many users who ask at once share one search


def proved_optimum(problem: Problem) -> Result | None:
    if problem not in _found:
        with _lock:
            if problem not in _found:
                _found[problem] = _search(problem)
    return _found[problem]


def _search(problem: Problem) -> Result | None:
    try:
        result = solve(problem, method="exact", time_limit=SECONDS, workers=1)
    except InputError:  # the costs differ too much in size for a proof
        return None
    return result if result.status == "optimal" else None


def proved_value(problem: Problem) -> float | None:
    found = proved_optimum(problem)
    return None if found is None else found.objective
