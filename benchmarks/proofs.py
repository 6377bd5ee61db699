"""method="exact" against published Gurobi times and HiGHS.

python benchmarks/proofs.py [instances] [images] [highs] [many_levels] [high_degree]
    [mixed_scales] [left_open]
"""

import csv
import resource
import statistics

import networkx as nx
import numpy as np
from common import data_folder, print_table, run_parts, timed, trust_region_instances
from search import CLOSE, image_spread, recomputed

import tvgraver as tg
from tests.mixed_scales import Mixed
from tvgraver.paper.highs import solve_with_highs


def published():
    lines = (data_folder() / "trust-region" / "best_known.csv").read_text().splitlines()
    return {row["instance"]: row for row in csv.DictReader(lines)}


def prove(name, problem, best, limit):
    """Solve without a known starting point, and check the result against the published value."""
    seconds, result = timed(tg.solve, problem, method="exact", time_limit=limit)
    assert abs(recomputed(name, result.x) - result.objective) < 1e-9
    assert result.lower_bound <= best + CLOSE, name
    return seconds, result


def instances():
    theirs, rows = published(), []
    for side, limit in ((32, 30), (64, 30), (96, 60)):
        times, gurobi = [], []
        for name, problem, best in trust_region_instances(side):
            seconds, result = prove(name, problem, best, limit)
            times.append(seconds if result.status == "optimal" else np.inf)
            gurobi.append(float(theirs[name]["gurobi_seconds"]))
            print(f"{name} {result.status} {seconds:.2f} s", flush=True)
        proved = f"{np.isfinite(times).sum()} of {len(times)}"
        medians = statistics.median(times), statistics.median(gurobi)
        ratio = statistics.median(np.array(gurobi) / times)
        rows.append((side, limit, proved, f"{medians[0]:.3f}", f"{medians[1]:.2f}", f"{ratio:.0f}"))
    print_table(
        ("N", "Limit, s", "Proved", "Median, s", "Gurobi's median, s", "Median ratio"), rows
    )


def images():
    results = [tg.solve(problem, method="exact", time_limit=10) for problem in image_spread()]
    rows = []
    for side in (32, 64, 96):
        own = [result for result in results if len(result.x) == side]
        proved = sum(result.status == "optimal" for result in own)
        median = statistics.median(result.seconds for result in own)
        rows.append(
            (side, f"{proved} of {len(own)}", f"{median:.2f}", f"{max(r.gap for r in own):.2%}")
        )
    print_table(("N", "Proved in 10 s", "Median, s", "Largest gap left"), rows)


def highs():
    rows = []
    for side, every in ((32, 19), (64, 16)):
        for name, problem, best in list(trust_region_instances(side))[every // 2 :: every]:
            seconds, result = prove(name, problem, best, 30)
            peer = solve_with_highs(problem.model, 30)
            assert not peer.optimal or abs(peer.point.objective - result.objective) < CLOSE
            theirs = f"{peer.seconds:.2f}" if peer.optimal else "not in 30"
            rows.append((name.removesuffix(".log.npz"), f"{seconds:.2f}", theirs))
    print_table(("Instance", "Ours, s", "HiGHS, s"), rows)


def many_levels():
    """Random trust regions with Q = 64, on 60 to 100 vertices."""
    misses, times = 0, []
    for seed in range(1000, 1100):
        rng = np.random.default_rng(seed)
        shape = rng.integers(8, 11), rng.integers(8, 11)
        centre = rng.integers(0, 65, shape) if seed % 2 else np.full(shape, rng.integers(0, 65))
        radius, alpha = int(10 ** rng.uniform(1, 3.3)), 10 ** rng.uniform(-1, 0.5)
        gradient = rng.normal(rng.normal(), 1, shape)
        problem = tg.trust_region_problem(
            gradient, centre, radius=radius, alpha=alpha, max_level=64
        )
        exact = tg.solve(problem, method="exact", time_limit=20)
        misses += tg.solve(problem).objective > exact.objective + CLOSE
        times.append(exact.seconds if exact.status == "optimal" else np.inf)
    row = np.isfinite(times).sum(), f"{statistics.median(times):.2f}", misses
    print_table(("Proved in 20 s, of 100", "Median, s", "Missed by auto"), [row])


def high_degree():
    rows, levels = [], np.arange(4)
    for name, graph, weight, limit in (
        ("star of 1,000", nx.star_graph(999), 1, None),
        ("complete graph of 300", nx.complete_graph(300), 0.01, None),
        ("star of 50,000, limit 1 s", nx.star_graph(49_999), 1, 1),
    ):
        target, price = np.random.default_rng(0).uniform(0.5, 3, (2, len(graph), 1))
        costs = {"vertex_cost": (levels - target) ** 2, "budget_cost": price * levels}
        coupling = weight * np.abs(np.arange(-3, 4))
        problem = tg.Problem(graph, max_level=3, edge_cost=coupling, budget=len(graph), **costs)
        seconds, result = timed(tg.solve, problem, time_limit=limit)
        rows.append((name, f"{seconds:.2f}", result.status, f"{result.gap:.3%}"))
    print_table(("auto on a", "Seconds", "Status", "Gap"), rows)


def mixed_scales():
    statuses = []
    for seed in range(5000):
        case = Mixed(seed)
        case.check(result := tg.solve(case.problem, method="exact"))
        statuses.append(result.status)
    print(f"Brute force agrees on {len(statuses)}, and {statuses.count('optimal')} are proved\n")


def left_open():
    """Run for an hour in all on the instances whose published value is not proved optimal.

    The one with the largest gap goes first, for ten minutes, to show that memory use levels off.
    """
    theirs = published()
    chosen = [
        one for one in trust_region_instances(64, 96) if theirs[one[0]]["proved_optimal"] != "true"
    ]
    gaps = [prove(*one, 5)[1] for one in chosen]
    order = sorted(range(len(chosen)), key=lambda i: gaps[i].objective - gaps[i].lower_bound)
    seconds_left = 3600 - sum(result.seconds for result in gaps)
    for place, index in enumerate([order[-1], *order[:-1]]):
        name, problem, best = chosen[index]
        limit = 600 if place == 0 else min(2 * seconds_left / (len(order) - place), seconds_left)
        seconds, result = prove(name, problem, best, limit)
        seconds_left -= seconds
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        found = f"{best:.6f} {result.objective:.6f} {result.lower_bound:.6f}"
        print(f"{name} {result.status} {seconds:.0f} s: {found}, peak memory {peak} MB", flush=True)


if __name__ == "__main__":
    tg.solve(next(image_spread()))
    run_parts(instances, images, highs, many_levels, high_degree, mixed_scales, left_open)
