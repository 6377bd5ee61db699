"""The trust-region method for minimising f(x) + α·TV(x) over whole-number levels.

Each step replaces f by its linear approximation at the current point, called the centre, and
minimises that plus α·TV within a radius. It then calls f at the solution, called the trial point.
The trial point is accepted if its objective is lower. The radius shrinks if much less than the
predicted decrease came true, and grows again if most of it did.

While the centre breaks the volume, each step must move the volume part of the way to its limit,
and is accepted even if the objective rises.

A run with a filter uses continuation: the filter starts coarse, the subproblem's α starts near 0,
and both change gradually as the volume nears its limit. A linear approximation underestimates the
harm of cutting through a part, so with the full α the early steps would do that to save perimeter.

Three things keep the calls of f few. No point is evaluated twice, f is not called if no gain is
predicted, and after a rejected step the radius is halved until it excludes that step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.errors import InputError
from tvgraver.model.costs import ROUNDING
from tvgraver.trust_region.filtering import Filter
from tvgraver.trust_region.records import (
    Domain,
    Evaluation,
    Solution,
    State,
    Step,
    Subproblem,
    Volume,
)

# The radius shrinks or grows if the actual decrease is below or above this share of the predicted.
POOR, GOOD = 0.1, 0.75
# A step moves a volume that breaks its limit by a share of the excess plus a share of the radius,
# but by at most half the radius. With a filter the last steps are shorter, so the shape can settle.
SHARE_OF_EXCESS, SHARE_OF_RADIUS, FILTERED_SHARE_OF_RADIUS = 0.13, 0.1, 0.015
# The filter and α begin to change once the excess volume is this share of the possible range.
FILTER_EXCESS, ALPHA_EXCESS = 0.02, 0.1
FIRST_ALPHA = 0.04  # the share of α until then
JUMP = 0.3  # with a filter, a long step is rejected if the objective rises by this share
# A filtered gradient has no fine detail, so its run ends at this share of the first radius.
LAST_RADIUS = 1 / 30


@dataclass(frozen=True)
class TrustRegion:
    """The method for one problem. `start` gives the first `State`, and `advance` each next one."""

    domain: Domain
    fun: Callable[[Array], tuple[float, Floats]]
    solve: Callable[[Subproblem, State], Solution]  # it may take hints from the state
    radius: float  # the first, beyond which it grows only to reach the volume
    filter: Filter | None = None
    max_evaluations: float = math.inf
    growth: float = 2.0

    def start(self, x: Array) -> State:
        first = self._evaluate(x)
        if math.isnan(first.objective):
            raise InputError(
                "fun returned NaN or infinity at x0, as its value or in its gradient. "
                "Start from a point where both are finite."
            )
        return State(first, self._filtered(first), self.radius)

    def advance(self, state: State) -> State:
        """Make one step. The run is over once the status is no longer "running"."""
        center = state.current
        radius, volume, result = self._solve_subproblem(state)
        if result is None:
            message = "No step was found that moves the volume toward its limit."
            return replace(state, status="stalled", message=message)
        predicted, evaluations = -result.objective, state.evaluations
        has_gain = not center.feasible or predicted > self._rounding(state, result.x)
        trial = _known(state, result.x) if has_gain else center
        if trial is None:
            if evaluations >= self.max_evaluations:
                message = f"The limit of {evaluations} evaluations was reached."
                return replace(state, status="max_evaluations", message=message)
            trial, evaluations = self._evaluate(result.x), evaluations + 1
        step = Step(
            center,
            state.gradient,
            radius,
            volume,
            self._alpha(center),
            result.multipliers,
            trial,
            predicted if has_gain else 0.0,
            trial.objective < self._highest_acceptable(center, trial, radius),
            evaluations,
        )
        state = replace(
            state,
            current=step.after,
            gradient=self._next_gradient(step),
            radius=self._next_radius(step),
            steps=(*state.steps, step),
            evaluations=evaluations,
        )
        return self._with_status(state, is_proved=not has_gain and result.is_optimal)

    def _evaluate(self, x: Array) -> Evaluation:
        domain, (value, gradient) = self.domain, self.fun(x)
        variation = domain.variation(x)
        is_finite = math.isfinite(value) and np.isfinite(gradient).all()
        objective = value + domain.alpha * variation if is_finite else math.nan
        volume, feasible = domain.volume_of(x), domain.meets_volume(x)
        return Evaluation(x, value, gradient, variation, objective, volume, feasible)

    def _solve_subproblem(self, state: State) -> tuple[float, Volume, Solution | None]:
        """Return the radius and volume of the subproblem, and its solution if one was found.

        If no point within the radius has the volume that is asked for, the radius is doubled.
        """
        domain, center, radius = self.domain, state.current, state.radius
        # Growing again after a rejected step could lead back to that step for ever.
        may_grow = not center.feasible and (not state.steps or state.steps[-1].accepted)
        while True:
            volume = self._next_volume(center, radius)
            problem = Subproblem(state.gradient, center.x, radius, volume, self._alpha(center))
            try:
                return radius, volume, self.solve(problem, state)
            except (InputError, TimeoutError) as error:
                if radius >= domain.widest_change and isinstance(error, InputError):
                    raise InputError(
                        f"It is proved that no point has a volume from {domain.volume.least} to "
                        f"{domain.volume.greatest}. Give a wider range."
                    ) from None
                if radius >= domain.widest_change or not may_grow:
                    return radius, volume, None
            radius = max(2 * radius, domain.smallest_change)

    def _next_volume(self, center: Evaluation, radius: float) -> Volume:
        """The domain's volume, with a limit that the centre breaks moved to within its reach."""
        least, greatest = limits = self.domain.volume
        if center.feasible:
            return limits
        share = SHARE_OF_RADIUS if self.filter is None else FILTERED_SHARE_OF_RADIUS
        share += SHARE_OF_EXCESS * self.domain.excess(center.volume) / self.radius
        shift = max(min(share, 0.5) * radius, self.domain.smallest_change)
        return Volume(
            None if least is None else min(least, center.volume + shift),
            None if greatest is None else max(greatest, center.volume - shift),
        )

    def _remaining(self, point: Evaluation, share: float) -> float:
        """1 while the excess volume is over this share of the possible range, then falling to 0."""
        if point.feasible:
            return 0.0
        return min(self.domain.excess(point.volume) / (share * self.domain.widest_change), 1.0)

    def _alpha(self, center: Evaluation) -> float:
        if self.filter is None:
            return self.domain.alpha
        return self.domain.alpha * math.pow(FIRST_ALPHA, self._remaining(center, ALPHA_EXCESS))

    def _filtered(self, point: Evaluation) -> Floats:
        if self.filter is None:
            return point.gradient
        return self.filter.apply(point, self._remaining(point, FILTER_EXCESS))

    def _highest_acceptable(self, center: Evaluation, trial: Evaluation, radius: float) -> float:
        if center.feasible:
            return center.objective
        # If a structure's objective jumps, a part was cut, and a shorter step may avoid that.
        is_long = self.domain.distance(center.x, trial.x) > 4 * self.domain.smallest_change
        if self.filter is not None and is_long and radius > 4 * self._last_radius:
            return center.objective + JUMP * (abs(center.objective) or math.inf)
        return math.inf

    @property
    def _last_radius(self) -> float:
        return max(self.domain.smallest_change, LAST_RADIUS * self.radius * bool(self.filter))

    def _rounding(self, state: State, x: Array) -> float:
        """A predicted decrease that is no larger than this may be rounding error alone."""
        center = state.current
        linear = float(np.abs(state.gradient * (x - center.x)).sum())
        return ROUNDING * (linear + self.domain.alpha * center.variation)

    def _next_gradient(self, step: Step) -> Floats:
        if self.filter is None:
            return step.after.gradient
        if not step.center.feasible:
            return self._filtered(step.trial) if step.accepted else step.gradient
        if math.isnan(step.trial.objective):
            return step.gradient
        # Averaging keeps cells from being removed and put back in turn. After a rejected step, it
        # also shows the next subproblem where that step did harm.
        return (step.gradient + self._filtered(step.trial)) / 2

    def _next_radius(self, step: Step) -> float:
        radius, actual = step.radius, step.center.objective - step.trial.objective
        if not step.accepted:
            length = self.domain.distance(step.center.x, step.trial.x) or radius
            while radius >= length * (1 - ROUNDING) and radius > 0:
                radius = self._halved(radius)
        elif not step.center.feasible:
            radius *= self.growth
        elif actual < POOR * step.predicted:
            radius = max(self._halved(radius), self.domain.smallest_change)
        elif actual >= GOOD * step.predicted:
            radius *= self.growth
        return min(radius, self.radius) if step.accepted else radius

    def _halved(self, radius: float) -> float:
        """Half the radius, rounded down to a whole number of the smallest cells."""
        unit = self.domain.smallest_change
        return unit * math.floor(radius / (2 * unit) * (1 + ROUNDING))

    def _with_status(self, state: State, is_proved: bool) -> State:
        """`is_proved` says whether the last subproblem is proved to have no gain."""
        if is_proved and self.filter is None:
            radius = state.steps[-1].radius
            message = f"It is proved that no step within the radius {radius:g} predicts a gain."
            return replace(state, status="stationary", message=message)
        least = self._last_radius if state.current.feasible else self.domain.smallest_change
        if is_proved:
            message = "The filtered gradient predicts no gain from any step within the radius."
        elif state.radius >= least:
            return state
        elif math.isnan(state.steps[-1].trial.objective):
            message = "Even the shortest step made fun return NaN or infinity."
        else:
            message = "The radius shrank to its limit, because the last steps gained too little."
        return replace(state, status="stalled", message=message)


def _known(state: State, x: Array) -> Evaluation | None:
    """The earlier evaluation at x, if there is one."""
    points = [step.center for step in state.steps[:1]] + [step.trial for step in state.steps]
    return next((point for point in points if np.array_equal(point.x, x)), None)
