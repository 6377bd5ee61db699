"""Running a command, and turning its errors into messages and exit statuses."""

import atexit
import gc
import importlib
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from tvgraver import InputError
from tvgraver.cli.arguments import build_parser
from tvgraver.cli.console import tolerate_encoding

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def start() -> NoReturn:
    """The entry point of the `tvgraver` program."""
    # numba creates so many objects that collecting garbage would take a sixth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    status = main()
    if _is_compiling():
        # A normal exit would wait for numba, which can take ten seconds to reach a safe point.
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)


def _is_compiling() -> bool:
    background = sys.modules.get("tvgraver._core.compiling.background")
    return background is not None and background.is_busy()


def main(arguments: Sequence[str] | None = None) -> int:
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # our own message says what is wrong
    tolerate_encoding()
    try:
        options = build_parser().parse_args(arguments)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return int(importlib.import_module(f"tvgraver.cli.{options.command}").run(options))
    except InputError as error:
        print("tvgraver:", *str(error).split(), file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        remedy = "Use a smaller input, or fewer workers."
        print(f"tvgraver: out of memory. Finished work is kept. {remedy}", file=sys.stderr)
        return FAILED
    except OSError as error:
        print(f"tvgraver: {error}.", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("tvgraver: interrupted.", file=sys.stderr)
        return INTERRUPTED


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print("tvgraver:", message, file=sys.stderr)
