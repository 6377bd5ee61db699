"""A run as the Design page shows it: the design that each step tried, and its figures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.design.running import one_budget_problem, priced_gradient
from tvgraver.design.setup import Setup, start
from tvgraver.model.problem import Problem
from tvgraver.trust_region.minimum import Minimum


@dataclass(frozen=True)
class Record:
    """Entry 0 of each array is the start, and entry k is the k-th step."""

    setup: Setup
    designs: Array  # int8, with shape (entries, rows, columns)
    accepted: Flags
    objective: Floats  # NaN for a structure that came apart
    radius: Floats
    best: int  # the entry that is the result
    status: str
    message: str
    gradient: Callable[[int], tuple[Floats, float]]  # a step's priced gradient, and the multiplier

    @property
    def is_finished(self) -> bool:
        return is_finished(self.status)

    @property
    def result(self) -> Array:
        return np.asarray(self.designs[self.best], dtype=np.uint8)

    @property
    def centers(self) -> Array:
        """For each entry, the earlier one from which its step began."""
        kept = np.maximum.accumulate(np.arange(len(self.accepted)) * self.accepted)
        return np.concatenate([[0], kept[:-1]])

    @property
    def perimeter(self) -> Floats:
        jumps = (np.count_nonzero(np.diff(self.designs, axis=axis), axis=(1, 2)) for axis in (1, 2))
        return np.asarray(sum(jumps) / self.setup.rows)

    @property
    def value(self) -> Floats:
        """The objective without the total variation."""
        return self.objective - self.setup.alpha * self.perimeter

    @property
    def volume(self) -> Floats:
        return np.asarray(self.designs.mean(axis=(1, 2)))

    def subproblem(self, step: int) -> tuple[Problem, float]:
        """A step with the volume priced into its gradient, and the price of one cell."""
        gradient, multiplier = self.gradient(step)
        center, radius = self.designs[self.centers[step]], float(self.radius[step])
        return one_budget_problem(self.setup, gradient, center, radius), multiplier


def is_finished(status: str) -> bool:
    return status not in ("running", "stopped")


def record_of(setup: Setup, found: Minimum) -> Record:
    history = found.history
    accepted, after, decrease = history["accepted"], history["objective"], history["actual"]
    designs = np.array([start(setup), *map(found.trial, range(len(accepted)))], dtype=np.int8)
    first = after[0] + (decrease[0] if accepted[0] else 0) if len(accepted) else found.objective
    is_accepted = np.concatenate([[True], accepted]).astype(np.bool_)
    return Record(
        setup,
        designs,
        is_accepted,
        np.concatenate([[first], np.where(accepted, after, after - decrease)]),
        np.concatenate([[np.nan], history["radius"]]),
        int(np.flatnonzero(is_accepted & (designs == found.x).all(axis=(1, 2)))[-1]),
        found.status,
        found.message,
        lambda step: priced_gradient(found, step - 1),
    )
