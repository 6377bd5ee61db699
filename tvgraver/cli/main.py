"""Running a command, and turning its errors into messages and exit statuses."""

import atexit
import gc
import importlib
import logging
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
    sys.exit(main())


def main(arguments: Sequence[str] | None = None) -> int:
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # our own message says what is wrong
    tolerate_encoding()
    try:
        options = build_parser().parse_args(arguments)
        if options.command != "app":  # which draws its first page before it compiles
            importlib.import_module("tvgraver._core.compiling.pool").anticipate()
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
