"""A run as the Design page shows it: the design that each step tried, and its figures."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.design.faults import is_connected
from tvgraver.design.running import one_budget_problem, priced_gradient
from tvgraver.design.setup import Setup, most_solid
from tvgraver.model.problem import Problem
from tvgraver.trust_region.minimum import Minimum


@dataclass(frozen=True)
class Record:
    """Each array has an entry for a starting design, and then one for each step from it.

    The same follows for any further start, from the relaxation.
    """

    setup: Setup
    designs: Array  # int8, with shape (entries, rows, columns)
    accepted: Flags  # true for a start
    objective: Floats  # NaN if the analysis failed
    radius: Floats  # NaN for a start
    best: int  # the best entry that holds together. If none meets the volume, the lightest.
    evaluations: int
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
    def is_start(self) -> Flags:
        return np.isnan(self.radius)

    @property
    def is_over_volume(self) -> Flags:
        return np.asarray(self.designs.sum(axis=(1, 2)) > most_solid(self.setup))

    @property
    def centers(self) -> Array:
        """For each entry, the earlier one from which its step began. A start is its own."""
        kept = np.maximum.accumulate(np.arange(len(self.accepted)) * self.accepted)
        return np.where(self.is_start, kept, np.roll(kept, 1))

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
    return status not in ("running", "stopped", "max_evaluations")


def record_of(setup: Setup, found: Minimum) -> Record:
    entries, steps = [], {}
    for run in found._state.runs:
        if run.first.objective > run.ceiling and run.has_blown_up:
            continue  # rounding broke this start, and its steps have not mended it
        entries.append(
            (run.start.astype(np.int8), True, run.first.objective, math.nan, run.ceiling)
        )
        for index, (step, (_, x)) in enumerate(zip(run.steps, run.points(), strict=True)):
            steps[len(entries)] = run, index
            figures = step.accepted, step.trial.objective, step.radius, run.ceiling
            entries.append((x.astype(np.int8), *figures))
    designs, accepted, objective, radius, ceiling = map(np.array, zip(*entries, strict=True))
    excess = (designs.sum(axis=(1, 2)) - most_solid(setup)).clip(min=0)
    # Only the first start is the same for every volume, so only its steps show what volume works.
    is_candidate = (excess == 0) | (np.isnan(radius).cumsum() == 1)
    is_candidate &= accepted & (objective <= ceiling)
    in_order = np.lexsort((objective, excess)).tolist()
    whole = (k for k in in_order if is_candidate[k] and is_connected(setup, designs[k]))
    return Record(
        setup,
        designs,
        accepted,
        objective,
        radius,
        next(whole, 0),
        found.evaluations,
        found.status,
        found.message,
        lambda entry: priced_gradient(setup, *steps[entry]),
    )
