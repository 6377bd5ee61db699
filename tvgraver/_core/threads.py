"""Running kernels on worker threads, while the calling thread reports progress and sees Ctrl-C."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from tvgraver._core.stopping import Stop, core_count

REPORT_SECONDS = 0.1
Item = TypeVar("Item")


def in_parallel(
    work: Callable[[int], object],
    workers: int,
    stop: Stop,
    report: Callable[[], object] = lambda: None,
) -> None:
    """Call work(0), ..., work(workers − 1) in parallel, and call `report` regularly meanwhile.

    If a worker or `report` raises an exception, `stop` is requested, and the exception is raised
    here once all the workers have ended. Ctrl-C does the same, except that nothing is raised if
    `stop.absorbs_interrupt` is set.
    """
    with ThreadPoolExecutor(workers, thread_name_prefix="tvgraver") as pool:
        futures = []
        try:
            futures = [pool.submit(work, index) for index in range(workers)]
            while wait(
                futures, min(REPORT_SECONDS, max(stop.seconds_left(), 0.005)), FIRST_EXCEPTION
            ).not_done:
                for future in futures:
                    if future.done():
                        future.result()
                if stop.due:
                    stop.request()  # sets the flag that running kernels read
                report()
        except BaseException as error:
            stop.request()
            if not (isinstance(error, KeyboardInterrupt) and stop.absorbs_interrupt):
                raise
    for future in futures:
        future.result()


def for_each(
    task: Callable[[Item], object],
    items: Sequence[Item],
    stop: Stop,
    report: Callable[[float], object],
) -> None:
    """Call `task` on every item, on all cores. Raise `CancelledError` if `stop` becomes due."""
    waiting, done = iter(items), []

    def work(_: int) -> None:
        for item in waiting:
            if not stop.due:
                done.append(task(item))

    in_parallel(work, min(core_count(), len(items)), stop, lambda: report(len(done) / len(items)))
    stop.raise_if_due()
