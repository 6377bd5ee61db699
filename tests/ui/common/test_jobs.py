from streamlit.testing.v1 import AppTest

from tvgraver.ui.common import presence


def page_with_a_job_that_ends_while_it_is_drawn():
    import threading

    import streamlit as st

    from tvgraver.ui.common.jobs import follow, job_for

    release = st.session_state.setdefault("release", threading.Event())
    job = job_for("slow", 1, list, lambda state, stop: release.wait() and state.append("whole"))
    st.text(job.state[0] if job.state else "preview")
    release.set()
    job.thread.join()
    follow(job, lambda: None)


def test_a_job_that_ends_while_its_preview_is_drawn_is_still_shown():
    app = AppTest.from_function(page_with_a_job_that_ends_while_it_is_drawn).run(timeout=30)
    assert [text.value for text in app.text] == ["whole"]


def test_a_short_absence_stops_nothing_and_a_long_one_does(monkeypatch):
    visitor = presence.Presence()
    first = visitor.stop
    visitor.leave()
    visitor.arrive()
    assert visitor.stop is first and not first.due and not visitor.is_away
    monkeypatch.setattr(presence, "GRACE_SECONDS", 0)
    visitor.leave()
    visitor._timer.join()
    visitor.arrive()
    assert first.due and not visitor.stop.due


def page_with_a_job_that_is_stopped_as_it_ends():
    import streamlit as st

    from tvgraver.ui.common.jobs import follow, job_for, show_progress

    row, job = st.container(key="row"), job_for("quick", 1, list, lambda state, stop: None)
    job.thread.join()
    job.stop.request()
    follow(job, lambda: show_progress(job, row, 1.0, ""))


def test_a_stop_after_the_last_trial_is_no_stop():
    app = AppTest.from_function(page_with_a_job_that_is_stopped_as_it_ends).run(timeout=30)
    assert not app.exception and not app.button
