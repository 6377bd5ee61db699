"""Sharing the processor between visitors.

Short work runs on the page's own thread, inside a `solver_slot`. Long work is a `Job` on a
background thread, which the page polls. Only a few of each run at once, and the rest wait.
"""

import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from types import ModuleType
from typing import Any, Generic, Literal, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop, core_count
from tvgraver._core.store import Store
from tvgraver.ui.common import compiling
from tvgraver.ui.common.presence import presence
from tvgraver.ui.common.runtime import end_if_unwanted
from tvgraver.ui.common.shell import notice
from tvgraver.ui.common.visitor import COOKIE

State = TypeVar("State")
Width = int | Literal["stretch"]
POLL_SECONDS = 0.8
QUICK_SECONDS = 0.3  # a job that ends this soon is shown finished, with no flash of progress

_slots = threading.BoundedSemaphore(max(core_count(), 2))
_stopped_by_visitor: Store[set[Hashable]] = Store(1000)  # the latest visitors
_job_slots = threading.BoundedSemaphore(max(core_count() // 2, 2))


@contextmanager
def solver_slot() -> Iterator[None]:
    """Wait until a core is free. Use it around short, heavy work on a page's own thread."""
    while not _slots.acquire(timeout=0.2):
        end_if_unwanted()  # otherwise each move of a slider would leave a thread waiting
    try:
        yield
    finally:
        _slots.release()


class Job(Generic[State]):
    """Work on a background thread, which fills in `state` as it goes."""

    def __init__(
        self,
        name: str,
        key: Hashable,
        state: State,
        work: Callable[[State, Stop], object],
        kernels: ModuleType | None = None,
    ) -> None:
        self.name, self.key, self.state, self.owner = name, key, state, presence()
        self.stop, self.kernels = Stop(parent=self.owner.stop), kernels
        self.waiting = self.running = self.was_running = self.is_unfinished = True
        self.displaces: list[Job[Any]] = []  # the visitor's other jobs, stopped if this one waits
        self.error: Exception | None = None
        self.thread = threading.Thread(None, self._run, "tvgraver-job", (work,), daemon=True)

    def _run(self, work: Callable[[State, Stop], object]) -> None:
        while self.waiting and not self.stop.due:
            self.waiting = not _job_slots.acquire(timeout=0.5)
            # Free a slot by stopping this visitor's older jobs, and those of visitors who left.
            for job in list(_working) if self.waiting and not self.stop.due else ():
                if job in self.displaces or job.owner.is_away:
                    job.stop.request()
        try:
            if not self.waiting:
                _working.add(self)
                if self.kernels is not None:
                    compiling.wait_for(self.kernels, check=self.stop.raise_if_due)
                work(self.state, self.stop)
        except CancelledError:
            pass
        except Exception as error:
            self.error = error
        finally:
            if not self.waiting:
                _working.discard(self)
                _job_slots.release()
            self.is_unfinished, self.displaces = self.stop.due, []
            self.running = False


_working: set[Job[Any]] = set()


def _jobs() -> dict[str, Job[Any]]:
    jobs: dict[str, Job[Any]] = st.session_state.setdefault("jobs", {})
    return jobs


def _stopped() -> set[Hashable]:
    """The jobs that the visitor stopped. Any other stopped job resumes when it is next shown.

    A reload starts a new session, which takes over the set of its browser.
    """
    if "stopped" not in st.session_state:
        visitor = st.context.cookies.get(COOKIE)
        earlier = _stopped_by_visitor.get(visitor) if visitor else None
        st.session_state["stopped"] = set() if earlier is None else earlier
        _stopped_by_visitor.put(visitor, st.session_state["stopped"], 1)
    stopped: set[Hashable] = st.session_state["stopped"]
    return stopped


def job_for(
    name: str,
    key: Hashable,
    begin: Callable[[], State],
    work: Callable[[State, Stop], object],
    is_done: Callable[[State], bool] = lambda state: False,
    kernels: ModuleType | None = None,
) -> Job[State]:
    """The session's job of this name, started if need be.

    `key` identifies the job's settings, and a new key replaces the old job. `begin` makes the
    state that `work` fills in. No thread is started if that state `is_done` already. The job
    first waits for the kernels of the package `kernels`, if they are still being compiled.
    """
    jobs, is_stopped = _jobs(), (name, key) in _stopped()
    job = jobs.get(name)
    resumes = (
        job is not None
        and job.key == key
        and not job.running
        and job.is_unfinished
        and not is_stopped
    )
    if job is None or job.key != key or resumes:
        forget(name)
        job = Job(name, key, begin(), work, kernels)
        # A job that resumes stops no other, or two on one page would stop each other for ever.
        job.displaces, jobs[name] = [] if resumes else list(jobs.values()), job
        job.is_unfinished = not is_done(job.state)
        if is_stopped or not job.is_unfinished:
            job.waiting = job.running = False
        else:
            job.thread.start()
            job.thread.join(QUICK_SECONDS)
    # The job may end while the page is drawn from its unfinished state, which must then be redrawn.
    job.was_running = job.running
    return job


def forget(name: str) -> None:
    if (job := _jobs().pop(name, None)) is not None:
        job.stop.request()


def follow(job: Job[State], draw: Callable[[], object]) -> None:
    """Call `draw` now and at intervals until the job ends, and then rerun the whole page.

    This makes a fragment, which is a part of the page that reruns alone. Put nothing after it in
    the same `st.container`. A busy server can fail to send a fragment's output, and Streamlit's
    browser code then crashes on the element that follows the missing one.
    """
    was_running = job.was_running

    @st.fragment(run_every=POLL_SECONDS if was_running else None)
    def polled() -> None:
        presence()
        if was_running and not job.running:
            st.rerun()
        if isinstance(job.error, InputError | MemoryError):
            notice(
                str(job.error) or "The server ran out of memory. Try a smaller size.", error=True
            )
        elif job.error is not None:
            raise job.error
        draw()

    polled()


def show_progress(
    job: Job[State],
    row: DeltaGenerator,
    fraction: float,
    text: str,
    width: Width = "stretch",
    again: str = "Start again",
) -> None:
    """Show a progress bar with a Stop button or, once stopped, a button labelled `again`.

    `row` should be on the page with or without the bar, so that nothing moves when the job ends.
    """

    def stop() -> None:
        _stopped().add((job.name, job.key))
        job.stop.request()

    # Made even when empty: a fragment may write outside itself only where its first run did.
    with row.container(
        horizontal=True, vertical_alignment="center", wrap=False, key=f"progress_{job.name}"
    ):
        if job.running:
            if job.waiting:
                text = "Waiting for other visitors…"
            elif job.kernels is not None and not compiling.is_ready(job.kernels):
                text = "Compiling, this once only…"
            st.progress(fraction, text, width=width)
            st.button("Stop", key=f"stop_{job.name}", on_click=stop)
        elif job.is_unfinished:
            is_activity = text.endswith("…")  # such as "Denoising…", which is no longer true
            st.progress(fraction, "Stopped." if is_activity else f"Stopped. {text}", width=width)
            if st.button(again, key=f"restart_{job.name}"):
                _stopped().discard((job.name, job.key))
                forget(job.name)
                st.rerun()
