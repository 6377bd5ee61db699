"""`tvgraver sweep`: sweep p on each file, write the trials or a figure, and recommend a p."""

import argparse
import functools
from collections.abc import Sequence
from pathlib import Path

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver._core.writing import check_output, replacing
from tvgraver.cli.shared import progress_bar, tell
from tvgraver.cli.source import problem_from
from tvgraver.paper.cluster import on_cluster
from tvgraver.solvers.solve import checked_workers, load_kernels
from tvgraver.solvers.stepper import checked_options
from tvgraver.sweeps import figure_files
from tvgraver.sweeps.excess import tabulate
from tvgraver.sweeps.findings import by_p, unit_warning
from tvgraver.sweeps.journal import JournalledTrials
from tvgraver.sweeps.public_sweep import SweepResult, checked_design
from tvgraver.sweeps.sweep import Sweep, mean_fraction, p_range, run_all
from tvgraver.sweeps.trial_csv import trials_csv

# Picture formats that cannot be drawn. A name with any other suffix gets the trials as CSV.
OTHER_PICTURES = ".avif .bmp .emf .eps .gif .heic .jxl .pgf .pgm .ppm .ps .svgz .tif .tiff .tikz"


def run(options: argparse.Namespace) -> int:
    workers = checked_workers(options.workers)
    tables, figures = _outputs(options.output, options.files)
    store = JournalledTrials(Path(f"{(tables + figures)[0]}.journal"))
    sweeps = _sweeps(options, store)
    for path in figures:
        figure_files.check_can_draw(path)
    if reused := sum(len(sweep.trials) for sweep in sweeps.values()):
        tell(f"Resuming from the {reused:,} trials in {store.journal.path}.")
    elif store.count_at_start:
        tell(f"The trials in {store.journal.path} had other settings, so none of them is used.")
    try:
        _run_all(list(sweeps.values()), options.scheduler, workers)
    except KeyboardInterrupt:
        _print_tables(sweeps)
        _keep_unfinished(tables, figures, sweeps)
        raise
    for path in tables:
        _write_trials(path, sweeps)
    _print_tables(sweeps)
    result = SweepResult(list(sweeps.values()))
    print(f"\n{result.recommendation}")
    for path in figures:
        figure_files.write_figure(result.figure(), path)
    store.journal.path.unlink(missing_ok=True)
    return 0


def _outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """Check the files to write, and divide them into tables of trials and figures."""
    figures = [path for path in outputs if path.suffix.lower() in figure_files.SUFFIXES]
    tables = [path for path in outputs if path not in figures]
    for path in outputs:
        for source in inputs:
            check_output(path, source)
        if path.suffix.lower() in OTHER_PICTURES.split():
            raise InputError(
                f"sweep cannot write {path.name}. End the name in .csv for the trials, or in one "
                f"of {' '.join(figure_files.SUFFIXES)} for a figure."
            )
        if path in tables and path.suffix.lower() not in ("", ".csv", ".txt"):
            tell(f"{path.name} will hold the trials as CSV, whatever its suffix.")
    return tables, figures


def _sweeps(options: argparse.Namespace, store: JournalledTrials) -> dict[Path, Sweep]:
    values, sweeps = _values(options.p), {}
    for path in dict.fromkeys(options.files):
        problem = problem_from(path, options)
        simplex = checked_options(
            problem, 0.0, options.init, options.schedule, options.seed, options.basis
        )
        design = checked_design(simplex, values, options.trials, options.trial_limit)
        sweeps[path] = Sweep(problem, design, store)
        if warning := unit_warning(problem.model):
            tell(f"{path}: {warning}")
    return sweeps


def _run_all(sweeps: list[Sweep], scheduler: str | None, workers: int) -> None:
    with progress_bar("Sweeping") as show:

        def report() -> None:
            show(mean_fraction(sweeps))

        if scheduler:
            for sweep in sweeps:
                sweep.run_elsewhere(functools.partial(on_cluster, address=scheduler), report)
        else:
            load_kernels("simplex")
            run_all(sweeps, workers, Stop(), report)


def _keep_unfinished(tables: list[Path], figures: list[Path], sweeps: dict[Path, Sweep]) -> None:
    """Write the trials so far, but never over a file, which may hold a finished sweep."""
    for path in tables + figures:
        if path.exists():
            tell(f"{path} is left as it was.")
        elif path in tables and any(sweep.trials for sweep in sweeps.values()):
            _write_trials(path, sweeps)
            tell(f"{path} has only the trials so far.")
    tell("The sweep is not finished. The same command resumes it.")


def _write_trials(output: Path, sweeps: dict[Path, Sweep]) -> None:
    text = trials_csv({str(path): sweep.trials for path, sweep in sweeps.items()})
    with replacing(output) as stream:
        stream.write(text.encode())


def _print_tables(sweeps: dict[Path, Sweep]) -> None:
    for path, sweep in sweeps.items():
        if len(sweeps) > 1:
            print(f"{path}: {sweep.findings}")
        else:
            _print_means(sweep)
    table = tabulate([sweep.trials for sweep in sweeps.values()])
    heading, rows = table.as_text()
    if len(rows) > 1:
        print(f"\n{table.explanation}")
        for p, *cells in (heading, *rows):
            print(f"{p:>6}", *(f"{cell:>15}" for cell in cells))


def _print_means(sweep: Sweep) -> None:
    trials = sweep.trials
    objectives = by_p(trials, "objective")
    print(f"{'p':>6} {'finished trials':>15} {'mean pivots':>15} {'mean objective':>15}")
    for p in sorted({trial.p for trial in trials}):
        own = [trial for trial in trials if trial.p == p]
        pivots = f"{'' if p in objectives else '> '}{sum(t.pivots for t in own) / len(own):,.0f}"
        mean = f"{objectives[p].mean():.8g}" if p in objectives else "cut short"
        print(f"{p:6g} {sum(t.finished for t in own):15} {pivots:>15} {mean:>15}")
    print(sweep.findings)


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
