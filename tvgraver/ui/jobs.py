"""Sharing the machine between visitors: short work takes a slot, and long work is a job."""

import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

import streamlit as st

from tvgraver.stopping import Stop, core_count
from tvgraver.ui.runtime import end_if_unwanted

State = TypeVar("State")
POLL_SECONDS = 0.8

_slots = threading.BoundedSemaphore(max(core_count(), 2))
_job_slots = threading.BoundedSemaphore(max(core_count() // 2, 2))


@contextmanager
def solver_slot() -> Iterator[None]:
    """Hold one around short, heavy work on a page's own thread."""
    while not _slots.acquire(timeout=0.2):
        end_if_unwanted()  # or each move of a slider would leave one more thread in the queue
    try:
        yield
    finally:
        _slots.release()


class Job(Generic[State]):
    """Work on a background thread, which fills in `state` as it goes."""

    def __init__(self, key: Hashable, state: State, work: Callable[[State, Stop], object]) -> None:
        self.key, self.state = key, state
        self._earlier = list(_jobs().values())
        self.stop = Stop(parent=_session_stop())
        self.waiting = self.running = True
        self._error: Exception | None = None
        threading.Thread(target=self._run, args=(work,), name="tvgraver-job", daemon=True).start()

    def _run(self, work: Callable[[State, Stop], object]) -> None:
        while self.waiting and not self.stop.due:
            self.waiting = not _job_slots.acquire(timeout=0.5)
            # Nobody should queue behind their own work, on a page that they have left.
            for job in self._earlier:
                if self.waiting and job.running and not self.stop.due:
                    job.stop.request()
        try:
            if not self.waiting:
                work(self.state, self.stop)
        except CancelledError:
            pass
        except Exception as error:
            self._error = error
        finally:
            if not self.waiting:
                _job_slots.release()
            self.running, self._earlier = False, []

    def raise_any_error(self) -> None:
        if self._error is not None:
            raise self._error


@st.cache_resource(scope="session", on_release=Stop.request, show_spinner=False)
def _session_stop() -> Stop:
    """Streamlit releases this when the tab closes, which stops every job of the session."""
    return Stop()


def _jobs() -> dict[str, Job[Any]]:
    jobs: dict[str, Job[Any]] = st.session_state.setdefault("jobs", {})
    return jobs


def job_for(
    name: str, key: Hashable, begin: Callable[[], State], work: Callable[[State, Stop], object]
) -> Job[State]:
    """The session's job of this name. A new key stops the old one and starts afresh."""
    job = _jobs().get(name)
    if job is None or job.key != key:
        forget(name)
        job = _jobs()[name] = Job(key, begin(), work)
    return job


def forget(name: str) -> None:
    if (job := _jobs().pop(name, None)) is not None:
        job.stop.request()


def follow(job: Job[State], draw: Callable[[], object]) -> None:
    """Draw now, and again and again until the job ends. The whole page then reruns."""
    was_running = job.running

    @st.fragment(run_every=POLL_SECONDS if was_running else None)
    def polled() -> None:
        if was_running and not job.running:
            st.rerun()
        draw()

    polled()


def show_progress(job: Job[State], name: str, fraction: float, text: str) -> None:
    """A bar with a stop button, or once stopped, a button to start again."""
    if not job.running and not job.stop.due:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not job.running:
            st.progress(fraction, f"Stopped. {text}")
            if st.button("Start again", key=f"again_{name}"):
                forget(name)
                st.rerun()
        else:
            st.progress(
                fraction, "Waiting for other visitors’ work to finish…" if job.waiting else text
            )
            st.button("Stop", key=f"stop_{name}", on_click=job.stop.request)
