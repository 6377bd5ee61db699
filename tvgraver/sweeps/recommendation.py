"""Which p to use: the decision, and the paragraph that the command, the page and Python all give.

The *leader* is the p whose best of k trials is lowest, on average over the bootstrap resamples.
Every other p is compared with it. docs/results.md says how reliable the advice is.
"""

import itertools
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver.model.options import SolveOptions
from tvgraver.sweeps.excess import Table

NEGLIGIBLE = 0.001  # p does not matter if it changes the excess by no more than this
TIED = NEGLIGIBLE / 2  # a p this close to the leader is as good, and the fewest pivots decide
RISK = 0.005  # of wrongly ruling out one p; it is small because many are compared
UPPER = 0.9  # the quantile of each difference that must be negligible if p does not matter
# With fewer trials at each p, the bootstrap would understate the uncertainty.
LEAST_ON_ONE_PROBLEM, LEAST_ON_SEVERAL = 10, 5
NO_DEFAULT = "There is no result for the default, p = 1."
ROUND_NUMBERS = [int(first * 10**power) for power in range(1, 7) for first in (1, 2, 5)]


@dataclass(frozen=True)
class Advice:
    """Either a p to use, or a number of trials. It has neither if too little has been run."""

    p: float | None = None
    ruled_out: tuple[float, ...] = ()  # the values of p that are clearly worse than the leader
    trials_needed: int = 0  # at each p, including those that have been run

    @property
    def is_any_good(self) -> bool:
        return self.p is not None and not self.ruled_out


def advise(table: Table) -> Advice:
    if len(table.values) < 2 or table.not_reached:
        return Advice()
    least = LEAST_ON_ONE_PROBLEM if table.problems == 1 else LEAST_ON_SEVERAL
    if table.trials < least:
        return Advice(trials_needed=least)
    leader = table.resampled.mean(axis=0).argmin()
    behind = table.resampled - table.resampled[:, [leader]]
    mean, (low, high) = behind.mean(axis=0), np.quantile(behind, [RISK, UPPER], axis=0)
    is_worse = (low > TIED) & (high.max() > NEGLIGIBLE)
    if high.max() > NEGLIGIBLE and not is_worse.any():
        return Advice(trials_needed=_trials_needed(table.trials, mean, behind.std(axis=0)))
    is_tied = (mean <= TIED) & ~is_worse if is_worse.any() else True
    fewest_pivots = np.where(is_tied, table.relative_pivots, np.inf).argmin()
    return Advice(float(table.values[fewest_pivots]), tuple(table.values[is_worse].tolist()))


def _trials_needed(trials: int, mean: Floats, error: Floats) -> int:
    """Enough to rule out one p, or to show that none matters, if the differences stay as they are.

    The standard `error` shrinks with the square root of the number of trials. The number that this
    gives is doubled, because the differences that were seen tend to be larger than the true ones.
    """
    quantile = NormalDist().inv_cdf
    below, above = -quantile(RISK) * error, quantile(UPPER) * error
    to_rule_out = (below[mean > TIED] / (mean[mean > TIED] - TIED)).min(initial=np.inf)
    to_show_equal = (above / np.maximum(NEGLIGIBLE - mean, 1e-12)).max()
    needed = 2 * trials * max(min(to_rule_out, to_show_equal), 1) ** 2
    return next((number for number in ROUND_NUMBERS if number >= needed), ROUND_NUMBERS[-1])


def gain(table: Table, p: float, other: float) -> tuple[float, float, float]:
    """By how much the best of k is lower at `p` than at `other`, and a 95% interval for that."""
    own, theirs = np.searchsorted(table.values, [p, other])
    value = table.best_of_k_excess[theirs] - table.best_of_k_excess[own]
    low, high = np.quantile(table.resampled[:, theirs] - table.resampled[:, own], [0.025, 0.975])
    return float(value), float(min(low, value)), float(max(high, value))


def recommend(table: Table, options: SolveOptions | None, proved: int = 0) -> str:
    """The recommendation as one paragraph.

    `options` is None if the sweep's settings are not known. `proved` is the number of problems
    whose optimum the default method proved in less time than their sweep took.
    """
    advice = advise(table)
    sentences = [
        _verdict(table, advice),
        "" if advice.p is None else _comparison(table, advice.p),
        "" if advice.p is None or 1 in table.values else NO_DEFAULT,
        _left_out(table),
        _settings(options),
        _proof(table.problems, proved),
    ]
    return " ".join(filter(None, sentences))


def in_brief(table: Table) -> str:
    """The recommendation in two sentences at most: what to do, and what that gains."""
    advice = advise(table)
    if advice.p is None:
        return _verdict(table, advice)
    use = f"use {_named(advice.p)}"
    if advice.is_any_good:
        use = f"p hardly changes the objective, so {use}, which took the fewest pivots"
    elif len(advice.ruled_out) < len(table.values) - 1:  # another p may be as good
        use = f"the data favour {_named(advice.p)}"
    if table.cut_short:
        use += " (the values of p that ran out of time are left out)"
    return f"{_condition(table)}, {use}. {_comparison(table, advice.p)}"


def _named(p: float) -> str:
    return "p = 1 (the default)" if p == 1 else f"p = {p:g}"


def _problems(table: Table) -> str:
    return "this problem" if table.problems == 1 else f"these {table.problems:,} problems"


def _condition(table: Table) -> str:
    return f"If you keep the best of {table.k} trials on {_problems(table)}"


def _verdict(table: Table, advice: Advice) -> str:
    if table.not_reached:
        return (
            f"The sweep was stopped when it had reached only {table.coverage}, so it cannot "
            "recommend a p for the set."
        )
    if advice.trials_needed:
        return (
            f"The sweep cannot tell which p is best for {_problems(table)}. It needs about "
            f"{advice.trials_needed:,} trials at each p, which is "
            f"{advice.trials_needed - table.trials:,} more."
        )
    if advice.p is None:
        return "A recommendation needs finished trials at two or more values of p."
    use, named = _condition(table), _named(advice.p)
    if advice.is_any_good:
        mean = "" if table.problems == 1 else " on average"
        return (
            f"{use}, p does not matter: from p = {table.values[0]:g} to {table.values[-1]:g}, the "
            f"objective differs by less than {NEGLIGIBLE:.1%}{mean}. Use {named}, which took the "
            "fewest pivots."
        )
    reason = "because the other values are clearly worse"
    if len(advice.ruled_out) == len(table.values) - 1:
        return f"{use}, use {named}, {reason}."
    kept = _ranges(table.values.tolist(), advice.ruled_out)
    return f"{use}, use {kept}, {reason}. The data favour {named}."


def _ranges(values: list[float], without: tuple[float, ...]) -> str:
    """For example, "p from 0.25 to 0.75, or p = 1.5"."""
    runs = [
        list(run) for is_out, run in itertools.groupby(values, without.__contains__) if not is_out
    ]
    return ", or ".join(
        f"p from {run[0]:g} to {run[-1]:g}" if len(run) > 1 else f"p = {run[0]:g}" for run in runs
    )


def _comparison(table: Table, p: float) -> str:
    """Compare p with the default of 1 or, failing that, with the smallest other value."""
    others = [value for value in table.values.tolist() if value != p]
    other = 1.0 if 1 in others else others[0]
    value, low, high = gain(table, p, other)
    pivots = dict(zip(table.values.tolist(), table.relative_pivots, strict=True))
    ratio = np.format_float_positional(pivots[p] / pivots[other], 2, fractional=False, trim="-")
    interval = f"95% interval {_percent(low)} to {_percent(high)}"
    if max(-low, high) <= NEGLIGIBLE:
        effect = "gives about the same objective"
    elif _percent(max(low, 0)) != _percent(0):
        effect = f"lowers the objective by {_percent(value)} ({interval})"
    else:
        effect = f"has no clear gain in the objective ({interval})"
    work = "about as many" if ratio == "1" else f"{ratio} times as many"
    return f"Compared with p = {other:g}, it {effect}, and takes {work} pivots."


def _percent(share: float) -> str:
    return f"{share:z.2%}".replace("-", "−")


def _left_out(table: Table) -> str:
    if not table.cut_short:
        return ""
    cut = _ranges(sorted({*table.values.tolist(), *table.cut_short}), tuple(table.values.tolist()))
    return f"The time limit cut some trials short, so the comparison leaves out {cut}."


def _settings(options: SolveOptions | None) -> str:
    if options is None:
        return "This holds for the sweep’s initializer and schedule, which its CSV does not record."
    name = options.init.capitalize() if isinstance(options.init, str) else None
    start = f"the {name} initializer" if name else "the given starting point"
    used = f"The trials used {start} and the {options.schedule} schedule."
    if options.basis == "fresh":
        used += " They drew a fresh basis for every move."
    if options.score:
        used += f" Their pivot rule was the score {options.score.name}."
    if name == "Penalized":
        return used
    return f"{used} By default, tvgraver solve starts from Penalized, where another p may be best."


def _proof(problems: int, proved: int) -> str:
    if not proved:
        return ""
    share = "all" if proved == problems else f"{proved:,} of the"
    which = "" if problems == 1 else f" of {share} {problems:,} problems"
    return (
        f"The default method of tvgraver solve proves the optimum{which} in less time than the "
        "sweep took."
    )
