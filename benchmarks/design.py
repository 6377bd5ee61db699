"""Designs by `tg.minimize`, beside those of SIMP, the standard method of topology optimisation.

    python benchmarks/design.py [held_out] [tuning] [textbook] [mechanism]

Both methods use the same finite-element code and the same filter radius, and keep the loaded cells
solid. The objective is f + α·perimeter, given as a multiple of that of SIMP's design after rounding
to the same volume. Set OMP_NUM_THREADS=1 to keep idle threads out of the processor seconds.
"""

import time

import numpy as np
from common import print_table, run_parts
from structures import FILTER_CELLS, MECHANISM_RULE, family, inverter, perimeter, simp

import tvgraver as tg

BROKEN = 3  # rounding has broken SIMP's design if it multiplied f by this much
FIGURES = "Objective", "f alone", "Objective without relax"


def ours(case, fun, alpha, *, relax):
    return tg.minimize(
        fun,
        (~case.empty).astype(int),
        alpha=alpha,
        volume=case.most_solid,
        fixed=case.empty | case.loaded,
        filter_radius=FILTER_CELLS,
        relax=relax,
        workers=1,
    )


def compare(cases, model):
    """`model` names the method of a case that `minimize` is given."""
    rows, groups = [], {"Structures": [], "Heat sinks": []}
    for case in cases:
        x, unrounded, analyses = simp(case)
        value, alpha = case.textbook(x)[0], case.alpha_share * unrounded / 100
        objective, began = value + alpha * perimeter(x), time.process_time()
        found = ours(case, getattr(case, model), alpha, relax=True)
        seconds = time.process_time() - began
        plain = found._state.runs[0].current.figures  # the run that relax=False makes
        ratios = found.objective / objective, found.fun / value, plain.objective / objective
        is_broken = value > BROKEN * unrounded
        if not is_broken:
            groups["Heat sinks" if "heat" in case.name else "Structures"].append(ratios)
        shown = [f"{ratio:.3f}" for ratio in ratios]
        if is_broken:
            shown = ["SIMP broke", *(f"({each.fun / unrounded:.2f})" for each in (found, plain))]
        counts = found.evaluations, analyses, f"{seconds:.1f}"
        rows.append([case.name, case.volume, found.feasible, plain.feasible, *shown, *counts])
    met = "Volume met", "Without relax"
    print_table(["Set-up", "Volume", *met, *FIGURES, "Analyses", "SIMP's", "Seconds"], rows)
    print("A figure in brackets is f as a multiple of SIMP's before rounding.\n")
    summary = [
        [
            name,
            len(ratios),
            *(f"{np.mean(each):.3f}, {max(each):.3f}" for each in np.array(ratios).T),
        ]
        for name, ratios in groups.items()
        if ratios
    ]
    print_table(["Mean, worst", "Count", *FIGURES], summary)


def held_out():
    """These set-ups played no part in choosing the method's constants."""
    compare(family(first_seed=200), "advised")


def tuning():
    """The constants were chosen with some of these in view."""
    compare(family(first_seed=0) + family(first_seed=100), "advised")


def textbook():
    """The held-out set-ups with the textbook's model, whose gradient is 0 in void."""
    compare(family(first_seed=200), "textbook")


def mechanism():
    """An inverter, whose output should move against its input. So f should be far below 0."""
    case = inverter(rows=20, columns=40)
    x, unrounded, analyses = simp(case, MECHANISM_RULE)
    rows = [
        ["SIMP", f"{unrounded:.3f}", analyses],
        ["SIMP, rounded", f"{case.textbook(x)[0]:.3f}", analyses],
    ]
    for relax in (False, True):
        found = ours(case, case.advised, 1e-5, relax=relax)
        rows.append([f"minimize, {relax=}", f"{found.fun:.3f}", found.evaluations])
    print_table(["Method", "f", "Analyses"], rows)


if __name__ == "__main__":
    run_parts(held_out, tuning, textbook, mechanism)
