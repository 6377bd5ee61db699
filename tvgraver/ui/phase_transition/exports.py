"""The Download menu of a view: its tables, and its charts as one figure."""

from collections.abc import Callable, Mapping

from tvgraver.experiments.sweep import Design
from tvgraver.experiments.trial import COLUMNS, trial_rows
from tvgraver.files.tables import as_csv
from tvgraver.player.packet import pack
from tvgraver.ui.common.components import mount
from tvgraver.ui.common.jobs import Job
from tvgraver.ui.common.shell import offer_downloads
from tvgraver.ui.phase_transition.sweeps import Sweeps


def describe(design: Design, job: Job[Sweeps]) -> str:
    options, up_to = design.options, "up to " * job.is_unfinished
    start = str(options.init).capitalize()
    return (
        f"{up_to}{options.trials} trials at each p · {start} initializer · "
        f"{options.schedule} schedule · seed {options.seed}"
    )


def joint_csv(column: str, sweeps: Sweeps) -> str:
    rows = [
        [label, *row]
        for label, sweep in sweeps.by_label.items()
        for row in trial_rows(sweep.trials)
    ]
    return as_csv([column, *COLUMNS], rows)


def offer(
    view: str, tables: Mapping[str, Callable[[], str]], stem: str, title: str, settings: str
) -> None:
    """`settings` is the figure's subtitle, from which a reader can reproduce it."""
    files = {
        f"{name.capitalize()} (CSV)": (f"{stem}-{name}.csv", make) for name, make in tables.items()
    }
    with offer_downloads(files):
        mount(
            "figure",
            pack({"stem": f"{stem}-{view}", "title": title, "subtitle": settings}),
            "figure",
        )
