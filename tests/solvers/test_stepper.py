from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tests.reference import random_case
from tvgraver.examples.samples import paper_problem


@pytest.mark.parametrize("schedule", ["alternate", "exhaust"])
@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.slow
def test_moves_are_connected_improving_and_feasible(schedule, by_hand):
    rng = np.random.default_rng(0)
    for seed in range(200):
        case = random_case(seed, budgeted=seed % 2)
        stepper = tg.Stepper(case.problem, p=seed % 3 / 2, schedule=schedule, seed=seed)
        while candidates := stepper.candidates():
            before, forest = stepper.x, stepper.forest()
            assert nx.is_branching(forest.reverse()) and len(forest) == len(before)
            choice = candidates[rng.integers(len(candidates)) if by_hand else 0]
            pivot = stepper.step(choice if by_hand else None)
            assert (pivot.entering, pivot.reduced_cost) == (choice.vertex, choice.reduced_cost)
            expected = before.copy()
            expected[list(pivot.move)] += pivot.direction
            assert (stepper.x == expected).all()
            if pivot.move:
                assert set(pivot.move) == nx.ancestors(forest, choice.vertex) | {choice.vertex}
                assert nx.is_weakly_connected(case.graph.subgraph(pivot.move))
                change = case.objective(expected) - case.objective(before)
                assert change < 0 and change == pytest.approx(pivot.reduced_cost)
                assert case.used(expected) - case.used(before) == pytest.approx(pivot.budget_change)
                assert case.fits(expected)
        assert stepper.step() is None
        if case.budget is None:
            assert case.objective(stepper.x) == pytest.approx(case.optimum)


@pytest.mark.parametrize("init", ["zero", "penalized", "rounded"])
def test_the_stepper_is_the_first_trial_of_solve(init):
    problem = paper_problem("horse", 20, alpha=1, delta=0.7)
    stepper = tg.Stepper(problem, init=init, seed=5)
    pivots = list(iter(stepper.step, None))
    result = tg.solve(problem, method="simplex", init=init, seed=5, trials=1)
    assert (result.pivots, result.moves) == (len(pivots), sum(bool(p.move) for p in pivots))
    assert result.unpolished_objective == problem.objective(stepper.x)


def test_a_variable_that_cannot_enter_is_refused_and_changes_nothing():
    stepper = tg.Stepper(tg.image_problem([[3, 0]], alpha=0))
    with pytest.raises(tg.InputError, match="cannot enter"):
        stepper.step(1)
    stepper.x[:] = 2
    assert stepper.x.tolist() == [[0, 0]]
    assert stepper.step(0).entering == 0


def test_a_variable_that_does_not_block_is_refused_and_changes_nothing():
    problem = paper_problem("horse", 8, alpha=1, delta=0.7)
    stepper, untouched = tg.Stepper(problem), tg.Stepper(problem)
    refused = set()
    while candidates := stepper.candidates():
        message = "does not block" if stepper.blockers(candidates[0]) else "Nothing blocks"
        for leaving in (0, 63), 3, "a":
            with pytest.raises(tg.InputError, match=message):
                stepper.step(leaving=leaving)
        refused.add(message)
        # Choosing the variable that would have been drawn leaves the rest of the run as it was.
        pivot = untouched.step()
        assert stepper.step(leaving=pivot.leaving or None) == pivot
    assert len(refused) == 2


def test_blands_rule_as_the_docs_write_it_reaches_the_optimum():
    page = (Path(__file__).parents[2] / "docs/teaching.md").read_text("utf-8")
    rule = page[page.index("def name(") : page.index("print(stepper.x")]
    for seed in range(25):
        case = random_case(seed, budgeted=False)
        stepper = tg.Stepper(case.problem, seed=seed)
        exec(rule, {"stepper": stepper})
        assert case.objective(stepper.x) == pytest.approx(case.optimum)
