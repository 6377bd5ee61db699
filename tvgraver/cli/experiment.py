"""`tvgraver experiment`: run one of the paper's two experiments, and write its tables."""

import argparse
import functools
from contextlib import closing

from tvgraver import __version__
from tvgraver._core.checks import one_of, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver.cli.shared import tell
from tvgraver.examples.samples import DRAWINGS, PHOTOS
from tvgraver.model.options import SolveOptions
from tvgraver.paper import protocol
from tvgraver.paper.cluster import on_cluster
from tvgraver.paper.comparison import CONFIGURATIONS, HIGHS
from tvgraver.paper.journal import experiment_journal, finished_jobs
from tvgraver.paper.tables import as_markdown, build_tables, write_tables
from tvgraver.solvers.simplex.state import BASES
from tvgraver.solvers.solve import checked_workers


def run(options: argparse.Namespace) -> int:
    simplex = SolveOptions(
        trials=whole_number("--trials", options.trials, least=1),
        time_limit=real_number("--time-limit", options.time_limit, least=0),
        trial_limit=real_number("--trial-limit", options.trial_limit, least=0),
        seed=whole_number("--seed", options.seed),
        basis=one_of("--basis", options.basis, BASES),
    )
    highs = SolveOptions(time_limit=real_number("--highs-limit", options.highs_limit, least=0))
    workers = checked_workers(options.workers)
    instances, selection = _images(options) if options.protocol == "images" else _folder(options)
    methods = [HIGHS, *CONFIGURATIONS] if highs.time_limit else list(CONFIGURATIONS)
    # These names are stored in the journal, so they must not change.
    settings = {"protocol": options.protocol, **selection, "trials": simplex.trials}
    settings |= {"seconds": simplex.time_limit, "highs_seconds": highs.time_limit}
    settings |= {"trial_seconds": simplex.trial_limit, "seed": simplex.seed, "basis": simplex.basis}
    journal = experiment_journal(options.output, settings)
    done = finished_jobs(journal)
    jobs = [
        (instance, method, highs if method == HIGHS else simplex)
        for instance in instances
        for method in methods
        if (instance.name, method) not in done
    ]
    total = len(done) + len(jobs)
    tell(
        f"{len(jobs)} of {total} jobs to run. A job is one method on one problem. "
        "If you stop this command, run it again to resume."
    )
    if options.scheduler and jobs:
        tasks = [functools.partial(protocol.run_job, job) for job in jobs]
        finished = on_cluster(tasks, options.scheduler)
    else:
        finished = protocol.on_threads(jobs, workers)
    results = {}
    with closing(finished):
        for count, row in enumerate(finished, start=len(done) + 1):
            journal.append(row._asdict() | {"tvgraver": __version__})
            tell(f"[{count}/{total}] {row.instance}: {row.method}")
            results[row.instance, row.method] = row
    # The journal's results take precedence, so two commands in one folder write the same tables.
    rows = sorted((done | results | finished_jobs(journal)).values())
    tables = build_tables(instances, methods, rows)
    write_tables(options.output, tables, rows, simplex.basis)
    print(*(as_markdown(name, table, simplex.basis) for name, table in tables.items()), sep="\n")
    return 0


def _images(options: argparse.Namespace) -> tuple[list[protocol.Instance], dict[str, object]]:
    if options.every != 1:
        raise InputError(
            "--every applies only to the trust-region experiment. To run fewer image problems, "
            "use --images, --sizes, --alphas or --deltas."
        )
    if options.data is not None:
        tell("--data is ignored, because it applies only to the trust-region experiment.")
    names = sorted(
        {one_of("--images", name, PHOTOS + DRAWINGS) for name in options.images or PHOTOS}
    )
    sizes = sorted(
        {whole_number("--sizes", n, least=1, most=1024) for n in options.sizes or (32, 64, 96)}
    )
    alphas = sorted(
        {real_number("--alphas", a, least=0) for a in options.alphas or (0.25, 0.5, 1, 2)}
    )
    deltas = sorted(
        {real_number("--deltas", d, least=0) for d in options.deltas or (0.25, 0.5, 0.75, 1)}
    )
    selection: dict[str, object] = {
        "images": names,
        "sizes": sizes,
        "alphas": alphas,
        "deltas": deltas,
    }
    return protocol.image_instances(names, sizes, alphas, deltas), selection


def _folder(options: argparse.Namespace) -> tuple[list[protocol.Instance], dict[str, object]]:
    if options.data is None or not options.data.is_dir():
        raise InputError(
            "The trust-region experiment needs --data, a folder of .npz problem files."
        )
    if options.images or options.alphas or options.deltas:
        raise InputError(
            "--images, --alphas and --deltas apply only to the images experiment. To run fewer "
            "trust-region problems, use --sizes or --every."
        )
    every = whole_number("--every", options.every, least=1)
    instances, digest = protocol.folder_instances(options.data, options.sizes, every)
    return instances, {"instances": len(instances), "their digest": digest}
