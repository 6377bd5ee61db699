"""The Denoise page without a browser: what it offers, remembers and says."""

import io
from dataclasses import replace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from tests.formats.examples import DISC, as_tiff, grainy
from tvgraver._core.errors import InputError
from tvgraver._core.store import Store
from tvgraver.batch.stack_denoiser import StackDenoiser
from tvgraver.formats.reader import read_stack
from tvgraver.formats.writer import encode
from tvgraver.ui.common import kept, picker, sources, uploads
from tvgraver.ui.denoise import clicks, view
from tvgraver.ui.denoise.formats import Offer

PHOTOS = {f"{name}.png": encode(grainy(DISC + n, np.uint8), ".png") for n, name in enumerate("abc")}


def script():
    import streamlit as st

    from tvgraver.ui.common.controls import read_link
    from tvgraver.ui.denoise import clicks, view

    st.session_state["page_notices"] = st.container()
    read_link()
    clicks.hold_clicks()
    view.show(*view.choose_settings(view.choose_picture()), st.container())


class Page:
    def __init__(self, files):
        self.app = AppTest.from_function(script, default_timeout=120)
        self.displays = []
        self.app.session_state["pending_uploads"] = sources.PendingUploads()
        self._put(files)

    def _put(self, files):
        pending = self.app.session_state["pending_uploads"]
        pending.files = [io.BytesIO(data) for data in files.values()]
        for file, name in zip(pending.files, files, strict=True):
            file.name = name

    def run(self):
        assert not self.app.run().exception
        self.app.session_state["jobs"]["denoise"].thread.join()
        assert not self.app.run().exception

    def upload(self, files):
        self._put(files)
        self.run()

    def widget(self, label):
        kinds = self.app.selectbox, self.app.select_slider, self.app.slider, self.app.button
        return next(each for kind in kinds for each in kind if each.label == label)

    def set(self, label, value):
        self.widget(label).set_value(value)
        self.run()

    def choose(self, name):
        held = self.app.session_state["uploads"].values()
        self.set("Picture", next(each.key for each in held if each.name == name))

    @property
    def notices(self):
        return " ".join(each.proto.body for each in self.app.get("html"))


@pytest.fixture
def page_with(monkeypatch):
    def page_with(files):
        page = Page(files)
        monkeypatch.setattr(view, "show_viewer", lambda job, shown: page.displays.append(shown))
        page.run()
        return page

    monkeypatch.setattr(clicks, "SETTLE_SECONDS", 0)
    monkeypatch.setattr(picker.st, "switch_page", lambda page: None)
    yield page_with
    uploads._recent.clear()


def stack_of(*scales):
    counts = np.random.default_rng(0).poisson([DISC * scale for scale in scales]).astype(np.uint16)
    return counts, {"stack.tif": as_tiff(counts, imagej=True, metadata={"axes": "ZYX"})}


def test_each_plane_fills_the_screens_range_until_a_range_is_chosen(page_with):
    counts, files = stack_of(0.1, 10, 100)
    page = page_with(files)
    for depth, plane in enumerate(counts, start=1):
        page.set("Depth", depth)
        black, white = page.displays[-1].black, page.displays[-1].white
        assert plane.min() <= black < np.quantile(plane, 0.02)
        assert np.quantile(plane, 0.98) < white <= plane.max()
    contrast = "Values shown as black and white"
    ends = [page.widget(contrast).options[index] for index in (0, -1)]
    page.set(contrast, ends)
    page.set("Depth", 1)
    assert [page.displays[-1].black, page.displays[-1].white] == [float(end) for end in ends]
    assert float(page.widget(contrast).options[0]) <= counts[0].min()
    page.set("Reset", True)
    assert page.displays[-1].white <= counts[0].max()


def test_the_signals_of_a_table_can_be_chosen(page_with):
    rows = np.column_stack([np.arange(60), grainy(np.zeros((60, 2)), float)]).round(2)
    page = page_with({"log.csv": b"time,volts,amps\n" + encode(rows, ".csv")})
    assert page.app.multiselect[0].value == [2, 3]
    page.app.multiselect[0].set_value([3])
    page.run()
    result = page.app.session_state["jobs"]["denoise"].state.result
    assert (result != rows).any(axis=0).tolist() == [False, False, True]


def test_a_dim_plane_that_is_not_shown_gives_a_choice_of_type(page_with):
    page = page_with(stack_of(1, 1, 1 / 250)[1])
    labels = [each.label for each in page.app.download_button]
    assert labels == ["All 3 planes, floating point (TIF)", "Whole numbers, as uploaded (TIF)"]
    assert "Other planes have fractions" in page.notices
    page.upload(stack_of(1, 1, 1)[1])
    assert [each.label for each in page.app.download_button] == ["All 3 planes (TIF)"]


def test_patches_displace_no_upload_and_are_not_offered_as_pictures(page_with):
    page = page_with({"a.png": PHOTOS["a.png"]})
    for level in range(1, uploads.MOST_IN_A_SESSION):
        rolled = np.roll(grainy(DISC, np.uint8), level, 0)
        page.upload({f"{level}.png": encode(rolled, ".png")})
        page.set("Watch this patch being solved", True)
    held = page.app.session_state["uploads"].values()
    assert sum(each.is_made for each in held) == 5
    offered = [name for name in page.widget("Picture").options if "." in name]
    assert offered == ["a.png", *(f"{level}.png" for level in range(1, 6))]


def test_files_keep_their_settings_while_another_is_shown(page_with):
    page = page_with({name: PHOTOS[name] for name in ("a.png", "b.png")})
    page.set("Strength", 2.0)
    page.set("Kind of noise", "impulse")
    page.upload({"c.png": PHOTOS["c.png"]})
    assert (page.widget("Strength").value, page.widget("Kind of noise").value) == (1.0, "auto")
    page.set("Strength", 0.5)
    page.choose("b.png")
    assert (page.widget("Strength").value, page.widget("Kind of noise").value) == (2.0, "impulse")
    page.choose("c.png")
    assert page.widget("Strength").value == 0.5


def test_a_click_never_gets_another_picture_than_the_one_shown(page_with):
    page = page_with({name: PHOTOS[name] for name in ("a.png", "b.png")})
    latest, offer = page.app.session_state["download"], Offer("", ".png")
    key, scope = latest.key, latest.scope
    page.set("Strength", 0.0)
    result = read_stack(io.BytesIO(latest.make(key, offer)), "result").series[0].read(0)
    assert np.array_equal(result.pixels, grainy(DISC, np.uint8))
    page.set("Strength", 1.0)
    assert latest.hand_over(key, scope, b"finished") == b"finished"
    page.choose("b.png")
    with pytest.raises(InputError, match="changed"):
        latest.make(key, offer)
    with pytest.raises(InputError, match="changed"):
        latest.hand_over(key, scope, b"finished")


def test_one_click_replaces_the_points_that_were_kept(page_with):
    pixels = grainy(np.tile(DISC, (3, 3)), np.uint16)
    points = [20, 45, 70, 99, 130], [31, 150, 8, 77, 120]
    pixels[points] = 4000
    page = page_with({"hot.png": encode(pixels, ".png")})
    assert "kept: 5" in page.notices and "--noise" not in page.notices
    assert page.app.session_state["jobs"]["denoise"].state.result[points].min() > 3600
    page.set("Replace isolated points", True)
    assert page.app.session_state["jobs"]["denoise"].state.result[points].max() < 200
    assert page.widget("Kind of noise").value == "impulse" and "kept" not in page.notices
    assert "Replace isolated points" not in [each.label for each in page.app.button]


def test_what_is_said_of_the_result_is_shown_even_from_the_cache(page_with, monkeypatch):
    def with_notice(*arguments):
        return replace(denoised(*arguments), notices=["It failed its check."])

    denoised = StackDenoiser.denoised
    monkeypatch.setattr(StackDenoiser, "denoised", with_notice)
    monkeypatch.setattr(kept, "PLANES", Store())
    for was_computed in (True, False):
        page = page_with({"a.png": PHOTOS["a.png"]})
        assert page.app.session_state["jobs"]["denoise"].state.was_computed == was_computed
        assert "It failed its check." in page.notices
