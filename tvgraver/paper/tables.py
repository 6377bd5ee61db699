"""The paper's three tables: mean times, wins and mean gaps, for each size and class of problem."""

import math
import statistics
from collections.abc import Sequence
from pathlib import Path

from tvgraver._core.writing import replacing
from tvgraver.formats.tables.reports import as_csv, markdown_text
from tvgraver.model.result import relative_gap
from tvgraver.paper.comparison import HIGHS, ties_best
from tvgraver.paper.protocol import Instance, JobResult

CAPTIONS = {
    "times": "Mean seconds that each method took. N is the side of the grid.",
    "wins": "The number of problems on which each method found the lowest objective of all the "
    "methods. A tie counts as a win for each.",
    "gaps": "Mean gap in percent. The gap is (objective − lower bound) / |objective|, with the "
    "highest lower bound that any method proved. A problem is left out of a mean if the method "
    "found no feasible point, or if the gap is undefined because the objective is 0.",
}
Table = tuple[list[str], list[list[object]]]


def build_tables(
    instances: Sequence[Instance], methods: Sequence[str], rows: Sequence[JobResult]
) -> dict[str, Table]:
    found = {(row.instance, row.method): row for row in rows}
    groups: dict[tuple[int, str], list[list[JobResult]]] = {}
    for instance in instances:
        answers = [found[instance.name, method] for method in methods]
        groups.setdefault((instance.side, instance.kind), []).append(answers)
    gap_columns = [
        (index, field, method + note)
        for index, method in enumerate(methods)
        for field, note in (("unpolished_objective", ", unpolished"), ("objective", ""))
        if not (method == HIGHS and note)
    ]
    tables: dict[str, Table] = {
        "times": (["N", "class", *methods], []),
        "wins": (["N", "class", *methods, "total"], []),
        "gaps": (["N", "class", *(title for *_, title in gap_columns)], []),
    }
    for key, group in groups.items():
        times = [
            statistics.mean(row.seconds for row in column) for column in zip(*group, strict=True)
        ]
        wins = [sum(column) for column in zip(*map(_winners, group), strict=True)]
        gaps = [_mean_gap(group, index, field) for index, field, _ in gap_columns]
        tables["times"][1].append([*key, *times])
        tables["wins"][1].append([*key, *wins, len(group)])
        tables["gaps"][1].append([*key, *gaps])
    return tables


def _winners(answers: list[JobResult]) -> list[bool]:
    best = min(row.objective for row in answers if row.objective is not None)
    return [ties_best(row.objective, best) for row in answers]


def _mean_gap(group: list[list[JobResult]], index: int, field: str) -> float:
    gaps = [
        relative_gap(value, max(row.bound for row in answers) + 1e-12)
        for answers in group
        if (value := getattr(answers[index], field)) is not None
    ]
    finite = [gap for gap in gaps if math.isfinite(gap)]
    return 100 * statistics.mean(finite) if finite else math.nan


def as_markdown(name: str, table: Table, basis: str) -> str:
    def cell(value: object) -> str:
        return (
            ("–" if math.isnan(value) else f"{value:.2f}")
            if isinstance(value, float)
            else markdown_text(str(value))
        )

    heading, rows = table
    lines: list[Sequence[object]] = [heading, ["---"] * len(heading), *rows]
    return f"{CAPTIONS[name]} The simplex ran with a {basis} basis.\n\n" + "".join(
        f"| {' | '.join(map(cell, line))} |\n" for line in lines
    )


def write_tables(
    folder: Path, tables: dict[str, Table], rows: Sequence[JobResult], basis: str
) -> None:
    def with_basis(heading: Sequence[str], lines: Sequence[Sequence[object]]) -> str:
        return as_csv([*heading, "basis"], [[*line, basis] for line in lines])

    files = {"jobs.csv": with_basis(JobResult._fields, rows)}
    for name, table in tables.items():
        files |= {f"{name}.csv": with_basis(*table), f"{name}.md": as_markdown(name, table, basis)}
    for name, text in files.items():
        with replacing(folder / name) as stream:
            stream.write(text.encode())
