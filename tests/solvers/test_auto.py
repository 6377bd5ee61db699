import itertools

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tests.reference import random_case
from tvgraver._core.stopping import Stop
from tvgraver.examples.families import even_gradient
from tvgraver.examples.samples import paper_problem
from tvgraver.model.point import evaluate
from tvgraver.solvers.cuts.lagrangian import relax
from tvgraver.solvers.search.crossover import cross, new_crossover
from tvgraver.solvers.search.iterated_search import as_solution
from tvgraver.solvers.search.step_costs import empty_solution
from tvgraver.solvers.trials import polish_until

pytestmark = pytest.mark.usefixtures("without_path_method")


@pytest.mark.slow
def test_it_finds_the_brute_force_optimum():
    for seed in range(300):
        case = random_case(seed)
        result = tg.solve(case.problem, seed=seed)
        assert case.fits(result.x)
        assert case.objective(result.x) == pytest.approx(case.optimum, abs=1e-9)
        assert result.status == "optimal"


def test_crossover_is_the_best_affordable_mix_of_pieces():
    for seed in range(150):
        case, rng = random_case(seed), np.random.default_rng(seed)
        base = case.points[rng.integers(len(case.points))].astype(np.int32)
        donor = rng.integers(0, case.top + 1, len(base), dtype=np.int32)
        pieces = list(
            nx.weakly_connected_components(case.graph.subgraph(np.flatnonzero(base != donor)))
        )
        mixes = []
        for taken in itertools.product((False, True), repeat=len(pieces)):
            vertices = [v for piece in itertools.compress(pieces, taken) for v in piece]
            mixes.append(np.where(np.isin(np.arange(len(base)), vertices), donor, base))
        model, child = case.problem.model, empty_solution(case.problem.model)
        parents = (as_solution(evaluate(model, x)) for x in (base, donor))
        cross(model, new_crossover(model, np.ones(1)), *parents, child)
        assert case.fits(child.x)
        assert child.totals == pytest.approx([case.objective(child.x), case.used(child.x)])
        assert child.totals[0] == pytest.approx(
            min(case.objective(x) for x in mixes if case.fits(x))
        )


@pytest.mark.parametrize("name", ["camera", "cell", "horse"])
def test_it_is_never_worse_than_penalized_and_polished(name):
    problem = paper_problem(name, 24, alpha=2, delta=0.4)
    x = relax(problem.model, Stop()).feasible.x
    polish_until(problem.model, x, Stop())
    result = tg.solve(problem)
    assert result.objective <= problem.objective(x) and result.budget_used <= problem.budget


def test_it_returns_without_searching_when_the_bound_is_met():
    result = tg.solve(tg.image_problem(np.eye(30) * 3, alpha=0.3), time_limit=1e6)
    assert (result.status, result.gap) == ("optimal", 0)


def test_a_time_limit_is_reported():
    result = tg.solve(even_gradient(64, 500, 3.0), time_limit=0.3)
    assert result.status == "time_limit" and result.lower_bound < result.objective


@pytest.mark.parametrize(("cost_unit", "budget_unit"), [(1, 1), (1000, 1), (1e-3, 0.37)])
def test_units_and_numbering_do_not_matter(data, cost_unit, budget_unit):
    with np.load(data / "trust-region/32_2/ad_grb_00001.log.npz") as arrays:
        slopes, centre, radius, width = (arrays[key] for key in ("c", "x", "Delta", "h"))
        best = float(arrays["obj"] + arrays["reg_offset"]) / width
    order = np.random.default_rng(0).permutation(1024)
    graph = nx.to_scipy_sparse_array(nx.grid_2d_graph(32, 32))[order][:, order]
    steps = np.arange(2) - centre[order, None]
    problem = tg.Problem(
        graph,
        max_level=1,
        vertex_cost=cost_unit * slopes[order, None] * steps,
        edge_cost=lambda difference: cost_unit * abs(difference),
        budget_cost=budget_unit * np.abs(steps),
        budget=budget_unit * radius,
    )
    assert tg.solve(problem).objective / cost_unit == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    "graph", [nx.star_graph(40), nx.complete_graph(20), nx.MultiGraph([(0, 1)] * 15 + [(1, 2)])]
)
def test_polishing_at_hubs_ends_2_optimal(graph):
    rng, count = np.random.default_rng(0), len(graph)
    costs = {
        "vertex_cost": (np.arange(4) - rng.uniform(0, 3, (count, 1))) ** 2,
        "budget_cost": [range(4)] * count,
    }
    problem = tg.Problem(
        graph, max_level=3, edge_cost=lambda d: 0.05 * d * d, budget=count, **costs
    )
    x = np.zeros(count, dtype=np.int32)
    polish_until(problem.model, x, Stop())
    steps = np.vstack([np.eye(count), -np.eye(count), np.zeros(count)])
    near = (x + one + other for one, other in itertools.combinations(steps, 2))
    feasible = [y for y in near if y.min() >= 0 and y.max() <= 3 and y.sum() <= count]
    assert min(map(problem.objective, feasible)) >= problem.objective(x) - 1e-9
