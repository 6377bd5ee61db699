import networkx as nx
import numpy as np
from scipy.optimize import LinearConstraint, minimize

import tvgraver as tg
from tests.reference import random_case
from tvgraver._core.stopping import Stop
from tvgraver.examples.samples import paper_problem
from tvgraver.solvers.initializers import _quadratic_relaxation


def start(problem, init):
    return tg.Stepper(problem, init=init).x


def test_zero_minimises_the_budget_and_then_the_vertex_cost():
    for seed in range(100):
        case = random_case(seed)
        for vertex, level in enumerate(start(case.problem, "zero")):
            pairs = list(zip(case.H[vertex], case.F[vertex], strict=True))
            assert pairs[level] == min(pairs)


def test_penalized_is_the_best_point_for_the_budget_that_it_uses():
    for seed in range(100):
        case = random_case(seed)
        x = start(case.problem, "penalized")
        thriftier = case.points[case.used(case.points) < case.used(x) - 1e-9]
        assert case.fits(x) and (case.objective(thriftier) >= case.objective(x) - 1e-9).all()
        assert case.fits(start(case.problem, "rounded"))


def test_the_three_starts_differ():
    problem = paper_problem("camera", 32, alpha=1, delta=0.75)
    assert len({start(problem, init).tobytes() for init in ("zero", "penalized", "rounded")}) == 3


def test_rounded_floors_the_true_quadratic_relaxation():
    target = np.random.default_rng(0).uniform(0, 3, (3, 4))
    problem = tg.image_problem(target, alpha=0.4, budget=11)
    edges = nx.incidence_matrix(nx.grid_2d_graph(3, 4), oriented=True).toarray().T
    m, n = edges.shape
    rows = np.block([[edges, -np.eye(m)], [-edges, -np.eye(m)], [np.ones(n), np.zeros(m)]])
    relaxed = minimize(
        lambda z: ((z[:n] - target.ravel()) ** 2).sum() + 0.4 * z[n:].sum(),
        np.zeros(n + m),
        bounds=[(0, 3)] * (n + m),
        constraints=LinearConstraint(rows, ub=np.r_[np.zeros(2 * m), 11]),
        tol=1e-12,
    ).x[:n]
    assert np.allclose(_quadratic_relaxation(problem.model, Stop()), relaxed, atol=1e-3)
    assert (start(problem, "rounded").ravel() == np.floor(relaxed + 1e-6)).all()
