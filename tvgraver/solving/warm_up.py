"""A tiny problem that is solved only to make numba compile or load the kernels."""

import numpy as np

from tvgraver.model.costs import ABSOLUTE, LINEAR, SQUARED, formula
from tvgraver.model.graph import build_graph, grid_edges
from tvgraver.model.model import build_model
from tvgraver.model.problem import Problem


def tiny_problem() -> Problem:
    """A 2 × 2 problem that reaches every kernel: its budget binds, and its proof must branch."""
    target = np.array([2.1, 2.2, 2.0, 2.3])
    costs = formula(SQUARED, 4, 1.0, target), formula(ABSOLUTE, 4, 1.0), formula(LINEAR, 4, 1.0)
    model = build_model(build_graph(4, grid_edges((2, 2))), costs, 3)
    return Problem._from_model(model, (2, 2), 3)
