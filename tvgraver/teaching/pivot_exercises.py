"""Exercises on one pivot: a reduced cost, the blocking variables, and the choice that p makes."""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.graver.tableau import (
    Tableau,
    blocking_variables_of,
    reduced_cost_terms,
    tableau_of,
    variable_names,
)
from tvgraver.model.model import Model, least_budget_point, objective, with_budget
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.simplex.forest import TREE, Forest
from tvgraver.solvers.simplex.run import Run
from tvgraver.teaching.exercise import (
    Answer,
    Exercise,
    Figure,
    Verdict,
    choice_check,
    number_check,
)
from tvgraver.teaching.wording import (
    describe_data,
    describe_group,
    edge_names,
    format_list,
    format_number,
    format_sum,
    names_of,
    point_table,
)

MOST_PIVOTS = 40  # before the pivot that an exercise asks about


class RootPivot(NamedTuple):
    """A basis of the up subproblem at x, and the root whose variable enters."""

    x: Array
    forest: Forest
    tableau: Tableau
    root: int

    @property
    def column(self) -> int:
        return int(self.tableau.nonbasic.tolist().index(self.root))


def forest_frame(forest: Forest) -> dict[str, object]:
    """The part of a frame that draws a forest."""
    return {"forest": {"role": forest.role, "parentArc": forest.parent_arc}}


def _run_for(model: Model, options: SolveOptions, pivots: int) -> Run:
    run = Run(model, least_budget_point(model), options)
    for _ in range(pivots):
        run.advance(1)
    return run


def random_pivot(labelled: LabelledProblem, rng: np.random.Generator) -> RootPivot:
    """A basis from partway through a real run, and a root that can rise, of a large tree."""
    model = with_budget(labelled.problem.model, None)
    options = SolveOptions(p=0.0, schedule="exhaust", seed=int(rng.integers(2**31)))
    run = _run_for(model, options, 0)
    while not run.finished and run.basis.forest.direction > 0 and run.pivots < MOST_PIVOTS:
        run.advance(1)
    pivots = int(rng.integers(min(2, max(run.pivots - 1, 0)), max(run.pivots, 1)))
    while True:
        run = _run_for(model, options, pivots)
        forest = run.simplex.bases[0].forest
        if roots := np.flatnonzero((forest.parent == NONE) & ~forest.fixed).tolist():
            root = max(roots, key=lambda v: min(forest.size[v], 3))
            return RootPivot(run.x, forest, tableau_of(model, run.x, forest), root)
        # Every root is at the highest level. Go back: at the start, all are at level 0.
        assert pivots > 0
        pivots -= 1


def describe_basis(labelled: LabelledProblem, pivot: RootPivot) -> str:
    model, names, forest = labelled.problem.model, names_of(labelled), pivot.forest
    variables, edges = variable_names(model, names), edge_names(labelled)
    tree_edges = np.unique(model.graph.edge[forest.role == TREE])
    return " ".join(
        [
            describe_data(labelled),
            "The figure shows a basis of the up subproblem.",
            describe_group("root", [names[v] for v in np.flatnonzero(forest.parent == NONE)]),
            describe_group("tree edge", [edges[edge] for edge in tree_edges]),
            describe_group("arrow", [variables[v] for v in pivot.tableau.basic if v >= len(names)]),
        ]
    )


def _describe_tree(labelled: LabelledProblem, pivot: RootPivot) -> str:
    names, terms = names_of(labelled), reduced_cost_terms(pivot.tableau, pivot.column)
    members = [names[variable] for variable, *_ in terms if variable < len(names)]
    alone = " alone" if len(members) == 1 else ""
    return f"The tree S of the root {names[pivot.root]} is {format_list(members)}{alone}."


def reduced_cost(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    pivot = random_pivot(labelled, rng)
    names, count = variable_names(labelled.problem.model, names_of(labelled)), len(pivot.x)
    terms = reduced_cost_terms(pivot.tableau, pivot.column)
    cells = {v: cost for v, _, cost in terms if v < count}
    outward = {v: cost for v, rate, cost in terms if v >= count and rate > 0}
    inward = {v: cost for v, rate, cost in terms if rate < 0}

    def list_costs(costs: dict[int, float]) -> str:
        parts = []
        for v, cost in costs.items():
            why = " (it is at the highest level)" if v < count and pivot.forest.fixed[v] else ""
            parts.append(f"{names[v]} costs {format_number(cost, signed=True)}{why}")
        return format_list(parts)

    sentences = [_describe_tree(labelled, pivot), f"In S, {list_costs(cells)}."]
    for way, arrows in (("out of", outward), ("into", inward)):
        sentences.append(
            f"Of the arrows {way} S, {list_costs(arrows)}."
            if arrows
            else f"No arrow points {way} S."
        )
    right = float(pivot.tableau.reduced_costs[pivot.column])
    sums = [format_sum(group.values()) for group in (cells, outward, inward)]
    sentences.append(f"So r = ({sums[0]}) + ({sums[1]}) − ({sums[2]}) = {format_number(right)}.")
    solution = " ".join(sentences)
    model, x = labelled.problem.model, pivot.x
    raised = x + np.isin(np.arange(count), list(cells))
    mistakes = {
        "That counts only the cells. Arrows into and out of the tree count too.": sum(
            cells.values()
        ),
        "An arrow into the tree falls, so subtract its cost.": sum(cost for *_, cost in terms),
        "That counts only the root. Its whole tree rises with it.": cells[pivot.root],
    }
    if raised.max() <= model.max_level:
        hint = (
            "That is the change in J from raising the tree. An arrow blocks, so r is different: "
            "subtract the cost of each arrow into the tree."
        )
        mistakes = {hint: objective(model, raised) - objective(model, x), **mistakes}
    return Exercise(
        f"What is the reduced cost r of {names[pivot.root]}?",
        "number",
        number_check(right, solution, mistakes),
        solution,
        given=describe_basis(labelled, pivot),
        table=point_table(labelled, x),
        figure=Figure(labelled, x, forest_frame(pivot.forest)),
    )


def blocking_variables(labelled: LabelledProblem, rng: np.random.Generator) -> Exercise:
    pivot = random_pivot(labelled, rng)
    names, tableau = variable_names(labelled.problem.model, names_of(labelled)), pivot.tableau
    rates = dict(zip(tableau.basic.tolist(), tableau.rates[:, pivot.column].tolist(), strict=True))
    blocking = blocking_variables_of(tableau, pivot.column, pivot.forest.fixed)

    def explain(variable: int) -> str:
        name, rate = names[variable], rates[variable]
        if rate < 0:
            return f"{name} blocks, because it points into the tree and would fall below 0."
        if variable in blocking:
            return f"{name} blocks, because it is in the tree and at the highest level."
        if rate > 0:
            return f"{name} does not block, because it rises to 1, which is within its bounds."
        return f"{name} does not block, because it does not change."

    ending = (
        "Nothing else blocks."
        if blocking
        else "No arrow points into S, and none of S is at the highest level, so nothing blocks."
    )
    solution = " ".join([_describe_tree(labelled, pivot), *map(explain, blocking), ending])

    def check(answer: Answer) -> Verdict:
        assert isinstance(answer, frozenset)
        wrong = [v for v in rates if (names[v] in answer) != (v in blocking)]
        return Verdict(is_right=not wrong, reason=explain(wrong[0]) if wrong else solution)

    return Exercise(
        f"Suppose that {names[pivot.root]} enters, whatever its reduced cost. Choose all the basic "
        "variables that block it. It is possible that none does.",
        "several",
        check,
        solution,
        tuple(names[variable] for variable in rates),
        given=describe_basis(labelled, pivot),
        table=point_table(labelled, pivot.x),
        figure=Figure(labelled, pivot.x, forest_frame(pivot.forest)),
    )


def entering_rule(_: LabelledProblem, rng: np.random.Generator) -> Exercise:
    p, labels = float(rng.choice([0, 0.5, 1, 1, 2])), ("The first", "The second", "The third")
    # These values of ΔH give weights that are whole numbers.
    choices = [-1, 0, 3, 8, 15] if p == 0.5 else [-1, 0, 1, 2, 3, 4, 7]
    while True:
        budget_changes = rng.choice(choices, 3, replace=False)
        costs = -rng.integers(1, 5, 3) * (2 + budget_changes.clip(0) // 2)
        weights = (1 + budget_changes.clip(0)) ** p
        scores = costs / weights
        if np.diff(np.sort(scores)).min() > 0.05:
            break
    right = labels[scores.argmin()]
    solution = (
        f"Each weight is 1 + max(ΔH, 0) to the power {p:g}, so the weights are "
        f"{format_list([format_number(weight) for weight in weights])}. Dividing each r by its "
        f"weight gives the scores {format_list([format_number(round(s, 2)) for s in scores])}. "
        f"{right} is the lowest, so that variable enters."
    )
    variables = " ".join(
        f"{label} has r = {format_number(r)} and ΔH = {format_number(change)}."
        for label, r, change in zip(labels, costs, budget_changes, strict=True)
    )
    question = (
        f"Three variables may enter, and their moves are all feasible. {variables} "
        f"Which one enters at p = {p:g}?"
    )
    return Exercise(question, "one", choice_check(right, solution), solution, labels)
