"""Small problems that a user types into the app: a grid of targets, or a graph with targets."""

import re
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver._core.checks import finite_array
from tvgraver._core.errors import InputError
from tvgraver.formats.tables.cells import read_cell
from tvgraver.formats.tables.edge_lists import parse_edge_list, split_names
from tvgraver.formats.tables.text import typed_lines
from tvgraver.formats.tables.typed_matrices import parse_numbers
from tvgraver.model.graph import build_graph, grid_edges, read_edges
from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import fitting_problem, image_problem

MOST_CELLS, MOST_VERTICES, MOST_CHARACTERS = 256, 60, 2000
# A comma is a decimal mark only after a semicolon or a tab, since "Dock 2,3" gives Dock 2 a target.
_NUMBER = r"[-−+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?<=[;\t])[-−]?\d+,\d\d?"
_TARGET = re.compile(rf'\s*(.*?)[\s,;:=]+"?({_NUMBER})"?[\s,;]*')


@dataclass(frozen=True)
class Example:
    """The text and the numbers that the user entered.

    If `edges` is empty, `targets` holds the rows of a grid. Otherwise each of its lines is a
    vertex's name and its target, such as "a 2".
    """

    targets: str = "3 3 0\n3 2 0\n0 1 2"
    edges: str = ""
    q: int = 3
    alpha: float = 0.5
    budget: float | None = 9.0

    def build(self) -> tuple[Problem, list[str] | None]:
        """The problem, and for a graph, the names of its vertices."""
        if not self.edges:
            grid = parse_numbers(self.targets, "The targets")
            if grid.size > MOST_CELLS:
                raise InputError(
                    f"A typed grid can have up to {MOST_CELLS} cells. Upload a larger one."
                )
            _check_spaced(grid, self.q)
            return image_problem(grid, alpha=self.alpha, max_level=self.q, budget=self.budget), None
        graph = parse_edge_list(self.edges)
        if len(graph) > MOST_VERTICES:
            raise InputError(
                f"A typed graph can have up to {MOST_VERTICES} vertices, not {len(graph)}."
            )
        names, edges = list(graph), read_edges(graph)
        target, mesh = _named_targets(self.targets, names), build_graph(len(names), edges.ends)
        problem = fitting_problem(
            target, mesh, self.alpha, self.q, None, self.budget, edges.weights
        )
        return drawn_as_graph(problem), names


def _check_spaced(grid: Floats, highest: int) -> None:
    """Refuse rows such as 330, whose digits are levels with no spaces between them."""
    rows = format_numbers(grid).split("\n")
    if all(row.isdigit() and int(max(row)) <= highest < int(row) for row in rows):
        raise InputError(
            f"Row 1 is the single number {rows[0]}, which is above the highest level. "
            f"Put spaces between the targets: {' '.join(rows[0])}"
        )


def drawn_as_graph(problem: Problem) -> Problem:
    """Give a path zigzag positions. It would otherwise be drawn as a row of cells, unnamed."""
    (count,) = problem.shape
    if not np.array_equal(problem.model.graph.ends, grid_edges((count,))):
        return problem
    zigzag = np.stack([np.arange(count), 0.6 * (np.arange(count) % 2)], axis=1)
    return Problem._from_model(problem.model, problem.shape, problem.budget, positions=zigzag)


def format_numbers(rows: Floats) -> str:
    return "\n".join(" ".join(f"{value:.12g}" for value in row) for row in rows)


def targets_for(example: Example) -> str:
    """Rewrite the targets to match the edges: keep each vertex's line, and give new vertices 0."""
    try:
        names = list(parse_edge_list(example.edges))
    except InputError:
        return example.targets
    lines = {_read_target(line, names)[0]: line for _, line in typed_lines(example.targets)}
    return "\n".join(lines.get(name, f"{name} 0") for name in names)


def _read_target(line: str, names: list[str]) -> tuple[str | None, float]:
    found = _TARGET.fullmatch(line)
    if found is None:
        return None, 0.0
    cells = split_names(found[1])[0]
    spellings = [found[1], *cells] if len(cells) == 1 else [found[1]]
    name = next((name for name in spellings if name in names), None)
    return name, read_cell(found[2])[1]


def _named_targets(text: str, names: list[str]) -> Floats:
    given: dict[str, float] = {}
    for number, line in typed_lines(text):
        name, target = _read_target(line, names)
        if name is None:
            raise InputError(
                f"Line {number} of the targets must be one vertex of the graph and one number, "
                f"such as: {names[0]} 1.5"
            )
        if name in given:
            raise InputError(f"Line {number} gives {name} a second target. Remove one.")
        given[name] = target
    if missing := [name for name in names if name not in given]:
        raise InputError(f"{missing[0]} has no target. Add a line such as: {missing[0]} 2")
    return finite_array("The list of targets", [given[name] for name in names])
