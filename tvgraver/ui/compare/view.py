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
from tvgraver.ui.common.shell import explain, offer_downloads, statement
from tvgraver.ui.compare.chart import Row, ranking

SIMPLEX = (*CONFIGURATIONS, *VARYING_P)
METHODS = (*SIMPLEX, AUTO, EXACT, HIGHS)
Results = dict[str, MethodResult]
LEGEND = (
    '<p class="key">Colour shows where a result is <mark class="raised">higher</mark> or '
    '<mark class="lowered">lower</mark> than the best one.</p>'
)
ABOUT = """
Nine methods are the **simplex**, which keeps the best of its trials (random runs). Zero, Penalized
and Rounded are its initializers (starting points). With p = 0 the simplex looks only at J,
and with p = 1 it also weighs the budget used. Those six are the paper’s. With p = auto, p varies
between trials.

**auto** is tvgraver’s default search, **exact** is its branch and bound, and **HiGHS** is a general
solver for mixed-integer programs. Each method runs on one core, and *(limit)* marks
those that the time limit cut short.

The **gap** is (J − lower bound) / |J|, the most by which a result can miss the optimum. The lower
bound is the highest that any method proved. A percentage of J = 0 has no meaning, so if a result
has that J, the page gives J − lower bound instead.
"""
ABOUT_BUSY = (
    "The server was busy while the methods marked * ran, so their times are too long. "
    "Press **Run again** when it is quieter."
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


def show(
    job: Job[Results],
    choice: Choice,
    run: Mapping[str, Any],
    top: DeltaGenerator,
    below: DeltaGenerator,
) -> None:
    """The buttons go in `top`, and every method's picture goes in `below`."""
    labelled, progress = choice.labelled(), top.container(horizontal=True, width="content")

    def run_again() -> None:
        for method in METHODS:
            kept.METHOD_RESULTS.discard(_key(labelled.problem, method, _options(run)))
        forget(job.name)

    with top:
        explain(ABOUT)
        if not job.was_running and not job.is_unfinished:
            st.button("Run again", on_click=run_again, help="Time every method afresh.")
        offer_downloads(
            {
                "Results (CSV)": (
                    f"{choice.stem}-compare.csv",
                    lambda: _table(dict(job.state), run["basis"]),
                )
            }
        )

    def draw() -> None:
        results, count = dict(job.state), len(METHODS)
        text = f"{len(results)} of {count} methods have run."
        show_progress(job, progress, len(results) / count, text, width=190, again="Continue")
        _panel(labelled, results)
        with below.container():
            if run["pictures"] == "on":
                _pictures(labelled, results)

    follow(job, draw)


def _lower_bound(results: Results) -> float:
    return max((result.bound for result in results.values()), default=-math.inf)


def _gaps(results: Results, *, relative: bool) -> dict[str, float]:
    """J − lower bound for each method that found a point, divided by |J| if `relative`."""
    bound = _lower_bound(results)
    found = {method: e.objective for method, e in results.items() if e.objective is not None}
    gaps = {m: relative_gap(j, bound) if relative else j - bound for m, j in found.items()}
    return {m: 0.0 if ties_best(found[m], bound) else gap for m, gap in gaps.items()}


def _panel(labelled: LabelledProblem, results: Results) -> None:
    # A gap cannot be a fraction of J = 0. All the results are then compared by differences.
    relative = all(map(math.isfinite, _gaps(results, relative=True).values()))
    gaps = _gaps(results, relative=relative)
    ranked = sorted(results, key=lambda m: (m not in gaps, gaps.get(m, 0), results[m].seconds))
    winners = _winners(results)
    rows = [
        Row(
            method,
            gaps[method] if math.isfinite(gaps.get(method, math.inf)) else 0.0,
            _gap_text(results[method], gaps.get(method), relative=relative),
            results[method].seconds,
            _time_text(results[method]),
            is_best=method in winners,
        )
        for method in ranked
    ]
    best = results[winners[0]].x if winners else None
    name, _, shade = reference_picture(labelled.problem.model)
    statement(_verdict(results))
    chart, pictures = st.columns([7, 2], gap="large")
    with chart:
        title = "gap" if relative else "J − lower bound"
        show_figure(ranking(rows, title), "gaps", still=True)
    with pictures:
        pair = [Card(name.capitalize(), shade, []), Card("Result", best, [], best=bool(winners))]
        show_cards(labelled, pair, "pair")
    if any(result.was_busy for result in results.values()):
        st.caption(ABOUT_BUSY)


def _pictures(labelled: LabelledProblem, results: Results) -> None:
    winners = _winners(results)
    best = results[winners[0]].x if winners else None
    cards = [
        Card(method, result.x, [f"J = {_number(result.objective)}"], method in winners, best)
        for method in METHODS
        if (result := results.get(method)) and result.x is not None
    ]
    st.html(LEGEND)
    show_cards(labelled, cards, "six")


def _winners(results: Results) -> list[str]:
    """The methods that found the lowest objective, the quickest first."""
    found = {method: e.objective for method, e in results.items() if e.objective is not None}
    winners = [method for method in found if ties_best(found[method], min(found.values()))]
    return sorted(winners, key=lambda method: results[method].seconds)


def _verdict(results: Results) -> str:
    if not (winners := _winners(results)):
        return "No method has found a point yet."
    who, least, bound = winners[0], results[winners[0]].objective, _lower_bound(results)
    if len(winners) > 1:
        who = f"{len(winners)} methods, most quickly by {who}"
    proof = f"The lower bound is {_number(bound)}."
    if ties_best(least, bound):
        proof = "It is proved optimal."
    elif not math.isfinite(bound):
        proof = "There is no lower bound."
    so_far = " so far" if len(results) < len(METHODS) else ""
    return f"The lowest objective{so_far} is J = {_number(least)}, found by {who}. {proof}"


def _number(value: float | None) -> str:
    return f"{value:z,.6g}".replace("-", "−")


def _gap_text(result: MethodResult, gap: float | None, *, relative: bool) -> str:
    if gap is None:
        return "no feasible point" if result.cut_short else "too large, or costs too extreme"
    if not math.isfinite(gap):
        return "no lower bound"
    if gap == 0:
        return "optimal"
    size = np.format_float_positional(100 * gap if relative else gap, 3, fractional=False, trim="-")
    return f"{size}%" if relative else size


def _time_text(result: MethodResult) -> str:
    text = f"{result.seconds:.2f} s*" if result.was_busy else f"{result.seconds:.2f} s"
    return f"{text} (limit)" if result.cut_short else text


def _table(results: Results, basis: str) -> str:
    """`gap` is always a fraction of |J|, and `absolute_gap` a difference. Either may be empty."""
    fields = "objective", "unpolished_objective", "bound", "seconds", "cut_short"
    relative, absolute = _gaps(results, relative=True), _gaps(results, relative=False)

    def finite(gap: float | None) -> float | None:
        return gap if gap is not None and math.isfinite(gap) else None

    rows = [
        [
            method,
            *(getattr(results[method], name) for name in fields),
            finite(relative.get(method)),
            results[method].was_busy,
            finite(absolute.get(method)),
            basis if method in SIMPLEX else None,
        ]
        for method in METHODS
        if method in results
    ]
    return as_csv(("method", *fields, "gap", "server_was_busy", "absolute_gap", "basis"), rows)
