"""The table that compares the values of p, on one problem or on average over several.

A result's *excess* is (J − best) / |best|, where best is the lowest objective that any trial found
on the same problem. Users keep the best of several trials, so the values of p are compared by the
expected excess of the best of k trials. See docs/exploring-p.md.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver.formats.tables.reports import as_csv
from tvgraver.sweeps.findings import by_p
from tvgraver.sweeps.trial import Trial

BEST_OF = 5  # k, unless there are fewer than twice as many trials at each p
RESAMPLES = 1000
BORROWED = 2  # about this many of a resample's trials at one p are drawn from those at any p
TIE = 1e-9  # a smaller excess is a rounding error


@dataclass(frozen=True)
class Table:
    """Each array has an entry for each of `values`. Excesses are means over the problems."""

    values: Floats  # the values of p at which every problem has finished trials
    cut_short: list[float]  # the values of p that are left out because of the time limit
    problems: int  # those that have trials
    not_reached: int  # the problems of a set that have none, because the sweep was stopped
    trials: int  # the least number on any problem at any of `values`
    k: int
    mean_excess: Floats  # of one trial
    best_of_k_excess: Floats
    resampled: Floats  # `best_of_k_excess` again, with a row for each bootstrap resample
    wins: Floats  # the share of the problems on which some trial at this p has no excess
    relative_pivots: Floats  # the mean pivots over those at the smallest p, as a geometric mean

    def columns(self) -> dict[str, Floats]:
        names = ("mean_excess", "best_of_k_excess", "wins", "relative_pivots")
        k = np.full(len(self.values), self.k)
        return {"p": self.values, "k": k} | {name: getattr(self, name) for name in names}

    def as_csv(self) -> str:
        columns = self.columns() | {"problems": np.full(len(self.values), self.problems)}
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return as_csv(list(columns), list(rows))

    @property
    def coverage(self) -> str:
        """For a set of problems, the words for those that the table covers."""
        if self.not_reached:
            return f"{self.problems:,} of {self.problems + self.not_reached:,} problems"
        return f"{self.problems:,} problems"

    @property
    def explanation(self) -> str:
        excess = "The excess is how far an objective lies above the lowest that was found"
        best_of_k = f", and for the best of {self.k}" if self.k > 1 else ""
        columns = f"It is given for one trial{best_of_k}."
        if self.not_reached:
            columns += f" The table covers only {self.coverage}."
        if self.problems < 2:
            return f"{excess}. {columns}"
        return (
            f"{excess} on its problem, averaged over the {self.problems:,} problems. {columns} A p "
            "wins on a problem if any of its trials has no excess."
        )

    def as_text(self) -> tuple[list[str], list[list[str]]]:
        """The heading and the rows that the command and the page show."""
        columns = {
            "p": (self.values, "g"),
            "mean excess": (self.mean_excess, ".2%"),
            f"best of {self.k}": (self.best_of_k_excess, ".2%"),
            "wins": (self.wins, ".0%"),
            f"pivots vs p = {min(self.values, default=0):g}": (self.relative_pivots, ",.2f"),
        }
        if self.k == 1:
            del columns["best of 1"]  # it is the mean excess again
        if self.problems < 2:
            del columns["wins"]  # on one problem, a win can be a single lucky trial
        return list(columns), [
            [format(numbers[row], style) for numbers, style in columns.values()]
            for row in range(len(self.values))
        ]


def tabulate(sweeps: Sequence[Sequence[Trial]]) -> Table:
    """Compare the values of p, given the trials on each problem."""
    not_reached = sum(not trials for trials in sweeps) if any(sweeps) else 0
    sweeps = [trials for trials in sweeps if trials]
    cut_short = sorted({trial.p for trials in sweeps for trial in trials if not trial.finished})
    counts = _common_counts(sweeps)
    values, least = list(counts), min(counts.values(), default=0)
    k = max(min(BEST_OF, least // 2), 1)
    means, bests, resampled, wins, log_pivots = [], [], [], [], []
    rng = np.random.default_rng(0)
    for trials in sweeps if values else ():
        excesses, pivots = _excesses(trials, values), by_p(trials, "pivots")
        means.append([own.mean() for own in excesses])
        bests.append([expected_best(own, k) for own in excesses])
        draws = _resamples(excesses, BORROWED / (BORROWED + least * len(sweeps)), rng)
        resampled.append([expected_best(drawn, k) for drawn in draws])
        wins.append([own.min() == 0 for own in excesses])
        log_pivots.append([math.log(max(pivots[p].mean(), 1)) for p in values])

    def over_problems(rows: Sequence[object]) -> Floats:
        return np.asarray(np.mean(np.array(rows), axis=0)) if rows else np.zeros(0)

    work = over_problems(log_pivots)
    return Table(
        np.array(values, dtype=np.float64),
        cut_short,
        len(sweeps),
        not_reached,
        least,
        k,
        over_problems(means),
        over_problems(bests),
        over_problems(resampled).T,
        over_problems(wins),
        np.exp(work - work[:1]),
    )


def expected_best(results: Floats, k: int) -> Floats:
    """The mean of the least entry over all choices of k entries, along the last axis.

    This is an unbiased estimate of the best of k new trials. Of n sorted entries, the one at index
    i is the least in comb(n − 1 − i, k − 1) of the comb(n, k) choices.
    """
    n = results.shape[-1]
    weights = [math.comb(n - 1 - i, k - 1) / math.comb(n, k) for i in range(n)]
    return np.asarray(np.sort(results) @ weights)


def _common_counts(sweeps: Sequence[Sequence[Trial]]) -> dict[float, int]:
    """For each p that can be compared, the least number of trials that any problem has at it."""
    groups = [by_p(trials, "objective") for trials in sweeps]
    counts = {p: min(len(own.get(p, ())) for own in groups) for p in (groups[0] if groups else ())}
    # A sweep that was stopped may have only begun its last p, which would lower k for them all.
    most = max(counts.values(), default=0)
    return {p: count for p, count in counts.items() if 2 * count > most}


def _excesses(trials: Sequence[Trial], values: Sequence[float]) -> list[Floats]:
    groups, everything = by_p(trials, "objective"), [trial.objective for trial in trials]
    best = min(everything)
    scale = abs(best) or max(everything) or 1.0  # if the best is 0, the worst sets the scale
    excesses = [(groups[p] - best) / scale for p in values]
    return [np.where(own < TIE, 0.0, own) for own in excesses]


def _resamples(groups: list[Floats], share: float, rng: np.random.Generator) -> Iterator[Floats]:
    """Draw each group's trials again with replacement, but take this share from all the groups.

    The best of k depends on rare good results. A plain bootstrap would treat a result that one p
    happened to miss as impossible for it, and would then be too sure that another p is better.
    """
    pooled = np.concatenate(groups)
    for own in groups:
        shape = RESAMPLES, len(own)
        yield np.where(rng.random(shape) < share, rng.choice(pooled, shape), rng.choice(own, shape))
