"""Whether the default method of `solve` proves the optimum in less time than a sweep took.

Both times are for one core. The sweep's time is the sum over its trials, so it is the same whether
they have just been run, or come from a journal or a cache.
"""

import time
from collections.abc import Sequence

from tvgraver._core.stopping import Stop
from tvgraver._core.store import Store
from tvgraver._core.threads import in_parallel
from tvgraver.model.digest import digest
from tvgraver.model.problem import Problem
from tvgraver.solvers.solve import load_kernels, solve
from tvgraver.sweeps.trial import Trial

# For each of the last 10,000 problems, the status with which the method ended and its seconds.
_runs: Store[tuple[str, float]] = Store(10_000)


def known_answer(problem: Problem, trials: Sequence[Trial]) -> bool | None:
    """The answer from an earlier run of the default method, or None if it needs a new run."""
    status, seconds = _runs.get(digest(problem)) or ("time_limit", 0.0)
    is_sooner = seconds < sum(trial.seconds for trial in trials)
    return None if is_sooner and status == "time_limit" else is_sooner and status == "optimal"


def proves_sooner(problem: Problem, trials: Sequence[Trial], cancel: Stop | None = None) -> bool:
    """Run the default method if need be, for at most about as long as the trials took."""
    if known_answer(problem, trials) is None:
        load_kernels("auto", (cancel or Stop()).raise_if_due)
        stop, limit = Stop(parent=cancel), sum(trial.seconds for trial in trials)
        # On a worker thread, because `solve` would hide a Ctrl-C from the caller.
        in_parallel(lambda _: _run(problem, limit, stop), 1, stop)
    return bool(known_answer(problem, trials))


def _run(problem: Problem, seconds: float, stop: Stop) -> None:
    # `time_limit` would change the method, which then goes on searching until the limit.
    began: float | None = None

    def end_if_late(_: object) -> None:
        nonlocal began
        began = began or time.perf_counter()  # the first report comes after any compiling
        if stop.due or time.perf_counter() - began > seconds:
            raise StopIteration

    result = solve(problem, workers=1, progress=end_if_late)
    _runs.put(digest(problem), (result.status, result.seconds), 1)
