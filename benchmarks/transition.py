"""The measurements of docs/results.md.

python benchmarks/transition.py [coverage] [adaptive] [default_coverage] [family]
    [preferred_size]
"""

import functools
import itertools

import numpy as np
from common import data_folder, print_table, run_parts

import tvgraver as tg
from tvgraver.examples.control import subproblem
from tvgraver.examples.families import break_even_size, even_gradient
from tvgraver.examples.samples import paper_problem


def ten_problems():
    real = ("32_2/ad_grb_00000", "32_2/ad_grb_00010", "32_3/ad_grb_00000", "32_3/ad_grb_00005")
    yield from (
        tg.load_problem(data_folder() / "trust-region" / f"{name}.log.npz") for name in real
    )
    yield from (subproblem(side, 0) for side in (24, 32))
    yield from (even_gradient(20, 64, 1.0), even_gradient(24, 200, 1.5))
    yield from (paper_problem("camera", 24, 2, 0.5), paper_problem("horse", 20, 2, 0.5))


@functools.cache
def fine_sweeps():
    return [
        (problem, tg.sweep(problem, np.arange(76) / 50, seed=1000)) for problem in ten_problems()
    ]


def coverage():
    """How often the interval of a coarse sweep contains the estimate of a fine sweep."""
    held = {"transition": [], "width": [], "best_p": []}
    for (problem, fine), seed in itertools.product(fine_sweeps(), range(20)):
        step = (0.25, 0.2, 0.3, 0.5)[seed % 4]
        coarse = tg.sweep(problem, np.arange(0, 1.51, step).round(2), trials=10, seed=seed)
        for name, hits in held.items():
            interval, truth = getattr(coarse, name), getattr(fine, name)
            if interval and truth:
                hits.append(
                    (interval.low <= truth.value <= interval.high, interval.high - interval.low)
                )
    rows = [
        (name, len(hits), f"{np.mean(hits, axis=0)[0]:.1%}", f"{np.median(hits, axis=0)[1]:.2f}")
        for name, hits in held.items()
    ]
    print_table(
        ("Estimate", "Given by both, of 200", "Interval contains it", "Median length"), rows
    )


def adaptive():
    """Compare the default sweep with a fine one: the lengths of their intervals, and pivots."""
    rows = []
    for problem, fine in fine_sweeps():
        own = tg.sweep(problem, seed=1000)
        lengths = [
            round(t.high - t.low, 2) if t else "none" for t in (own.transition, fine.transition)
        ]
        share = own.trials["pivots"].sum() / fine.trials["pivots"].sum()
        rows.append((len(set(own.trials["p"])), *lengths, f"{share:.0%}", fine.transition))
    print_table(
        (
            "Values of p",
            "Length of its interval",
            "Length at spacing 0.02",
            "Share of the pivots",
            "Transition",
        ),
        rows,
    )


def default_coverage():
    """As `coverage`, for the default sweep. Some misses are errors of the fine estimate."""
    pairs = [
        (tg.sweep(problem, seed=seed).transition, fine.transition)
        for problem, fine in fine_sweeps()
        for seed in range(4)
    ]
    pairs = [(own, fine) for own, fine in pairs if own and fine]
    held = sum(own.low <= fine.value <= own.high for own, fine in pairs)
    overlapping = sum(own.low <= fine.high and fine.low <= own.high for own, fine in pairs)
    print(
        f"Of {len(pairs)} default sweeps, {held} contain the fine estimate, "
        f"and {overlapping} overlap its interval\n"
    )


def mean_pivots(found, p):
    return found.trials["pivots"][found.trials["p"] == p].mean()


def family():
    """Fit formulas for the transition on grids of side 24, and test them on grids of side 40."""
    known = {24: [], 40: []}
    for side, alpha, budget in itertools.product(known, (0.5, 1, 2), (32, 64, 128, 256, 512)):
        if 2 * break_even_size(alpha) <= budget <= side**2 // 2:
            found = tg.sweep(even_gradient(side, budget, alpha), trials=10)
            print(side, alpha, budget, found.transition, found.width, flush=True)
            known[side] += [(alpha, budget, found.transition.value)] if found.transition else []
    formulas = {
        "a constant": lambda alpha, budget: 1 + 0 * alpha,
        "1 / ln(Δ / s₀)": lambda alpha, budget: 1 / np.log(budget / break_even_size(alpha)),
        "1 / √(Δ / s₀)": lambda alpha, budget: np.sqrt(break_even_size(alpha) / budget),
    }
    (*fit, fit_p), (*test, test_p) = (np.array(known[side]).T for side in known)
    rows = []
    for name, formula in formulas.items():
        slope, offset = np.linalg.lstsq(
            np.stack([formula(*fit), 1 + 0 * fit_p], axis=1), 1 - fit_p
        )[0]
        error = np.abs(1 - slope * formula(*test) - offset - test_p).mean()
        rows.append((name, f"{slope:.2f}", f"{offset:.2f}", f"{error:.3f}"))
    print_table(("1 − p is linear in", "Slope", "Offset", f"Mean error on {len(test_p)}"), rows)


def preferred_size():
    """For p > 1 on an even gradient, entering subtrees should have about 1 / (p − 1) cells."""
    values = [1.05, 1.1, 1.25, 1.5]
    rows = []
    for alpha in (0.05, 1.0):
        trials = tg.sweep(even_gradient(32, 256, alpha, roughness=0.02), values, trials=5).trials
        rows.append(
            (
                alpha,
                *(f"{trials['mean_subtree_size'][trials['p'] == p].mean():.1f}" for p in values),
            )
        )
    print_table(("α", *(f"p = {p}: {1 / (p - 1):.0f}" for p in values)), rows)


if __name__ == "__main__":
    run_parts(coverage, adaptive, default_coverage, family, preferred_size)
