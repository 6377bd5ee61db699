"""Running kernels on several threads while the caller's thread stays free to report and stop."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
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
    """Call work(0) .. work(workers − 1) side by side, and `report` now and then on this thread.

    Any failure requests `stop`, and is raised once the workers have ended. So is Ctrl-C, unless
    `stop` is one that absorbs it.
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
                    stop.request()  # raises the flag that kernels see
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
    """Share the items between the cores. Raises `CancelledError` if stopped."""
    waiting, done = iter(items), []

    def work(_: int) -> None:
        for item in waiting:
            if not stop.due:
                done.append(task(item))

    in_parallel(work, min(core_count(), len(items)), stop, lambda: report(len(done) / len(items)))
    if stop.due:
        raise CancelledError
