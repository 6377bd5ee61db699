"""The Compare page's panel."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.experiments.comparison import AUTO, EXACT, HIGHS, PAPER, Entry, run_method, ties_best
from tvgraver.experiments.store import digest
from tvgraver.files.tables import as_csv
from tvgraver.model.options import SolveOptions
from tvgraver.model.result import relative_gap
from tvgraver.player.scene import reference_picture
from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.ui.common import kept
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.jobs import Job, follow, job_for, show_progress
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.shell import offer_downloads
from tvgraver.ui.compare.chart import gap_against_time

METHODS = (*PAPER, AUTO, EXACT, HIGHS)
Entries = dict[str, Entry]
LEGEND = (
    '<p class="key">Each result is grey where it agrees with the best, and coloured where it is '
    '<mark class="raised">higher</mark> or <mark class="lowered">lower</mark>. Each method has one '
    "core. The gap is to the best lower bound, so no point is better by more than that.</p>"
)


def start(choice: Choice, run: Mapping[str, Any]) -> Job[Entries]:
    options = SolveOptions(trials=run["trials"], time_limit=run["limit"], seed=run["seed"])
    problem = choice.labelled().problem

    def key(method: str) -> tuple[object, ...]:
        """Only what decides the method's answer."""
        luck = options.seed * (method != HIGHS), options.trials * (method in PAPER)
        return digest(problem), method, options.time_limit, *luck

    def begin() -> Entries:
        return {method: entry for method in METHODS if (entry := kept.ENTRIES.get(key(method)))}

    def work(entries: Entries, stop: Stop) -> None:
        for method in METHODS:
            try:
                entry = kept.ENTRIES.get(key(method)) or run_method(problem, method, options, stop)
            except InputError:  # too large for HiGHS, or beyond floating point
                entry = Entry(None, None, None, -math.inf, 0.0, cut_short=False)
            if stop.due:
                return
            entries[method] = entry
            kept.ENTRIES.put(key(method), entry, 8 * len(problem.model.lower) + 500)

    return job_for(
        "compare", (choice.settings, options), begin, work, lambda found: len(found) == len(METHODS)
    )


def show(job: Job[Entries], choice: Choice, top: DeltaGenerator) -> None:
    labelled, progress = choice.labelled(), top.container(horizontal=True, width="content")
    with top:
        offer_downloads(
            {"Results (CSV)": (f"{choice.stem}-compare.csv", lambda: _table(dict(job.state)))}
        )

    def draw() -> None:
        entries, count = dict(job.state), len(METHODS)
        text = f"{len(entries)} of {count} methods have run."
        show_progress(job, progress, len(entries) / count, text, width=190, again="Continue")
        _panel(labelled, entries, is_running=job.running and not job.waiting)

    follow(job, draw)


def _gaps(entries: Entries) -> dict[str, float]:
    bound = max((entry.bound for entry in entries.values()), default=-math.inf)
    found = {method: e.objective for method, e in entries.items() if e.objective is not None}
    return {
        m: 0.0 if ties_best(value, bound) else relative_gap(value, bound)
        for m, value in found.items()
    }


def _panel(labelled: LabelledProblem, entries: Entries, *, is_running: bool) -> None:
    gaps, waiting = _gaps(entries), [method for method in METHODS if method not in entries]
    # Among ties, a proved point is the one to compare with.
    best = min((entries[m] for m in gaps), key=lambda e: (e.objective, -e.bound), default=None)
    cards = {
        method: _card(method, entries[method], best, gaps.get(method, math.inf))
        for method in entries
    }
    cards |= {
        m: Card(m, None, ["running…" if is_running and m == waiting[0] else "not run yet"])
        for m in waiting
    }
    name, _, shade = reference_picture(labelled.problem.model)
    bounds = [f"lower bound {max(e.bound for e in entries.values()):,.6g}"] if entries else []
    paper, rest = st.columns([9, 11], gap="medium")
    with paper:
        st.caption("The paper’s six: a row for each p, and a column for each start")
        show_cards(labelled, [cards[method] for method in PAPER], "three")
        st.html(LEGEND)
    with rest:
        show_figure(gap_against_time(entries, gaps), "gaps", still=True)
        show_cards(
            labelled,
            [Card(name.capitalize(), shade, bounds), *(cards[m] for m in (AUTO, EXACT, HIGHS))],
            "four",
        )


def _card(method: str, entry: Entry, best: Entry | None, gap: float) -> Card:
    if entry.objective is None or best is None or best.objective is None:
        return Card(
            method,
            None,
            [
                f"nothing found in {entry.seconds:.0f} s"
                if entry.cut_short
                else "cannot take this problem"
            ],
        )
    certified = "optimal" if gap == 0 else f"gap {gap:.3%}" if math.isfinite(gap) else "gap open"
    seconds = f"{entry.seconds:.2f} s" + ", cut short" * entry.cut_short
    differing = np.count_nonzero(entry.x != best.x)
    lines = [
        f"J {entry.objective:,.6g}",
        f"{certified} · {seconds}",
        f"{differing:,} cells differ" * bool(differing),
    ]
    return Card(method, entry.x, lines, ties_best(entry.objective, best.objective), best.x)


def _table(entries: Entries) -> str:
    fields, gaps = (
        ("objective", "unpolished_objective", "bound", "seconds", "cut_short"),
        _gaps(entries),
    )
    rows = [
        [m, *(getattr(entries[m], name) for name in fields), gaps.get(m)]
        for m in METHODS
        if m in entries
    ]
    return as_csv(("method", *fields, "gap"), rows)
