"""What a sweep shows: the transition, the best mean, and how often trials reach the optimum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver.model.costs import changes
from tvgraver.model.model import Model, least_budget_point
from tvgraver.sweeps.estimates import Estimate, largest_rise, least_mean
from tvgraver.sweeps.trial import Trial

LEAST_JUMP = 3.0  # the factor by which pivots must rise to count as a transition
LEAST_TRIALS = 3
SIGNIFICANCE = 0.01
FINEST_SPACING = 0.015  # an adaptive sweep adds no p between two that are this close
UNIT_TOLERANCE = 4.0  # warn if the typical ΔH of one vertex differs from 1 by this factor


@dataclass(frozen=True)
class Findings:
    """A sweep's estimates. Each is None if the trials do not support it."""

    enough_data: bool = False
    transition: Estimate | None = None
    width: Estimate | None = None
    jump: float = 1.0  # the factor by which pivots rise
    cut_short: int = 0  # how many trials the time limit stopped

    def __str__(self) -> str:
        if self.cut_short:
            return (
                f"There is no estimate, because the time limit cut {self.cut_short:,} of the "
                "trials short, and their numbers of pivots are only lower bounds. Raise the limit."
            )
        if not self.enough_data:
            return f"An estimate needs {LEAST_TRIALS} finished trials at each of three values of p."
        if self.transition and self.width:
            return (
                f"The number of pivots rises {self.jump:.0f}-fold, with the transition at "
                f"p = {self.transition}. The transition’s width in p is {self.width}."
            )
        return (
            "The data show no transition: the number of pivots does not clearly rise "
            f"{LEAST_JUMP:.0f}-fold as p grows."
        )


def by_p(trials: Sequence[Trial], measure: str) -> dict[float, Floats]:
    """Group one field of the trials by p.

    A p at which any trial was cut short is left out, because its mean would be biased.
    """
    groups: dict[float, list[float]] = {}
    cut = {trial.p for trial in trials if not trial.finished}
    for trial in sorted(trials, key=lambda trial: trial.trial):
        if trial.p not in cut and not math.isnan(value := getattr(trial, measure)):
            groups.setdefault(trial.p, []).append(value)
    return {p: np.array(groups[p], dtype=np.float64) for p in sorted(groups)}


def find(trials: Sequence[Trial]) -> Findings:
    pivots = _enough(trials, "pivots")
    if not pivots:
        return Findings(cut_short=sum(not trial.finished for trial in trials))
    rise = largest_rise(np.array(list(pivots)), list(pivots.values()))
    if rise.least_factor < LEAST_JUMP:
        return Findings(enough_data=True, jump=float(rise.factor))
    return Findings(
        enough_data=True, transition=rise.midpoint, width=rise.width, jump=float(rise.factor)
    )


def best_mean(trials: Sequence[Trial]) -> Estimate | None:
    """The p with the lowest mean objective, if the objective clearly depends on p."""
    objectives = _enough(trials, "objective")
    groups = list(objectives.values())
    return least_mean(np.array(list(objectives)), groups) if groups and _differ(groups) else None


def _enough(trials: Sequence[Trial], measure: str) -> dict[float, Floats]:
    """The groups of `by_p` that an estimate can use. It is empty if there can be no estimate."""
    groups = {p: own for p, own in by_p(trials, measure).items() if len(own) >= LEAST_TRIALS}
    return groups if len(groups) >= 3 and all(trial.finished for trial in trials) else {}


def _differ(groups: list[Floats]) -> bool:
    """Test all the groups at once, because among many pairs some would differ by chance."""
    from scipy.stats import kruskal

    pooled = np.concatenate(groups)
    if np.ptp(pooled) <= 1e-9 * np.abs(pooled).max():
        return False
    return bool(kruskal(*groups).pvalue < SIGNIFICANCE)


def values_to_add(trials: Sequence[Trial]) -> list[float]:
    """The next p for an adaptive sweep to run, or an empty list if it is done.

    Each end of the transition's interval lies on a p that has been run. The new p is halfway from
    one end to the next p inside, at whichever end that distance is greater.
    """
    pivots = by_p(trials, "pivots")
    if (
        len(pivots) < 3
        or not all(trial.finished for trial in trials)
        or min(map(len, pivots.values())) < LEAST_TRIALS
    ):
        return []
    values = np.array(list(pivots))
    rise = largest_rise(values, list(pivots.values()))
    if rise.factor < LEAST_JUMP:
        return []
    inside = values[(rise.midpoint.low <= values) & (values <= rise.midpoint.high)]
    low, high = max(inside[:2], inside[-2:], key=lambda pair: round(pair[1] - pair[0], 6))
    return [round(float(low + high) / 2, 2)] if high - low > FINEST_SPACING else []


def success_rates(trials: Sequence[Trial], optimum: float) -> dict[float, float]:
    """The share of the trials at each p that reach the optimum, counting those cut short too."""
    reached: dict[float, list[bool]] = {}
    for trial in trials:
        reached.setdefault(trial.p, []).append(
            trial.objective <= optimum + 1e-9 * abs(optimum) + 1e-300
        )
    return {p: sum(reached[p]) / len(reached[p]) for p in sorted(reached)}


def seconds_to_optimum(trials: Sequence[Trial], optimum: float) -> dict[float, float]:
    """For each p that reached the optimum, the expected time until a repeated trial does."""
    rates = success_rates(trials, optimum)
    return {
        p: float(np.mean([t.seconds for t in trials if t.p == p])) / rate
        for p, rate in rates.items()
        if rate
    }


def unit_warning(model: Model) -> str | None:
    """The weight is (1 + ΔH)^p, so the effect of p depends on the unit in which H is measured."""
    x = least_budget_point(model)
    ends = ((x + step).clip(model.lower, model.upper) for step in (1, -1))
    steps = np.concatenate([changes(model.budget_cost, x, end) for end in ends])
    unit = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
    if 1 / UNIT_TOLERANCE < unit < UNIT_TOLERANCE:
        return None
    effect = "stays near 1 for small subtrees" if unit < 1 else "is almost the same as ΔH^p"
    return (
        f"Changing one vertex by one level typically changes the budget used by ΔH = {unit:.3g}, "
        f"where the paper’s problems have 1. The weight (1 + ΔH)^p therefore {effect}, which "
        "changes the effect of p. To compare with the paper, divide budget_cost and budget by "
        f"{unit:.3g}. That does not change the optimum."
    )


def mean_trajectory(trials: Sequence[Trial]) -> Floats:
    """Rows of (pivots, mean J). A trial that has ended stays at its polished objective."""
    pivots = np.linspace(0, max(trial.pivots for trial in trials), 80)
    curves = [
        t.trajectory[np.searchsorted(t.trajectory[:, 0], pivots, "right") - 1, 1] for t in trials
    ]
    return np.stack([pivots, np.mean(curves, axis=0)], axis=1)
