import re

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tvgraver.player.statement import problem_statement


def test_an_image_problem_is_stated_with_its_numbers():
    statement = problem_statement(tg.image_problem([[3, 3], [3, 0]], alpha=0.5, budget=6))
    assert "each cell a *level x* from 0 to 3" in statement
    assert "= Σ(x − target)² + α·TV." in statement and "α = 0.5" in statement
    assert statement.endswith("limits the sum of the levels to 6.")


def test_the_formula_of_a_trust_region_gives_its_objective():
    gradient, centre, x = np.array([[-3, 2, 1], [-1, 1, 0], [1, 0, 0]])
    problem = tg.trust_region_problem(gradient, centre, radius=3, alpha=0.25, min_level=-1)
    statement = problem_statement(problem)
    constant = float(re.search(r"Σ gradient·\(x − centre\) \+ α·TV − (.*?)\. ", statement)[1])
    by_formula = gradient @ (x - centre) + 0.25 * abs(np.diff(x)).sum() - constant
    assert by_formula == pytest.approx(problem.objective(x))
    assert "from −1 to 1" in statement and "Σ|x − centre| to 3." in statement


def test_tables_are_not_called_total_variation():
    problem = tg.Problem(
        nx.cycle_graph(3), max_level=1, vertex_cost=[[0, 1], [2, 0], [0, 3]], edge_cost=[4, 0, 1]
    )
    statement = problem_statement(problem)
    assert "each vertex" in statement and "= Σ F + Σ G." in statement and "TV" not in statement
    assert statement.endswith("There is no budget.")
