import csv
import signal
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tests.mixed_scales import Mixed
from tests.reference import random_case
from tvgraver._core.stopping import Stop
from tvgraver.examples.families import even_gradient
from tvgraver.model.point import evaluate
from tvgraver.solvers.cuts.branch_and_bound import layers, tree
from tvgraver.solvers.cuts.lagrangian import relax

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_path_method")]
HARD = even_gradient(64, 500, 3.0)


def prove_from(problem, x, each_step=lambda search: None):
    """The tree alone, with no local search to help it."""
    model = problem.model
    with ThreadPoolExecutor(1) as pool:
        start = evaluate(model, np.array(x, dtype=np.int32))
        search = tree.BranchAndBound(model, relax(model, Stop()), start, pool, Stop())
        while not search.is_proved and not each_step(search):
            search.advance()
    return search


@pytest.mark.parametrize("most_width", [layers.MOST_MEAN_WIDTH, 0], ids=["networks", "boxes"])
def test_from_the_worst_point_every_bound_holds_and_the_optimum_is_found(most_width, monkeypatch):
    monkeypatch.setattr(layers, "MOST_MEAN_WIDTH", most_width)
    branched = 0
    for seed in range(500 if most_width else 150):
        case, bounds = random_case(seed), []
        worst = case.points[case.objective(case.points).argmax()]
        search = prove_from(case.problem, worst, lambda s, seen=bounds: seen.append(s.bound))
        assert case.fits(search.best.x)
        assert case.objective(search.best.x) == pytest.approx(case.optimum, abs=1e-9)
        assert max(bounds, default=-np.inf) <= case.optimum + 1e-9
        branched += search.nodes > 3
    assert branched > 10


@pytest.mark.filterwarnings("error")
def test_at_any_mix_of_scales_every_claim_is_true():
    """benchmarks/proofs.py runs thousands more."""
    for seed in range(500):
        case = Mixed(seed)
        exact = tg.solve(case.problem, method="exact")
        case.check(exact)
        assert exact.status == "optimal"
        init = ("zero", "penalized", "rounded")[seed % 3]
        case.check(tg.solve(case.problem, method="simplex", trials=2, init=init))
        if case.feasible:
            worst = max(case.feasible, key=lambda x, case=case: sum(case.terms(x)))
            found = prove_from(case.problem, worst).best.objective
            assert found == pytest.approx(exact.objective, rel=3e-9, abs=1e-17)


def three_items(costs, spends, budget):
    tables = {"vertex_cost": [[0, c] for c in costs], "budget_cost": [[0, s] for s in spends]}
    return tg.Problem(nx.empty_graph(3), max_level=1, edge_cost=[0, 0, 0], budget=budget, **tables)


@pytest.mark.parametrize("method", ["auto", "simplex", "exact"])
@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (tg.image_problem([2.0, 2.0], alpha=1e12), 0),
        (three_items([-1, -1, 1e12], [1, 1, 1], 1), -1),
        (three_items([-1, -1, -5], [0.6, 0.6, 1e12], 1), -1),
        (tg.trust_region_problem([-1, -1, 0, 0], [1, 0, 0, 0], radius=0.5, alpha=1e12), 0),
    ],
)
def test_one_huge_number_hides_nothing(problem, optimum, method):
    result = tg.solve(problem, method=method, init="zero")
    assert result.objective == optimum >= result.lower_bound
    assert result.budget_used <= (problem.budget or np.inf)


def test_huge_numbers_in_a_large_problem_act_as_infinite_ones():
    rng, graph = np.random.default_rng(0), nx.grid_2d_graph(20, 20)
    for edge in list(graph.edges)[::17]:
        graph.edges[edge]["weight"] = 1e15
    fit, barred = (np.arange(3) - rng.uniform(0, 2, (400, 1))) ** 2, rng.random(400) < 0.2
    found = []
    for huge in (np.inf, 1e18, 1e5):
        fit[barred, 2] = huge
        options = {"max_level": 2, "edge_cost": lambda d: 0.3 * abs(d), "budget": 250}
        problem = tg.Problem(graph, vertex_cost=fit, budget_cost=[[0, 1, 2]] * 400, **options)
        found.append(tg.solve(problem, method="exact"))
        assert (
            tg.solve(problem, method="simplex", init="zero", trials=3).objective
            < 1.05 * found[-1].objective
        )
    assert [one.objective for one in found] == pytest.approx([found[0].objective] * 3, rel=1e-9)


def test_an_objective_of_zero_beside_vanishing_costs_is_proved():
    bump = -0.4 * np.exp(-(((np.indices((24, 24)) - 12) ** 2).sum(axis=0)) / 2)
    result = tg.solve(
        tg.trust_region_problem(bump - 0.3 * (bump < -1e-9), np.zeros((24, 24)), radius=9),
        method="exact",
    )
    assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)


def test_a_proof_beyond_floating_point_is_refused(monkeypatch):
    monkeypatch.setattr(tree, "GIVE_UP_AFTER", 5)
    graph, rng = nx.Graph(), np.random.default_rng(0)
    graph.add_weighted_edges_from((v, v + 1, 3e18) for v in range(0, 60, 2))
    graph.add_weighted_edges_from((v, v + 1, rng.random()) for v in range(1, 59, 2))
    fit = [[0, 1e18 * (-1) ** v] for v in range(60)] + [[0, -1]]
    graph.add_edge(59, 60, weight=2)
    problem = tg.Problem(graph, max_level=1, vertex_cost=fit, edge_cost=abs)
    with pytest.raises(tg.InputError, match="too far apart"):
        tg.solve(problem, method="exact")
    honest = tg.solve(problem)
    assert honest.lower_bound <= problem.objective(np.ones(61)) == -1


def test_a_million_levels():
    problem = tg.trust_region_problem(
        [-3, -1.5, 2, -2], [0, 9, 70, 5], radius=500_001, max_level=10**6
    )
    result = tg.solve(problem, method="exact")
    assert (result.status, result.x.tolist()) == ("optimal", [499_875, 70, 70, 70])


def test_one_seed_gives_one_proof_on_any_number_of_workers():
    problem = even_gradient(16, 60, 1.0, roughness=0)  # which has many optima
    first, *others = (tg.solve(problem, method="exact", seed=3, workers=w) for w in (1, 2, 5))
    assert first.status == "optimal" and all((other.x == first.x).all() for other in others)


def test_ctrl_c_keeps_the_bound_that_was_reached():
    at_root, seen = relax(HARD.model, Stop()).bound, []

    def interrupt(progress):
        seen.append(progress.lower_bound)
        if progress.lower_bound > at_root + 1 and progress.fraction < 1:
            signal.raise_signal(signal.SIGINT)

    result = tg.solve(HARD, method="exact", progress=interrupt)
    assert result.status == "time_limit" and at_root + 1 < result.lower_bound < result.objective
    assert seen == sorted(seen)


def test_past_its_memory_the_search_goes_depth_first_to_the_same_optimum(monkeypatch):
    problem, sizes = even_gradient(20, 70, 1.5), []
    expected = tg.solve(problem, method="exact")
    monkeypatch.setattr(tree, "MEMORY", 200_000)
    search = prove_from(problem, expected.x.ravel(), lambda s: sizes.append(len(s._by_bound)))
    assert search.best.objective == pytest.approx(expected.objective)
    assert search.nodes > 100 and max(sizes) < 12


def test_real_instances_are_proved_at_their_published_values(data):
    folder = data / "trust-region"
    rows = [
        r
        for r in csv.DictReader((folder / "best_known.csv").read_text().splitlines())
        if r["side"] == "32"
    ]
    for row in rows[::4]:
        result = tg.solve(tg.load_problem(folder / row["instance"]), method="exact")
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(row["best_objective"]), abs=1e-6)
    assert tg.solve(tg.load_problem(folder / "32_2/ad_grb_00000.log.npz")).status == "optimal"
    assert tg.solve(tg.load_problem(data / "reported/heavy_edge.npz")).objective == 0
