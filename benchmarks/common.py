"""What the benchmarks share: the data folder, timing and tables."""

import csv
import os
import statistics
import sys
import time
from pathlib import Path

import tvgraver as tg

sys.path.append(str(Path(__file__).parents[1]))  # the browser benchmarks share tests/serving.py


def data_folder():
    if "TVGRAVER_DATA" not in os.environ:
        print("Skipped: set TVGRAVER_DATA to the folder that holds trust-region/ and noisy/.")
        sys.exit()
    return Path(os.environ["TVGRAVER_DATA"])


def trust_region_instances(*sides):
    """Yield each instance's name, problem and best published objective."""
    folder = data_folder() / "trust-region"
    for row in csv.DictReader((folder / "best_known.csv").read_text().splitlines()):
        path = folder / row["instance"]
        if int(row["side"]) in sides and path.exists():
            yield row["instance"], tg.load_problem(path), float(row["best_objective"])


def timed(function, *args, **kwargs):
    began = time.perf_counter()
    value = function(*args, **kwargs)
    return time.perf_counter() - began, value


def median_time(repeats, function, *args, **kwargs):
    runs = [timed(function, *args, **kwargs) for _ in range(repeats)]
    return statistics.median(seconds for seconds, _ in runs), runs[0][1]


def print_table(heading, rows):
    for row in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def run_parts(*parts):
    """Run the parts that are named on the command line, or all of them if none is."""
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(f"## {part.__name__}\n", flush=True)
            part()
