"""The Design page below the browser: its links, its runs, its stored example and its downloads."""

import csv
import dataclasses
import io
import re
import threading
import time
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy
from PIL import Image
from streamlit.testing.v1 import AppTest

import tvgraver as tg
from tests.reference import total_variation
from tvgraver._core.stopping import Stop
from tvgraver._core.store import Store
from tvgraver.design import running
from tvgraver.design.setup import DEFAULTS, Box, Load, Region, Support, most_solid, start
from tvgraver.ui.common import kept
from tvgraver.ui.design import canvas, exports, runs, stored
from tvgraver.ui.design.marks import as_text, from_text, marks_of, with_marks
from tvgraver.ui.design.record import record_of

SMALL = dataclasses.replace(DEFAULTS["cantilever"], rows=10, columns=20, volume=0.6)


def stop_after(count):
    def callback(found):
        if len(found.history["step"]) == count:
            raise StopIteration

    return callback


@pytest.fixture(scope="module")
def found():
    return running.run(SMALL)


@pytest.mark.parametrize("setup", DEFAULTS.values(), ids=DEFAULTS)
def test_a_link_restores_each_example(setup):
    bare = with_marks(setup, from_text(as_text([])))
    assert bare.loads == bare.supports == bare.regions == ()
    assert with_marks(bare, from_text(as_text(marks_of(setup)))) == setup


def test_marks_count_cells_from_the_top_left():
    setup = with_marks(SMALL, from_text("empty_5_2_10_4~slider_0_0_0_5~load_20_1_-0.5_2"))
    assert setup.regions == (Region(Box(top=0.2, left=0.25, bottom=0.4, right=0.5), solid=False),)
    assert setup.supports == (Support(Box(0, 0, 0.5, 0), "horizontal"),)
    assert setup.loads == (Load(row=0.1, column=1, down=2, right=-0.5),)


@pytest.mark.parametrize(
    "text",
    "load load_1_2_3 rope_1_1_2_2 load_21_0_0_1 load_1_1_0_0 load_1_1_nan_1 load_1_1_1_nan "
    "load_inf_1_0_1 solid_3_3_3_5 solid_5_3_3_5 support_0.5_0_1_0 support_0_-1_0_0 "
    f"load_1_1_0_1~ {'~'.join(['load_1_1_0_1'] * 61)}".split(),
    ids=lambda text: text[:20],
)
def test_impossible_marks_are_refused(text):
    with pytest.raises(tg.InputError):
        with_marks(SMALL, from_text(text))


def test_the_record_agrees_with_a_fresh_analysis_of_each_design(found):
    record, model = record_of(SMALL, found), running.model(SMALL)
    assert (record.result == found.x).all() and not record.accepted.all()
    for step, x in enumerate(record.designs):
        assert record.perimeter[step] == total_variation(x) / SMALL.rows
        if np.isfinite(record.objective[step]):
            assert record.value[step] == pytest.approx(model(x)[0], rel=1e-6)
    centers = [center for run in found._state.runs for center, _ in run.points()]
    assert record.is_start.sum() > 1
    assert (record.designs[record.centers[~record.is_start]] == centers).all()


def test_an_opened_step_is_the_runs_own_with_the_volume_as_a_penalty(found):
    problem, price = record_of(SMALL, found).subproblem(3)
    found = running.run(SMALL, stop_after(5))
    own, center = found.subproblem(2), found.center(2)
    scale = 10  # an early step has a tenth of the run's α
    assert problem.budget == own.budget[0] and price > 0
    for x in (found.trial(2), np.random.default_rng(0).integers(2, size=center.shape)):
        penalty = price * (x.sum() - center.sum())
        assert problem.objective(x) == pytest.approx(scale * own.objective(x) + penalty)
        assert problem.budget_used(x) == np.abs(x - center).sum()


@pytest.mark.slow
@pytest.mark.parametrize("kind", DEFAULTS)
def test_a_stored_example_is_true_to_the_model_and_to_the_method(kind):
    """If this fails, run `python -m tvgraver.ui.design.stored`."""
    record, setup = stored.stored_run(kind), DEFAULTS[kind]
    with np.load(stored.path_of(kind)) as file:
        assert file["setup"] == repr(setup)
    assert record.is_finished and (record.designs[0] == start(setup)).all()
    assert record.result.sum() <= most_solid(setup)
    for step in (0, len(record.designs) // 2, record.best):
        assert record.value[step] == pytest.approx(running.model(setup)(record.designs[step])[0])

    fresh = record_of(setup, running.run(setup, stop_after(3)))
    assert fresh.objective == pytest.approx(record.objective[:4], rel=1e-4)
    assert fresh.radius[1:] == pytest.approx(record.radius[1:4])
    for made, kept_part in zip(fresh.gradient(1), record.gradient(1), strict=True):
        assert kept_part == pytest.approx(made, rel=1e-3, abs=1e-9)


def test_a_stopped_run_continues_to_the_same_end_and_visitors_share_it(found, monkeypatch):
    monkeypatch.setattr(kept, "DESIGNS", Store())
    stop, steps_made = Stop(), []

    def counted_run(setup, callback, *others):
        def count(so_far):
            steps_made.append(so_far._state.step_count)
            callback(so_far)
            if steps_made[-1] == 5:
                stop.request()

        return running.run(setup, count, *others)

    monkeypatch.setattr(runs, "run", counted_run)
    runs.advance(first := runs.DesignRun(SMALL, 0, None), stop)
    assert len(first.record().designs) == 6 and not first.is_finished

    visitors = [runs.DesignRun(SMALL, 0, None) for _ in range(3)]
    threads = [threading.Thread(target=runs.advance, args=(each, Stop())) for each in visitors]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert steps_made == list(range(1, found._state.step_count + 1))
    assert all(each.is_finished and (each.found.x == found.x).all() for each in visitors)


@pytest.mark.parametrize("seed", range(4))
def test_the_outline_encloses_exactly_the_material(seed):
    x = np.random.default_rng(seed).random((7, 9)) < seed / 3
    path = ElementTree.fromstring(exports.as_svg(x))[0].get("d")
    winding, length = np.zeros(x.shape, dtype=int), 0
    for loop in re.findall(r"M(.*?)Z", path):
        corners = [tuple(map(int, corner.split())) for corner in loop.split("L")]
        for (u, v), (next_u, next_v) in zip(corners, corners[1:] + corners[:1], strict=True):
            assert (u == next_u) != (v == next_v)
            length += abs(next_u - u) + abs(next_v - v)
            winding[min(v, next_v) : max(v, next_v), :u] += np.sign(next_v - v)
    assert (winding == x).all() and length == total_variation(np.pad(x, 1).astype(int))


def test_the_downloads_hold_the_result_and_its_history(found):
    files = {name: make() for name, make in exports.offers(record_of(SMALL, found)).values()}
    assert (np.load(io.BytesIO(files["cantilever.npy"])) == found.x).all()
    picture = np.array(Image.open(io.BytesIO(files["cantilever.png"])))
    assert (picture[5::10, 5::10] == 255 * (1 - found.x)).all()
    rows = list(csv.DictReader(files["cantilever-history.csv"].splitlines()))
    steps = [step for run in found._state.runs for step in run.steps]
    changes = [int(row["added"]) + int(row["removed"]) for row in rows]
    assert [count for count in changes if count] == [len(s.cells) for s in steps if len(s.cells)]
    feasible = [row for row in rows if float(row["volume"]) <= SMALL.volume]
    best = min(feasible, key=lambda row: float(row["objective"]))
    assert float(best["compliance"]) == pytest.approx(found.fun)


def outcome_of(setup):
    record = record_of(setup, running.run(setup))
    pieces = scipy.ndimage.label(record.result)[0]
    assert pieces[0, 0] == pieces[setup.rows // 2, -1] > 0  # the wall, and the load
    return canvas._outcome(record, "", is_running=False)


def test_a_volume_too_small_for_any_structure_gives_no_result_and_advice_that_works():
    setup = dataclasses.replace(SMALL, rows=6, columns=12, volume=0.15)  # 10 cells cannot span 12
    with pytest.warns(RuntimeWarning, match="blew up"):
        title, advice = outcome_of(setup)
    assert title.startswith("No result")
    enough = float(re.search(r"Raise the volume to ([\d.]+)\.", advice)[1])
    assert enough < 0.7
    assert outcome_of(dataclasses.replace(setup, volume=enough))[0].startswith("Result")


def page():
    import runpy

    import streamlit as st

    from tvgraver._core.resources import APP_FOLDER
    from tvgraver.ui.common.controls import read_link

    st.session_state["page_notices"] = st.container()
    read_link()
    runpy.run_path(str(APP_FOLDER / "pages/design.py"))


@pytest.fixture
def visit(monkeypatch):
    """Open a link. Return the app, and what it sent to the picture."""
    sent = {}
    monkeypatch.setattr("tvgraver.ui.common.compiling.start", lambda: None)
    monkeypatch.setattr("tvgraver.ui.design.canvas.pack", sent.update)
    monkeypatch.setattr("tvgraver.ui.design.canvas.mount", lambda *args, **callbacks: None)

    def visit(**link):
        app = AppTest.from_function(page)
        app.query_params.update(link)
        assert not app.run(timeout=60).exception
        return app, sent

    return visit


def test_a_link_with_nonsense_opens_the_finished_example_and_says_what_was_ignored(visit):
    app, sent = visit(design="tower", volume="7", design_alpha="nan", marks="load_1")
    assert sum("ignored" in html.proto.body for html in app.get("html")) == 4
    assert sent["outcome"][0].startswith("Result") and not sent["isRunning"]


@pytest.mark.parametrize("kind", DEFAULTS)
def test_each_example_opens_finished_and_a_changed_one_shows_no_old_run(visit, kind):
    assert visit(design=kind)[1]["outcome"][0].startswith("Result")
    assert visit(design=kind, volume="0.65")[1]["run"] is None


@pytest.mark.parametrize(
    ("marks", "words"),
    [
        ("load_80_20_0_1", "no support"),
        ("empty_70_10_80_30~support_0_0_0_40~load_80_20_0_1", "load is in an empty region"),
    ],
)
def test_a_faulty_structure_gets_a_message_and_cannot_be_run(visit, marks, words):
    app, sent = visit(design="cantilever", marks=marks)
    assert sent["isFaulty"] and words in sent["outcome"][1] and as_text(sent["marks"]) == marks
    assert [(button.label, button.disabled) for button in app.main.button] == [("Optimise", True)]


def test_stopping_a_repeat_while_it_waits_to_compile_brings_back_the_example(visit, monkeypatch):
    def never_ready(package, check):
        while not check():
            time.sleep(0.01)

    monkeypatch.setattr("tvgraver.ui.common.compiling.wait_for", never_ready)
    monkeypatch.setattr("tvgraver.ui.common.compiling.is_ready", lambda *packages: not packages)
    app, sent = visit()
    app.main.button[0].click().run(timeout=60)
    assert sent["isRunning"] and sent["run"] is None
    job = app.session_state["jobs"]["design"]
    app.button(key="stop_design").click().run(timeout=60)
    job.thread.join()
    assert not app.run(timeout=60).exception and sent["outcome"][0].startswith("Result")


def test_a_run_that_used_up_its_evaluations_is_continued(visit, monkeypatch):
    monkeypatch.setattr(running, "EVALUATIONS", 3)
    monkeypatch.setattr(kept, "DESIGNS", Store())
    monkeypatch.setattr("tvgraver.ui.common.compiling.wait_for", lambda *args, **options: None)
    app, sent = visit(design="heating", volume="0.3")
    for label, count in (("Optimise", 3), ("Continue", 6)):
        (button,) = app.main.button
        assert button.label == label
        button.click().run(timeout=60)
        if (job := app.session_state["jobs"]["design"]).running:
            job.thread.join()
        assert not app.run(timeout=60).exception
        assert f"used its {count} evaluations" in sent["outcome"][1]


def test_a_setup_outlasts_the_session(visit, monkeypatch):
    browser = {}
    monkeypatch.setattr("tvgraver.ui.design.settings.memory", lambda: browser)
    marks = "support_0_0_0_40~load_70_20_0_0.5"
    visit(design="cantilever", volume="0.3", marks=marks)
    app, sent = visit()
    assert (sent["kind"], as_text(sent["marks"])) == ("cantilever", marks)
    assert app.session_state["design_setups"]["cantilever"].volume == 0.3
