"""p="auto" against single values of p, on problems that were not used to choose its values.

python benchmarks/varying_p.py [small] [medium] [large] [pictures] [tuning]
"""

import itertools

import numpy as np
from common import print_table, run_parts, trust_region_instances

import tvgraver as tg
from tvgraver.examples.samples import paper_problem

CHOICES = (0, 0.25, 0.5, 0.75, 0.875, 1, "auto")
STARTS = ("zero", "penalized")
TRIALS = 20


def measure(problem, best, seed):
    """The excess over `best` in percent, and the pivots, for each start and each choice of p."""

    def from_start(init):
        results = [
            tg.solve(problem, method="simplex", p=p, init=init, trials=TRIALS, seed=seed)
            for p in CHOICES
        ]
        return [(100 * (r.objective - best) / abs(best), r.pivots) for r in results]

    zero, penalized = (tg.Stepper(problem, init=init).x for init in STARTS)
    rows = from_start("zero")
    return rows, rows if np.array_equal(zero, penalized) else from_start("penalized")


def report(cases, seeds=1):
    cases = [(problem, best) for problem, best in cases if abs(best) > 1e-9]
    found = np.array([measure(*case, seed) for case in cases for seed in range(seeds)])
    rows = []
    for index, start in enumerate(STARTS):
        excess, pivots = found[:, index, :, 0], found[:, index, :, 1].sum(axis=0)
        cells = [f"{column.mean():.3f} ({column.max():.2g})" for column in excess.T]
        rows.append((start, *cells, f"{pivots[-1] / pivots[-2]:.2f}"))
    print(f"{len(cases)} problems, {seeds} seeds. Mean excess in percent, and the worst.\n")
    print_table(("Start", *(f"p = {p}" for p in CHOICES), "Pivots, auto / p = 1"), rows)


def held_out(side):
    """Every second instance. The others were used to choose the values."""
    return [(problem, best) for _, problem, best in trust_region_instances(side)][1::2]


def small():
    report(held_out(32), seeds=2)


def medium():
    report(held_out(64))


def large():
    """Only small radii, because one instance with a large radius takes minutes."""
    report(case for case in held_out(96)[::2] if case[0].budget <= 144)


def pictures():
    settings = itertools.product(("camera", "cell", "brick"), (0.5, 2), (0.5, 0.75))
    problems = [paper_problem(name, 32, alpha=a, delta=d) for name, a, d in settings]
    report((problem, tg.solve(problem).objective) for problem in problems)


def tuning():
    """The other half, which shows whether the best single p is the same on both halves."""
    report([(problem, best) for _, problem, best in trust_region_instances(32)][::2], seeds=2)


if __name__ == "__main__":
    run_parts(small, medium, large, pictures, tuning)
