"""Running tasks on a Dask cluster."""

import logging
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import TypeVar

from tvgraver._core.errors import InputError

Value = TypeVar("Value")
CONNECT_SECONDS = 10


def on_cluster(tasks: Sequence[Callable[[], Value]], address: str) -> Generator[Value, None, None]:
    """Yield the result of each task as it finishes.

    If a worker is lost, Dask runs its tasks again on another, with the same seeds and results.
    Tasks take no arguments, because Dask would search the arguments for nested tasks.
    """
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the "cluster" extra.') from None
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)  # we report errors ourselves
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}. Check the address.") from error
    try:
        with client:
            futures = [client.submit(task, pure=False) for task in tasks]
            for future in distributed.as_completed(futures, loop=client.loop):
                yield future.result()
    except (
        CancelledError,
        OSError,
        distributed.KilledWorker,
        distributed.client.ClosedClientError,
    ) as error:
        raise InputError(
            f"Lost the Dask cluster at {address}. Finished work is kept, and the same command "
            "resumes from there."
        ) from error
