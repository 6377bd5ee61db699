"""Solving a problem with HiGHS, a general mixed-integer solver, as a baseline for our methods.

HiGHS gets the program of model/linear_program.py. Its tolerances are absolute, so we scale the
costs until a typical increment (the change in a cost over one level) is 1. If the increments differ
too much in size, the small ones fall below those tolerances. We then keep the point that HiGHS
returns, but ignore its lower bound and its claim of optimality.
"""

import math
import pickle
import string
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.model.budgets import meets
from tvgraver.model.costs import end_steps
from tvgraver.model.linear_program import LinearProgram, linear_program
from tvgraver.model.model import Model, difference_range, is_feasible, least_budget_point
from tvgraver.model.narrowing import conditioned
from tvgraver.model.point import Point, evaluate

WIDEST_RANGE = 1e6  # the largest ratio between increments at which we trust HiGHS's bound
GRACE_SECONDS = 3.0  # to start Python, and for HiGHS to notice its limit


@dataclass(frozen=True)
class MipAnswer:
    point: Point | None  # None if HiGHS had nothing feasible when it was stopped
    bound: float
    optimal: bool
    seconds: float
    processor_seconds: float | None = None  # None if the process had to be ended


def solve_with_highs(
    model: Model, time_limit: float, stop: Stop | None = None, overrun: float = 1.25
) -> MipAnswer:
    """HiGHS can overrun its limit several times over, so it runs in a process that we can end.

    The process is killed after `overrun` times the limit plus GRACE_SECONDS, and the answer then
    has no point.
    """
    began = time.perf_counter()
    start = least_budget_point(model)
    narrowed = conditioned(model, start) if is_feasible(model, start) else model
    program = linear_program(narrowed)
    arguments, scale = _scaled(program, narrowed)
    answer = _run_worker(arguments, time_limit, Stop(overrun * time_limit + GRACE_SECONDS, stop))
    if answer is None:
        return MipAnswer(None, -math.inf, optimal=False, seconds=time.perf_counter() - began)
    bound = -math.inf if answer["bound"] is None else answer["bound"] * scale + program.constant
    point = None
    if answer["x"] is not None:
        point = evaluate(model, np.rint(answer["x"][: program.integers]).astype(np.int32))
    if point is not None and not meets(model.budgets, point.used):
        point = None
    times = {name: answer[name] for name in ("seconds", "processor_seconds")}
    if not _is_well_scaled(narrowed):
        return MipAnswer(point, -math.inf, optimal=False, **times)
    agrees = point is not None and abs(point.objective - bound) <= 1e-6 * max(abs(bound), scale)
    return MipAnswer(point, bound, optimal=answer["optimal"] and agrees, **times)


def _typical(sizes: Floats) -> float:
    """The upper quartile of the absolute values that are not 0."""
    return (
        float(np.quantile(np.abs(sizes[sizes != 0]), 0.75, method="lower")) if sizes.any() else 1.0
    )


def _increments(model: Model) -> list[Floats]:
    """The absolute first and last increments of every F, G and H."""
    box = model.lower, model.upper
    families = (
        (model.vertex_cost, box),
        (model.edge_cost, difference_range(model)),
        *((costs, box) for costs in model.budgets.costs),
    )
    return [np.abs(end_steps(costs, *ends)).ravel() for costs, ends in families]


def _is_well_scaled(model: Model) -> bool:
    """Whether, in J and each H, no increment is beyond WIDEST_RANGE times the 10% quantile."""
    vertices, edges, *budgets = (sizes[sizes != 0] for sizes in _increments(model))
    for sizes in (np.concatenate([vertices, edges]), *budgets):
        if len(sizes) and sizes.max() > WIDEST_RANGE * np.quantile(sizes, 0.1, method="lower"):
            return False
    return True


def _scaled(program: LinearProgram, model: Model) -> tuple[dict[str, Any], float]:
    """The arguments of `scipy.optimize.milp`, scaled to increments near 1, and J's scale."""
    vertices, edges, *budgets = _increments(model)
    scale = _typical(np.concatenate([vertices, edges]))
    by_prefix = {"x": 1.0, "f": scale, "g": scale, "h": _typical(budgets[0])}
    by_prefix |= {f"h{index}_": _typical(sizes) for index, sizes in enumerate(budgets)}
    columns = np.array([by_prefix[name.rstrip(string.digits)] for name in program.names])
    matrix = program.matrix * columns
    rows = abs(matrix).max(axis=1).toarray().ravel() if matrix.shape[0] else np.empty(0)
    rows[rows == 0] = 1.0
    arguments = {
        "c": program.cost * columns / scale,
        "integrality": np.arange(len(columns)) < program.integers,
        "bounds": (program.lower, program.upper),
        "constraints": ((matrix / rows[:, None]).tocsr(), -np.inf, program.limit / rows),
    }
    return arguments, scale


def _run_worker(program: dict[str, Any], time_limit: float, stop: Stop) -> dict[str, Any] | None:
    program["options"] = {"time_limit": time_limit, "mip_rel_gap": 1e-9}
    script = Path(__file__).with_name("highs_worker.py")
    pipes: dict[str, Any] = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.DEVNULL,
        "bufsize": 0,
    }
    with (
        subprocess.Popen([sys.executable, "-P", script], **pipes) as worker,
        ThreadPoolExecutor(1) as pool,
    ):
        try:
            answer = pool.submit(_ask, worker, program)
            while not stop.due and not wait([answer], 0.02).done:
                pass
        finally:
            worker.kill()
    if (found := answer.result()) is None and not stop.due:
        raise InputError(
            "HiGHS ended without an answer, probably because it ran out of memory. "
            "Use a smaller problem."
        )
    return found


def _ask(worker: "subprocess.Popen[bytes]", program: dict[str, Any]) -> dict[str, Any] | None:
    """Send the program and wait for the answer. Closing the worker's input would make it exit."""
    assert worker.stdin is not None and worker.stdout is not None
    try:
        question = memoryview(pickle.dumps(program))
        while question:
            question = question[worker.stdin.write(question) :]
        return dict(pickle.loads(worker.stdout.read()))
    except (OSError, EOFError, pickle.UnpicklingError):
        return None
