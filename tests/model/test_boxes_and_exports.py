from pathlib import Path

import highspy
import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tests.reference import convex_rows, random_case
from tvgraver.player.scene import positions_of

INF = np.inf


def pinned(rows, **options):
    return tg.Problem(
        nx.path_graph(len(rows)), max_level=3, vertex_cost=rows, edge_cost=abs, **options
    )


def mesh_step():
    graph = nx.grid_2d_graph(3, 4)
    nx.set_node_attributes(graph, {(r, c): (0.1 * c, -0.1 * r) for r, c in graph}, "pos")
    graph.edges[(0, 0), (0, 1)]["weight"] = 0.25
    gradient, centre = np.linspace(-3, 3, 12), np.tile([-1, 0, 1], 4)
    return tg.trust_region_problem(gradient, centre, radius=5, graph=graph, min_level=-1), graph


@pytest.mark.parametrize("method", ["auto", "simplex", "exact"])
def test_an_infinite_cost_forbids_its_levels(method):
    problem = pinned([[INF, INF, 7, INF], [0, 0.1, 0.2, 0.3], [INF, 3, 1, 0.5]])
    assert tg.solve(problem, method=method, init="zero").x.tolist() == [2, 2, 2]
    assert problem.objective([1, 2, 2]) == INF
    with pytest.raises(tg.InputError, match="infinite"):
        tg.solve(problem, init=[0, 0, 1])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([0, INF, 0, 0], "between two allowed"),
        ([INF] * 4, "every level"),
        ([-INF, 0, 0, 0], "infinity"),
        ([0, 5, 4, 1e15], "not convex"),
        ([0, 5e-9, 4e-9, 1e18], "not convex"),
        ([0, 5, 4, INF], "not convex"),
    ],
)
def test_a_bad_row_is_refused(row, message):
    with pytest.raises(tg.InputError, match=message):
        pinned([row])


def test_a_released_file_with_a_hidden_bend_opens_but_is_not_solved(tmp_path):
    arrays = pinned([[0, 5, 10, 1e15]]).__getstate__() | {
        "vertex_cost_table": np.array([[0, 5, 4, 1e15]])
    }
    np.savez(tmp_path / "bent.npz", **arrays)
    problem = tg.load_problem(tmp_path / "bent.npz")
    assert problem.objective([2]) == 4
    with pytest.raises(tg.InputError, match="not convex"):
        tg.solve(problem)


def test_a_mesh_with_negative_levels_has_the_stated_objective_and_drawing():
    problem, graph = mesh_step()
    centre, place = np.tile([-1, 0, 1], 4), {node: k for k, node in enumerate(graph)}
    result = tg.solve(problem, method="exact")

    def variation(x):
        return sum(
            w * abs(x[place[u]] - x[place[v]]) for u, v, w in graph.edges(data="weight", default=1)
        )

    expected = (
        np.linspace(-3, 3, 12) @ (result.x - centre) + variation(result.x) - variation(centre)
    )
    assert result.objective == pytest.approx(expected) == problem.objective(result.x)
    assert result.x.min() == -1 and (tg.Stepper(problem).x == centre).all()
    assert positions_of(problem) == pytest.approx(np.array([(c, r) for r, c in graph]) + 0.5)


@pytest.mark.parametrize("name", ["mesh", "pinned"])
def test_format_2_keeps_levels_and_positions(name, tmp_path):
    problem = mesh_step()[0] if name == "mesh" else pinned([[INF, 1, 0, INF], [3, 0, 0, 1]])
    problem.save(tmp_path / "p.npz")
    for path in (tmp_path / "p.npz", Path(__file__).parents[1] / f"stored/problem-v2-{name}.npz"):
        stored, own = tg.load_problem(path).__getstate__(), problem.__getstate__()
        assert list(stored) == list(own)
        assert all(np.array_equal(stored[key], own[key]) for key in own)


def read_and_solve(path):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    values = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    return solver.getObjectiveValue(), [
        round(values[f"x{v}"]) for v in range(sum(n[0] == "x" for n in values))
    ]


def larger_problems():
    rng = np.random.default_rng(0)
    yield from (random_case(seed, budgeted=seed % 4).problem for seed in range(25))
    yield mesh_step()[0]
    yield pinned([[INF, 1, 0, INF], [3, 0, 0, 1]])
    for _ in range(4):
        yield tg.image_problem(rng.uniform(0, 3, (7, 7)), alpha=rng.uniform(0.2, 1), delta=0.55)
        yield tg.trust_region_problem(
            rng.normal(-1, 1, (6, 6)), rng.integers(0, 20, (6, 6)), radius=41, max_level=30
        )
        graph = nx.gnm_random_graph(25, 50, seed=rng)
        F, H, G = (convex_rows(rng, *shape, whole=False) for shape in ((25, 5), (25, 5), (50, 9)))
        yield tg.Problem(
            graph,
            max_level=4,
            vertex_cost=F,
            edge_cost=G,
            budget_cost=H,
            budget=H.min(axis=1).sum() + 9,
        )


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_highs_reads_the_export_and_finds_our_optimum(suffix, tmp_path):
    for problem in larger_problems():
        problem.save(tmp_path / f"model{suffix}")
        value, x = read_and_solve(tmp_path / f"model{suffix}")
        ours = tg.solve(problem, method="exact")
        assert (value, problem.objective(x)) == pytest.approx((ours.objective,) * 2, abs=1e-4)
