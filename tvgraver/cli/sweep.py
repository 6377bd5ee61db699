"""`tvgraver sweep`."""

import argparse

from tvgraver._core.checks import one_of, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver._core.writing import check_output, replacing
from tvgraver.cli.shared import progress_bar
from tvgraver.cli.source import problem_from
from tvgraver.experiments.findings import by_p, find
from tvgraver.experiments.sweep import Design, Sweep, p_range, trials_csv
from tvgraver.model.options import SolveOptions
from tvgraver.simplex.state import SCHEDULES
from tvgraver.solving.initializers import INITIALIZERS
from tvgraver.solving.solve import checked_workers, load_kernels


def run(options: argparse.Namespace) -> int:
    limit = options.trial_limit
    each = SolveOptions(
        trials=whole_number("--trials", options.trials, least=1),
        init=one_of("--init", options.init, INITIALIZERS),
        schedule=one_of("--schedule", options.schedule, SCHEDULES),
        seed=whole_number("--seed", options.seed),
        trial_limit=None if limit is None else real_number("--trial-limit", limit, least=0),
    )
    design = Design(_values(options.p), each)
    workers = checked_workers(options.workers)
    check_output(options.output, options.file)
    sweep = Sweep(problem_from(options).model, design)
    load_kernels("simplex")
    with progress_bar("Sweeping") as show:
        sweep.run(workers, Stop(absorbs_interrupt=True), lambda: show(sweep.fraction))
    trials = sweep.trials
    with replacing(options.output) as stream:
        stream.write(trials_csv(trials).encode())

    objectives = by_p(trials, "objective")
    print(f"{'p':>6} {'finished':>9} {'mean pivots':>12} {'mean objective':>15}")
    for p, pivots in by_p(trials, "pivots").items():
        print(f"{p:6g} {len(pivots):9} {pivots.mean():12,.0f} {objectives[p].mean():15.8g}")
    if cut := sum(not trial.finished for trial in trials):
        print(f"{cut} trials were cut short, and are in no mean.")
    print(*find(trials).sentences())
    return 0


def _values(text: str) -> tuple[float, ...]:
    try:
        numbers = [float(part) for part in text.split(":" if ":" in text else ",")]
    except ValueError:
        numbers = []
    if ":" in text and len(numbers) == 3:
        return p_range(*numbers)
    if ":" in text or not numbers:
        raise InputError(f"--p must be FIRST:LAST:STEP or a list such as 0,0.5,1, not {text!r}.")
    return tuple(sorted({real_number("--p", number, least=0) for number in numbers}))
