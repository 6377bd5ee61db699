"""The runs of one call of `minimize`: one from x0, and perhaps one from the rounded relaxation.

They share the evaluations. The relaxation begins when the first run has ended or has used half of
them, and takes at most half of the rest. The first run goes on afterwards, if any are left.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.trust_region.domains import Domain
from tvgraver.trust_region.loop import TrustRegion
from tvgraver.trust_region.records import Evaluation, Run
from tvgraver.trust_region.relaxation import solve_relaxation
from tvgraver.trust_region.rounding import generous_roundings, roundings


@dataclass(frozen=True)
class Runs:
    """All that is needed to continue."""

    runs: tuple[Run, ...]
    evaluations: int
    will_relax: bool

    @property
    def is_finished(self) -> bool:
        return not self.will_relax and all(run.status != "running" for run in self.runs)

    @property
    def step_count(self) -> int:
        return sum(len(run.steps) for run in self.runs)

    def best(self, domain: Domain) -> Run:
        return min(self.runs, key=lambda run: _merit(domain, run.current))


def begin(method: TrustRegion, x0: Array, *, relax: bool) -> Runs:
    first = method.fun.evaluate(x0)
    if math.isnan(first.figures.objective):
        raise InputError(
            "fun returned NaN or infinity at x0, as its value or in its gradient. "
            "Start from a point where both are finite."
        )
    return Runs((method.start(first),), method.fun.calls, will_relax=relax)


def advance(method: TrustRegion, state: Runs) -> Runs:
    """Solve the relaxation if its turn has come, or else advance an unfinished run."""
    runs, fun = list(state.runs), method.fun
    if state.will_relax and (runs[0].status != "running" or 2 * fun.calls >= fun.most_calls):
        return Runs((*runs, *_from_relaxation(method)), fun.calls, will_relax=False)
    index = next(index for index in (*range(1, len(runs)), 0) if runs[index].status == "running")
    runs[index] = method.advance(runs[index])
    return Runs(tuple(runs), fun.calls, state.will_relax)


def _from_relaxation(method: TrustRegion) -> list[Run]:
    """A run from the best rounding. If that made f jump, also one from a point with more volume."""
    domain, fun = method.domain, method.fun
    relaxed = solve_relaxation(domain, fun, method.filter, (fun.most_calls - fun.calls) // 2)
    if relaxed is None:
        return []
    x = relaxed.x.round(4)  # so that rounding errors do not choose between equal cells
    points = _finite(method, roundings(domain, x))
    best = min(points, key=lambda point: _merit(domain, point), default=None)
    if best is not None and not method.is_jump(relaxed, best):
        return [method.start(best)]
    ceiling = relaxed.figures.objective + method.scale(relaxed)
    runs = [] if best is None else [replace(method.start(best), ceiling=ceiling)]
    if domain.volume.greatest is not None:
        points = _finite(method, generous_roundings(x))
        if whole := next((point for point in points if not method.is_jump(relaxed, point)), None):
            runs.append(method.start(whole))
    return runs


def _finite(method: TrustRegion, points: list[Array]) -> Iterator[Evaluation]:
    """Evaluate the points while calls of f are left, and yield those where it is finite."""
    for x in points[: method.fun.most_calls - method.fun.calls]:
        if math.isfinite((point := method.fun.evaluate(x)).figures.objective):
            yield point


def _merit(domain: Domain, point: Evaluation) -> tuple[float, float]:
    return domain.excess(point.x), point.figures.objective
