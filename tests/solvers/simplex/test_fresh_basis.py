"""basis="fresh" against Algorithms 3 and 4, transcribed line by line with dense linear algebra."""

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare, mannwhitneyu

import tvgraver as tg
from tests.reference import Case, random_case
from tests.solvers.simplex.test_linear_program import lp_costs
from tvgraver.examples.families import even_gradient
from tvgraver.model.model import least_budget_point
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.simplex import run as running
from tvgraver.solvers.simplex import state
from tvgraver.solvers.simplex.run import Run
from tvgraver.solvers.simplex.state import MODULUS


def sample_graver_basis(case, x, p, way, chance):
    """Algorithm 3. The columns are Δx, a⁺ and a⁻, and `chance` makes every free choice."""
    ends = np.array(list(case.graph.edges()))
    n, m = len(x), len(ends)
    matrix = np.hstack([np.eye(n)[ends[:, 0]] - np.eye(n)[ends[:, 1]], -np.eye(m), np.eye(m)])
    costs, budget_costs = lp_costs(case, x, way)
    capped = np.r_[(x + way < 0) | (x + way > case.top), np.zeros(2 * m, dtype=bool)]
    basic = n + np.arange(m) + m * ~chance.orientation(way, m)  # "Randomly initialize"
    while True:
        columns = np.linalg.solve(matrix[:, basic], matrix)
        r, change = (c - c[basic] @ columns for c in (costs, budget_costs))
        may_enter = (r < -1e-9) & ~capped & (case.used(x) + change <= case.budget + 1e-9)
        if not may_enter.any():
            return np.zeros(n, dtype=int)
        scores = np.where(may_enter, r / (1 + change.clip(0)) ** p, np.inf)
        entering = chance.entering(np.flatnonzero(scores <= scores.min() + 1e-9))
        step = np.zeros(n + 2 * m)
        step[basic], step[entering] = -columns[:, entering], 1
        exiting = chance.exiting(np.flatnonzero((step < -0.5) | ((step > 0.5) & capped)))
        if exiting is None:  # "If the pivot is nondegenerate"
            return way * step[:n].round().astype(int)
        basic[basic == exiting] = entering


def randomized_augmentation(case, x, p, chance):
    """Algorithm 4, without the polishing."""
    while True:
        raised = x + sample_graver_basis(case, x, p, +1, chance)
        lowered = raised + sample_graver_basis(case, raised, p, -1, chance)
        if (lowered == x).all():
            return x
        x = lowered


class OwnChance:
    def __init__(self, seed):
        self.rng, self.pivots = np.random.default_rng(seed), 0

    def orientation(self, way, edges):
        return self.rng.random(edges) < 0.5

    def entering(self, tied):
        self.pivots += 1
        return self.rng.choice(tied)

    def exiting(self, blockers):
        return self.rng.choice(blockers) if len(blockers) else None


def orientation(graph, seed):
    """Whether each edge's first end leads in the basis of this seed, and the next basis's seed."""
    first_end_leads = np.zeros(len(graph.ends), dtype=bool)
    for arc in np.flatnonzero(np.arange(len(graph.twin)) < graph.twin):
        seed = seed * 48271 % MODULUS
        first_end_leads[graph.edge[arc]] = (2 * seed > MODULUS) == (graph.sign[arc] > 0)
    return first_end_leads, seed


class ChanceOfRun:
    """Takes a run's random choices, and fails if the transcription does not allow one of them."""

    def __init__(self, run, seed):
        self.run, self.graph = run, run.model.graph
        self.n, self.m = len(run.x), len(self.graph.ends)
        self.seed = seed

    def orientation(self, way, edges):
        first_end_leads, self.seed = orientation(self.graph, self.seed)
        return first_end_leads

    def column(self, arc, *, tail_leads):
        is_plus = (self.graph.sign[arc] > 0) == tail_leads
        return self.n + self.graph.edge[arc] + (0 if is_plus else self.m)

    def entering(self, tied):
        parent_arc = self.run.basis.forest.parent_arc.copy()
        (self.row,) = self.run.advance(1)
        column = self.row["entering"]
        if parent_arc[column] >= 0:
            column = self.column(parent_arc[column], tail_leads=not self.row["backward"])
        assert column in tied
        return column

    def exiting(self, blockers):
        column, arc = self.row["blocker"], self.row["blocking_arc"]
        if column < 0:
            assert len(blockers) == 0
            return None
        if arc >= 0:
            column = self.column(arc, tail_leads=self.row["backward"])
        assert column in blockers
        return column


@pytest.mark.slow
@pytest.mark.parametrize("p", [0, 0.6, 1])
def test_every_pivot_and_the_end_are_those_of_the_transcription(p, monkeypatch):
    def new_simplex(*given):
        simplex = state.new_simplex(*given)
        first_seeds.append(int(simplex.counters[state.NEXT_SEED]))
        return simplex

    pivots, first_seeds = 0, []
    monkeypatch.setattr(running, "new_simplex", new_simplex)
    for seed in range(150):
        case = random_case(seed, loops=False)
        if case.graph.edges:
            start = least_budget_point(case.problem.model)
            run = Run(case.problem.model, start, SolveOptions(p=p, basis="fresh", seed=seed))
            x = randomized_augmentation(case, start, p, chance := ChanceOfRun(run, first_seeds[-1]))
            assert run.finished and (run.x == x).all()
            assert chance.seed == run.simplex.counters[state.NEXT_SEED]  # it drew as many bases
            pivots += run.pivots
    assert pivots > 400


def test_the_orientations_are_uniform_and_independent():
    graph = even_gradient(3, 4, 1.0).model.graph
    seeds = np.random.default_rng(0).integers(1, MODULUS, 4000).tolist()
    drawn = np.array([orientation(graph, seed)[0] for seed in seeds])
    for edges in (slice(0, 6), slice(6, 12), slice(0, 12, 2)):
        assert chisquare(np.bincount(drawn[:, edges] @ 2 ** np.arange(6))).pvalue > 0.001


@pytest.mark.parametrize("schedule", ["alternate", "exhaust"])
def test_pausing_changes_nothing(schedule):
    problem = even_gradient(12, 40, 0.5)
    settings = {"p": 1.0, "schedule": schedule, "basis": "fresh", "init": "zero"}
    for seed in range(10):
        stepper = tg.Stepper(problem, seed=seed, **settings)
        pivots = len(list(iter(stepper.step, None)))
        whole = tg.solve(problem, method="simplex", trials=1, seed=seed, **settings)
        assert pivots == whole.pivots
        assert problem.objective(stepper.x) == pytest.approx(whole.unpolished_objective)


def grid_case(side, budget):
    """Raising a cell gains about 1, and each edge on the border of the raised set costs 0.4."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(side**2))
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    graph.add_edges_from(grid.edges, weight=0.4)
    gains = np.random.default_rng(0).normal(1, 0.3, side**2)
    absolute = np.tile([1.0, 0.0, 1.0], (graph.number_of_edges(), 1))
    return Case(
        graph, 1, np.outer(-gains, [0, 1]), absolute, np.tile([0.0, 1.0], (side**2, 1)), budget
    )


@pytest.mark.slow
@pytest.mark.parametrize("p", [0, 1.5])
def test_pivots_and_objectives_have_the_transcriptions_distribution_and_a_kept_basis_not(p):
    case, literal = grid_case(4, 9), []
    for seed in range(400):
        x = randomized_augmentation(case, np.zeros(16, dtype=int), p, chance := OwnChance(seed))
        literal.append((chance.pivots, case.objective(x)))

    def p_values(basis):
        ours = []
        for seed in range(400):
            stepper = tg.Stepper(case.problem, p=p, basis=basis, seed=seed)
            ours.append((len(list(iter(stepper.step, None))), case.objective(stepper.x)))
        return mannwhitneyu(np.round(literal, 9), np.round(ours, 9)).pvalue

    assert p_values("fresh").min() > 0.01 and p_values("kept").min() < 1e-6
