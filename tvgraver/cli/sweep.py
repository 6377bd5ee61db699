"""`tvgraver sweep`: sweep p on each file, write the trials as CSV, and print a summary."""

import argparse
import functools
from pathlib import Path

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver._core.writing import check_output, replacing
from tvgraver.cli.shared import progress_bar, tell
from tvgraver.cli.source import problem_from
from tvgraver.experiments.cluster import on_cluster
from tvgraver.experiments.findings import by_p, describe_success, unit_warning
from tvgraver.experiments.journal import JournalledTrials
from tvgraver.experiments.public_sweep import checked_design
from tvgraver.experiments.sweep import Sweep, p_range
from tvgraver.experiments.trial import COLUMNS, trial_rows
from tvgraver.files.tables import as_csv
from tvgraver.solving.optimum import proved_value
from tvgraver.solving.solve import checked_workers, load_kernels


def run(options: argparse.Namespace) -> int:
    workers, sweeps = checked_workers(options.workers), {}
    given = (
        _values(options.p),
        options.trials,
        options.init,
        options.schedule,
        options.seed,
        options.trial_limit,
    )
    store = JournalledTrials(options.output.parent / f"{options.output.name}.journal")
    for path in dict.fromkeys(options.files):
        check_output(options.output, path)
        problem = problem_from(path, options)
        sweeps[path] = Sweep(problem, checked_design(problem, *given), store)
    if store.count_at_start:
        tell(f"Resuming from the {store.count_at_start:,} trials in {store.journal.path}.")
    stop = Stop(absorbs_interrupt=True)
    try:
        for path, sweep in sweeps.items():
            if not stop.due:
                _run_one(path, sweep, options.scheduler, workers, stop)
    except KeyboardInterrupt:
        stop.request()
    _write(options.output, sweeps)
    if stop.due:
        tell("Stopped. The CSV has the trials so far, and the same command resumes from there.")
    else:
        store.journal.path.unlink(missing_ok=True)
    for path, sweep in sweeps.items():
        if len(sweeps) > 1:
            print(f"\n{path}")
        _print(sweep, with_optimum=not stop.due)
    return 0


def _run_one(path: Path, sweep: Sweep, scheduler: str | None, workers: int, stop: Stop) -> None:
    if warning := unit_warning(sweep.problem.model):
        tell(f"{path}: {warning}")
    with progress_bar(f"Sweeping {path.name}") as show:
        if scheduler:
            run_tasks = functools.partial(on_cluster, address=scheduler)
            sweep.run_elsewhere(run_tasks, lambda: show(sweep.fraction))
        else:
            load_kernels("simplex")
            sweep.run(workers, stop, lambda: show(sweep.fraction))


def _write(output: Path, sweeps: dict[Path, Sweep]) -> None:
    """With several input files, a last column names the file of each trial."""
    several = len(sweeps) > 1
    rows = [
        row + [str(path)] * several
        for path, sweep in sweeps.items()
        for row in trial_rows(sweep.trials)
    ]
    with replacing(output) as stream:
        stream.write(as_csv(COLUMNS + ["file"] * several, rows).encode())


def _print(sweep: Sweep, *, with_optimum: bool) -> None:
    trials = sweep.trials
    objectives = by_p(trials, "objective")
    print(f"{'p':>6} {'finished trials':>16} {'mean pivots':>12} {'mean objective':>15}")
    for p in sorted({trial.p for trial in trials}):
        own = [trial for trial in trials if trial.p == p]
        pivots = f"{'' if p in objectives else '> '}{sum(t.pivots for t in own) / len(own):,.0f}"
        mean = f"{objectives[p].mean():.8g}" if p in objectives else "cut short"
        print(f"{p:6g} {sum(t.finished for t in own):16} {pivots:>12} {mean:>15}")
    print(sweep.findings)
    if with_optimum and trials and (optimum := proved_value(sweep.problem)) is not None:
        print(describe_success(trials, optimum))


def _values(text: str) -> list[float] | None:
    if text == "auto":
        return None
    try:
        numbers = [float(part) for part in text.split(":" if ":" in text else ",")]
    except ValueError:
        numbers = []
    if ":" in text and len(numbers) == 3:
        return list(p_range(*numbers))
    if ":" in text or not numbers:
        raise InputError(
            f"--p must be auto, FIRST:LAST:STEP or a list such as 0,0.5,1, not {text!r}."
        )
    return numbers
