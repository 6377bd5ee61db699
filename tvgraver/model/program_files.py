"""Writing a mixed-integer linear program as text, in free MPS format or CPLEX's LP format.

Solvers disagree about how to read a constant in the objective. So we write the constant as the cost
of an extra variable, which is fixed at 1.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from tvgraver.model.linear_program import LinearProgram

ABOUT = "Written by tvgraver. x0, x1, ... are the levels of the vertices, in order."
ONE = "one"
TERMS_PER_LINE = 5  # some readers take lines of 255 characters at most


def _row_names(program: LinearProgram) -> list[str]:
    pieces = len(program.limit) - program.budgets
    budgets = ["budget"] if program.budgets == 1 else [f"budget{i}" for i in range(program.budgets)]
    return [f"r{row}" for row in range(pieces)] + budgets


def _card(kind: str, first: str, second: str, value: float | None = None) -> str:
    """One line of MPS, aligned to the columns of fixed MPS where the names are short enough.

    Some solvers guess which of the two MPS formats a file has from that alignment.
    """
    return (
        f" {kind:2} {first:8}  {second:8}  {'' if value is None else repr(float(value))}".rstrip()
    )


def mps_lines(program: LinearProgram) -> Iterator[str]:
    rows, by_column, names = _row_names(program), program.matrix.tocsc(), program.names
    yield from (f"* {ABOUT}", "NAME          tvgraver", "ROWS", " N  cost")
    yield from (f" L  {row}" for row in rows)
    marker = "    MARKER    'MARKER'                 '{}'"
    yield from ("COLUMNS", marker.format("INTORG"))
    for column, name in enumerate(names):
        yield _card("", name, "cost", program.cost[column])
        for entry in range(by_column.indptr[column], by_column.indptr[column + 1]):
            yield _card("", name, rows[by_column.indices[entry]], by_column.data[entry])
        if column == program.integers - 1:
            yield marker.format("INTEND")
    yield from (_card("", ONE, "cost", program.constant), "RHS")
    yield from (
        _card("", "RHS", rows[row], program.limit[row]) for row in np.flatnonzero(program.limit)
    )
    yield "BOUNDS"
    for column in range(program.integers):
        yield _card("LO", "BOUND", names[column], program.lower[column])
        yield _card("UP", "BOUND", names[column], program.upper[column])
    yield from (_card("FX", "BOUND", ONE, 1), "ENDATA")


def lp_lines(program: LinearProgram) -> Iterator[str]:
    matrix, names, levels = program.matrix, program.names, program.names[: program.integers]
    yield from (f"\\ {ABOUT}", "Minimize", " cost:")
    yield from _terms([*program.cost, program.constant], [*names, ONE])
    yield "Subject To"
    for row, name in enumerate(_row_names(program)):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = _terms(matrix.data[entries], [names[column] for column in matrix.indices[entries]])
        left = "\n".join(terms) or f" 0 {ONE}"
        yield f" {name}:{left} <= {float(program.limit[row]) + 0.0!r}"
    yield from (f" constant: {ONE} = 1", "Bounds")
    for name, low, high in zip(levels, program.lower, program.upper, strict=False):
        yield f" {low:.0f} <= {name} <= {high:.0f}"
    yield from ("General", *(f" {name}" for name in levels), "End")


def _terms(coefficients: Iterable[float], names: list[str]) -> Iterator[str]:
    terms = [
        f" {'-' if value < 0 else '+'} {abs(float(value))!r} {name}"
        for value, name in zip(coefficients, names, strict=True)
    ]
    for first in range(0, len(terms), TERMS_PER_LINE):
        yield "".join(terms[first : first + TERMS_PER_LINE])


WRITERS: dict[str, Callable[[LinearProgram], Iterator[str]]] = {".mps": mps_lines, ".lp": lp_lines}
