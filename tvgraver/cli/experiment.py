"""`tvgraver experiment`."""

import argparse
import functools
from contextlib import closing

from tvgraver._core.checks import one_of, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver.cli.shared import tell
from tvgraver.experiments import protocol
from tvgraver.experiments.cluster import on_cluster
from tvgraver.experiments.comparison import HIGHS, PAPER
from tvgraver.experiments.journal import Journal
from tvgraver.experiments.tables import as_markdown, build_tables, write_tables
from tvgraver.model.options import SolveOptions
from tvgraver.problems.samples import DRAWINGS, PHOTOS
from tvgraver.solving.solve import checked_workers


def run(options: argparse.Namespace) -> int:
    ours = SolveOptions(
        trials=whole_number("--trials", options.trials, least=1),
        time_limit=real_number("--time-limit", options.time_limit, least=0),
        trial_limit=real_number("--trial-limit", options.trial_limit, least=0),
        seed=whole_number("--seed", options.seed),
    )
    highs = SolveOptions(time_limit=real_number("--highs-limit", options.highs_limit, least=0))
    workers = checked_workers(options.workers)
    instances, selection = _images(options) if options.protocol == "images" else _folder(options)
    methods = [HIGHS] * bool(highs.time_limit) + list(PAPER)
    # These names are a part of the journal's format.
    settings = {"protocol": options.protocol, **selection, "trials": ours.trials}
    settings |= {"seconds": ours.time_limit, "highs_seconds": highs.time_limit}
    settings |= {"trial_seconds": ours.trial_limit, "seed": ours.seed}
    with closing(Journal(options.output, settings)) as journal:
        done = {(row.instance, row.method) for row in journal.rows()}
        jobs = [
            (one, method, highs if method == HIGHS else ours)
            for one in instances
            for method in methods
            if (one.name, method) not in done
        ]
        total = len(done) + len(jobs)
        tell(f"{len(jobs)} of {total} jobs to run. The same command resumes after a stop.")
        if options.scheduler and jobs:
            finished = on_cluster(
                [functools.partial(protocol.run_job, job) for job in jobs], options.scheduler
            )
        else:
            finished = protocol.on_threads(jobs, workers)
        with closing(finished):
            for count, row in enumerate(finished, start=len(done) + 1):
                journal.record(row)
                tell(f"[{count}/{total}] {row.instance}: {row.method}")
        rows = journal.rows()
    tables = build_tables(instances, methods, rows)
    write_tables(options.output, tables, rows)
    print(*(as_markdown(name, table) for name, table in tables.items()), sep="\n")
    return 0


def _images(options: argparse.Namespace) -> tuple[list[protocol.Instance], dict[str, object]]:
    if options.every != 1:
        raise InputError(
            "--every is for trust-region. Use --images, --sizes, --alphas or --deltas."
        )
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
        raise InputError("trust-region needs --data, a folder of .npz instances.")
    if options.images or options.alphas or options.deltas:
        raise InputError("--images, --alphas and --deltas are for images. Use --sizes or --every.")
    every = whole_number("--every", options.every, least=1)
    instances, digest = protocol.folder_instances(options.data, options.sizes, every)
    return instances, {"instances": len(instances), "their digest": digest}
