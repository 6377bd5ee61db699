"""Designs by `tg.minimize`, beside those of SIMP, the standard method of topology optimisation.

    python benchmarks/design.py [compare] [timing] [refined] [weights]

Both methods use the same finite-element code. Times are processor seconds, so set
OMP_NUM_THREADS=1 to keep idle threads of the linear algebra out of them.
"""

import statistics
import time
from dataclasses import replace

import numpy as np
from common import print_table, run_parts
from scipy.ndimage import correlate

from tvgraver.design import running
from tvgraver.design.physics.elastic import VOID_STIFFNESS
from tvgraver.design.setup import DEFAULTS, Box, Load, Setup, Support, fixed, most_solid

STATED = {"Half MBB beam": DEFAULTS["beam"], "Cantilever": DEFAULTS["cantilever"]}
# These played no part in choosing the method's constants.
_PINS = Support(Box(1, 0, 1, 0)), Support(Box(1, 1, 1, 1))
UNSEEN = {
    "Corner load": Setup(
        "cantilever", 50, 80, 0.4, 0.16, (Load(1, 1),), (Support(Box(0, 0, 1, 0)),)
    ),
    "Arch": Setup("bridge", 50, 100, 0.3, 0.04, (Load(1, 0.5),), _PINS),
    "Bridge": DEFAULTS["bridge"],
    "Long beam": replace(DEFAULTS["beam"], columns=160, volume=0.4, alpha=0.8),
    "Heavy beam": replace(DEFAULTS["beam"], volume=0.65, alpha=0.35),
    "Long cantilever": replace(DEFAULTS["cantilever"], columns=120, volume=0.4, alpha=0.35),
}
FILTER_CELLS, PENALTY, MOVE_LIMIT, TOLERANCE, MOST_ITERATIONS = 3, 3, 0.2, 0.01, 300


def simp(setup):
    """Return SIMP's design, rounded to the same number of solid cells, and its number of analyses.

    Each cell has a density from 0 to 1, and the stiffness density³. The sensitivities are filtered,
    and the optimality criteria update the densities until none changes by more than TOLERANCE.
    """
    model, shape, solid = running.model(setup), (setup.rows, setup.columns), most_solid(setup)
    offsets = np.indices((2 * FILTER_CELLS - 1,) * 2) - (FILTER_CELLS - 1)
    cone = np.maximum(FILTER_CELLS - np.hypot(*offsets), 0)
    totals = correlate(np.ones(shape), cone, mode="constant")
    least = fixed(setup).astype(float)  # the only region here is the bridge's solid deck
    density, analyses, change = np.maximum(least, setup.volume), 0, 1.0
    while change > TOLERANCE and analyses < MOST_ITERATIONS:
        _, derivative = model.analyse(VOID_STIFFNESS + (1 - VOID_STIFFNESS) * density**PENALTY)
        sums = correlate(-PENALTY * density**PENALTY * derivative, cone, mode="constant")
        gain = sums / totals / np.maximum(density, 1e-3)
        updated = optimality_criteria(density, np.maximum(gain, 0), least, solid)
        density, analyses, change = updated, analyses + 1, np.abs(updated - density).max()
    x = np.zeros(density.size, dtype=int)
    x[np.argsort(density, axis=None)[-solid:]] = 1
    return x.reshape(shape), analyses


def optimality_criteria(density, gain, least, solid):
    """Scale each density by √(gain / μ), where bisection finds the μ that gives the volume."""
    lowest, highest = np.maximum(density - MOVE_LIMIT, least), np.minimum(density + MOVE_LIMIT, 1)
    scaled, low, high = density * np.sqrt(gain), 0.0, 1e9
    while high - low > 1e-3 * (high + low):
        middle = (low + high) / 2
        updated = np.clip(scaled / np.sqrt(middle), lowest, highest)
        low, high = (middle, high) if updated.sum() > solid else (low, middle)
    return updated


def ours(setup):
    found = running.run(setup)
    assert found.x.sum() <= most_solid(setup)
    return found.x, found.evaluations


METHODS = {"minimize": ours, "SIMP, rounded": simp}


def perimeter(x):
    return int(sum(np.abs(np.diff(x, axis=axis)).sum() for axis in (0, 1)))


def measured(method, setup):
    """The compliance, the perimeter in cell widths, the analyses and the processor seconds."""
    began = time.process_time()
    x, analyses = method(setup)
    seconds = time.process_time() - began
    return running.model(setup)(x)[0], perimeter(x), analyses, seconds


def load_solver():
    running.run(replace(DEFAULTS["cantilever"], rows=10, columns=20))


def named(name, setup):
    return f"{name}, {setup.columns} × {setup.rows}"


def compare():
    load_solver()
    rows = []
    for name, setup in (STATED | UNSEEN).items():
        for label, method in METHODS.items():
            compliance, length, analyses, seconds = measured(method, setup)
            row = f"{compliance:.2f}", length, analyses, f"{seconds:.1f}"
            rows.append([named(name, setup), label, *row])
    print_table(["Problem", "Method", "Compliance", "Perimeter", "Analyses", "Seconds"], rows)


def timing():
    """The median of nine runs, in which the two methods take turns."""
    load_solver()
    rows = []
    for name, setup in STATED.items():
        runs = [[measured(method, setup)[-1] for method in METHODS.values()] for _ in range(9)]
        medians = [statistics.median(seconds) for seconds in zip(*runs, strict=True)]
        rows.append([named(name, setup), *(f"{seconds:.2f}" for seconds in medians)])
    print_table(["Problem", *METHODS], rows)


def refined():
    """A set-up's α and filter radius are in units of its height, so they suit every mesh."""
    rows = []
    for name, setup in STATED.items():
        for factor in (1, 2):
            finer = replace(setup, rows=factor * setup.rows, columns=factor * setup.columns)
            compliance, length, analyses, _ = measured(ours, finer)
            row = f"{compliance:.2f}", f"{length / finer.rows:.2f}", analyses
            rows.append([named(name, finer), *row])
    print_table(["Problem", "Compliance", "Perimeter in heights", "Analyses"], rows)


def weights():
    """How much the result depends on α."""
    rows = []
    for name, setup in STATED.items():
        for factor in (0.5, 0.75, 1, 1.25, 1.5, 2):
            changed = replace(setup, alpha=factor * setup.alpha)
            compliance, length, analyses, _ = measured(ours, changed)
            rows.append([name, f"{changed.alpha:g}", f"{compliance:.2f}", length, analyses])
    print_table(["Problem", "α", "Compliance", "Perimeter", "Analyses"], rows)


if __name__ == "__main__":
    run_parts(compare, timing, refined, weights)
