"""The simplex: its speed against HiGHS and on flat pictures, and how often it finds the optimum.

python benchmarks/simplex.py [speed] [flat] [optima] [own_score]
"""

import statistics
import time

from common import median_time, print_table, run_parts, timed, trust_region_instances

import tvgraver as tg
from tvgraver.examples.families import even_gradient
from tvgraver.examples.samples import paper_problem, sample
from tvgraver.paper.highs import solve_with_highs
from tvgraver.problems.targets import to_target


def simplex(problem, **options):
    return tg.solve(problem, **{"method": "simplex", "init": "zero", **options})


def speed():
    problem = paper_problem("camera", 64, alpha=2, delta=0.75)
    simplex(problem, trials=1)
    seconds, ten = median_time(5, simplex, problem, trials=10, workers=1)
    penalized_seconds, penalized = timed(simplex, problem, init="penalized", workers=1)
    highs = solve_with_highs(problem.model, 30 * seconds, overrun=5)

    def row(name, took, point):
        if point is None:
            return name, f"{took:.2f}", "none found", ""
        gap = 1 - ten.lower_bound / point.objective
        return name, f"{took:.2f}", f"{point.objective:.2f}", f"{gap:.2%}"

    print_table(
        ("Method", "Seconds", "Objective", "Gap"),
        [
            row("10 trials from Zero, one thread", seconds, ten),
            row("100 trials from Penalized, one thread", penalized_seconds, penalized),
            row(f"HiGHS, limit {30 * seconds:.1f} s", highs.seconds, highs.point),
        ],
    )
    print(f"{ten.pivots / seconds:,.0f} pivots a second, {100 * seconds:.0f} ms a trial")
    ratios = [
        timed(simplex, problem, trials=40, workers=1)[0]
        / timed(simplex, problem, trials=40, workers=2)[0]
        for _ in range(7)
    ]
    print(f"Two threads are {statistics.median(ratios):.2f} times as fast as one\n")


def flat():
    camera, horse = (to_target(sample(name), 3, (96, 96)) for name in ("camera", "horse"))
    rows, unit = [], None
    for name, target in (("camera", camera), ("horse", horse), ("horse, inverted", 3 - horse)):
        problem = tg.image_problem(target, alpha=1, delta=0.75)
        simplex(problem, trials=1)
        seconds, result = timed(simplex, problem, trials=20, workers=1)
        unit = unit or seconds
        rows.append(
            (
                name,
                f"{result.pivots // 20:,}",
                f"{1e6 * seconds / result.pivots:.1f}",
                f"{50 * seconds:.0f}",
                f"{seconds / unit:.1f}",
            )
        )
    print_table(("Picture", "Pivots a trial", "µs a pivot", "ms a trial", "Times camera"), rows)


def optima():
    instances = list(trust_region_instances(32))
    rows = []
    for schedule in ("alternate", "exhaust"):
        found = [
            sum(
                simplex(problem, p=p, schedule=schedule).objective <= best + 1e-6
                for _, problem, best in instances
            )
            for p in (0, 1)
        ]
        rows.append((schedule, *found))
    print_table((f"Optima found, of {len(instances)}", "p = 0", "p = 1"), rows)


def own_score():
    """The processor time of a pivot with the paper's score, built in and as a user's function."""

    def papers(r, budget_change, size, p):
        return r / (1 + max(budget_change, 0.0)) ** p

    def nanoseconds(problem, p, score):
        began = time.process_time()
        pivots = simplex(problem, p=p, score=score, trials=10, workers=1).pivots
        return 1e9 * (time.process_time() - began) / pivots

    problems = {
        "camera": paper_problem("camera", 64, alpha=2, delta=0.75),
        "even gradient": even_gradient(32, 128, 1.0),
    }
    rows = []
    for name, problem in problems.items():
        for p in (0, 0.75, 1):
            pairs = [[nanoseconds(problem, p, score) for score in (None, papers)] for _ in range(7)]
            built_in, own = map(min, zip(*pairs, strict=True))
            rows.append((name, p, f"{built_in:.0f}", f"{own:.0f}", f"{own / built_in:.2f}"))
    print_table(("Problem", "p", "Built in, ns", "Own, ns", "Ratio"), rows)


if __name__ == "__main__":
    run_parts(speed, flat, optima, own_score)
