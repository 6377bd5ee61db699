"""The trust-region method for minimising f(x) + α·TV(x) over whole-number levels.

Each step replaces f by its linear approximation at the current point, called the centre, and
minimises that plus α·TV within a radius. It then calls f at the solution, called the trial point.
The trial point is accepted if its objective is lower. The radius shrinks if much less than the
predicted decrease came true, and grows again if most of it did.

A rejected step of one cell, or a swap of two, is *short*. Its cells are *ruled out*: later
subproblems hold them fixed. When the subproblems have nothing more to offer, a run with no filter
tries the short changes that predict a gain, one by one (see short_changes.py).

While the centre breaks the volume, each step must move the volume part of the way to its limit,
and is accepted even if the objective rises. It is rejected only for a *jump*, which is a rise by
a set share of the objective's scale. If ruling out the cells that cause jumps leaves no step, they
are released and jumps are accepted. The run may then blow up, and the result says so.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.errors import InputError
from tvgraver.model.costs import ROUNDING
from tvgraver.model.result import Result
from tvgraver.trust_region.domains import Domain, Subproblem, Volume
from tvgraver.trust_region.filtering import Filter
from tvgraver.trust_region.function import Function
from tvgraver.trust_region.records import Evaluation, Proposal, Run, Step, changed_cells
from tvgraver.trust_region.short_changes import ShortChanges, rounding

# The radius shrinks or grows if the actual decrease is below or above this share of the predicted.
POOR, GOOD = 0.1, 0.75
PACE = 0.2  # with a filter, a step moves the volume by at most this share of the radius
JUMP = 0.1  # a rise of this share of `scale` is a jump
# With a filter, the subproblems use this share of α until the volume is met. With all of it, they
# would remove whole regions to save their perimeter, a harm that the gradient underestimates.
FIRST_ALPHA = 0.1
MOST_BLAME = 0.25  # a cell is ruled out once its shares of jumps add up to this
GRADIENT_BYTES = 2**26  # the memory for the gradients of past steps


@dataclass(frozen=True)
class TrustRegion:
    """The method for one problem. `start` gives the first `Run`, and `advance` each next one."""

    domain: Domain
    fun: Function
    solve: Callable[[Subproblem], Result]
    radius: float  # the first, beyond which it grows only to reach the volume
    filter: Filter | None = None

    def start(self, first: Evaluation) -> Run:
        gradient = first.gradient if self.filter is None else _rounded(self.filter(first.gradient))
        return Run(first.x, first.figures, first, gradient, self.radius, np.zeros(first.x.shape))

    def advance(self, run: Run) -> Run:
        """Make one step, or end the run. It is over once its status is no longer "running"."""
        if not run.current.figures.feasible:
            return self._toward_volume(run)
        proposal = self._propose(run, run.radius) if run.radius else None
        if proposal and proposal.predicted > rounding(self.domain, run, proposal.x):
            return self._try(run, proposal)
        if self.filter is not None:
            message = "The filtered gradient leads to no better point."
            return _stalled(self._stay(run, proposal) if proposal else run, message)
        changes = ShortChanges(self.domain, run)
        if untried := changes.untried():
            change, short = untried
            return self._try(replace(run, tried=run.tried | {change}), short)
        if run.has_moved:
            return replace(run, tried=frozenset(), has_moved=False)
        if proposal:
            run = self._stay(run, proposal)
            if proposal.is_proved and not run.ruled_out and changes.any_within(proposal.radius):
                message = (
                    f"It is proved that no step within the radius {proposal.radius:g} predicts "
                    "a gain."
                )
                return replace(run, status="stationary", message=message)
        swaps = "" if self.domain.volume == Volume() else ", and every swap of two,"
        return _stalled(run, f"Every change of one cell{swaps} that predicts a gain was rejected.")

    def scale(self, point: Evaluation) -> float:
        """The size of the objective, plus the largest change that the gradient can predict."""
        linear = np.abs(point.gradient) * (self.domain.highest - self.domain.lowest)
        return abs(point.figures.objective) + float(linear.sum())

    def is_jump(self, center: Evaluation, trial: Evaluation) -> bool:
        rise = trial.figures.fun - center.figures.fun
        if self.filter is None:  # a convex f rises by no more than this, and so never jumps
            rise -= max(float((trial.gradient * (trial.x - center.x)).sum()), 0.0)
        return rise > JUMP * (self.scale(center) or math.inf)

    def _toward_volume(self, run: Run) -> Run:
        """If no point within the radius has the volume that is asked for, double the radius."""
        radius = max(run.radius, self.domain.smallest_change)
        while (proposal := self._propose(run, radius)) is None:
            if radius < self.domain.widest_change:
                radius *= 2
            elif run.ruled_out and not run.is_forced:
                return replace(run, ruled_out={}, is_forced=True)
            else:
                return _stalled(run, "No step was found that moves the volume toward its limit.")
        return self._try(run, proposal)

    def _propose(self, run: Run, radius: float) -> Proposal | None:
        """Solve the subproblem. Return None if no feasible point of it was found."""
        domain, center = self.domain, run.current
        volume, alpha = domain.volume, domain.alpha
        if not center.figures.feasible:
            volume = self._next_volume(center, radius)
            alpha *= 1 if self.filter is None else FIRST_ALPHA
        try:
            result = self.solve(
                Subproblem(run.gradient, center.x, radius, volume, alpha, run.ruled_out)
            )
        except TimeoutError:
            return None
        except InputError:
            if radius < domain.widest_change or run.ruled_out:
                return None
            raise InputError(
                f"It is proved that no point has a volume from {domain.volume.least} to "
                f"{domain.volume.greatest}. Give a wider range."
            ) from None
        signs = [
            sign for sign, end in ((1, volume.greatest), (-1, volume.least)) if end is not None
        ]
        multiplier = float(np.atleast_1d(result.multiplier)[1:] @ signs)
        is_proved = result.status == "optimal"
        return Proposal(
            result.x, -result.objective, radius, volume, alpha, run.ruled_out, multiplier, is_proved
        )

    def _next_volume(self, center: Evaluation, radius: float) -> Volume:
        """The domain's volume, with a limit that the centre breaks moved to within its reach.

        With a filter the shape forms on the way, so the steps are short. They shorten further as
        there is less left to remove, or less room to fill.
        """
        domain, volume = self.domain, center.figures.volume
        least, greatest = domain.volume
        is_over = greatest is not None and volume > greatest
        left = domain.distance(center.x, domain.lowest if is_over else domain.highest)
        shift = radius / 2 if self.filter is None else PACE * radius * left / domain.widest_change
        shift = max(shift, domain.smallest_change)
        return Volume(
            None if least is None else min(least, volume + shift),
            None if greatest is None else max(greatest, volume - shift),
        )

    def _stay(self, run: Run, proposal: Proposal) -> Run:
        """Record a subproblem that found no gain."""
        stay = proposal._replace(x=run.current.x, predicted=0.0)
        return self._recorded(run, stay, run.current, accepted=False)

    def _try(self, run: Run, proposal: Proposal) -> Run:
        """Call f at the proposed point, unless that was rejected before, and move there or not."""
        center, digest = run.current, _digest(proposal.x)
        known = run.rejected.get(digest)
        is_repeat = known is not None and not (run.is_forced and math.isfinite(known.objective))
        if known is not None and is_repeat:
            trial = Evaluation(proposal.x, center.gradient, known)
        else:
            trial = self.fun.evaluate(proposal.x)
        is_finite = math.isfinite(trial.figures.objective)
        is_jump = not is_finite or self.is_jump(center, trial)
        if center.figures.feasible:
            accepted = trial.figures.objective < center.figures.objective
        else:
            accepted = is_finite and not is_repeat and (run.is_forced or not is_jump)
        run = self._recorded(run, proposal, trial, accepted=accepted)
        if is_finite and not is_repeat:
            run = replace(run, gradient=self._next_gradient(run, trial, accepted=accepted))
        if accepted:
            return self._after_acceptance(run, trial, is_jump=is_jump)
        run = replace(run, rejected={**run.rejected, digest: trial.figures})
        return self._after_rejection(run, is_jump=is_jump, is_repeat=is_repeat)

    def _recorded(self, run: Run, proposal: Proposal, trial: Evaluation, *, accepted: bool) -> Run:
        step = Step(
            *changed_cells(run.current.x, trial.x),
            run.current.figures,
            trial.figures,
            proposal.predicted,
            proposal.radius,
            proposal.volume,
            proposal.alpha,
            proposal.ruled_out,
            proposal.volume_multiplier,
            accepted,
            self.fun.calls,
        )
        kept = max(GRADIENT_BYTES // run.gradient.nbytes, 1)
        gradients = (*run.gradients, run.gradient)[-kept:]
        return replace(run, steps=(*run.steps, step), gradients=gradients)

    def _next_gradient(self, run: Run, trial: Evaluation, *, accepted: bool) -> Floats:
        if self.filter is None:
            return trial.gradient if accepted else run.gradient
        # Averaging keeps cells from being removed and put back in turn. After a rejected step, it
        # also shows the next subproblem where that step did harm. The gradient there can be so
        # large that it would outweigh many later ones, so it is scaled down.
        filtered = self.filter(trial.gradient)
        size, last_size = np.abs(filtered).sum(), np.abs(run.gradient).sum()
        if not accepted and size > last_size:
            filtered *= last_size / size
        return _rounded((run.gradient + filtered) / 2)

    def _after_acceptance(self, run: Run, trial: Evaluation, *, is_jump: bool) -> Run:
        step, center = run.steps[-1], run.current
        radius, actual = step.radius, step.center.objective - step.trial.objective
        if not step.center.feasible or actual >= GOOD * step.predicted or _is_short(step):
            radius *= 2
        elif actual < POOR * step.predicted:
            radius = self._halved(radius)
        ceiling = step.center.objective + self.scale(center) if is_jump else math.inf
        changed = set(step.cells.tolist())
        return replace(
            run,
            current=trial,
            radius=min(radius, self.radius),
            ruled_out={cell: rise for cell, rise in run.ruled_out.items() if cell not in changed},
            has_moved=bool(run.tried),
            ceiling=min(run.ceiling, ceiling),
        )

    def _after_rejection(self, run: Run, *, is_jump: bool, is_repeat: bool) -> Run:
        step = run.steps[-1]
        # The radius exceeds the run's if no shorter step could move the volume.
        if _is_short(step) or (is_repeat and step.radius > run.radius):
            # A radius of 0 ends the subproblems. With a filter, they are the only source of steps.
            goes_on = not step.center.feasible or (self.filter is not None and is_jump)
            return replace(
                _rule_out(run, step.cells.tolist()), radius=step.radius if goes_on else 0
            )
        if is_jump and not run.is_forced and (self.filter is not None or not step.center.feasible):
            run = _blame(run)
        length = float(self.domain.sizes.flat[step.cells] @ np.abs(step.amounts))
        radius = step.radius
        while radius >= length * (1 - ROUNDING):
            radius = self._halved(radius)
        return replace(run, radius=radius)

    def _halved(self, radius: float) -> float:
        """Half the radius, rounded down to a whole number of the smallest cells."""
        unit = self.domain.smallest_change
        return unit * math.floor(radius / (2 * unit) * (1 + ROUNDING))


def _is_short(step: Step) -> bool:
    """Whether the step changes one cell by one level, or is a swap."""
    return sorted(step.amounts.tolist()) in ([-1], [1], [-1, 1])


def _rule_out(run: Run, cells: list[int]) -> Run:
    step = run.steps[-1]
    error = step.trial.objective - step.center.objective + step.predicted
    rise = error / len(step.cells) if math.isfinite(error) else math.inf
    return replace(run, ruled_out={**run.ruled_out, **dict.fromkeys(cells, rise)})


def _blame(run: Run) -> Run:
    """Share the blame for the last step's jump among its cells, and rule out the most blamed.

    A harmful cell is in every jump, while the others leave with the shorter steps that succeed. So
    it is found long before the steps have shrunk to that cell alone.
    """
    step = run.steps[-1]
    is_uphill = run.gradients[-1].flat[step.cells] * step.amounts >= 0
    suspects = (step.cells[is_uphill] if is_uphill.any() else step.cells).tolist()
    blame = run.blame.copy()
    blame.flat[suspects] += 1 / len(suspects)
    guilty = [cell for cell in suspects if blame.flat[cell] >= MOST_BLAME]
    return _rule_out(replace(run, blame=blame), guilty)


def _stalled(run: Run, message: str) -> Run:
    if run.steps and math.isnan(run.steps[-1].trial.objective):
        message += " The last step made fun return NaN or infinity."
    return replace(run, status="stalled", message=message)


def _rounded(gradient: Floats) -> Floats:
    """Keep six digits of the largest entry, and as many places of the others.

    The last digits differ between processors. In a symmetric problem they would decide between
    equal steps, and so send the run a different way on each machine.
    """
    unit = np.ldexp(1.0, np.frexp(np.abs(gradient).max())[1] - 20)
    return np.asarray(np.rint(gradient / unit) * unit)


def _digest(x: Array) -> bytes:
    return hashlib.sha256(x.tobytes()).digest()
