"""What several commands do alike: guard the output and show progress."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from tvgraver.errors import InputError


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


def check_output(output: Path, source: Path) -> None:
    """Fail before the work, not after it."""
    if output.exists() and source.exists() and output.samefile(source):
        raise InputError(f"The output would overwrite the input {source}. Choose another path.")
    if output.is_dir():
        raise InputError(f"Cannot write {output}: it is a folder. Name a file.")
    if not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
        raise InputError(f"Cannot write {output}: {output.parent} is not a writable folder.")
