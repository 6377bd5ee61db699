"""Sharing the machine between visitors: short work takes a slot, and long work is a job."""

import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, Generic, Literal, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.stopping import Stop, core_count
from tvgraver.ui.common.runtime import end_if_unwanted

State = TypeVar("State")
Width = int | Literal["stretch"]
POLL_SECONDS = 0.8
QUICK_SECONDS = 0.3  # a job that ends this soon is shown finished, with no flash of progress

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

    def __init__(
        self, name: str, key: Hashable, state: State, work: Callable[[State, Stop], object]
    ) -> None:
        self.name, self.key, self.state = name, key, state
        self._earlier = list(_jobs().values())
        self.stop = Stop(parent=session_stop())
        self.waiting = self.running = self.was_running = True
        self.error: Exception | None = None
        self.thread = threading.Thread(None, self._run, "tvgraver-job", (work,), daemon=True)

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
            self.error = error
        finally:
            if not self.waiting:
                _job_slots.release()
            self.running, self._earlier = False, []


@st.cache_resource(scope="session", on_release=Stop.request, show_spinner=False)
def session_stop() -> Stop:
    """Streamlit releases this when the tab closes, which stops every job of the session."""
    return Stop()


def _jobs() -> dict[str, Job[Any]]:
    jobs: dict[str, Job[Any]] = st.session_state.setdefault("jobs", {})
    return jobs


def job_for(
    name: str, key: Hashable, begin: Callable[[], State], work: Callable[[State, Stop], object]
) -> Job[State]:
    """The session's job of this name. A new key stops the old one and starts afresh."""
    jobs = _jobs()
    job = jobs.get(name)
    if job is None or job.key != key:
        forget(name)
        job = jobs[name] = Job(name, key, begin(), work)
        job.thread.start()
        job.thread.join(QUICK_SECONDS)
    # The job may end while the page is drawn from its unfinished state, which must then be redrawn.
    job.was_running = job.running
    return job


def forget(name: str) -> None:
    if (job := _jobs().pop(name, None)) is not None:
        job.stop.request()


def follow(job: Job[State], draw: Callable[[], object]) -> None:
    """Draw now, and again and again until the job ends. The whole page then reruns."""
    was_running = job.was_running

    @st.fragment(run_every=POLL_SECONDS if was_running else None)
    def polled() -> None:
        if was_running and not job.running:
            st.rerun()
        if job.error is not None:
            raise job.error
        draw()

    polled()


def show_progress(
    job: Job[State], row: DeltaGenerator, fraction: float, text: str, width: Width = "stretch"
) -> None:
    """A bar with a stop button, or once stopped, a button to start again.

    It goes in a row that is there anyway, so that nothing shifts when the job ends.
    """
    if not job.running and not job.stop.due:
        return
    with row.container(horizontal=True, vertical_alignment="center", wrap=False):
        if not job.running:
            st.progress(fraction, f"Stopped. {text}", width=width)
            if st.button("Start again", key=f"restart_{job.name}"):
                forget(job.name)
                st.rerun()
        else:
            st.progress(
                fraction, "Waiting for other visitors…" if job.waiting else text, width=width
            )
            st.button("Stop", key=f"stop_{job.name}", on_click=job.stop.request)
