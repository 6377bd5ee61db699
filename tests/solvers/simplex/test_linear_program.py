"""The forest against the linear program that it stands for."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import chisquare

import tvgraver as tg
from tests.reference import random_case
from tvgraver.model.model import least_budget_point
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.simplex.augmentation import randomized_augmentation
from tvgraver.solvers.simplex.forest import LEADS, TRAILS
from tvgraver.solvers.simplex.run import Run
from tvgraver.solvers.simplex.state import PIVOT
from tvgraver.solvers.stepper import candidates_of


class Tableau:
    """Columns Δx, then a⁺ and a⁻ for each edge uv, with Δx_u − Δx_v − a⁺ + a⁻ = 0."""

    def __init__(self, run, forest):
        graph, x, way = run.model.graph, run.x, forest.direction
        self.n, self.m = n, m = len(x), len(graph.ends)
        self.graph, self.forest = graph, forest
        incidence = np.zeros((m, n))
        incidence[np.arange(m), graph.ends[:, 0]] = 1
        incidence[np.arange(m), graph.ends[:, 1]] = -1
        self.matrix = matrix = np.hstack([incidence, -np.eye(m), np.eye(m)])
        self.fixed = (x + way < 0) | (x + way > run.model.max_level)
        role = np.zeros(m)
        role[graph.edge[graph.sign > 0]] = forest.role[graph.sign > 0]
        self.basic = np.flatnonzero(np.r_[forest.parent >= 0, role == LEADS, role == TRAILS])
        basis = matrix[:, self.basic]
        assert basis.shape == (m, m)
        assert np.linalg.matrix_rank(basis) == m
        self.columns = np.linalg.solve(basis, matrix)

    def reduced(self, costs):
        return costs - costs[self.basic] @ self.columns

    def variable(self, vertex, backward):
        arc = self.forest.parent_arc[vertex]
        if arc < 0:
            return vertex
        first_end_leads = (self.graph.sign[arc] > 0) != backward
        return self.n + self.graph.edge[arc] + (0 if first_end_leads else self.m)

    def blockers(self, variable):
        """Basic variables that would fall below 0, or rise past an upper bound of 0."""
        rate = -self.columns[:, variable]
        capped = np.r_[self.fixed, np.zeros(2 * self.m, dtype=bool)][self.basic]
        stuck = self.basic[(rate < -0.5) | ((rate > 0.5) & capped)]
        return {("x", v) if v < self.n else ("a", (v - self.n) % self.m) for v in stuck}

    def leaving(self, row):
        arc = row["blocking_arc"]
        return ("x", row["blocker"]) if arc < 0 else ("a", self.graph.edge[arc])


def lp_costs(case, x, way):
    """A fixed vertex cannot move, so its cost is 0, and G continues in a line past its ends."""
    vertices, moved = np.arange(len(x)), (x + way).clip(0, case.top)
    F, H = (table[vertices, moved] - table[vertices, x] for table in (case.F, case.H))
    extended = np.pad(case.G, ((0, 0), (1, 1)), mode="reflect", reflect_type="odd")
    plus, minus = [], []
    for row, (u, v, weight) in zip(extended, case.graph.edges(data="weight"), strict=True):
        at = x[u] - x[v] + case.top + 1
        plus.append(weight * (row[at + way] - row[at]))
        minus.append(weight * (row[at - way] - row[at]))
    return np.r_[F, plus, minus], np.r_[H, np.zeros(2 * len(plus))]


@pytest.mark.parametrize("p", [0, 0.6, 1])
@pytest.mark.slow
def test_every_pivot_is_a_simplex_pivot(p):
    pivots = 0
    for seed in range(150):
        case = random_case(seed, loops=False)
        if not case.graph.edges:
            continue
        model = case.problem.model
        run = Run(
            model,
            least_budget_point(model),
            SolveOptions(p=p, schedule="alternate", seed=seed),
            trial=seed,
        )
        while True:
            allowed = {}
            for forest, _, _ in run.simplex.bases:
                tableau = Tableau(run, forest)
                r, spend = map(tableau.reduced, lp_costs(case, run.x, forest.direction))
                for vertex, parent in enumerate(forest.parent):
                    ours = forest.cost_sum[vertex]
                    if parent >= 0:
                        backward = r[tableau.variable(vertex, True)]
                        assert forest.backward_edge_cost[vertex] - ours == pytest.approx(backward)
                    if parent >= 0 or not tableau.fixed[vertex]:
                        forward = r[tableau.variable(vertex, False)]
                        assert forest.forward_edge_cost[vertex] + ours == pytest.approx(forward)
                r[: tableau.n][tableau.fixed] = 0
                fitting = (r < -1e-9) & (case.used(run.x) + spend <= case.budget + 1e-9)
                scores = r / (1 + spend.clip(0)) ** p
                allowed[forest.direction] = tableau, {z: scores[z] for z in np.flatnonzero(fitting)}
            if run.finished:
                assert not allowed[1][1] and not allowed[-1][1]
                break
            tableau, scores = allowed[run.basis.forest.direction]
            listed = {tableau.variable(c.vertex, c.backward): c.score for c in candidates_of(run)}
            assert listed == pytest.approx(scores)
            best = candidates_of(run)[0]
            variable = tableau.variable(best.vertex, best.backward)
            assert scores[variable] == pytest.approx(min(scores.values()))
            row = run.advance(1)[0]
            assert row["entering"] == best.vertex
            blockers = tableau.blockers(variable)
            assert tableau.leaving(row) in blockers if row["blocker"] >= 0 else not blockers
            pivots += 1
    assert pivots > 400


def steps_by_hand(count):
    """Random runs through `Stepper`, which is paused before each pivot and at the end."""
    rng = np.random.default_rng(0)
    for seed in range(count):
        case = random_case(seed, budgeted=False, loops=False)
        if not case.graph.edges:
            continue
        stepper = tg.Stepper(case.problem, seed=seed)
        while candidates := stepper.candidates():
            yield case, stepper
            entering = candidates[rng.integers(len(candidates))]
            blockers = stepper.blockers(entering)
            leaving = blockers[rng.integers(len(blockers))] if blockers else None
            assert stepper.step(entering, leaving).leaving == (leaving or ())
        assert case.objective(stepper.x) == pytest.approx(case.optimum)
        yield case, stepper


def test_the_steppers_blockers_are_those_of_the_ratio_test():
    kinds = set()
    for _, stepper in steps_by_hand(40):
        tableau = Tableau(stepper._run, stepper._run.basis.forest)
        ends = tableau.graph.ends
        for candidate in stepper.candidates():
            blockers = tableau.blockers(tableau.variable(candidate.vertex, candidate.backward))
            expected = {frozenset([at] if kind == "x" else ends[at]) for kind, at in blockers}
            assert set(map(frozenset, stepper.blockers(candidate))) == expected
            kinds |= {(candidate.backward, len(blocker)) for blocker in expected}
    assert len(kinds) == 4


def test_the_flows_are_the_duals_of_the_basis():
    """HiGHS solves the subproblem with every nonbasic variable held at 0, and reports its duals."""
    compared = 0
    for case, stepper in steps_by_hand(25):
        forest, run = stepper.forest(), stepper._run
        tableau, ends = Tableau(run, run.basis.forest), run.model.graph.ends.tolist()
        costs, _ = lp_costs(case, stepper.x, forest.graph["direction"])
        bounds = [(None, None) if z in tableau.basic else (0, 0) for z in range(len(costs))]
        solved = linprog(costs, A_eq=tableau.matrix, b_eq=np.zeros(tableau.m), bounds=bounds)
        duals, arrows = solved.eqlin.marginals, []  # each from the edge's first end to its second
        for edge, (u, v) in enumerate(ends):
            if tableau.n + edge in tableau.basic:
                arrows.append((u, v))
            elif tableau.n + tableau.m + edge in tableau.basic:
                arrows.append((v, u))
            else:
                flow = forest[u][v]["flow"] if forest.has_edge(u, v) else -forest[v][u]["flow"]
                assert flow == pytest.approx(duals[edge], abs=1e-7)
                compared += 1
        assert sorted(forest.graph["arrows"]) == sorted(arrows)
    assert compared > 200


def arrays_in(state):
    for part in state:
        if isinstance(part, np.ndarray):
            yield part
        elif isinstance(part, tuple):
            yield from arrays_in(part)


def test_the_leaving_variable_is_uniform_among_the_blockers():
    """Replay single pivots of a real run, on small and large subtrees, with fresh randomness."""
    target = np.random.default_rng(1).normal(1.6, 0.7, (9, 9))
    model = tg.image_problem(target, alpha=1.5, delta=0.9).model
    run = Run(model, least_budget_point(model), SolveOptions(p=1.0, schedule="alternate", seed=0))
    rng, log = np.random.default_rng(0), np.empty(1, dtype=PIVOT)
    live, tested, p_values = list(arrays_in(run.simplex)), Counter(), []
    while not run.finished:
        best, tableau = candidates_of(run)[0], Tableau(run, run.basis.forest)
        blockers = tableau.blockers(tableau.variable(best.vertex, best.backward))
        kind = best.backward, run.basis.forest.size[best.vertex] > 12, len(blockers) > 4
        if len(blockers) > 1 and tested[kind] < 3:
            tested[kind] += 1
            saved, drawn = [array.copy() for array in live], Counter()
            for _ in range(100 * len(blockers)):
                randomized_augmentation(model, run.simplex, rng.bit_generator, log)
                drawn[Tableau.leaving(tableau, log[0])] += 1
                for array, copy in zip(live, saved, strict=True):
                    array[:] = copy
            assert set(drawn) == blockers
            p_values.append(chisquare(list(drawn.values())).pvalue)
        run.advance(1)
    assert {kind[:2] for kind in tested} >= {(False, False), (False, True), (True, False)}
    assert min(p_values) > 0.01 / len(p_values)


def test_large_subtrees_keep_the_right_blockers():
    """A flat picture exercises the subtree that is carried from pivot to pivot."""
    model = tg.image_problem(np.full((8, 8), 2.7), alpha=1, delta=0.7).model
    run = Run(model, least_budget_point(model), SolveOptions(p=1.0, schedule="alternate", seed=3))
    sizes = []
    while not run.finished and len(sizes) < 600:
        best, tableau = candidates_of(run)[0], Tableau(run, run.basis.forest)
        blockers = tableau.blockers(tableau.variable(best.vertex, best.backward))
        tree = nx.DiGraph((up, v) for v, up in enumerate(run.basis.forest.parent) if up >= 0)
        tree.add_node(best.vertex)
        row = run.advance(1)[0]
        assert tableau.leaving(row) in blockers if row["blocker"] >= 0 else not blockers
        assert row["size"] == 1 + len(nx.descendants(tree, best.vertex))
        sizes.append(row["size"])
    assert max(sizes) > 30
