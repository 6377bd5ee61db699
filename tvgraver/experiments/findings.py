"""What a sweep shows: where the pivots jump, and which p is best. Only finished trials count."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver.experiments.sweep import Trial

RESAMPLES = 400
LEAST_JUMP = 3.0  # times as many pivots, in nearly every resample, to count as a transition
LEAST_TRIALS = 3
SIGNIFICANCE = 0.01


@dataclass(frozen=True)
class Estimate:
    """A value of p with its 95% bootstrap interval."""

    p: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"p = {self.p:.2f} (95% interval {self.low:.2f} to {self.high:.2f})"


@dataclass(frozen=True)
class Findings:
    enough_data: bool
    transition: Estimate | None = None
    jump: float = 1.0  # the factor by which pivots rise
    best: Estimate | None = None

    def sentences(self) -> tuple[str, str]:
        if not self.enough_data:
            return (
                f"It takes {LEAST_TRIALS} finished trials at three values of p to say anything.",
                "",
            )
        return (
            f"Pivots rise {self.jump:.0f}-fold, with the transition at {self.transition}."
            if self.transition
            else f"The data show no transition: pivots do not clearly rise {LEAST_JUMP:.0f}-fold.",
            f"The mean objective is best at {self.best}."
            if self.best
            else "No p has a clearly better objective than the rest.",
        )


def by_p(trials: Sequence[Trial], measure: str) -> dict[float, Floats]:
    """A measure of the finished trials, for each p that has any."""
    groups: dict[float, list[float]] = {}
    for trial in trials:
        if trial.finished and not np.isnan(value := getattr(trial, measure)):
            groups.setdefault(trial.p, []).append(value)
    return {p: np.array(groups[p], dtype=np.float64) for p in sorted(groups)}


def find(trials: Sequence[Trial]) -> Findings:
    pivots = {p: group for p, group in by_p(trials, "pivots").items() if len(group) >= LEAST_TRIALS}
    if len(pivots) < 3:
        return Findings(enough_data=False)
    values, objectives = np.array(list(pivots)), by_p(trials, "objective")

    crossings, jumps = np.array(
        [_crossing(values, np.log(1 + means)) for means in _resampled_means(list(pivots.values()))]
    ).T
    has_jump = np.quantile(jumps, 0.025) >= LEAST_JUMP

    groups = [objectives[p] for p in pivots]
    best = _estimate(values[_resampled_means(groups).argmin(axis=1)]) if _differ(groups) else None
    return Findings(True, _estimate(crossings) if has_jump else None, float(jumps[0]), best)


def _differ(groups: list[Floats]) -> bool:
    """A test of all the groups at once, since some pair will always differ by chance."""
    from scipy.stats import kruskal

    pooled = np.concatenate(groups)
    if np.ptp(pooled) <= 1e-9 * np.abs(pooled).max():
        return False
    return bool(kruskal(*groups).pvalue < SIGNIFICANCE)


def _resampled_means(groups: list[Floats]) -> Floats:
    """Row 0 has each group's mean, and every other row that of a resample."""
    rng = np.random.default_rng(0)
    columns = [[g.mean(), *rng.choice(g, (RESAMPLES, len(g))).mean(axis=1)] for g in groups]
    return np.array(columns).T


def _crossing(values: Floats, curve: Floats) -> tuple[float, float]:
    """Where the log curve passes halfway up its largest rise, and that rise as a factor."""
    peak = int((curve - np.minimum.accumulate(curve)).argmax())
    trough = int(curve[: peak + 1].argmin())
    if peak == trough:
        return float(values[0]), 1.0
    half = (curve[trough] + curve[peak]) / 2
    above = trough + int((curve[trough:] >= half).argmax())
    p = np.interp(half, curve[above - 1 : above + 1], values[above - 1 : above + 1])
    return float(p), float(np.exp(curve[peak] - curve[trough]))


def _estimate(samples: Floats) -> Estimate:
    low, high = np.quantile(samples, [0.025, 0.975], method="nearest")
    return Estimate(float(samples[0]), float(min(low, samples[0])), float(max(high, samples[0])))


def mean_trajectory(trials: Sequence[Trial]) -> Floats:
    """Rows of (pivots, mean J). A trial that has ended stays at its polished objective."""
    pivots = np.linspace(0, max(trial.pivots for trial in trials), 80)
    curves = [
        t.trajectory[np.searchsorted(t.trajectory[:, 0], pivots, "right") - 1, 1] for t in trials
    ]
    return np.stack([pivots, np.mean(curves, axis=0)], axis=1)
