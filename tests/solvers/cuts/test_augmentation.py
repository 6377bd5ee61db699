import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import tvgraver as tg
from tests.reference import random_case
from tvgraver._core.stopping import Stop
from tvgraver.solvers.cuts.lagrangian import least_optimum, relax


def test_algorithm_1_finds_the_least_optimum():
    for seed in range(300):
        case = random_case(seed, budgeted=False)
        result = tg.solve(case.problem, method="exact")
        assert result.objective == pytest.approx(case.optimum, abs=1e-9)
        assert (result.status, result.gap) == ("optimal", 0)
        optima = case.points[case.objective(case.points) <= case.optimum + 1e-9]
        assert (least_optimum(case.problem.model) == optima.min(axis=0)).all()


def test_a_large_cut_agrees_with_networkx():
    rng = np.random.default_rng(0)
    graph = nx.gnm_random_graph(400, 1500, seed=1)
    nx.set_edge_attributes(
        graph, {edge: int(rng.integers(1, 30)) for edge in graph.edges}, "weight"
    )
    gains = rng.integers(-150, 150, 400)
    problem = tg.Problem(graph, max_level=1, vertex_cost=np.outer(-gains, [0, 1]), edge_cost=abs)
    network = graph.to_directed()
    for vertex, gain in enumerate(gains.tolist()):
        network.add_edge(*(("s", vertex) if gain > 0 else (vertex, "t")), weight=abs(gain))
    expected = nx.maximum_flow_value(network, "s", "t", capacity="weight") - gains[gains > 0].sum()
    assert tg.solve(problem, method="exact").objective == expected


@pytest.mark.slow
def test_the_bound_is_the_best_mixture_of_points():
    """By duality, the best Lagrangian bound is the LP over convex combinations of all points."""
    for seed in range(120):
        case = random_case(seed)
        box = np.array(list(itertools.product(range(case.top + 1), repeat=len(case.F))))
        model = case.problem.model
        mixture = linprog(
            case.objective(box), [case.used(box)], [model.budget], [np.ones(len(box))], [1]
        )
        relaxation = relax(model, Stop())
        assert relaxation.bound == pytest.approx(mixture.fun, abs=1e-6)
        assert relaxation.bound <= case.optimum + 1e-9
        assert case.fits(relaxation.feasible.x)
