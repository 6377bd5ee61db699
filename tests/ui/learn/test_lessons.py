"""Each claim that a lesson makes about its example. `says` ties the claim to the text."""

import itertools

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tests.reference import total_variation
from tvgraver._core.stopping import Stop
from tvgraver.cuts.lagrangian import lagrangian_hull, relax
from tvgraver.graver.augmentation import cut_steps, graver_steps, moves_in_the_box
from tvgraver.graver.basis import conformal_pieces, matrix_a, multiplicity
from tvgraver.graver.tableau import entering_variable, tableau_of
from tvgraver.model.options import SolveOptions
from tvgraver.model.point import evaluate
from tvgraver.simplex.polish import polish
from tvgraver.simplex.run import Run
from tvgraver.solving.initializers import INITIALIZERS, starting_point
from tvgraver.solving.stepper import candidates_of
from tvgraver.ui.learn import examples, lessons, matrices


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


def test_the_problem():
    problem, cells = examples.BLOCK, np.eye(16, dtype=int)
    J, block = problem.objective, cells[[5, 6, 9, 10]]
    assert says("problem", r"\alpha = 0.4", "the budget is 5", "One cell helps at once")
    assert set(problem.model.edge_cost.weight) == {0.4} and problem.budget == 5
    (stuck,) = [cell for cell in cells if J(cell) < J(0 * cell)]
    assert says("problem", "stuck at 4.8", "to 4.0")
    assert J(stuck) == pytest.approx(4.8) and all(J(abs(stuck - c)) > 4.8 for c in cells)
    assert J(stuck + sum(block)) == pytest.approx(4.0) == J(brute_force(problem))
    assert says("problem", "gains 1", "cost 1.6", "Two or three cells lose", "gain 4 and cost 3.2")
    assert all(J(stuck + cell) - J(stuck) == pytest.approx(1.6 - 1) for cell in block)
    for size in (2, 3):
        assert all(J(stuck + sum(part)) > J(stuck) for part in itertools.combinations(block, size))
    assert says("problem", "8 outer edges would cost 4.8", "Above α = 0.5", "uses 4 of the 5")
    assert total_variation(sum(block).reshape(4, 4)) == 8
    for alpha, change in ((0.4, 3.2 - 4), (0.5, 0), (0.6, 4.8 - 4)):
        other = tg.image_problem(problem.model.vertex_cost.centre.reshape(4, 4), alpha=alpha)
        assert other.objective(sum(block)) - other.objective(0 * stuck) == pytest.approx(change)


def test_graver_moves():
    basis, ends = examples.listed_basis(examples.SIX_CELLS), examples.SIX_CELLS.model.graph.ends
    assert says("moves", "3 × 2 grid has 40", "11,506", "two conformal pieces", "whole grid is one")
    assert (len(basis), examples.grid_count(4)) == (40, 11_506) and basis[-1].all()
    assert len(conformal_pieces(np.array([1, 0, 1, 0, 0, 0]), ends)) == 2
    assert sum(multiplicity(element, ends) for element in basis) + len(ends) == 344  # by 4ti2


def test_a_graph_too_large_to_list_is_refused():
    clique = "\n".join(f"{u} {v}" for u, v in nx.complete_graph(25).edges)
    with pytest.raises(tg.InputError, match="too many to list"):
        examples.listed_basis(examples.typed_graph(clique)[0].problem)


def test_augmentation():
    model, start = examples.ISLANDS.model, np.zeros(9, dtype=np.int64)
    listed, cut = list(graver_steps(model, start)), list(cut_steps(model, start))
    assert says("augmentation", "all 218 sets", "long step on one connected set", "two Graver")
    assert len(examples.listed_basis(examples.ISLANDS)) == 218
    assert listed[0].length > 1 and len(conformal_pieces(listed[0].element, model.graph.ends)) == 1
    assert len(conformal_pieces(cut[0].element, model.graph.ends)) == 2
    assert says("augmentation", "end at the same picture")
    for moves in (listed, cut):
        assert (sum(m.length * m.element for m in moves) == brute_force(examples.ISLANDS)).all()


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
    assert says("forest", "Most pivots are like that") and 0 < run.moves < run.pivots / 2
    assert (run.x == brute_force(problem)).all()


def test_the_budget():
    problem, x = examples.TRAP, examples.TRAPPED.copy()
    assert says("budget", "spent all 7 units", "no Graver move that it can afford helps")
    improving = [move for move in moves_in_the_box(problem.model, x) if move.change < 0]
    assert x.sum() == problem.budget == 7
    assert improving and all(move.element.sum() > 0 for move in improving)
    assert says("budget", "from 2.24 to 1.64") and problem.objective(x) == pytest.approx(2.24)
    list(polish(problem.model, x))
    assert problem.objective(x) == pytest.approx(1.64) and (x == brute_force(problem)).all()
    assert (x == examples.UNTRAPPED).all()
    assert sorted(x - examples.TRAPPED) == [-1, 0, 0, 0, 0, 0, 0, 1]
    path = np.cumsum([0 * x, *conformal_pieces(x, problem.model.graph.ends)], axis=0)
    assert says("budget", "J falls all the way", "first move of the path uses 4 units")
    assert (np.diff([problem.objective(point) for point in path]) < 0).all()
    assert path[1].sum() == 4 and (np.diff(path.sum(axis=1)) > 0).all() and (path[-1] == x).all()


def test_where_to_start():
    problem = examples.starts_problem(examples.STARTS_DELTA)
    model, hull = problem.model, lagrangian_hull(problem.model)
    spent, values = np.array([(point.used, point.objective) for point in hull]).T
    zero, penalized, rounded = (
        evaluate(model, starting_point(model, init, Stop())) for init in INITIALIZERS
    )
    assert says("start", "no picture lies under", "Where it meets the budget is a **lower bound**")
    assert (np.diff(np.diff(values) / np.diff(spent)) > -1e-9).all()
    assert np.interp(model.budget, spent, values) == pytest.approx(relax(model, Stop()).bound)
    best = tg.solve(problem, method="simplex", trials=5)
    assert best.objective >= np.interp(best.budget_used, spent, values)
    assert says("start", "last corner that fits", "leave much unspent", "on the hull too")
    assert zero.used == 0 and zero.objective > max(penalized.objective, rounded.objective)
    assert penalized.used == spent[spent <= model.budget].max() < 0.95 * model.budget
    assert rounded.objective == pytest.approx(np.interp(rounded.used, spent, values))
    assert says("start", "leaves even more") and rounded.used < penalized.used


def test_p_flips_the_pivot():
    def offers(p):
        stepper = tg.Stepper(examples.FLIP, p=p, seed=examples.FLIP_SEED)
        history = [stepper.step() for _ in range(examples.FLIP_PIVOT)]
        return history, stepper.candidates()[0]

    history, large = offers(0.0)
    assert says("start", "a large saving on offer, and a thrifty one")
    assert all(offers(tenths / 10)[0] == history for tenths in range(16))
    thrifty = offers(1.0)[1]
    assert large.reduced_cost < thrifty.reduced_cost and thrifty.budget_change < large.budget_change
    assert says("start", r"w = (1 + \Delta H)^p", "they are −1 and −1.5")
    assert thrifty.score == pytest.approx(thrifty.reduced_cost / (1 + thrifty.budget_change))


def test_graver_bases():
    basis = tg.matrix_graver_basis([1, 2, 1]).tolist()
    assert says("matrix", "(1, 0, −1) twice", "(2, −1, 0) is a Graver element", "AC is missing")
    assert [1, 0, -1] in basis and [2, -1, 0] in basis and [2, 0, -2] not in basis
    for graph in matrices.GRAPHS.values():
        moved = tg.matrix_graver_basis(matrix_a(len(graph), np.array(graph.edges)))[:, : len(graph)]
        assert moved.max() == 1 and {frozenset(np.flatnonzero(row)) for row in moved} == set(
            tg.graver_basis(graph)
        )


@pytest.mark.parametrize(
    "term",
    [
        "the paper",
        "top level",
        "Graver basis",
        "Graver move",
        "conformal",
        "minimum cut",
        "forest",
        "subtree",
        "lowering LP",
        "Lagrangian",
        "δ",
        "weight",
    ],
)
def test_a_term_is_explained_where_it_is_first_used(term):
    text = " ".join(" ".join(lessons.load(name)["text"] for name in lessons.NAMES).split())
    assert text[text.index(term) - 1] in '*"'
