"""The CSV of a sweep's trials, as the command and the page write it and the page reads it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tvgraver._core.errors import InputError
from tvgraver.formats.tables.reports import as_csv
from tvgraver.formats.tables.table import Table, read_table
from tvgraver.formats.tables.text import decode_text
from tvgraver.solvers.simplex.state import BASES
from tvgraver.sweeps.trial import COLUMNS, Trial

MOST_ROWS = 200_000
_MARK = "unpolished_objective"  # a heading that no other kind of table has
# In a CSV that holds several sweeps, these columns say which sweep a row belongs to.
_SWEEP_NAMES = ("file", "problem", "alpha", "delta", "alpha_scale", "budget_scale")


def trials_csv(sweeps: Mapping[Any, Sequence[Trial]], column: str = "file") -> str:
    """If there are several sweeps, a last `column` holds the label of each trial's sweep."""
    heading = [*COLUMNS, column] if len(sweeps) > 1 else COLUMNS
    rows = [
        [*(getattr(trial, name) for name in COLUMNS), label][: len(heading)]
        for label, trials in sweeps.items()
        for trial in trials
    ]
    return as_csv(heading, rows)


def trajectories_csv(trials: Sequence[Trial]) -> str:
    rows = [
        (trial.p, trial.trial, trial.finished, *point, trial.basis)
        for trial in trials
        for point in trial.trajectory.tolist()
    ]
    return as_csv(("p", "trial", "finished", "pivots", "objective", "basis"), rows)


def read_trials(data: bytes, name: str) -> dict[str, list[Trial]]:
    """Read the sweeps in a CSV of trials, each under a label such as "file a.npz".

    Trials with a kept and with a fresh basis are never put in one sweep.
    """
    sweeps: dict[tuple[str, str], dict[tuple[float, int], Trial]] = {}
    table = _table(data, name)
    for row, cells in _rows(table, name):
        try:
            trial = _parsed(cells)
        except (ValueError, KeyError, OverflowError):
            raise InputError(
                f"{table.place(row).capitalize()} of {name} is not a trial. The column finished "
                "must hold true or false, basis must hold kept or fresh, and the others must hold "
                "numbers."
            ) from None
        label = ", ".join(f"{column} {cells[column]}" for column in _SWEEP_NAMES if column in cells)
        sweep = sweeps.setdefault((label, trial.basis), {})
        if (trial.p, trial.trial) in sweep:
            raise InputError(
                f"{table.place(row).capitalize()} of {name} repeats trial {trial.trial} at "
                f"p = {trial.p:g}. Remove one of the two lines."
            )
        sweep[trial.p, trial.trial] = trial
    if not sweeps:
        raise InputError(f"{name} has no trials.")
    has_both_bases = len({basis for _, basis in sweeps}) > 1
    labelled = {}
    for (label, basis), sweep in sweeps.items():
        if has_both_bases:
            label = f"{label}, {basis} basis" if label else f"{basis} basis"
        labelled[label] = [sweep[key] for key in sorted(sweep)]
    return labelled


def _table(data: bytes, name: str) -> Table:
    text, _ = decode_text(data) or ("", None)
    if _MARK not in text.lower() or text.count("\n") > MOST_ROWS:
        raise InputError(
            f"{name} is not the CSV of a sweep’s trials, or has more than {MOST_ROWS:,} rows. "
            "Choose a file from this page’s Download menu, or from tvgraver sweep."
        )
    return read_table(text)


def _rows(table: Table, name: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row of trials, and its cells by column."""
    heading: list[str] = []
    for row in np.flatnonzero(table.widths).tolist():
        cells = table.cells(row)[: table.widths[row]]
        if _MARK in map(str.lower, cells):  # joined files repeat their heading
            heading = [cell.lower() for cell in cells]
            _check_heading(heading, name)
        elif heading and any(cells) and not cells[0].startswith("```"):
            yield row, dict(zip(heading, cells, strict=False))


def _check_heading(heading: list[str], name: str) -> None:
    for column in COLUMNS:
        if column not in heading and column != "basis":
            raise InputError(
                f"{name} has no column {column}, so it is not the CSV of a sweep’s trials."
            )


def _parsed(cells: dict[str, str]) -> Trial:
    def number(column: str) -> float:
        return float(cells[column].replace(",", ".").replace("−", "-") or "nan")

    trial = Trial(
        p=number("p"),
        trial=int(number("trial")),
        finished={"true": True, "1": True, "false": False, "0": False}[cells["finished"].lower()],
        objective=number("objective"),
        unpolished_objective=number("unpolished_objective"),
        pivots=int(number("pivots")),
        moves=int(number("moves")),
        degenerate_share=number("degenerate_share"),
        mean_move_size=number("mean_move_size"),
        mean_subtree_size=number("mean_subtree_size"),
        seconds=number("seconds"),
        basis=cells.get("basis", "kept").lower(),  # version 1 of the CSV has no such column
    )
    if (
        not math.isfinite(trial.p + trial.objective + trial.unpolished_objective + trial.seconds)
        or min(trial.p, trial.trial, trial.pivots, trial.moves, trial.seconds) < 0
        or trial.basis not in BASES
    ):
        raise ValueError(cells)
    return trial
