"""How `minimize` solves a subproblem. It needs a good step, and a proof only if none gains."""

import math
from concurrent.futures import CancelledError
from dataclasses import dataclass

from tvgraver._core.stopping import Stop
from tvgraver._core.threads import in_parallel
from tvgraver.model.options import SolveOptions
from tvgraver.model.result import Result
from tvgraver.solvers.solve import solve_with
from tvgraver.trust_region.domains import Domain, Subproblem

GAP = 1.0  # a step is good enough if it is proved to have half of the best possible gain


@dataclass(frozen=True)
class StepSolver:
    """It raises `CancelledError` if `stop` becomes due, since a step must not depend on timing."""

    domain: Domain
    stop: Stop
    seed: int
    workers: int

    def __call__(self, subproblem: Subproblem) -> Result:
        problem, stop, results = self.domain.subproblem(subproblem), self.stop, []
        # On the way to the volume, the first feasible point of the cuts is good enough.
        gap = math.inf if self.domain.excess(subproblem.center) else GAP
        options = SolveOptions(
            "auto", init="penalized", seed=self.seed, workers=self.workers, gap=gap
        )
        try:
            # On this thread, the solver would absorb Ctrl-C.
            in_parallel(lambda _: results.append(solve_with(problem, options, stop)), 1, stop)
        except TimeoutError:
            if stop.due:
                raise CancelledError from None
            raise
        stop.raise_if_due()
        return results[0]
