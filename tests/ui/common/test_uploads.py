"""Uploads outlive a reload in the same browser, within a limit on memory."""

import contextlib
from types import SimpleNamespace

import numpy as np
import pytest

from tvgraver.formats.writer import encode
from tvgraver.ui.common import uploads


@pytest.fixture
def new_session(monkeypatch):
    def new_session(visitor):
        context = SimpleNamespace(cookies={uploads.COOKIE: visitor})
        monkeypatch.setattr(uploads, "st", SimpleNamespace(session_state={}, context=context))
        return [upload.name for upload in uploads.session_uploads().values()]

    monkeypatch.setattr(uploads, "solver_slot", contextlib.nullcontext)
    yield new_session
    uploads._recent.clear()


def picture(level):
    return encode(np.full((4, 4), level, np.uint8), ".png")


def test_a_reload_finds_only_the_same_browsers_uploads_in_order(new_session):
    new_session("a")
    for name, level in (("one", 1), ("two", 2), ("one", 1)):
        uploads.accept(name, picture(level))
    assert new_session("b") == [] and new_session("a") == ["two", "one"]


def test_what_pages_make_displaces_none_of_the_visitors_files(new_session):
    new_session("a")
    for level in range(uploads.MOST_IN_A_SESSION):
        uploads.accept_together([(f"own{level}", picture(level))])
    own = new_session("a")
    for level in range(20):
        uploads.accept(f"made{level}", picture(level))
    assert new_session("a") == own + [f"made{level}" for level in range(14, 20)]


def test_an_upload_larger_than_the_cache_replaces_all_others(new_session, monkeypatch):
    new_session("a")
    uploads.accept("small", picture(1))
    monkeypatch.setattr(uploads.Upload, "memory_bytes", 2 * uploads.RECENT_BYTES)
    uploads.accept("huge", picture(2))
    assert new_session("a") == ["huge"]


def test_a_table_with_dates_and_gaps_is_accepted(new_session):
    new_session("a")
    rows = (f"2024-01-{day:02},{day % 3 or ''},1.5\n" for day in range(1, 20))
    assert uploads.accept("log.csv", "".join(rows).encode()).content.pixels.shape == (19, 2)


def test_every_file_that_is_left_out_of_a_batch_is_named(new_session, monkeypatch):
    new_session("a")
    monkeypatch.setattr(uploads, "MOST_TOGETHER", 2)
    files = [("bad.png", b"\x89PNG"), *((f"{n}.png", picture(n)) for n in range(4))]
    batch = uploads.accept_together(files)
    assert [name for name, why in batch.refused if name in why] == ["bad.png", "2.png", "3.png"]
    assert new_session("a") == ["0.png", "1.png"]
    assert uploads.batch_of(batch.accepted[0][1]) == batch
