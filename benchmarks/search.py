"""method="auto" against published Gurobi results, the paper's configurations and HiGHS.

python benchmarks/search.py [one_second] [ten_seconds] [images] [large] [parts]
"""

import itertools
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
from common import data_folder, print_table, run_parts, timed, trust_region_instances

import tvgraver as tg
from tvgraver.examples.samples import PHOTOS, paper_problem
from tvgraver.paper.highs import solve_with_highs
from tvgraver.solvers.search import iterated_search, iteration, perturbation
from tvgraver.solvers.search.step_costs import Solution

CLOSE = 1e-6


def recomputed(name, x):
    """Compute the objective from the instance's own arrays, independently of tvgraver."""
    with np.load(data_folder() / "trust-region" / name) as arrays:
        centre = arrays["x"].reshape(x.shape)
        assert np.abs(x - centre).sum() <= arrays["Delta"] and set(np.unique(x)) <= {0, 1}
        now, before = (sum(np.abs(np.diff(y, axis=a)).sum() for a in (0, 1)) for y in (x, centre))
        return float(arrays["h"] * (arrays["c"] @ (x - centre).ravel() + now - before))


def against_published(limit, sides):
    rows, beaten = [], []
    for side in sides:
        shortfalls, longest = [], 0
        for name, problem, best in trust_region_instances(side):
            seconds, result = timed(tg.solve, problem, time_limit=limit)
            value, longest = recomputed(name, result.x), max(longest, seconds)
            shortfalls.append(0 if value <= best + CLOSE else (value - best) / abs(best))
            if value < best - CLOSE:
                beaten.append((name.removesuffix(".log.npz"), f"{best:.6f}", f"{value:.6f}"))
        reached = f"{shortfalls.count(0)} of {len(shortfalls)}"
        rows.append((side, limit, reached, f"{max(shortfalls):.2%}", f"{longest:.2f}"))
    print_table(
        ("N", "Limit, s", "Best known value reached", "Worst shortfall", "Longest, s"), rows
    )
    print_table(("Beaten", "Published", "Ours, recomputed"), beaten)


def one_second():
    against_published(1, (32, 64, 96))


def ten_seconds():
    against_published(10, (96,))


def image_spread():
    """36 problems: each picture at each size twice, cycling through every α and every δ < 1."""
    settings = itertools.cycle(itertools.product((0.25, 0.5, 1, 2), (0.25, 0.5, 0.75)))
    for side, name, _ in itertools.product((32, 64, 96), PHOTOS, range(2)):
        yield paper_problem(name, side, *next(settings))
        if name == PHOTOS[-1]:
            next(settings)


def best_of_the_paper(problem):
    return min(
        tg.solve(problem, method="simplex", p=p, init=init, workers=1, time_limit=20).objective
        for p, init in itertools.product((0, 1), ("zero", "penalized", "rounded"))
    )


def best_of_highs(problem):
    point = solve_with_highs(problem.model, 30, overrun=1.5).point
    return np.inf if point is None else point.objective


def images():
    problems = list(image_spread())
    ours = np.array([tg.solve(problem, time_limit=1).objective for problem in problems])
    with ThreadPoolExecutor(2) as pool:  # each of these methods uses one core
        paper, highs = (pool.map(peer, problems) for peer in (best_of_the_paper, best_of_highs))
        paper, highs = np.array(list(paper)), np.array(list(highs))
    rows = [
        (
            name,
            (ours < peer - CLOSE).sum(),
            (abs(ours - peer) <= CLOSE).sum(),
            (ours > peer + CLOSE).sum(),
        )
        for name, peer in (
            ("the best of the paper's six", paper),
            ("HiGHS, 30 s", highs),
            ("the better of the two", np.minimum(paper, highs)),
        )
    ]
    print_table((f"auto in 1 s on {len(ours)} problems, against", "Better", "Equal", "Worse"), rows)
    print(f"HiGHS had no point on {np.isinf(highs).sum()}\n")


def large():
    rows = []
    for name, alpha, delta in (
        ("camera", 1, 0.75),
        ("horse", 2, 0.5),
        ("brick", 0.5, 0.25),
        ("cell", 2, 0.5),
    ):
        problem = paper_problem(name, 512, alpha, delta)
        seconds, result = timed(tg.solve, problem, time_limit=9.5)
        rows.append((name, alpha, delta, f"{seconds:.1f}", f"{result.gap:.3%}"))
    print_table(("512 × 512", "α", "δ", "Seconds", "Certified gap"), rows)


def parts():
    """Switch off each part of the search in turn, on the N = 96 instances and 12 pictures."""

    def no_mixing(model, crossover, base, donor, child: Solution):
        child.x[:], child.totals[:] = base

    switches = {
        "nothing": [],
        "cuts in a ball": [
            (perturbation, "BALL_SHARE_ON_RESTART", 0),
            (perturbation, "BALL_SHARE_OTHERWISE", 0),
        ],
        "restarts": [(perturbation, "RESTART_SHARE", 0)],
        "momentum": [(perturbation, "MOMENTUM", 0.0)],
        "crossover": [(iteration, "cross", no_mixing), (iterated_search, "cross", no_mixing)],
    }
    runs = list(itertools.product(trust_region_instances(96), range(2)))
    pictures = [paper_problem(name, 192, alpha, 0.5) for name in PHOTOS for alpha in (0.5, 2)]
    rows, whole = [], None
    for name, changes in switches.items():
        for change in changes:
            mock.patch.object(*change).start()
        misses = sum(
            tg.solve(problem, time_limit=0.2, seed=seed).objective > best + CLOSE
            for (_, problem, best), seed in runs
        )
        found = np.array([tg.solve(problem, time_limit=1).objective for problem in pictures])
        mock.patch.stopall()
        whole = found if whole is None else whole
        rows.append((name, misses, (found > whole + CLOSE).sum(), (found < whole - CLOSE).sum()))
    print_table(("Switched off", f"Misses of {len(runs)}", "Pictures worse", "Better"), rows)


if __name__ == "__main__":
    tg.solve(paper_problem("camera", 8, 1, 0.5))
    run_parts(one_second, ten_seconds, images, large, parts)
