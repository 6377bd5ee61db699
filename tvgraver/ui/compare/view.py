"""The Compare page's content: it runs each method, and shows the results side by side."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver import solvers
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.formats.tables.reports import as_csv
from tvgraver.model.digest import digest
from tvgraver.model.options import SolveOptions
from tvgraver.model.problem import Problem
from tvgraver.model.result import relative_gap
from tvgraver.paper.comparison import (
    AUTO,
    CONFIGURATIONS,
    EXACT,
    HIGHS,
    VARYING_P,
    MethodResult,
    run_method,
    ties_best,
)
from tvgraver.player.scene import reference_picture
from tvgraver.ui.common import kept
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.charts import show_figure
from tvgraver.ui.common.jobs import Job, follow, forget, job_for, show_progress
from tvgraver.ui.common.picker import Choice
from tvgraver.ui.common.shell import offer_downloads
from tvgraver.ui.compare.chart import gap_against_time

SIMPLEX = (*CONFIGURATIONS, *VARYING_P)
METHODS = (*SIMPLEX, AUTO, EXACT, HIGHS)
Results = dict[str, MethodResult]
LEGEND = (
    '<p class="key">Each picture is grey where it agrees with the best result, and coloured where '
    'its level is <mark class="raised">higher</mark> or <mark class="lowered">lower</mark>. '
    "The gap is the most by which a result can miss the optimum. {gap} The lower bound is the "
    "highest that any method proved.</p>"
)
RELATIVE_GAP = "It is (J − lower bound) / |J|."
ABSOLUTE_GAP = "Here it is J − lower bound, because a percentage of J = 0 has no meaning."
ABOUT_CONFIGURATIONS = (
    "The simplex, which keeps the best of its trials (random runs). Each column has its own "
    "initializer (starting point). With p = 0 the simplex looks only at J, and with p = 1 it also "
    "weighs the budget used. Those six are the paper’s. With p = auto, p varies between trials."
)
ABOUT_OTHERS = (
    "**auto** is tvgraver’s default search, **exact** is its branch and bound, and **HiGHS** is a "
    "general solver for mixed-integer programs."
)
ABOUT_BUSY = (
    "The server was busy with other work while the methods marked * ran. Their times are too long, "
    "and the time limit may have cut them short. Press **Run again** when it is quieter."
)


def _key(problem: Problem, method: str, options: SolveOptions) -> tuple[object, ...]:
    """The cache key, which leaves out the settings that this method ignores."""
    key: tuple[object, ...] = digest(problem), method, options.time_limit
    if method in SIMPLEX:
        return *key, options.seed, options.trials, options.basis
    return key if method == HIGHS else (*key, options.seed)


def _options(run: Mapping[str, Any]) -> SolveOptions:
    return SolveOptions(
        trials=run["trials"], time_limit=run["limit"], seed=run["seed"], basis=run["basis"]
    )


def start(choice: Choice, run: Mapping[str, Any]) -> Job[Results]:
    options, problem = _options(run), choice.labelled().problem
    keys = {method: _key(problem, method, options) for method in METHODS}

    def begin() -> Results:
        return {
            method: result
            for method in METHODS
            if (result := kept.METHOD_RESULTS.get(keys[method]))
        }

    def work(results: Results, stop: Stop) -> None:
        for method in METHODS:
            try:
                result = kept.METHOD_RESULTS.get(keys[method]) or run_method(
                    problem, method, options, stop
                )
            except InputError:  # too large for HiGHS, or beyond floating point
                result = MethodResult(None, None, None, -math.inf, 0.0, cut_short=False)
            if stop.due:
                return
            results[method] = result
            kept.METHOD_RESULTS.put(keys[method], result, 8 * len(problem.model.lower) + 500)

    return job_for(
        "compare",
        (choice.settings, options),
        begin,
        work,
        lambda found: len(found) == len(METHODS),
        solvers,
    )


def show(job: Job[Results], choice: Choice, run: Mapping[str, Any], top: DeltaGenerator) -> None:
    labelled, progress = choice.labelled(), top.container(horizontal=True, width="content")

    def run_again() -> None:
        for method in METHODS:
            kept.METHOD_RESULTS.discard(_key(labelled.problem, method, _options(run)))
        forget(job.name)

    with top:
        if not job.was_running and not job.is_unfinished:
            st.button("Run again", on_click=run_again, help="Time every method afresh.")
        offer_downloads(
            {"Results (CSV)": (f"{choice.stem}-compare.csv", lambda: _table(dict(job.state)))}
        )

    def draw() -> None:
        results, count = dict(job.state), len(METHODS)
        text = f"{len(results)} of {count} methods have run."
        show_progress(job, progress, len(results) / count, text, width=190, again="Continue")
        _panel(labelled, results, is_running=job.running and not job.waiting)

    follow(job, draw)


def _gaps(results: Results, *, relative: bool = True) -> dict[str, float]:
    """J − lower bound for each method that found a point, divided by |J| if `relative`."""
    bound = max((result.bound for result in results.values()), default=-math.inf)
    found = {method: e.objective for method, e in results.items() if e.objective is not None}
    gaps = {m: relative_gap(j, bound) if relative else j - bound for m, j in found.items()}
    return {m: 0.0 if ties_best(found[m], bound) else gap for m, gap in gaps.items()}


def _panel(labelled: LabelledProblem, results: Results, *, is_running: bool) -> None:
    # A gap cannot be a fraction of J = 0. All the gaps are then differences, so that they compare.
    relative = all(map(math.isfinite, _gaps(results).values()))
    gaps = _gaps(results, relative=relative)
    waiting = [method for method in METHODS if method not in results]
    # Among equal objectives, compare with the result that has the highest lower bound.
    best = min((results[m] for m in gaps), key=lambda e: (e.objective, -e.bound), default=None)
    cards = {
        method: _card(method, results[method], best, _gap_text(gaps.get(method), relative))
        for method in results
    }
    cards |= {
        m: Card(m, None, ["running…" if is_running and m == waiting[0] else "not run yet"])
        for m in waiting
    }
    name, _, shade = reference_picture(labelled.problem.model)
    bounds = [f"lower bound {max(e.bound for e in results.values()):,.6g}"] if results else []
    paper, rest = st.columns([9, 11], gap="medium")
    with paper:
        st.caption(ABOUT_CONFIGURATIONS)
        show_cards(labelled, [cards[method] for method in SIMPLEX], "three")
    with rest:
        show_figure(gap_against_time(results, gaps, relative=relative), "gaps", still=True)
        show_cards(
            labelled,
            [Card(name.capitalize(), shade, bounds), *(cards[m] for m in (AUTO, EXACT, HIGHS))],
            "four",
        )
        st.caption(ABOUT_OTHERS)
        st.html(LEGEND.format(gap=RELATIVE_GAP if relative else ABSOLUTE_GAP))
        if any(result.was_busy for result in results.values()):
            st.caption(ABOUT_BUSY)


def _gap_text(gap: float | None, relative: bool) -> str:
    if gap is None or not math.isfinite(gap):
        return "no lower bound"
    return "optimal" if gap == 0 else f"gap {gap:.3%}" if relative else f"gap {gap:.3g}"


def _card(method: str, result: MethodResult, best: MethodResult | None, gap: str) -> Card:
    if result.objective is None or best is None or best.objective is None:
        return Card(
            method,
            None,
            [
                f"no feasible point in {result.seconds:.0f} s"
                if result.cut_short
                else "too large, or its costs are too extreme"
            ],
        )
    differing = np.count_nonzero(result.x != best.x)
    lines = [
        f"J = {result.objective:,.6g}",
        f"{gap} · {result.seconds:.2f} s{'*' * result.was_busy}",
        "cut short" * result.cut_short,
        f"differs at {differing:,} {'vertex' if differing == 1 else 'vertices'}" * bool(differing),
    ]
    return Card(method, result.x, lines, ties_best(result.objective, best.objective), best.x)


def _table(results: Results) -> str:
    fields, gaps = (
        ("objective", "unpolished_objective", "bound", "seconds", "cut_short"),
        _gaps(results),
    )
    rows = [
        [m, *(getattr(results[m], name) for name in fields), gaps.get(m), results[m].was_busy]
        for m in METHODS
        if m in results
    ]
    return as_csv(("method", *fields, "gap", "server_was_busy"), rows)
