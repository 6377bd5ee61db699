"""Sharing out the kernels that must be compiled among processes, and waiting for them.

numba compiles on one core, so each core gets a process of its own (`worker.py`), and a thread here
that feeds it. They start as a module and not through `multiprocessing`, which would run the user's
script again. While this process has work of its own, one core is left to it.
"""

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Protocol

from tvgraver._core.compiling import cache
from tvgraver._core.stopping import core_count

NOTICE = "tvgraver is compiling its solver. This happens once, and takes up to half a minute."
NOTICE_AFTER = 2.0  # seconds of running kernels as plain Python
MOST_WORKERS = 4  # more would gain a user little, since the largest kernels set the pace
IDLE_SECONDS = 3.0  # for which a worker waits for another kernel, since starting one takes a second

niceness = 0  # of the workers. The app raises it, since drawing its first page matters more.


class Compilable(Protocol):
    """What the pool needs of a `Kernel`."""

    name: str
    file_name: str
    is_loaded: bool

    @property
    def size(self) -> int: ...

    def compile(self) -> bytes: ...

    def install(self, code: bytes) -> None: ...


class _Pool:
    def __init__(self) -> None:
        self.lock = threading.Condition()
        self.jobs: dict[Compilable, Future[bytes]] = {}
        self.queue: list[Compilable] = []  # the jobs that have not begun, the next one first
        self.processes: list[subprocess.Popen[bytes]] = []
        self.threads = self.idle_threads = 0
        self.is_closed = False

    def submit(
        self, kernels: Sequence[Compilable], workers: int, *, is_urgent: bool = False
    ) -> list[Future[bytes]]:
        """Queue these kernels, the largest first, so that all workers finish at about one time."""
        with self.lock:
            new = [one for one in kernels if one not in self.jobs]
            self.queue += sorted(new, key=lambda one: -one.size)
            if is_urgent:
                self.queue.sort(key=lambda one: one not in kernels)
            for _ in range(min(workers - self.threads, len(self.queue) - self.idle_threads)):
                self.add_worker()
            self.lock.notify_all()
            return [self.jobs.setdefault(one, Future()) for one in kernels]

    def add_worker(self) -> None:
        with self.lock:
            self.threads += 1
            threading.Thread(target=self._serve, name="tvgraver-compile", daemon=True).start()

    def close(self) -> None:
        with self.lock:
            self.is_closed = True  # whoever still waits will ask the next pool
            for process in self.processes:
                process.kill()
                process.wait()

    def _serve(self) -> None:
        process = self._start_process()
        while kernel := self._take():
            try:
                code = cache.read(kernel.file_name) or _ask(process, kernel)
                if self.is_closed:
                    break
                code = code or kernel.compile()
                # With no folder to write to, or a full disk, the next run compiles again.
                with contextlib.suppress(OSError):
                    cache.write(cache.folders()[-1], kernel.file_name, code)
                kernel.install(code)
                self.jobs[kernel].set_result(code)
            except Exception as error:
                self.jobs[kernel].set_exception(error)
        if process is not None:
            with contextlib.suppress(OSError), process:
                process.kill()

    def _take(self) -> Compilable | None:
        with self.lock:
            self.idle_threads += 1
            self.lock.wait_for(lambda: self.queue or self.is_closed, IDLE_SECONDS)
            self.idle_threads -= 1
            if self.queue and not self.is_closed:
                return self.queue.pop(self._next_index())
            self.threads -= 1
            return None

    def _next_index(self) -> int:
        """Leave a module to the worker that is on it, which has compiled its helpers already."""
        busy = {
            _module(one)
            for one, job in self.jobs.items()
            if not job.done() and one not in self.queue
        }
        return next((i for i, one in enumerate(self.queue) if _module(one) not in busy), 0)

    def _start_process(self) -> subprocess.Popen[bytes] | None:
        # It must import this copy of the package, installed or not, and nothing from where we run.
        paths = filter(None, (str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")))
        with self.lock, contextlib.suppress(OSError):
            if not self.is_closed:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "tvgraver._core.compiling.worker", str(niceness)],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                )
                self.processes.append(process)
                return process
        return None


def _module(kernel: Compilable) -> str:
    return kernel.name.partition(":")[0]


def _ask(process: subprocess.Popen[bytes] | None, kernel: Compilable) -> bytes | None:
    """Have the worker compile a kernel. If it cannot, the caller compiles the kernel itself."""
    if process is None or process.stdin is None or process.stdout is None:
        return None
    try:
        process.stdin.write(f"{kernel.name} {kernel.file_name}\n".encode())
        process.stdin.flush()
        code: bytes | None = pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        return None
    return code


_pool = _Pool()
_interpreted_seconds = 0.0
_has_told = False


def anticipate() -> None:
    """On a first use, start a worker now, so that it loads numba while this process does."""
    if core_count() > 1 and not _pool.threads and cache.is_empty():
        _pool.add_worker()


def request(kernels: Sequence[Compilable]) -> None:
    """Have these kernels compiled in the background, after any that were asked for earlier."""
    _pool.submit(kernels, min(max(core_count() - 1, 1), MOST_WORKERS))


def wait_for(
    kernels: Sequence[Compilable],
    most_workers: int = MOST_WORKERS,
    check: Callable[[], object] = lambda: None,
) -> list[bytes]:
    """Have these kernels compiled and loaded, and return their code."""
    if not kernels:
        return []
    _tell_user()
    try:
        while True:
            jobs = _pool.submit(kernels, min(core_count(), most_workers), is_urgent=True)
            # Short waits, because on Windows Ctrl-C cannot break into a long one.
            if not wait(jobs, timeout=0.2).not_done:
                return [job.result() for job in jobs]
            check()
    except KeyboardInterrupt:
        _replace_pool().close()
        raise


@contextlib.contextmanager
def meanwhile(kernel: Compilable) -> Iterator[None]:
    """Around a call that runs as plain Python: have the kernel compiled, and count the time."""
    global _interpreted_seconds
    request([kernel])
    began = time.thread_time()
    yield
    _interpreted_seconds += time.thread_time() - began
    if _interpreted_seconds > NOTICE_AFTER:
        _tell_user()


def _tell_user() -> None:
    global _has_told
    is_first, _has_told = not _has_told, True
    if is_first and not os.environ.get("TVGRAVER_QUIET"):
        print(NOTICE, file=sys.stderr, flush=True)


def _replace_pool() -> _Pool:
    global _pool
    old, _pool = _pool, _Pool()
    return old


atexit.register(lambda: _pool.close())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_replace_pool)  # a forked child has none of the threads
