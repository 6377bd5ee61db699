"""Each claim that a lesson makes about its example. `says` ties the claim to the text."""

import itertools
import re

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tests.reference import total_variation
from tvgraver._core.resources import ASSETS
from tvgraver._core.stopping import Stop
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.graver.augmentation import cut_steps, graver_steps, moves_in_the_box
from tvgraver.graver.basis import conformal_pieces, matrix_a, multiplicity
from tvgraver.graver.tableau import (
    blocking_variables_of,
    entering_variable,
    tableau_of,
    variable_names,
)
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import evaluate
from tvgraver.solvers.cuts.lagrangian import lagrangian_hull, relax
from tvgraver.solvers.initializers import INITIALIZERS, starting_point
from tvgraver.solvers.simplex.polish import polish
from tvgraver.solvers.simplex.run import Run
from tvgraver.solvers.stepper import candidates_of
from tvgraver.teaching.flows import flow_frame, flow_of
from tvgraver.ui.learn import examples, flowing, lessons, matrices


def says(name, *phrases):
    lesson = lessons.load(name)
    answers = [part for option in lesson["options"] for part in (option["text"], option["why"])]
    text = " ".join(" ".join([lesson["text"], lesson["question"], *answers]).split())
    return all(phrase in text for phrase in phrases)


def brute_force(problem):
    model, count = problem.model, np.prod(problem.shape)
    points = np.indices((model.max_level + 1,) * count, dtype=np.int8).reshape(count, -1).T
    points = points[points.sum(axis=1) <= model.budget]
    ends = model.graph.ends
    variation = np.abs(points[:, ends[:, 0]] - points[:, ends[:, 1]]) @ model.edge_cost.weight
    return points[(((points - model.vertex_cost.centre) ** 2).sum(axis=1) + variation).argmin()]


@pytest.mark.parametrize("name", lessons.NAMES)
def test_one_answer_is_right_and_all_are_explained(name):
    options = lessons.load(name)["options"]
    assert sum(option.get("right", False) for option in options) == 1
    assert all(option["why"] for option in options)


@pytest.mark.parametrize("name", lessons.NAMES)
def test_a_lesson_leads_with_its_figure(name):
    opening = lessons.load(name)["text"].partition("\n@")[0]
    assert len(opening.split()) < 60 and opening.count("**") <= 4


def test_the_problem():
    problem, cells = examples.BLOCK, np.eye(16, dtype=int)
    J, block = problem.objective, cells[[5, 6, 9, 10]]
    assert says("problem", "Q = 1, α = 0.4 and Δ = 5", "Only one click helps at first")
    assert set(problem.model.edge_cost.weight) == {0.4} and problem.budget == 5
    (stuck,) = [cell for cell in cells if J(cell) < J(0 * cell)]
    assert says("problem", "stuck at J = 4.8", "the optimum, J = 4.0")
    assert J(stuck) == pytest.approx(4.8) and all(J(abs(stuck - c)) > 4.8 for c in cells)
    assert J(stuck + sum(block)) == pytest.approx(4.0) == J(brute_force(problem))
    assert says(
        "problem", "0.4 × 4 = 1.6", "Two or three of them also make J worse", "0.4 × 8 = 3.2"
    )
    assert all(J(stuck + cell) - J(stuck) == pytest.approx(1.6 - 1) for cell in block)
    for size in (2, 3):
        assert all(J(stuck + sum(part)) > J(stuck) for part in itertools.combinations(block, size))
    assert says("problem", "8 edges around the block", "Above α = 0.5", "uses only 4 of the 5")
    assert total_variation(sum(block).reshape(4, 4)) == 8
    for alpha, change in ((0.4, 3.2 - 4), (0.5, 0), (0.6, 4.8 - 4)):
        other = tg.image_problem(problem.model.vertex_cost.centre.reshape(4, 4), alpha=alpha)
        assert other.objective(sum(block)) - other.objective(0 * stuck) == pytest.approx(change)


def test_graver_moves():
    basis, ends = examples.listed_basis(examples.SIX_CELLS), examples.SIX_CELLS.model.graph.ends
    assert says("moves", "six cells has 40", "11,506", "two conformal moves", "whole grid is one")
    assert (len(basis), examples.grid_count(4)) == (40, 11_506) and basis[-1].all()
    assert len(conformal_pieces(np.array([1, 0, 1, 0, 0, 0]), ends)) == 2
    assert sum(multiplicity(element, ends) for element in basis) + len(ends) == 344  # by 4ti2
    assert says("moves", "(+2, +1, +2, −1) splits into four", "raise A and raise C")
    layers = conformal_pieces(np.array([2, 1, 2, -1]), np.array([[0, 1], [1, 2], [2, 3]]))
    assert np.array_equal(layers, [[1, 1, 1, 0], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, -1]])


def test_a_graph_too_large_to_list_is_refused():
    clique = "\n".join(f"{u} {v}" for u, v in nx.complete_graph(25).edges)
    with pytest.raises(tg.InputError, match="too many to list"):
        examples.listed_basis(examples.typed_graph(clique)[0].problem)


def test_augmentation():
    model, start = examples.ISLANDS.model, np.zeros(9, dtype=np.int64)
    listed, cut = list(graver_steps(model, start)), list(cut_steps(model, start))
    assert says("augmentation", "all 218 connected sets", "one of them by 3 levels", "two Graver")
    assert len(examples.listed_basis(examples.ISLANDS)) == 218
    assert listed[0].length == 3 and len(conformal_pieces(listed[0].element, model.graph.ends)) == 1
    assert len(conformal_pieces(cut[0].element, model.graph.ends)) == 2
    assert says("augmentation", "end at the same picture")
    for moves in (listed, cut):
        assert (sum(m.length * m.element for m in moves) == brute_force(examples.ISLANDS)).all()
    assert says("augmentation", "levels 0, 0, 2, targets 1, 1, 2 and α = 0.5", "changes by −2.5")
    row = tg.image_problem([1, 1, 2], alpha=0.5)
    assert row.objective([1, 1, 2]) - row.objective([0, 0, 2]) == -2.5


@pytest.mark.parametrize("problem", examples.SQUARES.values())
def test_a_basis_is_a_forest(problem):
    model = problem.model
    start = np.zeros(np.prod(problem.shape), dtype=np.int32)
    run = Run(model, start, SolveOptions(p=0.0, schedule="exhaust", seed=examples.SQUARE_SEED))
    while not run.finished:
        forest = run.basis.forest
        tableau = tableau_of(model, run.x, forest)
        costs = dict(zip(tableau.nonbasic, tableau.reduced_costs, strict=True))
        for found in candidates_of(run):
            variable = entering_variable(model, forest, found.vertex, found.backward)
            assert costs[variable] == pytest.approx(found.reduced_cost)
        run.advance(1, candidates_of(run)[0].vertex)
    assert says("forest", "Most pivots are degenerate") and 0 < run.moves < run.pivots / 2
    assert (run.x == brute_force(problem)).all()


def test_the_worked_reduced_costs():
    model, x, forest = examples.WORKED.model, examples.WORKED_POINT, examples.worked_forest()
    tableau, names = tableau_of(model, x, forest), variable_names(model, [*"ABCDEF"])
    columns = [names[variable] for variable in tableau.nonbasic]
    r = dict(zip(columns, tableau.reduced_costs, strict=True))
    cost = dict(zip(names, tableau.costs, strict=True))

    def blocking(name):
        return {
            names[v]
            for v in blocking_variables_of(tableau, columns.index(name), x == model.max_level)
        }

    assert says("forest", "Q = 3 and α = 0.5", "(-3 + 0 - 3) + (0.5 + 0.5) - (0.5 - 0.5) = -5")
    terms = [cost[name] for name in ("ΔA", "ΔB", "ΔE", "A→D", "E→F", "D→E", "C→B")]
    assert terms == [-3, 0, -3, 0.5, 0.5, 0.5, -0.5] and (columns[0], r["ΔA"]) == ("ΔA", -5)
    assert says("forest", "block are ΔB, D→E and C→B") and blocking("ΔA") == {"ΔB", "D→E", "C→B"}
    assert says("forest", "E→B costs −0.5", "r = −3.5", "B→E has r = 0.5 + 3 = 3.5")
    assert (cost["E→B"], r["E→B"], r["B→E"]) == (-0.5, -3.5, 3.5)
    assert blocking("E→B") == {"D→E"} and blocking("B→E") == {"ΔE", "E→F"}
    assert says("forest", "which is 0 or 2α")
    assert {r[name] for name in ("D→A", "F→E", "E→D", "B→C")} == {0, 1}


def reduced_cost_by_lesson_5(run, target, alpha, vertex, backward):
    """The rule for a root, a forward variable and a backward one, in either subproblem."""
    x, forest, graph = run.x, run.basis.forest, run.model.graph
    way, parent = forest.direction, forest.parent
    children = nx.DiGraph((above, v) for v, above in enumerate(parent))
    subtree = {vertex} | nx.descendants(children, vertex)

    def cost(u, v):
        return alpha if way * x[u] >= way * x[v] else -alpha

    s = sum(1 + 2 * way * (x[v] - target[v]) for v in subtree if 0 <= x[v] + way <= 2)
    for u, v, role in zip(graph.head[graph.twin], graph.head, forest.role, strict=True):
        s += (role == 1) * ((u in subtree) - (v in subtree)) * cost(u, v)
    if parent[vertex] < 0:
        return s
    return cost(parent[vertex], vertex) - s if backward else cost(vertex, parent[vertex]) + s


def test_the_rule_for_a_reduced_cost_is_the_solvers():
    rng, kinds = np.random.default_rng(0), set()
    for seed in range(30):
        target = rng.uniform(-0.5, 3, (3, 3))
        model = tg.image_problem(target, alpha=0.7, max_level=2).model
        run = Run(model, rng.integers(0, 3, 9, dtype=np.int32), SolveOptions(p=1.0, seed=seed))
        while not run.finished:
            for one in candidates_of(run):
                by_hand = reduced_cost_by_lesson_5(
                    run, target.ravel(), 0.7, one.vertex, one.backward
                )
                assert one.reduced_cost == pytest.approx(by_hand)
                forest = run.basis.forest
                kinds.add((forest.direction, forest.parent[one.vertex] < 0, one.backward))
            run.advance(1)
    assert len(kinds) == 6


def test_each_step_of_the_flow_is_the_pivot_that_its_caption_names():
    model, bases = examples.FLOW_ROW.model, []
    names = variable_names(model, [*"ABC"])
    for levels, arrows, tree_edges in examples.FLOW_BASES:
        x = np.array(levels)
        forest = examples.forest_from(model, x, arrows, tree_edges)
        bases.append((x, tableau_of(model, x, forest), forest))
    entering = ("B→C", -2), ("ΔA", -1), ("A→B", -1)
    pivots = zip(entering, flowing.CAPTIONS, itertools.pairwise(bases), strict=False)
    for (name, r), caption, ((x, tableau, forest), (after, following, _)) in pivots:
        column = tableau.reduced_costs.argmin()
        assert (names[tableau.nonbasic[column]], tableau.reduced_costs[column]) == (name, r)
        assert name in caption
        if blockers := blocking_variables_of(tableau, column, forest.fixed):
            (left,) = set(tableau.basic) - set(following.basic)
            assert left in blockers and tableau.nonbasic[column] in following.basic
        else:
            assert examples.FLOW_ROW.objective(after) - examples.FLOW_ROW.objective(x) == r
    assert (bases[-1][1].reduced_costs >= 0).all()
    first = flow_of(model, bases[0][0], bases[0][2])
    assert says("flow", "root A keeps 1", "counts on 3 from C", "can hold only 1")
    assert (first.left_over[0], first.along.max(), set(first.capacity)) == (1, 3, {1})


def test_the_lessons_flow_is_the_steppers_and_fails_to_fit_where_a_variable_can_enter():
    rng, kinds = np.random.default_rng(0), set()
    for seed in range(12):
        problem = tg.image_problem(rng.uniform(-0.5, 3, (2, 3)), alpha=0.7, max_level=2)
        stepper = tg.Stepper(problem, init=rng.integers(0, 3, (2, 3)), seed=seed)
        model, run = problem.model, stepper._run
        while candidates := stepper.candidates():
            forest = run.basis.forest
            flow = flow_of(model, run.x, forest)
            for child, _, amount in stepper.forest().edges(data="flow"):
                assert flow.along[forest.parent_arc[child]] == pytest.approx(amount)
            (mark,) = flow_frame(model, run.x, forest)["marks"]
            arcs = {c: forest.parent_arc[c.vertex] for c in candidates}
            over = [
                arc if c.backward else model.graph.twin[arc] for c, arc in arcs.items() if arc >= 0
            ]
            assert mark["lines"] == sorted(over)
            assert mark["rings"] == sorted(c.vertex for c, arc in arcs.items() if arc < 0)
            kinds |= {(arc < 0, c.backward) for c, arc in arcs.items()}
            stepper.step()
    assert len(kinds) == 3


def test_the_final_flow_bounds_the_change_in_j_for_every_set():
    run = flowing.finished_run(LabelledProblem(examples.PROVED))
    assert (run.x == brute_force(examples.PROVED)).all()
    for members in list(itertools.product((False, True), repeat=6))[1:]:
        inside = np.array(members)
        found = re.search(r"that is (\S+), .* cost (\S+)\.$", flowing.describe_bound(run, inside))
        change = examples.PROVED.objective(run.x + inside) - examples.PROVED.objective(run.x)
        assert 0 <= float(found[1]) <= float(found[2]) == change


def test_the_budget():
    problem, x = examples.BUDGETED, examples.GRAVER_OPTIMAL.copy()
    assert says("budget", "uses all 7 units, and it is Graver-optimal", "one polishing step")
    improving = [move for move in moves_in_the_box(problem.model, x) if move.change < 0]
    assert x.sum() == problem.budget == 7
    assert improving and all(move.element.sum() > 0 for move in improving)
    assert says("budget", "from 2.24 to 1.64") and problem.objective(x) == pytest.approx(2.24)
    assert sum(len(steps) for steps in polish(problem.model, x)) == 1
    assert problem.objective(x) == pytest.approx(1.64) and (x == brute_force(problem)).all()
    assert (x == examples.BUDGETED_OPTIMUM).all()
    assert sorted(x - examples.GRAVER_OPTIMAL) == [-1, 0, 0, 0, 0, 0, 0, 1]
    path = np.cumsum([0 * x, *conformal_pieces(x, problem.model.graph.ends)], axis=0)
    assert says("budget", "J never rises", "first move of the path uses 4 units")
    assert (np.diff([problem.objective(point) for point in path]) < 0).all()
    assert path[1].sum() == 4 and (np.diff(path.sum(axis=1)) > 0).all() and (path[-1] == x).all()


@pytest.mark.parametrize("delta", [0.1, 0.3, examples.INITIALIZER_DELTA, 0.75, 1.0])
def test_where_to_start(delta):
    problem = examples.initializer_problem(delta)
    model, hull = problem.model, lagrangian_hull(problem.model)
    used, values = np.array([(point.used.item(), point.objective) for point in hull]).T
    zero, penalized, rounded = (
        evaluate(model, starting_point(model, init, Stop())) for init in INITIALIZERS
    )
    assert says("start", "no point lies below it", "at the budget Δ is therefore a **lower bound**")
    assert (np.diff(np.diff(values) / np.diff(used)) > -1e-9).all()
    assert np.interp(model.budget, used, values) == pytest.approx(relax(model, Stop()).bound)
    best = tg.solve(problem, method="simplex", trials=5)
    assert best.objective >= np.interp(best.budget_used, used, values) - 1e-9
    assert says(
        "start", "smallest μ at which that solution is within", "Rounded is optimal in the same"
    )
    assert zero.used == 0 and zero.objective >= max(penalized.objective, rounded.objective)
    assert penalized.used == used[used <= model.budget].max()
    assert rounded.objective == pytest.approx(np.interp(rounded.used.item(), used, values))
    assert says("start", "no more budget than Penalized") and rounded.used <= penalized.used


def test_p_changes_the_entering_variable():
    def first_candidate(p):
        stepper = tg.Stepper(examples.CHOICE, p=p, seed=examples.CHOICE_SEED)
        history = [stepper.step() for _ in range(examples.CHOICE_PIVOT)]
        return history, stepper.candidates()[0]

    history, large = first_candidate(0.0)
    assert says("start", "One has the most negative r, and another uses less budget")
    assert all(first_candidate(tenths / 10)[0] == history for tenths in range(16))
    small = first_candidate(1.0)[1]
    assert large.reduced_cost < small.reduced_cost and small.budget_change < large.budget_change


def test_the_weight_is_the_solvers():
    assert says("start", r"w = \big(1 + \max(\Delta H,\, 0)\big)^p")
    problem = tg.image_problem([[2, 0, 0], [2, 1, 0]], alpha=0.3, max_level=2)
    stepper, signs = tg.Stepper(problem, p=2, init=np.ones((2, 3), dtype=int)), set()
    while candidates := stepper.candidates():
        for one in candidates:
            assert one.score == pytest.approx(
                one.reduced_cost / (1 + max(one.budget_change, 0)) ** 2
            )
            signs.add(np.sign(one.budget_change))
        stepper.step()
    assert {1, -1} <= signs


def test_graver_bases():
    basis = tg.matrix_graver_basis([1, 2, 1]).tolist()
    assert says(
        "matrix", "(1, 0, −1) twice", "(2, −1, 0) is a Graver move", "(1, 0, -1) + (2, -1, 0)"
    )
    assert [1, 0, -1] in basis and [2, -1, 0] in basis and [2, 0, -2] not in basis
    assert says("matrix", "Every connected set appears")
    for graph in matrices.GRAPHS.values():
        moved = tg.matrix_graver_basis(matrix_a(len(graph), np.array(graph.edges)))[:, : len(graph)]
        assert moved.max() == 1 and {frozenset(np.flatnonzero(row)) for row in moved} == set(
            tg.graver_basis(graph)
        )


TERMS = (
    "target, level, highest level, edge, objective, vertex cost, total variation, budget used, "
    "feasible, the paper, conformal, Graver move, Graver basis, unit move, separable convex, "
    "connected set, up move, down move, by layers, minimum cut, flat set, up subproblem, "
    "rooted spanning forest, tree edge, root, subtree, non-tree edge, arrow, entering variable, "
    "reduced cost, degenerate pivot, tableau, down subproblem, supply, capacity, "
    "lexicographic rule, remaining budget, over budget, "
    "Graver-optimal, polishing, trial, multiplier, "
    "Lagrangian relaxation, lower bound, initializer, "
    "budget fraction, budget change, weight, exponent, score, phase transition"
)


@pytest.mark.parametrize("term", TERMS.split(", "))
def test_a_term_is_defined_where_it_is_first_used(term):
    """A term is in bold where it is defined."""
    text = " ".join(" ".join(lessons.load(name)["text"] for name in lessons.NAMES).split())
    assert text[re.search(rf"(?<!@)\b{term}s?\b", text).start() - 1] == "*"


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("augmentation", "$1 + 2(x_v - t_v)$"),
        ("augmentation", "$1 - 2(x_v - t_v)$"),
        ("forest", "$1 + 2(x_U - t_U)$"),
        ("forest", r"$+\alpha$ if $x_U \ge x_V$, and $-\alpha$ if $x_U < x_V$"),
    ],
)
def test_the_lessons_and_the_worksheet_state_the_rules_that_the_keys_are_tested_by(name, formula):
    assert says(name, formula)
    assert formula in (ASSETS / "lessons" / "definitions.tex").read_text("utf-8")
