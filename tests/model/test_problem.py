import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import tvgraver as tg
from tests.reference import total_variation

PATH = nx.path_graph(["a", "b", "c"])
BOWLS = np.array([[0.0, 1, 4]] * 3)


def general(graph=PATH, **options):
    return tg.Problem(graph, **{"max_level": 2, "vertex_cost": BOWLS, "edge_cost": abs, **options})


def test_the_constructors_match_their_formulas():
    rng = np.random.default_rng(0)
    real, x, centre = rng.normal(1, 1, (3, 4, 2)), *rng.integers(0, 3, (2, 3, 4, 2))
    image = tg.image_problem(real, alpha=0.7, max_level=2)
    assert image.objective(x) == pytest.approx(((x - real) ** 2).sum() + 0.7 * total_variation(x))
    assert (image.budget_used(x), image.budget) == (x.sum(), None)
    region = tg.trust_region_problem(real, centre, radius=4, alpha=0.3, max_level=2)
    expected = (real * (x - centre)).sum() + 0.3 * (total_variation(x) - total_variation(centre))
    assert region.objective(x) == pytest.approx(expected)
    assert (region.objective(centre), region.budget_used(x)) == (0, np.abs(x - centre).sum())


def test_delta_is_a_share_of_the_least_optimum():
    assert tg.image_problem(np.full(100, 1.5), alpha=1, delta=0.29).budget == 29


def test_matrices_and_graphs_agree():
    graph = nx.gnm_random_graph(6, 9, seed=0)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) for edge in graph.edges}, "weight")
    matrix, x = nx.to_scipy_sparse_array(graph), [0, 2, 1, 1, 0, 2]
    expected = sum(weight * abs(x[u] - x[v]) for u, v, weight in graph.edges(data="weight"))
    for form in (graph, matrix, scipy.sparse.triu(matrix), scipy.sparse.lil_matrix(matrix)):
        assert general(form, vertex_cost=np.zeros((6, 3))).objective(x) == expected


def test_memory_does_not_grow_with_the_levels():
    peaks = []
    for top in (3, 3, 10**6):
        tracemalloc.start()
        tg.image_problem(np.ones((50, 50)), alpha=1, max_level=top, budget=10)
        tg.trust_region_problem(np.ones((50, 50)), np.ones((50, 50)), radius=3, max_level=top)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def test_views_work_and_the_callers_arrays_stay_theirs():
    whole = np.random.default_rng(0).uniform(0, 3, (12, 10))
    view, saved = whole.T[::-2, 1::3], whole.copy()
    problem = tg.image_problem(view, alpha=0.5, delta=0.6)
    start = np.zeros(view.shape, dtype=np.int32)
    result = tg.solve(problem, method="simplex", init=start, trials=2)
    assert (whole == saved).all() and not start.any() and whole.flags.writeable
    assert tg.image_problem(view.copy(), alpha=0.5).objective(result.x) == result.objective
    whole[:] = 0
    assert problem.objective(result.x) == result.objective
    assert pickle.loads(pickle.dumps(problem)).objective(result.x) == result.objective
    with pytest.raises(AttributeError, match="immutable"):
        problem.budget = 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: general(vertex_cost=[[0, 1, 4], [0, 2, 3], [0, 0, 0]]), "convex for vertex 'b'"),
        (lambda: general(budget_cost=-BOWLS), "budget_cost is not convex for vertex 'a'"),
        (lambda: general(edge_cost=lambda d: min(abs(d), 1)), "not convex for every edge"),
        (lambda: general(edge_cost=[[0] * 5, [0, 0, 1, 0, 0]]), r"edge 1 \('b', 'c'\)"),
        (lambda: general(edge_cost=[0, 1, 2]), r"\(5,\) or \(2, 5\)"),
        (lambda: general(vertex_cost=BOWLS[:2]), r"shape \(2, 3\)"),
        (lambda: general(vertex_cost=BOWLS + np.inf), "infinity"),
        (lambda: general(budget=1), "needs budget_cost"),
        (lambda: general(budget_cost=BOWLS + 1, budget=2.5), "least possible, 3"),
        (lambda: general(np.eye(3)), "networkx graph"),
        (lambda: general(nx.Graph()), "empty"),
        (lambda: general(scipy.sparse.csr_array((3, 4))), "square"),
        (lambda: general(nx.Graph([(0, 1, {"weight": -1}), (1, 2)])), "negative"),
        (lambda: general(max_level=1.5), "whole number"),
        (lambda: general().objective([0, 1, 3]), "from 0 to max_level"),
        (lambda: tg.image_problem([[1, np.nan]], alpha=1), r"NaN at \[0, 1\]"),
        (lambda: tg.image_problem([[1], [1, 2]], alpha=1), "rectangular"),
        (lambda: tg.image_problem([1j], alpha=1), "real numbers"),
        (lambda: tg.image_problem([], alpha=1), "empty"),
        (lambda: tg.image_problem([1], alpha=-1), "alpha must not be negative"),
        (lambda: tg.image_problem([1], alpha=1, delta=1, budget=1), "not both"),
        (lambda: tg.image_problem([1], alpha=1, budget=-1), "least possible"),
        (lambda: tg.image_problem([1], alpha=1, max_level=2**31), "limit"),
        (lambda: tg.image_problem(np.broadcast_to(0, (10**5, 10**5)), alpha=1), "limit"),
        (lambda: tg.trust_region_problem([1, 2], [0], radius=1), "must match"),
        (lambda: tg.trust_region_problem([1], [2], radius=1), "center has 2"),
        (lambda: tg.trust_region_problem([1], [0], radius=-1), "radius"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(tg.InputError, match=message):
        build()
