import itertools

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg

FORMULAS = {
    "absolute": lambda levels, target: 0.7 * abs(levels - target),
    "linear through zero": lambda levels, target: 0.3 * levels - 0.3 * target,
    "hinge with an offset": lambda levels, target: 50 + np.maximum(0.1 * (levels - target), 0),
}


def on_path(table, edge_cost=abs, **options):
    graph, highest = nx.path_graph(len(table)), np.shape(table)[1] - 1
    return tg.Problem(graph, max_level=highest, vertex_cost=table, edge_cost=edge_cost, **options)


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("highest", [3, 15, 255])
@pytest.mark.parametrize(("computed", "stored"), [("f8", "f4"), ("f4", "f4"), ("f8", "f2")])
def test_a_rounded_convex_cost_is_accepted_and_keeps_its_values(formula, highest, computed, stored):
    rng = np.random.default_rng(0)
    targets = rng.uniform(0, highest, (300, 1)).astype(computed)
    table = FORMULAS[formula](np.arange(highest + 1, dtype=computed), targets).astype(stored)
    problem = on_path(table, lambda difference: 0)
    x = rng.integers(0, highest + 1, len(table))
    expected = table[np.arange(len(table)), x].astype(float).sum()
    allowed = 2 * float(np.finfo(stored).eps) * abs(table).max(axis=1).astype(float).sum()
    assert problem.objective(x) == pytest.approx(expected, abs=allowed)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_rounded_vertex_edge_and_budget_costs_give_the_optimum(method, tmp_path):
    levels, target = np.arange(8), np.array([[6.3], [0.4], [5.1], [6.9]])
    costs = (0.7 * abs(levels - target)).astype("f4")
    costs[0, :2] = costs[2, 7] = np.inf
    edge = (0.1 * abs(np.arange(-7, 8))).astype("f4")
    uses = np.tile(0.3 * levels, (4, 1)).astype("f4")
    on_path(costs, edge, budget_cost=uses, budget=4.0).save(tmp_path / "p.npz")
    best = min(
        costs[range(4), x].sum() + edge[np.diff(x) + 7].sum()
        for x in itertools.product(levels, repeat=4)
        if uses[range(4), x].sum() <= 4
    )
    found = tg.solve(tg.load_problem(tmp_path / "p.npz"), method=method)
    assert found.objective == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize(
    "row",
    [
        [0, 1.00001, 2, 3],
        [0, 1.01, 2, 1e12],  # a huge entry does not widen the allowance of the others
        [np.inf, 0, 1.01, 2],
        1000 - 1e-5 * np.arange(200) ** 2,  # each dent is tiny, but together they are not
    ],
)
def test_a_real_dent_is_refused_in_float32(row):
    with pytest.raises(tg.InputError, match="not convex for vertex 0"):
        on_path(np.array([row, row], dtype="f4"))
