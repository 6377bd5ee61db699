"""The baseline: HiGHS on a formulation whose relaxation is as tight as the Lagrangian bound.

Each vertex has one binary variable for each level, and x_v is their sum. Their costs are the
increments of F and H, so convexity fills them in order. Each edge has a variable that lies above
every linear piece of its G.
"""

import math
import pickle
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from tvgraver._core.arrays import Floats
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.model.costs import ABSOLUTE, Costs, values
from tvgraver.model.model import Model, vertex_count
from tvgraver.model.point import Point, evaluate

MAX_ENTRIES = 20_000_000
GRACE_SECONDS = 3.0  # to start Python, and for HiGHS to notice its limit


@dataclass(frozen=True)
class MipAnswer:
    point: Point | None  # None if HiGHS had nothing feasible when it was stopped
    bound: float
    optimal: bool
    seconds: float


def solve_with_highs(
    model: Model, time_limit: float, stop: Stop | None = None, overrun: float = 1.25
) -> MipAnswer:
    """HiGHS can overrun its limit several times over, so it runs in a process that we can end.

    It is ended, with nothing to show, once it has taken `overrun` times its limit.
    """
    began = time.perf_counter()
    if model.max_level == 0:
        point = evaluate(model, np.zeros(vertex_count(model), dtype=np.int32))
        return MipAnswer(point, point.objective, True, 0.0)
    program, constant = _formulate(model)
    answer = _run_worker(program, time_limit, Stop(overrun * time_limit + GRACE_SECONDS, stop))
    if answer is None:
        return MipAnswer(None, -math.inf, False, time.perf_counter() - began)
    bound = -math.inf if answer["bound"] is None else answer["bound"] + constant
    if answer["x"] is not None:
        levels = answer["x"][: vertex_count(model) * model.max_level].reshape(-1, model.max_level)
        point = evaluate(model, np.rint(levels).sum(axis=1).astype(np.int32))
        if point.used <= model.allowance:
            return MipAnswer(point, bound, answer["optimal"], answer["seconds"])
    return MipAnswer(None, bound, False, answer["seconds"])


def _table(costs: Costs, arguments: range) -> Floats:
    return np.stack([values(costs, np.full(len(costs.weight), t)) for t in arguments], axis=1)


def _formulate(model: Model) -> tuple[dict[str, Any], float]:
    """Return the arguments of `scipy.optimize.milp`, and the constant that they leave out."""
    count, edges, top = vertex_count(model), len(model.graph.ends), model.max_level
    is_absolute = model.edge_cost.form == ABSOLUTE and not model.edge_cost.centre.any()
    corners = range(-1, 2) if is_absolute else range(-top, top + 1)
    if (count + 2 * edges * (len(corners) - 1)) * top > MAX_ENTRIES:
        raise InputError("The problem is too large for HiGHS. Use fewer cells or fewer levels.")
    fidelity = _table(model.vertex_cost, range(top + 1))
    spending = _table(model.budget_cost, range(top + 1))
    coupling = _table(model.edge_cost, corners)

    incidence = scipy.sparse.csr_array(
        (np.tile([1.0, -1.0], edges), (np.arange(edges).repeat(2), model.graph.ends.ravel())),
        shape=(edges, count),
    )
    difference = scipy.sparse.kron(incidence, np.ones((1, top)), format="csr")
    blocks: list[list[Any]] = [[scipy.sparse.csr_array(np.diff(spending).reshape(1, -1)), None]]
    upper = [np.array([model.allowance - spending[:, 0].sum()])]
    for piece, slope in enumerate(np.diff(coupling).T):
        blocks.append([difference * slope[:, None], -scipy.sparse.eye_array(edges)])
        upper.append(slope * corners[piece] - coupling[:, piece])
    binary = np.repeat([True, False], [count * top, edges])
    program = {
        "c": np.concatenate([np.diff(fidelity).ravel(), np.ones(edges)]),
        "integrality": binary,
        "bounds": (
            np.concatenate([np.zeros(count * top), coupling.min(axis=1)]),
            np.where(binary, 1.0, np.inf),
        ),
        "constraints": (scipy.sparse.block_array(blocks).tocsr(), -np.inf, np.concatenate(upper)),
    }
    return program, float(fidelity[:, 0].sum()) + model.constant


def _run_worker(program: dict[str, Any], time_limit: float, stop: Stop) -> dict[str, Any] | None:
    program["options"] = {"time_limit": time_limit, "mip_rel_gap": 1e-9}
    with tempfile.TemporaryDirectory(prefix="tvgraver-") as folder:
        question, answer = Path(folder, "question"), Path(folder, "answer")
        question.write_bytes(pickle.dumps(program))
        script = Path(__file__).with_name("highs_worker.py")
        with subprocess.Popen(
            [sys.executable, "-P", script, question, answer],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as worker:
            try:
                while worker.poll() is None and not stop.due:
                    time.sleep(0.02)
            finally:
                worker.kill()
        if worker.returncode == 0:
            return dict(pickle.loads(answer.read_bytes()))
        if stop.due:
            return None
        raise RuntimeError(f"HiGHS ended with status {worker.returncode}.")
