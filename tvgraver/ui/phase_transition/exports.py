"""The Download menu of a view: its tables, and its charts as one figure."""

from collections.abc import Callable, Mapping
from typing import Any

from tvgraver.experiments.sweep import Design
from tvgraver.player.packet import pack
from tvgraver.ui.common.components import mount
from tvgraver.ui.common.controls import CONTROLS, shown
from tvgraver.ui.common.jobs import Job
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.shell import offer_downloads


def offer(
    view: str,
    tables: Mapping[str, Callable[[], str]],
    job: Job[Any],
    choice: Choice,
    design: Design,
    varied: str = "",
) -> None:
    """The figure's subtitle has every setting but the `varied` one, so it can be made again."""
    settings = [
        f"{CONTROLS[key].label} {shown(value)}"
        for key, value in choice.link.items()
        if key in CONTROLS and key != varied
    ]
    share = "up to " * (job.running or job.stop.due)
    settings += [
        f"{share}{design.options.trials} trials at each p",
        f"from {str(design.options.init).capitalize()}",
    ]
    settings += [design.options.schedule, f"seed {design.options.seed}"]
    labels = {
        "stem": f"{choice.stem}-{view.lower().replace(' ', '-')}",
        "title": choice.title,
        "subtitle": " · ".join(settings),
    }
    files = {
        f"{name.capitalize()} (CSV)": (f"{choice.stem}-{name}.csv", make)
        for name, make in tables.items()
    }
    with offer_downloads(files):
        mount("figure", pack(labels), "figure")
