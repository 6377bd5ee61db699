from streamlit.testing.v1 import AppTest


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
