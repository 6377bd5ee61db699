"""A problem stated in words, for the top of the player.

Each term that the text defines stands between asterisks, and the browser sets it in bold.
"""

import numpy as np

from tvgraver.model.costs import ABSOLUTE, LINEAR, SQUARED, Costs
from tvgraver.model.problem import Problem
from tvgraver.player.scene import grid_shape


def problem_statement(problem: Problem) -> str:
    model, lowest = problem.model, problem._min_level
    noun = "cell" if grid_shape(problem) else "vertex"
    vertex_term, vertex_note = _vertex_term(model.vertex_cost, noun)
    edge_term, edge_note = _edge_term(model.edge_cost)
    objective = f"{vertex_term} + {edge_term}"
    if model.constant:
        objective += f" {'+' if model.constant > 0 else '−'} {_written(abs(model.constant))}"
    task = (
        f"Give each {noun} a *level x* from {_written(lowest)} to "
        f"{_written(lowest + model.max_level)}, to minimise the *objective J* = {objective}."
    )
    return " ".join(filter(None, (task, vertex_note, edge_note, _budget_sentence(problem))))


def _written(value: float) -> str:
    return f"{value:,.6g}".replace("-", "−")


def _is_unweighted(costs: Costs, form: int) -> bool:
    return costs.form == form and bool((costs.weight == 1).all())


def _vertex_term(costs: Costs, noun: str) -> tuple[str, str]:
    """The sum of the vertex costs, and a sentence that defines its symbols, if it needs one."""
    if _is_unweighted(costs, SQUARED):
        return "Σ(x − target)²", ""
    if costs.form == LINEAR:
        return "Σ gradient·(x − centre)", "The centre is a given point."
    return "Σ F", f"F is a convex cost of each {noun}’s level."


def _edge_term(costs: Costs) -> tuple[str, str]:
    """The sum of the edge costs, and a sentence that defines its symbols."""
    if costs.form != ABSOLUTE or costs.centre.any():
        return "Σ G", "G is a convex cost of the difference across each edge."
    definition = "The *total variation TV* adds up the absolute differences between neighbours"
    weights = np.unique(costs.weight)
    if len(weights) != 1:
        return "TV", f"{definition}, each times the weight of its edge."
    return "α·TV", f"{definition}, and α = {_written(weights[0])}."


def _budget_sentence(problem: Problem) -> str:
    costs = problem.model.budget_cost
    if problem.budget is None:
        return "There is no budget."
    if _is_unweighted(costs, LINEAR) and (costs.centre == -problem._min_level).all():
        used = "the sum of the levels"
    elif _is_unweighted(costs, ABSOLUTE) and problem.model.vertex_cost.form == LINEAR:
        used = "the distance Σ|x − centre|"
    else:
        used = "H(x), a sum of convex costs of the levels,"
    return f"The *budget* limits {used} to {_written(np.asarray(problem.budget).item())}."
