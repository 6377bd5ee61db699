"""Problems on a path, against a plain dynamic program: python benchmarks/paths.py [part ...]

All times are processor time, and ours is that of the whole call of `solve`.
"""

import csv
import statistics
import time

import numba
import numpy as np
from common import data_folder, print_table, run_parts

import tvgraver as tg

TUNED_ON = "0000", "0018", "0028", "0044"


@numba.njit
def plain_program(gradient, center, alpha, radius, levels):
    """Visit every (cell, level, budget used), store the choices, and trace the best point back."""
    cells = len(gradient)
    choice = np.empty((cells, levels, radius + 1), np.int8)
    old, new = np.full((levels, radius + 1), np.inf), np.empty((levels, radius + 1))
    old[:, 0] = 0
    for cell in range(cells):
        new[:] = np.inf
        for level in range(levels):
            use, cost = abs(level - center[cell]), gradient[cell] * (level - center[cell])
            for used in range(use, radius + 1):
                least, best = np.inf, 0
                for before in range(levels):
                    value = old[before, used - use] + alpha * abs(level - before)
                    if value < least:
                        least, best = value, before
                new[level, used], choice[cell, level, used] = least + cost, best
        old, new = new, old
    level, used = divmod(old.argmin(), radius + 1)
    x = np.empty(cells, np.int64)
    for cell in range(cells - 1, -1, -1):
        x[cell] = level
        level, used = choice[cell, level, used], used - abs(level - center[cell])
    return x


def least_time(function, *args):
    """The least of up to five runs, or of fewer if they are long, and the function's result."""
    times = []
    while len(times) < 5 and sum(times) < 0.05:
        began = time.process_time()
        result = function(*args)
        times.append(time.process_time() - began)
    return min(times), result


def compare(gradient, center, alpha, radius, levels=3):
    """Check that we prove the plain program's optimum, and return both times and the optimum."""
    center = center.astype(np.int64)
    problem = tg.trust_region_problem(
        gradient, center, radius=radius, alpha=alpha, max_level=levels - 1
    )
    ours, result = least_time(tg.solve, problem)
    plain, x = least_time(plain_program, gradient, center, alpha, radius, levels)
    assert result.status == "optimal"
    assert result.objective <= problem.objective(x) + 1e-9 * abs(result.objective)
    return ours, plain, result.objective


def print_groups(heading, groups):
    rows = []
    for name, runs in groups.items():
        ours, plain = (1000 * statistics.mean(run[side] for run in runs) for side in (0, 1))
        ratios = [run[0] / run[1] for run in runs]
        shown = ours / plain, statistics.median(ratios), max(ratios)
        rows.append([name, len(runs), f"{ours:.2f}", f"{plain:.2f}", *(f"{r:.2f}" for r in shown)])
    columns = ["Cases", "Ours, mean ms", "Plain, mean ms", "Ratio of means", "Median ratio"]
    print_table([heading, *columns, "Worst ratio"], rows)


def published_cases(is_tuning):
    folder, groups = data_folder() / "paths", {}
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        if (row["instance"] in TUNED_ON) == is_tuning:
            arrays, radius = np.load(folder / f"{row['instance']}.npz"), int(row["radius"])
            run = compare(arrays["gradient"], arrays["center"], float(row["alpha"]), radius)
            assert abs(run[2] - float(row["optimum"])) <= 1e-9 * abs(run[2])
            groups.setdefault((len(arrays["center"]), radius), []).append(run)
    named = {f"{cells:,}, {radius}": groups[cells, radius] for cells, radius in sorted(groups)}
    print_groups("Cells, radius", named | {"All": [run for g in groups.values() for run in g]})


def tuning():
    published_cases(is_tuning=True)


def held_out():
    published_cases(is_tuning=False)


def made_up():
    """Families that are hard for the Lagrangian bound, or larger than the published ones."""
    rng, groups = np.random.default_rng(0), {}

    def waves(cells):
        times = np.linspace(0, 1, cells)
        return sum(np.sin(rng.uniform(3, 60) * times + rng.uniform(0, 7)) for _ in range(4))

    def steps(cells, levels):
        return rng.integers(levels, size=32).repeat(cells // 32)

    for alpha in (0.3, 10.0, 100.0):
        flat = np.zeros(8192)
        cases = {
            "Waves; 65,536, 3, 1,024": (waves(65536), steps(65536, 3), alpha, 1024),
            "Waves; 2,048, 26, 128": (waves(2048), steps(2048, 26), alpha, 128, 26),
            "Waves; 4,096, 5, 8": (waves(4096), steps(4096, 5), alpha, 8, 5),
            "Noise; 8,192, 3, 512": (rng.normal(size=8192), steps(8192, 3), alpha, 512),
            "Constant gradient; 8,192, 3, 1,001": (flat - 1, flat, alpha, 1001),
            "Nearly constant; 8,192, 2, 1,001": (rng.normal(-1, 0.01, 8192), flat, alpha, 1001, 2),
        }
        for name, case in cases.items():
            groups.setdefault(name, []).append(compare(*case))
    print_groups("Gradient; cells, levels, radius", groups)


if __name__ == "__main__":
    compare(np.ones(50), np.ones(50), 1.0, 5)  # compiles both
    run_parts(tuning, held_out, made_up)
