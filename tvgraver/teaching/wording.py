"""Numbers, lists and a problem's data as plain text, for the lessons and their exercises."""

import string
from collections.abc import Iterable

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.model.model import vertex_count
from tvgraver.player.scene import grid_shape, total_variation_of


def format_number(value: float, *, signed: bool = False) -> str:
    """With every digit that a user can have typed, and without floating-point noise."""
    text = f"{round(value, 9) + 0.0:{'+' if signed else ''}.12g}"
    return "0" if text == "+0" else text.replace("-", "−")


def format_vector(entries: Array) -> str:
    return f"({', '.join(map(format_number, entries))})"


def format_sum(terms: Iterable[float]) -> str:
    """Such as "−3 + 0 − 0.5"."""
    return " + ".join(map(format_number, terms)).replace("+ −", "− ") or "0"


def format_list(words: list[str]) -> str:
    """Such as "A, B and C"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def format_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def names_of(labelled: LabelledProblem) -> list[str]:
    """A graph's own names, or letters for the cells of a grid."""
    return list(labelled.names or string.ascii_uppercase[: vertex_count(labelled.problem.model)])


def edge_names(labelled: LabelledProblem) -> list[str]:
    names = names_of(labelled)
    return [f"{names[u]}–{names[v]}" for u, v in labelled.problem.model.graph.ends]


def describe_group(noun: str, members: list[str]) -> str:
    """Such as "The roots are A and C." or "There are no roots."."""
    if not members:
        return f"There are no {noun}s."
    verb = "s are" if len(members) > 1 else " is"
    return f"The {noun}{verb} {format_list(members)}."


def describe_settings(labelled: LabelledProblem, *, with_budget: bool = False) -> str:
    """Q, α and the budget of a problem that has the costs of lesson 1."""
    model = labelled.problem.model
    variation = total_variation_of(labelled)
    assert variation is not None
    alpha = format_number(variation.alpha)
    sentences = [f"The highest level is Q = {model.max_level}, and α = {alpha}."]
    if variation.weights is not None:
        each = zip(variation.weights, edge_names(labelled), strict=True)
        listed = format_list([f"{format_number(weight)} on {edge}" for weight, edge in each])
        sentences.append(f"On each edge, α is multiplied by the edge’s weight: {listed}.")
    if with_budget and model.budget < np.inf:
        sentences.append(f"The budget is Δ = {format_number(model.budget)}.")
    else:
        sentences.append("There is no budget.")
    return " ".join(sentences)


def describe_data(labelled: LabelledProblem, *, with_budget: bool = False) -> str:
    """The settings, and a warning if an exercise's figure cannot show the targets exactly."""
    targets = labelled.problem.model.vertex_cost.centre
    is_exact = np.array_equal(targets, targets.round(1)) and np.abs(targets).max() < 100
    warning = "" if is_exact else " The figure may round a target, so use the table."
    return describe_settings(labelled, with_budget=with_budget) + warning


def vertex_table(labelled: LabelledProblem, **rows: Array) -> list[list[str]]:
    """A row of names, and then each of `rows` under its keyword as a heading."""
    noun = "cell" if grid_shape(labelled.problem) else "vertex"
    numbers = ([heading, *map(format_number, row)] for heading, row in rows.items())
    return [[noun, *names_of(labelled)], *numbers]


def point_table(labelled: LabelledProblem, x: Array) -> list[list[str]]:
    return vertex_table(labelled, level=x, target=labelled.problem.model.vertex_cost.centre)
