import math
import pickle

import networkx as nx
import numba
import numpy as np
import pytest

import tvgraver as tg
from tvgraver.examples.families import even_gradient
from tvgraver.examples.samples import paper_problem

PROBLEM = even_gradient(10, 30, 0.5)
SIMPLEX = {"method": "simplex", "init": "zero", "trials": 3}
EXPONENT = 0.0


def papers(r, budget_change, size, p):
    return r / (1 + max(budget_change, 0.0)) ** p


def of_everything(r, budget_change, size, p):
    return math.inf if size > 2 or r > -0.5 else r + p * math.log(size) + 0.1 * budget_change


@pytest.mark.parametrize("basis", ["kept", "fresh"])
def test_the_papers_formula_as_a_score_gives_the_same_trials(basis):
    settings = {"p": [0, 0.5, 1], "trials": 4, "basis": basis}
    ours, own = tg.sweep(PROBLEM, **settings), tg.sweep(PROBLEM, score=papers, **settings)
    for column in ("pivots", "objective"):
        assert (ours.trials[column] == own.trials[column]).all()
    assert "the score papers" in repr(pickle.loads(pickle.dumps(own)))


@pytest.mark.parametrize("basis", ["kept", "fresh"])
def test_the_lowest_score_within_the_budget_enters_even_if_it_is_infinite(basis):
    problem = paper_problem("camera", 8, 1, 0.6)
    settings = {"p": 0.7, "basis": basis, "score": of_everything, "init": "zero"}
    stepper, entered = tg.Stepper(problem, **settings), []
    while candidates := stepper.candidates():
        forest = stepper.forest()
        scores = {
            one.vertex: of_everything(
                one.reduced_cost, one.budget_change, 1 + len(nx.ancestors(forest, one.vertex)), 0.7
            )
            for one in candidates
        }
        entered.append(scores[stepper.step().entering])
        assert entered[-1] == pytest.approx(min(scores.values()))
    assert math.inf in entered and stepper.x.sum() <= problem.budget
    assert tg.solve(problem, method="simplex", trials=1, **settings).pivots == len(entered)


def test_a_score_sees_the_current_value_of_an_outer_variable(monkeypatch):
    exponents = np.zeros(1)

    def from_global(r, budget_change, size, p):
        return r / (1 + max(budget_change, 0.0)) ** EXPONENT

    def from_array(r, budget_change, size, p):
        return r / (1 + max(budget_change, 0.0)) ** exponents[0]

    for exponents[0] in (0.0, 1.5):
        monkeypatch.setitem(globals(), "EXPONENT", float(exponents[0]))
        pivots = tg.solve(PROBLEM, p=EXPONENT, **SIMPLEX).pivots
        for score in (from_global, from_array):
            assert tg.solve(PROBLEM, score=score, **SIMPLEX).pivots == pivots


def test_a_function_that_numba_already_wraps_is_taken():
    own = tg.solve(PROBLEM, score=numba.njit(papers), **SIMPLEX)
    assert own.pivots == tg.solve(PROBLEM, **SIMPLEX).pivots


@pytest.mark.parametrize(
    ("score", "words"),
    [
        ("offset", "four numbers"),
        (lambda r, budget_change: r, "four numbers"),
        (lambda r, budget_change, size, p: papers(r, budget_change, size, p), "cannot compile"),
        (lambda r, budget_change, size, p: (r, size), "cannot compile"),
        (lambda r, budget_change, size, p: None, "cannot compile"),
        (lambda r, budget_change, size, p: math.sqrt(r), "returned NaN.* for r = -"),
        (lambda r, budget_change, size, p: r / (size - 3), "raised an error.*size = 3 "),
    ],
    ids=range(7),
)
def test_a_score_that_cannot_be_used_says_why(score, words):
    with pytest.raises(tg.InputError, match=words):
        tg.solve(PROBLEM, score=score, **SIMPLEX)
    with pytest.raises(tg.InputError, match=words):
        tg.sweep(PROBLEM, [0], trials=2, score=score)


def test_other_methods_say_that_they_ignore_it():
    with pytest.warns(UserWarning, match="ignores basis, score"):
        tg.solve(PROBLEM, basis="fresh", score=papers)
