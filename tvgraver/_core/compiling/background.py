"""The thread that compiles kernels, and waiting for it.

numba cannot be interrupted safely. So it runs on a thread of its own, and whoever waits for a
kernel can still see Ctrl-C or a click on Stop. The thread ends when it has nothing left to compile.
"""

import atexit
import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from typing import Any, Protocol

from numba.core import event

NOTICE = "tvgraver is compiling its solver. This happens once, and takes a minute or two."
# A program that spends less time than this in plain Python is not worth compiling for.
PLAIN_SECONDS = 2.0


class Compilable(Protocol):
    def compile(self) -> None: ...


# The kernels that wait to be compiled, in order. A kernel stays here until it is finished.
_jobs: dict[Compilable, Future[None]] = {}
_thread: threading.Thread | None = None
_jobs_lock = threading.Lock()  # guards the two variables above
_numba_lock = threading.Lock()  # held while a kernel is loaded or compiled
_plain_seconds = 0.0
_has_told = False


def is_busy() -> bool:
    return _thread is not None


def request(kernels: Sequence[Compilable], *, is_urgent: bool = False) -> list[Future[None]]:
    """Have these kernels compiled: after those that were asked for earlier, unless it is urgent."""
    global _jobs, _thread
    with _jobs_lock:
        asked = {kernel: _jobs.get(kernel) or Future() for kernel in kernels}
        _jobs = asked | _jobs if is_urgent else _jobs | asked
        if _jobs and _thread is None:
            _thread = threading.Thread(target=_compile_all, name="tvgraver-compile", daemon=True)
            _thread.start()
    return list(asked.values())


def wait_for(kernels: Sequence[Compilable], check: Callable[[], object] = lambda: None) -> None:
    if not kernels:
        return
    _tell_user()
    jobs = request(kernels, is_urgent=True)
    # Short waits, because on Windows Ctrl-C cannot break into a long one.
    while wait(jobs, timeout=0.2).not_done:
        check()
    for job in jobs:
        job.result()  # raises numba's error, if there was one


@contextlib.contextmanager
def meanwhile(kernel: Compilable) -> Iterator[None]:
    """Around a call that runs as plain Python. Once such calls have taken long enough, compile."""
    global _plain_seconds
    if _plain_seconds > PLAIN_SECONDS:
        _tell_user()
        request([kernel])
    began = time.thread_time()
    yield
    _plain_seconds += time.thread_time() - began


@contextlib.contextmanager
def turn() -> Iterator[bool]:
    """Yield True once numba is free to load a kernel, or False at once if it is compiling."""
    while not is_busy():
        if _numba_lock.acquire(timeout=0.05):
            try:
                yield True
            finally:
                _numba_lock.release()
            return
    yield False


def _compile_all() -> None:
    global _thread
    while True:
        with _jobs_lock:
            if not _jobs:
                _thread = None
                return
            kernel, job = next(iter(_jobs.items()))
        try:
            with _numba_lock:
                kernel.compile()
            job.set_result(None)
        except Exception as error:
            job.set_exception(error)
        with _jobs_lock:
            del _jobs[kernel]


def _tell_user() -> None:
    global _has_told
    is_first, _has_told = not _has_told, True
    if is_first and not os.environ.get("TVGRAVER_QUIET"):
        print(NOTICE, file=sys.stderr, flush=True)


class _EndThread(event.Listener):  # type: ignore[misc]
    """Ends the compiling thread when numba starts its next stage."""

    def on_start(self, _: Any) -> None:
        if threading.current_thread() is _thread:
            raise SystemExit

    def on_end(self, _: Any) -> None:
        pass


@atexit.register
def _finish() -> None:
    """Python must not unload the compiler while the thread is inside it, or it could crash.

    After an uncaught Ctrl-C, Python kills its own process and unloads nothing, so it need not wait.
    """
    thread = _thread
    if thread is not None and not isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
        event.register("numba:run_pass", _EndThread())
        thread.join()


def _before_fork() -> None:
    """Wait for the current kernel. A child would never see numba's own lock released."""
    _jobs_lock.acquire()
    _numba_lock.acquire()


def _after_fork() -> None:
    _numba_lock.release()
    _jobs_lock.release()


def _after_fork_in_child() -> None:
    global _jobs, _thread
    _jobs, _thread = {}, None  # only the thread that forked exists here
    _after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork_in_child
    )
