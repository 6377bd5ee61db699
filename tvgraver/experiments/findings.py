"""What a sweep shows: where the pivots jump, which p is best, and which reaches the optimum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver.experiments.estimates import Estimate, largest_rise, least_mean
from tvgraver.experiments.trial import Trial
from tvgraver.model.costs import changes
from tvgraver.model.model import Model, least_budget_point

LEAST_JUMP = 3.0  # times as many pivots, in nearly every resample, to count as a transition
LEAST_TRIALS = 3
SIGNIFICANCE = 0.01
FINEST_GAP = 0.015  # between values of p that a sweep chooses
ODD_UNIT = 4.0  # a step of H this many times more or less than 1 deserves a warning


@dataclass(frozen=True)
class Findings:
    enough_data: bool = False
    transition: Estimate | None = None
    width: Estimate | None = None
    jump: float = 1.0  # the factor by which pivots rise
    best: Estimate | None = None
    cut_short: int = 0  # trials. With any, there is no estimate.

    def __str__(self) -> str:
        if self.cut_short:
            return (
                f"There is no estimate: the time limit cut {self.cut_short:,} "
                f"of the trials short, so "
                "the long ones are missing, and their pivots are only "
                "lower bounds. Raise the limit."
            )
        if not self.enough_data:
            return f"It takes {LEAST_TRIALS} finished trials at three values of p to say anything."
        jump = f"The data show no transition: pivots do not clearly rise {LEAST_JUMP:.0f}-fold."
        if self.transition and self.width:
            jump = (
                f"Pivots rise {self.jump:.0f}-fold, with the transition at p = {self.transition}, "
                f"over a width of {self.width}."
            )
        if self.best:
            return f"{jump} The mean objective is best at p = {self.best}."
        return f"{jump} No p has a clearly better objective than the rest."


def by_p(trials: Sequence[Trial], measure: str) -> dict[float, Floats]:
    """A measure of the trials, at each p where all finished. Elsewhere a mean would be biased."""
    groups: dict[float, list[float]] = {}
    cut = {trial.p for trial in trials if not trial.finished}
    for trial in sorted(trials, key=lambda trial: trial.trial):
        if trial.p not in cut and not math.isnan(value := getattr(trial, measure)):
            groups.setdefault(trial.p, []).append(value)
    return {p: np.array(groups[p], dtype=np.float64) for p in sorted(groups)}


def find(trials: Sequence[Trial], *, with_best: bool = True) -> Findings:
    if cut := sum(not trial.finished for trial in trials):
        return Findings(cut_short=cut)
    pivots = {p: group for p, group in by_p(trials, "pivots").items() if len(group) >= LEAST_TRIALS}
    if len(pivots) < 3:
        return Findings()
    values, objectives = np.array(list(pivots)), by_p(trials, "objective")
    groups = [objectives[p] for p in pivots]
    best = least_mean(values, groups) if with_best and _differ(groups) else None
    rise = largest_rise(values, list(pivots.values()))
    if rise.least_factor < LEAST_JUMP:
        return Findings(True, jump=float(rise.factor), best=best)
    return Findings(True, rise.place, rise.width, float(rise.factor), best)


def _differ(groups: list[Floats]) -> bool:
    """A test of all the groups at once, since some pair will always differ by chance."""
    from scipy.stats import kruskal

    pooled = np.concatenate(groups)
    if np.ptp(pooled) <= 1e-9 * np.abs(pooled).max():
        return False
    return bool(kruskal(*groups).pvalue < SIGNIFICANCE)


def values_to_add(trials: Sequence[Trial]) -> list[float]:
    """The next p to try: one that halves the wider of the gaps at the ends of the interval."""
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
    inside = values[(rise.place.low <= values) & (values <= rise.place.high)]
    low, high = max(inside[:2], inside[-2:], key=lambda gap: round(gap[1] - gap[0], 6))
    return [round(float(low + high) / 2, 2)] if high - low > FINEST_GAP else []


def success_rates(trials: Sequence[Trial], optimum: float) -> dict[float, float]:
    """The share of the trials at each p that reach the optimum. One that was cut short may not."""
    reached: dict[float, list[bool]] = {}
    for trial in trials:
        reached.setdefault(trial.p, []).append(
            trial.objective <= optimum + 1e-9 * abs(optimum) + 1e-300
        )
    return {p: sum(reached[p]) / len(reached[p]) for p in sorted(reached)}


def seconds_to_optimum(trials: Sequence[Trial], optimum: float) -> dict[float, float]:
    """The expected time to a first success, by repeating trials, at each p that had one."""
    rates = success_rates(trials, optimum)
    return {
        p: float(np.mean([t.seconds for t in trials if t.p == p])) / rate
        for p, rate in rates.items()
        if rate
    }


def advice(trials: Sequence[Trial], optimum: float) -> str:
    rates, times = success_rates(trials, optimum), seconds_to_optimum(trials, optimum)
    if not times:
        return f"No trial reached the optimum, {optimum:,.6g}."
    often, soon = max(rates, key=rates.__getitem__), min(times, key=times.__getitem__)
    return (
        f"The optimum, {optimum:,.6g}, is reached most often at p "
        f"= {often:g}, by {rates[often]:.0%} "
        f"of the trials. Repeating trials reaches it soonest at p "
        f"= {soon:g}, in {times[soon]:.2g} s "
        "on average."
    )


def unit_warning(model: Model) -> str | None:
    """p acts through 1 + ΔH, so it depends on how a step of H compares with 1."""
    x = least_budget_point(model)
    ends = ((x + step).clip(model.lower, model.upper) for step in (1, -1))
    steps = np.concatenate([changes(model.budget_cost, x, end) for end in ends])
    unit = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
    if 1 / ODD_UNIT < unit < ODD_UNIT:
        return None
    effect = "p has little effect" if unit < 1 else "the 1 no longer matters"
    return (
        f"A typical step uses {unit:.3g} of the budget, and p weighs it by 1 + ΔH, so {effect}. To "
        f"compare with the paper, divide budget_cost and budget by "
        f"{unit:.3g}. The optimum stays the same."
    )


def mean_trajectory(trials: Sequence[Trial]) -> Floats:
    """Rows of (pivots, mean J). A trial that has ended stays at its polished objective."""
    pivots = np.linspace(0, max(trial.pivots for trial in trials), 80)
    curves = [
        t.trajectory[np.searchsorted(t.trajectory[:, 0], pivots, "right") - 1, 1] for t in trials
    ]
    return np.stack([pivots, np.mean(curves, axis=0)], axis=1)
