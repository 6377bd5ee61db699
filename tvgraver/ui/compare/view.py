"""The Compare page's panel."""

import math
from collections.abc import Mapping
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.experiments.comparison import AUTO, HIGHS, PAPER, Entry, run_method, ties_best
from tvgraver.files.tables import as_csv
from tvgraver.model.options import SolveOptions
from tvgraver.model.result import relative_gap
from tvgraver.player.scene import reference_picture
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.jobs import Job, follow, job_for, show_progress
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.shell import offer_downloads

METHODS = (*PAPER, AUTO, HIGHS)
Entries = dict[str, Entry]


def start(choice: Choice, run: Mapping[str, Any]) -> Job[Entries]:
    options = SolveOptions(trials=run["trials"], time_limit=run["limit"], seed=run["seed"])
    problem = choice.posed().problem

    def work(entries: Entries, stop: Stop) -> None:
        for method in METHODS:
            if stop.due:
                return
            try:
                entries[method] = run_method(problem, method, options, stop)
            except InputError:  # too large for HiGHS
                entries[method] = Entry(None, None, None, -math.inf, 0.0, cut_short=False)

    return job_for("compare", (choice.settings, options), dict, work)


def show(job: Job[Entries], choice: Choice, top: DeltaGenerator) -> None:
    posed, progress = choice.posed(), top.container(horizontal=True, width="content")
    with top:
        offer_downloads(
            {"Results (CSV)": (f"{choice.stem}-compare.csv", lambda: _table(dict(job.state)))}
        )

    def draw() -> None:
        entries, count = dict(job.state), len(METHODS)
        text = f"{len(entries)} of {count} methods have run."
        show_progress(job, progress, len(entries) / count, text, width=190)
        name, _, shade = reference_picture(posed.problem.model)
        bound = max((entry.bound for entry in entries.values()), default=-math.inf)
        best = min((e.objective for e in entries.values() if e.objective is not None), default=0.0)
        cards = [_card(method, entries.get(method), best, bound) for method in METHODS]
        if job.running and not job.waiting and len(entries) < count:
            cards[len(entries)] = Card(METHODS[len(entries)], None, ["running…"])
        target = Card(name.capitalize(), shade, [f"lower bound {bound:,.6g}"] if entries else [])
        # Each row has one p, beside a reference.
        show_cards(posed, [target, *cards[:3], cards[6], cards[7], *cards[3:6]], "panel")
        st.caption(
            "Each method has one core. The gap is to the best lower bound, so no point is better "
            "by more than that."
        )

    follow(job, draw)


def _card(method: str, entry: Entry | None, best: float, bound: float) -> Card:
    if entry is None:
        return Card(method, None, ["not run yet"])
    if entry.objective is None:
        reason = (
            f"nothing found in {entry.seconds:.0f} s" if entry.cut_short else "problem too large"
        )
        return Card(method, None, [reason])
    gap = relative_gap(entry.objective, bound + 1e-9 * abs(bound))
    certified = "optimal" if gap == 0 else f"gap {gap:.2%}" if math.isfinite(gap) else "gap open"
    seconds = f"{entry.seconds:.2f} s" + ", cut short" * entry.cut_short
    return Card(
        method,
        entry.x,
        [f"J {entry.objective:,.6g} · {certified}", seconds],
        ties_best(entry.objective, best),
    )


def _table(entries: Entries) -> str:
    fields = ("objective", "unpolished_objective", "bound", "seconds", "cut_short")
    rows = [
        [method, *(getattr(entry, name) for name in fields)] for method, entry in entries.items()
    ]
    return as_csv(("method", *fields), rows)
