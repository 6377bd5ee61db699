"""A problem stated in one line, for the top of the player, with the definitions of its terms."""

from typing import NamedTuple

import numpy as np

from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.model.costs import ABSOLUTE, LINEAR, SQUARED, Costs
from tvgraver.model.problem import Problem
from tvgraver.player.scene import grid_shape, total_variation_of


class Statement(NamedTuple):
    line: str  # each term that has a definition stands between asterisks
    definitions: dict[str, str]


def problem_statement(labelled: LabelledProblem) -> Statement:
    problem = labelled.problem
    model, lowest = problem.model, problem._min_level
    noun = "cell" if grid_shape(problem) else "vertex"
    vertex_term, edge_term = _vertex_term(model.vertex_cost, noun), _edge_term(labelled)
    objective = f"{vertex_term.line} + {edge_term.line}"
    if model.constant:
        objective += f" {'+' if model.constant > 0 else '−'} {_written(abs(model.constant))}"
    settings = "no *budget*"
    if problem.budget is not None:
        settings = f"a *budget* of {_written(np.asarray(problem.budget).item())}"
    if variation := total_variation_of(labelled):
        settings = f"*α* = {_written(variation.alpha)} and {settings}"
    levels = f"from {_written(lowest)} to {_written(lowest + model.max_level)}"
    line = (
        f"The *randomized simplex* seeks *levels x* {levels} that minimise *J* = {objective}, "
        f"with {settings}."
    )
    definitions = {
        "levels x": f"Each {noun} has a whole number {levels}, its level. A lighter {noun} has a "
        "higher level. The levels together are called x.",
        "J": f"The objective, which we want to be as small as possible. Here J = "
        f"{objective.replace('*', '')}.",
        "budget": _budget_definition(problem),
    }
    return Statement(line, definitions | vertex_term.definitions | edge_term.definitions)


def _written(value: float) -> str:
    return f"{value:,.6g}".replace("-", "−")


def _is_unweighted(costs: Costs, form: int) -> bool:
    return costs.form == form and bool((costs.weight == 1).all())


def _vertex_term(costs: Costs, noun: str) -> Statement:
    if costs.form == LINEAR:
        definitions = {
            "gradient": f"The change in J when a {noun} rises by 1, leaving out its edges. In the "
            f"small picture, a {noun} is light where raising it lowers J.",
            "centre": "A given point, from which the levels are measured.",
        }
        return Statement("Σ *gradient*·(x − *centre*)", definitions)
    target = {"target": f"The level that each {noun} would take if it had no edges and no budget."}
    if _is_unweighted(costs, SQUARED):
        target = {"target": f"The given picture, to which x should stay close in every {noun}."}
        return Statement("Σ(x − *target*)²", target)
    return Statement("Σ *F*", target | {"F": f"A convex cost of each {noun}’s level."})


def _edge_term(labelled: LabelledProblem) -> Statement:
    variation = total_variation_of(labelled)
    if variation is None:
        return Statement("Σ *G*", {"G": "A convex cost of the difference across each edge."})
    definition = "The total variation adds up the absolute differences between neighbouring levels"
    if variation.weights is not None:
        definition += ", each times the weight that is written beside its edge"
    definitions = {
        "TV": f"{definition}. It is small when x has large flat regions.",
        "α": "How much the total variation counts in J. A larger α gives a smoother x.",
    }
    return Statement("α·*TV*", definitions)


def _budget_definition(problem: Problem) -> str:
    costs = problem.model.budget_cost
    if problem.budget is None:
        return "A budget would limit a sum over the levels. Without one, every run ends optimal."
    if _is_unweighted(costs, LINEAR) and (costs.centre == -problem._min_level).all():
        used = "the sum of the levels"
    elif _is_unweighted(costs, ABSOLUTE) and problem.model.vertex_cost.form == LINEAR:
        used = "the distance Σ|x − centre|"
    else:
        used = "a sum of convex costs of the levels"
    limit = _written(np.asarray(problem.budget).item())
    return f"The budget used, H, is {used}. It may be at most {limit}."
