"""The paper's two experiments, as jobs that a thread or a Dask worker can run."""

import functools
import hashlib
import itertools
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.examples.samples import paper_problem
from tvgraver.formats.tables.reports import printable
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem, check_one_budget
from tvgraver.paper.comparison import run_method
from tvgraver.problems.loading import load_problem


@dataclass(frozen=True)
class Instance:
    """One problem of an experiment."""

    name: str
    side: int
    kind: str  # its α or its folder; the tables have a row for each side and kind
    build: Callable[[], Problem]  # picklable and reads no user's file, so any worker can call it


Job = tuple[Instance, str, SolveOptions]  # the string names the method


class JobResult(NamedTuple):
    """A row of jobs.csv. The objectives are None if HiGHS found no feasible point."""

    instance: str
    method: str
    objective: float | None
    unpolished_objective: float | None
    bound: float
    seconds: float
    cut_short: bool


def image_instances(
    names: Sequence[str], sides: Sequence[int], alphas: Sequence[float], deltas: Sequence[float]
) -> list[Instance]:
    return [
        Instance(
            f"{name} N={side} alpha={alpha:g} delta={delta:g}",
            side,
            f"α = {alpha:g}",
            functools.partial(paper_problem, name, side, alpha, delta),
        )
        for side, alpha, name, delta in itertools.product(sides, alphas, names, deltas)
    ]


def folder_instances(
    folder: Path, sides: Sequence[int] | None, every: int
) -> tuple[list[Instance], str]:
    """Take one problem file in `every` from each subfolder. Also return a hash of those files."""
    instances, digest = [], hashlib.sha256()
    files = sorted(path for path in folder.rglob("*.npz") if not path.name.startswith("."))
    for parent in sorted({path.parent for path in files}):
        for path in [path for path in files if path.parent == parent][::every]:
            problem, name = (
                check_one_budget(load_problem(path)),
                printable(path.relative_to(folder).as_posix()),
            )
            if sides is None or max(problem.shape) in sides:
                digest.update(name.encode() + path.read_bytes())
                build = functools.partial(_same, problem)
                instances.append(
                    Instance(name, max(problem.shape), printable(parent.resolve().name), build)
                )
    if not instances:
        raise InputError(
            f"{folder} has no .npz problem files{' of those sizes' if files else ''}. "
            f"Check {'--sizes' if files else '--data'}."
        )
    return instances, digest.hexdigest()[:16]


def _same(problem: Problem) -> Problem:
    return problem


def run_job(job: Job, stop: Stop | None = None) -> JobResult:
    instance, method, options = job
    result = run_method(instance.build(), method, options, stop)
    found = (
        result.objective,
        result.unpolished_objective,
        result.bound,
        result.seconds,
        result.cut_short,
    )
    return JobResult(instance.name, method, *found)


def on_threads(jobs: Sequence[Job], workers: int) -> Generator[JobResult, None, None]:
    stop, pool = Stop(), ThreadPoolExecutor(workers)
    try:
        for future in as_completed([pool.submit(run_job, job, stop) for job in jobs]):
            yield future.result()
    finally:
        stop.request()
        pool.shutdown(cancel_futures=True)
