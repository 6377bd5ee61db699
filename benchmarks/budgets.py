"""Trust regions with a radius and a volume: "auto" and "exact" beside HiGHS.

    python benchmarks/budgets.py FOLDER [tuning]

HiGHS needs about ten minutes, so its answers are kept in FOLDER and used again. Every solver has
one thread, and is timed and stopped by the processor time of this process. The solver was tuned on
every second instance. Those are left out, unless `tuning` asks for them.
"""

import csv
import json
import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from pathlib import Path

import highspy
import numpy as np
from common import data_folder, print_table

import tvgraver as tg

PER_SIDE = {32: 15, 64: 9, 96: 6}  # how many of the published instances are taken, evenly spaced
HIGHS_SECONDS, AUTO_SECONDS, EXACT_SECONDS = 60, 1, 10


def beams():
    """Yield each subproblem's name, and the arguments of `trust_region_problem`."""
    for path in sorted((data_folder() / "beam").glob("*.npz")):
        yield path.stem, {key: value[()] for key, value in np.load(path).items()}


def controls():
    """Yield published instances with a volume, which is of three kinds in turn.

    It must stay as it is, fall by a quarter of the radius or more, or rise by that much or more.
    """
    folder = data_folder() / "trust-region"
    rows = list(csv.DictReader((folder / "best_known.csv").read_text().splitlines()))
    for side, count in PER_SIDE.items():
        names = [row["instance"] for row in rows if int(row["side"]) == side]
        names = [n for n in names if (folder / n).exists() and np.load(folder / n)["x"].any()]
        for turn, name in enumerate(names[len(names) * index // count] for index in range(count)):
            arrays = np.load(folder / name)
            width, radius = arrays["h"].item(), arrays["Delta"].item()
            now, shift = int(arrays["x"].sum()), radius // 4
            arguments = {
                "gradient": width * arrays["c"].reshape(side, side),
                "center": arrays["x"].reshape(side, side),
                "alpha": width,
                "radius": radius,
                "volume": [(now, now), (None, now - shift), (now + shift, None)][turn % 3],
            }
            yield name.removesuffix(".log.npz").replace("/ad_grb", ""), arguments


def highs_answer(arguments, path):
    """HiGHS can run for minutes without a chance to interrupt it, so it gets its own process."""
    if not path.exists():
        draft = path.with_suffix(".draft")
        worker = multiprocessing.Process(target=run_highs, args=(arguments, draft))
        worker.start()
        worker.join()
        draft.rename(path)
    return json.loads(path.read_text())


def run_highs(arguments, path):
    """Solve the exported program, with the objective divided by α to suit HiGHS's tolerances."""
    alpha, solver = arguments["alpha"], highspy.Highs()
    scaled = arguments | {"gradient": arguments["gradient"] / alpha, "alpha": 1.0}
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9}.items():
        solver.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        tg.trust_region_problem(**scaled).save(f"{folder}/program.mps")
        solver.readModel(f"{folder}/program.mps")

    def write(objective, bound=-np.inf, seconds=HIGHS_SECONDS, proved=False):
        answer = {"objective": alpha * objective, "bound": alpha * bound}
        path.write_text(json.dumps(answer | {"seconds": seconds, "proved": proved}))

    write(np.inf)
    began = time.process_time()
    resource.setrlimit(resource.RLIMIT_CPU, (int(began + HIGHS_SECONDS + 10),) * 2)
    solver.cbMipImprovingSolution += lambda event: write(event.data_out.objective_function_value)
    solver.cbMipInterrupt += lambda event: event.interrupt(
        time.process_time() - began > HIGHS_SECONDS
    )
    solver.run()
    info, seconds = solver.getInfo(), time.process_time() - began
    is_optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    write(info.objective_function_value, info.mip_dual_bound, seconds, is_optimal)


def solve_within(problem, method, seconds):
    """The time taken, the best objective known within `seconds`, and whether that is proved."""
    began, known = time.process_time(), [np.inf]

    def watch(progress):
        if time.process_time() - began > seconds:
            raise StopIteration
        known.append(progress.objective)

    try:
        is_optimal = tg.solve(problem, method=method, workers=1, progress=watch).status == "optimal"
    except TimeoutError:
        is_optimal = False
    taken = time.process_time() - began
    return taken, known[-1], is_optimal and taken <= seconds


def compare(instances, folder):
    rows, ratios, matched = [], [], 0
    times, proved = {"HiGHS": [], "auto": [], "exact": []}, {"HiGHS": 0, "auto": 0, "exact": 0}
    for name, arguments in instances:
        problem = tg.trust_region_problem(**arguments)
        highs = highs_answer(arguments, folder / f"{name}.json")
        runs = {
            "HiGHS": (highs["seconds"], highs["objective"], highs["proved"]),
            "auto": solve_within(problem, "auto", AUTO_SECONDS),
            "exact": solve_within(problem, "exact", EXACT_SECONDS),
        }
        for solver, (seconds, _, is_proved) in runs.items():
            times[solver].append(seconds)
            proved[solver] += is_proved
        tolerance = 1e-6 * arguments["alpha"]
        assert runs["exact"][1] >= highs["bound"] - tolerance
        assert not runs["exact"][2] or runs["exact"][1] <= highs["objective"] + tolerance
        matched += runs["auto"][1] <= highs["objective"] + tolerance
        ratios += [runs["exact"][0] / highs["seconds"]] * highs["proved"]
        cells = (f"{value:.6f}{'*' * star} in {s:.2f} s" for s, value, star in runs.values())
        rows.append([name, *cells])
    print_table(["Instance (* is proved)", *times], rows)
    summaries = statistics.median, statistics.mean, max
    print_table(
        ["Solver", "Proved", "Median s", "Mean s", "Worst s"],
        [[key, proved[key], *(f"{of(times[key]):.2f}" for of in summaries)] for key in times],
    )
    print(f"auto matches or beats HiGHS on {matched} of {len(rows)}.")
    print(f"Where HiGHS has a proof, exact takes at worst {max(ratios):.2f} of its time.\n")


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    answers = Path(sys.argv[1])
    answers.mkdir(exist_ok=True)
    tg.solve(tg.trust_region_problem(-np.ones((8, 8)), np.zeros((8, 8)), radius=9, volume=7))
    for family in (beams, controls):
        print(f"## {family.__name__}\n")
        compare(list(family())[0 if "tuning" in sys.argv[2:] else 1 :: 2], answers)
