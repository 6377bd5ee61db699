"""Exercises on one pivot: a reduced cost, the blockers, and the choice that p makes."""

import numpy as np

from tvgraver._core.arrays import NONE
from tvgraver.graver.tableau import (
    Tableau,
    blockers_of,
    reduced_cost_terms,
    tableau_of,
    variable_names,
)
from tvgraver.model.model import least_budget_point, with_budget
from tvgraver.model.options import SolveOptions
from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.simplex.run import Run
from tvgraver.teaching.exercise import (
    Answer,
    Exercise,
    Verdict,
    choice_check,
    listed,
    names_of,
    number_check,
    settings_of,
    shown,
)


def _some_pivot(
    labelled: LabelledProblem, rng: np.random.Generator
) -> tuple[Run, Tableau, int, dict[str, object]]:
    """A raising forest some way into a run, the column of a large tree's root, and its frame."""
    model = with_budget(labelled.problem.model, None)
    options = SolveOptions(p=0.0, schedule="exhaust", seed=int(rng.integers(2**31)))
    scout, raising = Run(model, least_budget_point(model), options), 0
    while not scout.finished and scout.basis.forest.direction > 0 and raising < 40:
        raising += len(scout.advance(1))
    run = Run(model, least_budget_point(model), options)
    for _ in range(rng.integers(min(2, max(raising - 1, 0)), max(raising, 1))):
        run.advance(1)
    forest = run.simplex.bases[0].forest
    tableau, roots = tableau_of(model, run.x, forest), np.flatnonzero(forest.parent == NONE)
    root = max(roots.tolist(), key=lambda v: (not forest.fixed[v], min(forest.size[v], 3)))
    frame: dict[str, object] = {"forest": {"role": forest.role, "parentArc": forest.parent_arc}}
    return run, tableau, tableau.nonbasic.tolist().index(root), frame


def worked_sum(terms: list[tuple[int, int, float]], names: list[str]) -> str:
    """A reduced cost as the sum over all that moves."""
    parts = [
        f"{shown(rate * cost, signed=True)} as {names[variable]} {'rises' if rate > 0 else 'falls'}"
        for variable, rate, cost in terms
    ]
    return f"{listed(parts)}: r = {shown(sum(rate * cost for _, rate, cost in terms))}"


def reduced_cost(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    run, tableau, column, frame = _some_pivot(labelled, rng)
    names, terms = (
        variable_names(run.model, names_of(labelled)),
        reduced_cost_terms(tableau, column),
    )
    right, cells = float(tableau.reduced_costs[column]), len(run.x)
    solution = f"The whole tree rises. Add {worked_sum(terms, names)}."
    slips = {
        "That is the cells alone. The arrows at the tree’s border change too.": sum(
            cost for variable, _, cost in terms if variable < cells
        ),
        "An arrow into the tree falls, so its cost is taken off.": sum(cost for *_, cost in terms),
        "That is the root alone. Its whole tree rises with it.": terms[0][2],
    }
    question = (
        f"{settings_of(labelled)} This is the raising LP. What is the reduced cost of "
        f"{names[tableau.nonbasic[column]]}? A cell at the top level adds nothing of its own."
    )
    check = number_check(right, solution, slips)
    return Exercise(question, "number", check, solution, (), labelled, run.x, frame)


def blockers(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    run, tableau, column, frame = _some_pivot(labelled, rng)
    names, fixed = variable_names(run.model, names_of(labelled)), run.simplex.bases[0].forest.fixed
    rates = dict(zip(tableau.basic.tolist(), tableau.rates[:, column].tolist(), strict=True))
    blocking = blockers_of(tableau, column, fixed)

    def effect(variable: int) -> str:
        if variable in blocking:
            why = (
                "would fall below 0"
                if rates[variable] < 0
                else "is at the top level and cannot rise"
            )
            return f"{names[variable]} {why}"
        return (
            f"{names[variable]} {'rises, which it may' if rates[variable] else 'does not change'}"
        )

    solution = (
        f"{listed([effect(v) for v in blocking])}."
        if blocking
        else "None: the tree is free to rise."
    )

    def check(answer: Answer) -> Verdict:
        assert isinstance(answer, frozenset)
        for variable in rates:
            if (names[variable] in answer) != (variable in blocking):
                verdict = "blocks too" if variable in blocking else "does not block"
                return Verdict(False, f"{effect(variable)}, so it {verdict}.")
        return Verdict(True, solution)

    question = (
        f"Levels run from 0 to {run.model.max_level}. {names[tableau.nonbasic[column]]} enters the "
        "raising LP. Which basic variables block it, if any?"
    )
    options = tuple(names[variable] for variable in rates)
    return Exercise(question, "several", check, solution, options, labelled, run.x, frame)


def entering_rule(_: LabelledProblem, rng: np.random.Generator) -> Exercise:
    p, labels = float(rng.choice([0, 0.5, 1, 1, 2])), ("The first", "The second", "The third")
    while True:
        spends = rng.choice(
            [-1, 0, 3, 8, 15] if p == 0.5 else [-1, 0, 1, 2, 3, 4, 7], 3, replace=False
        )
        costs = -rng.integers(1, 5, 3) * (2 + spends.clip(0) // 2)
        scores = costs / (1 + spends.clip(0)) ** p
        if np.diff(np.sort(scores)).min() > 0.05:
            break
    right = labels[scores.argmin()]
    solution = (
        f"Divide each r by (1 + ΔH) to the power {p:g}, counting a negative ΔH as 0. That gives "
        f"{listed([shown(round(score, 2)) for score in scores])}. {right} is least."
    )
    offers = "; ".join(
        f"r = {shown(r)}, ΔH = {shown(h)}" for r, h in zip(costs, spends, strict=True)
    )
    question = f"Three variables fit the budget: {offers}. Which enters at p = {p:g}?"
    return Exercise(question, "one", choice_check(right, solution), solution, labels)
