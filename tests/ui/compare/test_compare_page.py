import csv
import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import tvgraver as tg
from tvgraver._core.store import Store
from tvgraver.model.options import SolveOptions
from tvgraver.paper import comparison
from tvgraver.paper.comparison import MethodResult
from tvgraver.ui.common import kept
from tvgraver.ui.compare import view


def page():
    import streamlit as st

    from tvgraver.examples.catalogue import Settings
    from tvgraver.ui.common.picker import Choice
    from tvgraver.ui.compare import view

    choice = Choice("rings", Settings("rings", size=8), "Rings", "rings", False)
    run = {"trials": 2, "limit": 1.0, "seed": 0, "basis": "kept", "pictures": "on"}
    job = view.start(choice, run)
    if job.running:
        job.thread.join()
        job = view.start(choice, run)
    view.show(job, choice, run, st.container(), st.container())


@pytest.fixture
def shown(monkeypatch):
    """The page, with methods that all end at J = 0 above a bound of −2, first on a busy server."""
    calls, figures = itertools.count(), []

    def run_method(problem, method, options, stop):
        busy = next(calls) < len(view.METHODS)
        return MethodResult(np.zeros(64, int), 0.0, 0.0, -2.0, 9.0 if busy else 1.0, True, busy)

    monkeypatch.setattr(view, "run_method", run_method)
    monkeypatch.setattr(view, "show_figure", lambda figure, *_, **__: figures.append(figure))
    monkeypatch.setattr(kept, "METHOD_RESULTS", Store())
    return AppTest.from_function(page, default_timeout=120).run(), figures


def test_an_unproved_objective_of_zero_is_charted_by_its_difference_from_the_bound(shown):
    _, figures = shown
    assert (figures[-1].data[0].x, figures[-1].data[0].text) == ((2.0,) * 12, ("2",) * 12)
    assert figures[-1].layout.xaxis.title.text == "J − lower bound"


def test_times_from_a_busy_server_are_marked_and_can_be_taken_again(shown):
    app, figures = shown
    assert view.ABOUT_BUSY in [caption.value for caption in app.caption]
    next(button for button in app.button if button.label == "Run again").click().run()
    assert view.ABOUT_BUSY not in [caption.value for caption in app.caption]
    assert figures[-1].data[1].x == (1.0,) * 12


@pytest.mark.parametrize(("cores_used", "busy"), [(0.4, True), (1, False), (2, False), (4, True)])
def test_a_method_knows_whether_it_had_a_core_to_itself(monkeypatch, cores_used, busy):
    clocks = SimpleNamespace(
        perf_counter=iter([0, 1]).__next__, process_time=iter([0, cores_used]).__next__
    )
    monkeypatch.setattr(comparison, "time", clocks)
    monkeypatch.setattr(comparison, "core_count", lambda: 4)
    problem = tg.image_problem([3, 3, 0], alpha=0.5, budget=4)
    assert comparison.run_method(problem, "Zero, p = auto", SolveOptions()).was_busy == busy


def test_the_csvs_gap_is_always_relative_and_never_infinite():
    results = {
        method: MethodResult(np.zeros(64, int), objective, objective, -2.0, 1.0, cut_short=False)
        for method, objective in zip(view.METHODS, (0.0, -1.5), strict=False)
    }
    rows = csv.DictReader(view._table(results, "kept").splitlines())
    gaps = [(row["gap"][:5], row["absolute_gap"]) for row in rows]
    assert gaps == [("", "2"), ("0.333", "0.5")]
