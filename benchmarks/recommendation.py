"""How reliable a sweep's recommendation is, for docs/results.md.

python benchmarks/recommendation.py [single] [sets] [more_trials]

Trials are kept in a journal in the temporary folder, so the parts share them. The rule was tuned on
every eighth instance with N = 32, starting with the first, and on three pictures of side 32. None
of those problems is used here, though the same photographs are, at another size.
"""

import functools
import itertools
import tempfile
from pathlib import Path

import numpy as np
from common import print_table, run_parts, trust_region_instances

from tvgraver._core.stopping import Stop
from tvgraver.examples.samples import PHOTOS, paper_problem
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.solve import load_kernels
from tvgraver.sweeps.excess import expected_best, tabulate
from tvgraver.sweeps.journal import JournalledTrials
from tvgraver.sweeps.recommendation import NEGLIGIBLE, advise, gain
from tvgraver.sweeps.sweep import Design, Sweep

SEEDS, COARSE = range(6), Design.adaptive(SolveOptions()).values
STORE = JournalledTrials(Path(tempfile.gettempdir(), "tvgraver-recommendation.journal"))
HEADING = (
    "Problems",
    "Sweeps",
    "Names a p",
    "Does not matter",
    "Cannot tell",
    "Compatible pairs",
    "On the worst problem",
    "Compatible, different problems",
    "Share of 0, 0.25, …, 1.5 ruled out",
    "Mean gain, best of 5",
    "Best of 20",
    "Worst gain",
    "Loses over 0.1%",
    "Pivots",
    "Interval holds the gain",
    "Claims of a gain that hold",
)


@functools.cache
def groups():
    real = [problem for _, problem, _ in trust_region_instances(32)][4::8]
    pictures = [paper_problem(name, 24, (1, 2)[i % 2], 0.5) for i, name in enumerate(PHOTOS)]
    return {
        "Instances, Zero": (real, "zero"),
        "Pictures, Zero": (pictures, "zero"),
        "Instances, Penalized": (real[::2], "penalized"),
        "Pictures, Penalized": (pictures[:4], "penalized"),
    }


def trials(problem, init, seed, values=None):
    options = SolveOptions(trials=20, init=init, seed=seed)
    sweep = Sweep(problem, Design(values, options) if values else Design.adaptive(options), STORE)
    sweep.run(1, Stop())
    return sweep.trials


def allows(table, advice, p):
    """Whether a sweep leaves p open. If it did not run p, its nearest value stands for it."""
    return table.values[np.abs(table.values - p).argmin()] not in advice.ruled_out


def are_compatible(first, second):
    """Both agree on whether p matters, and neither rules out the p that the other names."""
    (_, table, advice), (_, other_table, other) = first, second
    return (
        advice.is_any_good == other.is_any_good
        and allows(table, advice, other.p)
        and allows(other_table, other, advice.p)
    )


def on_other_seeds(problem, init, seed, p):
    """The gain of p over p = 1 for the best of 5 and of 20, and the log of their pivots' ratio."""
    others = [other for other in SEEDS if other != seed]
    own, one = (
        [trial for other in others for trial in trials(problem, init, other, (value,))]
        for value in (p, 1.0)
    )
    results = np.array([[trial.objective for trial in each] for each in (one, own)])
    gains = [np.subtract(*expected_best(results, k)) / (abs(results.min()) or 1) for k in (5, 20)]
    pivots = [max(sum(trial.pivots for trial in each), 1) for each in (own, one)]
    return *gains, np.log(np.divide(*pivots))


def row(name, cases, init):
    """A case is a list of problems that get one recommendation."""
    every, answers, pairs, fresh, intervals = [], [], [], [], []
    for problems in cases:
        tables = [tabulate([trials(one, init, s) for one in problems]) for s in SEEDS]
        every += (advice := [advise(table) for table in tables])
        given = [
            (s, t, a) for s, t, a in zip(SEEDS, tables, advice, strict=True) if a.p is not None
        ]
        answers.append(given)
        pairs.append([are_compatible(*pair) for pair in itertools.combinations(given, 2)])
        for seed, table, own in given:
            fresh.append(np.mean([on_other_seeds(one, init, seed, own.p) for one in problems], 0))
            intervals += [(*gain(table, own.p, 1.0)[1:], fresh[-1][0])] * (own.p != 1)
    (five, twenty, pivots), (low, high, true) = np.array(fresh).T, np.reshape(intervals, (-1, 3)).T
    any_good, unsure = sum(a.is_any_good for a in every), sum(a.p is None for a in every)
    claimed = true[(low > 5e-5) & (high > NEGLIGIBLE)]
    # If advice for different problems were compatible as often, the test would mean nothing.
    unrelated = [
        are_compatible(*pair)
        for two_cases in itertools.combinations(answers, 2)
        for pair in itertools.product(*two_cases)
    ]
    ruled_out = [p in a.ruled_out for a in every if a.ruled_out for p in COARSE]
    return (
        name,
        len(every),
        len(every) - any_good - unsure,
        any_good,
        unsure,
        f"{sum(map(sum, pairs))} of {sum(map(len, pairs))}",
        f"{min(np.mean(own) for own in pairs if own):.0%}",
        f"{sum(unrelated)} of {len(unrelated)}",
        f"{np.mean(ruled_out):.0%}",
        *(f"{value:.2%}" for value in (five.mean(), twenty.mean(), five.min())),
        f"{(five < -NEGLIGIBLE).sum()} of {len(five)}",
        f"{np.exp(pivots.mean()):.2f}",
        f"{((low - 1e-9 <= true) & (true <= high + 1e-9)).sum()} of {len(true)}",
        f"{(claimed > 0).sum()} of {len(claimed)}",
    )


def single():
    """Sweep each problem with six seeds, and test each recommendation on the other five."""
    cases = [(name, [[one] for one in some], init) for name, (some, init) in groups().items()]
    print_table(HEADING, [row(*case) for case in cases])


def sets():
    """The same for sets of three problems."""
    rows = [
        row(name, [some[i : i + 3] for i in range(0, len(some) - 2, 3)], init)
        for name, (some, init) in groups().items()
    ]
    print_table(HEADING, rows)


def more_trials():
    """If a sweep asks for at most 100 trials, does a sweep of that many then name a p?"""
    asked, settled = [], []
    for (problems, init), seed in itertools.product(groups().values(), SEEDS):
        for problem in problems:
            needed = advise(tabulate([trials(problem, init, seed)])).trials_needed
            asked += [needed] * bool(needed)
            if 0 < needed <= 100:
                # The other seeds' trials stand for the new ones, at the coarse values of p.
                seeds = np.roll(SEEDS, -seed).tolist()
                runs = [trials(problem, init, other, COARSE) for other in seeds]
                chosen = [
                    t for p in COARSE for t in [t for r in runs for t in r if t.p == p][:needed]
                ]
                settled.append(advise(tabulate([chosen])).p is not None)
    print(f"Trials asked for: {sorted(asked)}. Settled: {sum(settled)} of {len(settled)}\n")


if __name__ == "__main__":
    load_kernels("simplex")
    run_parts(single, sets, more_trials)
