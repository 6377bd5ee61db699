"""The arguments of every command, and how errors end one."""

import argparse
import atexit
import gc
import importlib
import logging
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from tvgraver import InputError, __version__
from tvgraver.cli.console import tolerate_encoding

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        # An abbreviation would stop working as soon as a new flag shared its prefix.
        super().__init__(allow_abbrev=False, **options)  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def start() -> NoReturn:
    """The program's entry. Collecting numba's many objects would take a sixth of a short run."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    sys.exit(main())


def main(arguments: Sequence[str] | None = None) -> int:
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # our own message says what is wrong
    tolerate_encoding()
    try:
        options = _parser().parse_args(arguments)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return int(importlib.import_module(f"tvgraver.cli.{options.command}").run(options))
    except InputError as error:
        print("tvgraver:", *str(error).split(), file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print(
            (
                "tvgraver: out of memory. Finished work is kept. Use "
                "a smaller input, or fewer workers."
            ),
            file=sys.stderr,
        )
        return FAILED
    except OSError as error:
        print(f"tvgraver: {error}.", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("tvgraver: interrupted.", file=sys.stderr)
        return INTERRUPTED


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print("tvgraver:", message, file=sys.stderr)


def _parser() -> _Parser:
    parser = _Parser(prog="tvgraver", description="Graver augmentation with total variation.")
    parser.add_argument("--version", action="version", version=f"tvgraver {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, parser_class=_Parser)
    for name, add_arguments, summary in (
        ("app", _app_arguments, "open the app in a browser"),
        ("solve", _solve_arguments, "solve a picture, a matrix or a problem file"),
        ("denoise", _denoise_arguments, "denoise pictures and stacks, and keep all else"),
        ("sweep", _sweep_arguments, "run many trials of the simplex at each of several p"),
        ("experiment", _experiment_arguments, "run one of the paper's two experiments"),
    ):
        add_arguments(commands.add_parser(name, help=summary, description=summary))
    return parser


def _app_arguments(parser: _Parser) -> None:
    add = parser.add_argument
    add("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
    add("--port", type=int, help="default: 8501, or the next that is free")
    add("--no-browser", action="store_true", help="do not open a browser")


def _problem_arguments(parser: _Parser, name: str, count: str | None = None) -> None:
    about = "a picture, matrix or problem file"
    parser.add_argument(name, type=Path, nargs=count, metavar="FILE", help=about)
    add = parser.add_argument_group("for a picture or a matrix").add_argument
    add("--size", type=int, metavar="N", help="cells along the longer side (default: as it is)")
    add("--max-level", type=int, metavar="Q", help="the top grey level (default: 3)")
    add("--alpha", type=float, metavar="A", help="the weight of total variation (default: 1)")
    add("--delta", type=float, metavar="D", help="the budget's share of Δ* (default: no budget)")


def _trial_arguments(parser: _Parser, init: str, trials: int) -> None:
    add = parser.add_argument
    add("--init", default=init, help=f"zero, penalized or rounded (default: {init})")
    add("--schedule", default="alternate", help="alternate (default) or exhaust")
    add("--trials", type=int, default=trials, metavar="T", help=f"default: {trials}")
    add("--seed", type=int, default=0, metavar="S", help="default: 0")
    add("--workers", type=int, metavar="W", help="threads (default: every core)")


def _solve_arguments(parser: _Parser) -> None:
    _problem_arguments(parser, "file")
    add = parser.add_argument
    add("--method", default="auto", metavar="M", help="auto (default), simplex or exact")
    add("--p", type=float, default=1.0, help="how much pricing weighs the budget (default: 1)")
    _trial_arguments(parser, init="penalized", trials=100)
    add("--time-limit", type=float, metavar="SECONDS")
    add("--output", type=Path, metavar="PATH", help="a picture, or the levels as .npy or .csv")
    add("--export", type=Path, metavar="PATH", help="only write the problem, as .mps, .lp or .npz")
    add("--json", action="store_true", help="print the result as JSON")


def _denoise_arguments(parser: _Parser) -> None:
    add = parser.add_argument
    add("inputs", type=Path, nargs="+", metavar="INPUT", help="files, or folders of them")
    add("--output", required=True, metavar="PATH", help="a file, or a folder")
    add("--weight", type=float, metavar="W", help="as in tvgraver.denoise (default: automatic)")
    add("--noise", default="auto", help="auto (default), gaussian or impulse")
    add(
        "--refine",
        action=argparse.BooleanOptionalAction,
        help="bring back texture after total variation (default: unless --weight is given)",
    )
    add("--colour", default="luma-chroma", help="luma-chroma (default) or rgb")
    add("--along", default="none", help="also smooth a stack along its depth, time, or both")
    add("--no-location", action="store_true", help="leave out where a photo was taken")


def _sweep_arguments(parser: _Parser) -> None:
    _problem_arguments(parser, "files", "+")
    add = parser.add_argument
    add("--p", default="auto", help="auto (default), FIRST:LAST:STEP, or a list: 0,0.5,1")
    _trial_arguments(parser, init="zero", trials=20)
    add("--trial-limit", type=float, metavar="SECONDS", help="cut a trial short after this long")
    add("--output", type=Path, required=True, metavar="CSV", help="gets one row for each trial")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: this machine's cores)")


def _experiment_arguments(parser: _Parser) -> None:
    add = parser.add_argument
    add("protocol", choices=("images", "trust-region"))
    add("--output", type=Path, required=True, metavar="DIR", help="for the journal and the tables")
    add("--data", type=Path, metavar="DIR", help="the trust-region instances")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: this machine's cores)")
    add("--workers", type=int, metavar="W", help="jobs at a time on this machine")
    add("--seed", type=int, default=0, metavar="S")
    add = parser.add_argument_group("for a smaller run; the defaults are the paper's").add_argument
    add("--sizes", type=int, nargs="+", metavar="N")
    add("--images", nargs="+", metavar="NAME")
    add("--alphas", type=float, nargs="+", metavar="A")
    add("--deltas", type=float, nargs="+", metavar="D")
    add("--every", type=int, default=1, metavar="K", help="take every K-th file of each folder")
    add("--trials", type=int, default=100, metavar="T")
    add("--time-limit", type=float, default=600.0, metavar="SECONDS", help="for all T trials")
    add("--trial-limit", type=float, default=60.0, metavar="SECONDS", help="for each trial")
    add("--highs-limit", type=float, default=600.0, metavar="SECONDS", help="0 leaves HiGHS out")
