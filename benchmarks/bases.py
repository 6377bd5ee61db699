"""The paper's claims about p, tested with a kept and with a fresh basis.

python benchmarks/bases.py [transition] [optima] [growth]

All three parts take about seven minutes of processor time. They count pivots and optima, so the
machine need not be quiet. The trials are saved in bases.journal, from which a stopped run resumes.
"""

import functools
from pathlib import Path

import numpy as np
from common import print_table, run_parts, trust_region_instances
from scipy.stats import gmean, mannwhitneyu

from tvgraver._core.stopping import Stop
from tvgraver.examples.control import subproblem
from tvgraver.examples.families import even_gradient
from tvgraver.examples.samples import paper_problem
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.simplex.state import BASES
from tvgraver.sweeps.findings import by_p, find
from tvgraver.sweeps.journal import JournalledTrials
from tvgraver.sweeps.sweep import Design, Sweep

COARSE = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5)
VALUES = tuple(sorted((*COARSE, 0.875, 1.05, 1.1)))
SIDES = (16, 23, 32, 45, 64, 91, 128)
FAMILIES = {
    "Heating, Δ = N² / 16": (SIDES, lambda side: subproblem(side, 0)),
    "Camera, α = 2, δ = 0.75": (SIDES, lambda side: paper_problem("camera", side, 2, 0.75)),
    "Even gradient, Δ = N² / 8": (SIDES[:5], lambda side: even_gradient(side, side**2 // 8, 1.0)),
}


@functools.cache
def journal():
    return JournalledTrials(Path("bases.journal"))


def trials_of(problem, values, count, basis):
    sweep = Sweep(problem, Design(values, SolveOptions(trials=count, basis=basis)), journal())
    sweep.run(1, Stop())
    return sweep.trials


def spike(trials):
    """The most pivots at p = 1.05 or 1.1, over the most at p = 1 or 1.5."""
    means = {p: pivots.mean() for p, pivots in by_p(trials, "pivots").items()}
    return max(means[1.05], means[1.1]) / max(means[1.0], means[1.5])


def is_1_worst(trials):
    """Whether p = 1 has the worst mean objective, and whether it is also clearly worse than 0."""
    at = by_p(trials, "objective")
    is_worst = at[1].mean() > max(at[p].mean() for p in COARSE if p != 1) + 1e-9
    return is_worst, is_worst and mannwhitneyu(at[1], at[0], alternative="greater").pvalue < 0.05


def claims(sweeps):
    findings = [find(trials) for trials in sweeps]
    rises = np.array([found.jump for found in findings])
    places = [found.transition.value for found in findings if found.transition]
    with_jump = [trials for trials, found in zip(sweeps, findings, strict=True) if found.transition]
    spikes = np.array([spike(trials) for trials in with_jump])
    worst, clearly_worst = np.sum([is_1_worst(trials) for trials in sweeps], axis=0)
    objectives = [by_p(trials, "objective") for trials in with_jump]
    return {
        "Instances": len(sweeps),
        "With a transition": len(places),
        "Pivots rise over tenfold": (rises > 10).sum(),
        "Over a hundredfold": (rises > 100).sum(),
        "The largest rise": f"{rises.max():.0f}",
        "Quartiles of the transition": np.quantile(places, [0.25, 0.5, 0.75]).round(2),
        "Of those, mean J is lower at p = 1 than at 0": sum(
            at[1].mean() < at[0].mean() - 1e-9 for at in objectives
        ),
        "Of those, a spike over 1.2": (spikes > 1.2).sum(),
        "Median and largest spike": np.quantile(spikes, [0.5, 1]).round(2),
        "p = 1 has the worst mean": worst,
        "And is clearly worse than p = 0": clearly_worst,
        "Pivots at p = 1, geometric mean": round(
            gmean([by_p(trials, "pivots")[1].mean() for trials in sweeps])
        ),
    }


def transition():
    """Sweep every instance with N = 32, with ten trials at each p."""
    problems = [problem for _, problem, _ in trust_region_instances(32)]
    kept, fresh = (
        claims([trials_of(problem, VALUES, 10, basis) for problem in problems]) for basis in BASES
    )
    print_table(("N = 32", *BASES), [(name, kept[name], fresh[name]) for name in kept])


def reaches(problem, optimum, p, basis):
    """Whether one of 100 trials is optimal. Once one is, the later ones need not run."""
    return any(
        trial.objective <= optimum + 1e-6
        for count in (10, 20, 40, 70, 100)
        for trial in trials_of(problem, (p,), count, basis)
    )


def optima():
    """The paper's table of wins at N = 32: the best of 100 polished trials from Zero."""
    found = {}
    for name, problem, optimum in trust_region_instances(32):
        reached = [reaches(problem, optimum, p, basis) for basis in BASES for p in (0.0, 1.0)]
        for group in (name.partition("/")[0], "all"):
            found.setdefault(group, []).append(reached)
    columns = [f"{basis}, p = {p}" for basis in BASES for p in (0, 1)]
    rows = [(group, len(found[group]), *np.sum(found[group], axis=0)) for group in sorted(found)]
    print_table(("Class", "Instances", *columns), rows)


def growth():
    """Fit the mean pivots of five trials to a power of the number of vertices, from N = 32 up."""
    rows = []
    for name, (sides, build) in FAMILIES.items():
        for p in (0.0, 1.0):
            for basis in BASES:
                means = [
                    by_p(trials_of(build(side), (p,), 5, basis), "pivots")[p].mean()
                    for side in sides
                ]
                exponent = np.polyfit(2 * np.log(sides[2:]), np.log(means[2:]), 1)[0]
                rows.append((name, p, basis, f"{exponent:.2f}", np.round(means).astype(int)))
    print_table(("Family", "p", "Basis", "Exponent", f"Mean pivots at N in {SIDES}"), rows)


if __name__ == "__main__":
    run_parts(transition, optima, growth)
