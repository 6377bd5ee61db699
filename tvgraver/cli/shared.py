"""Messages and progress bars, which all commands write to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


def tell(message: str) -> None:
    tqdm.write(message, file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. The bar shows on a terminal only."""
    layout = "{desc} {bar} {percentage:3.0f}% {elapsed}"
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, disable=None) as bar:

        def show(fraction: float) -> None:
            bar.update(min(fraction, 1.0) - bar.n)

        yield show
