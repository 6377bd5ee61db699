import re

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tvgraver.examples.catalogue import TYPED, LabelledProblem, Settings, pose
from tvgraver.examples.typed import Example
from tvgraver.player.scene import labelled_fields
from tvgraver.player.statement import problem_statement


def stated(labelled):
    """The line as it is read, and its definitions. glossary.js defines the method's name."""
    line, definitions = problem_statement(labelled)
    assert set(line.split("*")[1::2]) - set(definitions) == {"randomized simplex"}
    return line.replace("*", ""), definitions


def test_an_image_problem_is_stated_with_its_numbers():
    problem = tg.image_problem([[3, 3], [3, 0]], alpha=0.5, budget=6)
    line, definitions = stated(LabelledProblem(problem))
    assert "levels x from 0 to 3" in line
    assert line.endswith("= Σ(x − target)² + α·TV, with α = 0.5 and a budget of 6.")
    assert "the sum of the levels" in definitions["budget"] and "weight" not in definitions["TV"]


def test_the_formula_of_a_trust_region_gives_its_objective():
    gradient, centre, x = np.array([[-3, 2, 1], [-1, 1, 0], [1, 0, 0]])
    problem = tg.trust_region_problem(gradient, centre, radius=3, alpha=0.25, min_level=-1)
    line, definitions = stated(LabelledProblem(problem))
    constant = float(re.search(r"Σ gradient·\(x − centre\) \+ α·TV − (.*?), ", line)[1])
    by_formula = gradient @ (x - centre) + 0.25 * abs(np.diff(x)).sum() - constant
    assert by_formula == pytest.approx(problem.objective(x))
    assert "from −1 to 1" in line and "Σ|x − centre|" in definitions["budget"]


@pytest.mark.parametrize("weights", [(2, 3), (2, 2)])
@pytest.mark.parametrize("alpha", [0.5, 0.0])
@pytest.mark.parametrize("is_typed", [True, False])
def test_the_stated_alpha_and_the_drawn_weights_give_the_objective(weights, alpha, is_typed):
    example = Example("A 3\nB 0\nC 1", "A B {}\nB C {}".format(*weights), alpha=alpha)
    labelled, x = pose(TYPED, Settings(example=example)), np.array([2, 0, 1])
    if not is_typed:  # a problem file has only the product of α and each weight
        labelled = LabelledProblem(labelled.problem)
    line, definitions = stated(labelled)
    drawn = labelled_fields(labelled)["weights"]
    assert ("weight" in definitions["TV"]) == (drawn is not None)
    if is_typed and alpha:
        assert tuple(drawn) == weights
    variation = (abs(np.diff(x)) * (1 if drawn is None else drawn)).sum()
    stated_alpha = float(re.search(r"α = (\S+)", line)[1])
    assert 1 + stated_alpha * variation == pytest.approx(labelled.problem.objective(x))


def test_tables_are_not_called_total_variation():
    problem = tg.Problem(
        nx.cycle_graph(3), max_level=1, vertex_cost=[[0, 1], [2, 0], [0, 3]], edge_cost=[4, 0, 1]
    )
    line, definitions = stated(LabelledProblem(problem))
    assert line.endswith("= Σ F + Σ G, with no budget.") and "TV" not in definitions
