"""The arguments and the help of every command."""

import argparse
import textwrap
from pathlib import Path
from typing import NoReturn

from tvgraver import InputError, __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        # An abbreviation would stop working as soon as a new flag shared its prefix.
        super().__init__(allow_abbrev=False, **options)  # type: ignore[arg-type]
        self.formatter_class = argparse.RawDescriptionHelpFormatter

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def build_parser() -> _Parser:
    parser = _Parser(prog="tvgraver", description=_paragraphs(ABOUT))
    parser.add_argument("--version", action="version", version=f"tvgraver {__version__}")
    commands = parser.add_subparsers(
        dest="command", required=True, parser_class=_Parser, title="commands", metavar="COMMAND"
    )
    for name, (summary, add_arguments) in COMMANDS.items():
        add_arguments(commands.add_parser(name, help=summary))
    return parser


def _paragraphs(*texts: str) -> str:
    """Wrap each paragraph. One that starts with spaces, such as an example, is left as it is."""
    return "\n\n".join(text if text[0] == " " else textwrap.fill(text, 78) for text in texts)


ABOUT = (
    "tvgraver solves integer programs with total variation by Graver augmentation, and uses total "
    'variation to denoise pictures. Run "tvgraver COMMAND --help" for the flags of a command.'
)
PROBLEM = (
    "A picture or a matrix is turned into this problem: give each cell v of a grid a whole-number "
    "level x_v from 0 to Q, so as to minimise the objective",
    "    J(x) = Σ (x_v − target_v)² + α·TV(x),    subject to    Σ x_v ≤ Δ.",
    "The target is the picture, scaled to run from 0 to Q. The total variation TV(x) is the sum of "
    "|x_u − x_v| over neighbouring cells, and Δ is the budget. A problem file (.npz) already "
    "holds its own graph, costs and budget.",
)
SIMPLEX = (
    "The randomized simplex method improves x by Graver moves, each of which adds 1 to, or takes 1 "
    "from, every cell of a connected set. One step of the method is a pivot, which tries one such "
    "move and may be blocked. One run of the method is a trial."
)
EXPONENT = (
    "A pivot tries the move with the lowest score r / (1 + max(ΔH, 0))^p. If nothing blocks the "
    "move, its reduced cost r is the change in J, and ΔH is the change in the budget used. So "
    "p = 0 ignores the budget, and p = 1 compares the improvement per unit of budget."
)


def _app_arguments(parser: _Parser) -> None:
    parser.description = "Start the app, and open it in a browser. Press Ctrl-C to stop it."
    add = parser.add_argument
    add(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="the address to listen on (default: 127.0.0.1, which only this machine can reach)",
    )
    add("--port", type=int, help="the port to listen on (default: 8501, or the next free one)")
    add("--no-browser", action="store_true", help="do not open a browser")


def _problem_arguments(parser: _Parser, name: str, count: str | None = None) -> None:
    about = "a picture, a matrix or a problem file"
    parser.add_argument(name, type=Path, nargs=count, metavar="FILE", help=about)
    add = parser.add_argument_group("the problem, for a picture or a matrix").add_argument
    add("--size", type=int, metavar="N", help="resize it to N cells along the longer side")
    add("--max-level", type=int, metavar="Q", help="the highest level Q (default: 3)")
    add(
        "--alpha",
        type=float,
        metavar="A",
        help="α, the weight of total variation. A larger α gives a smoother result (default: 1)",
    )
    add(
        "--delta",
        type=float,
        metavar="D",
        help="δ, the budget fraction. The budget Δ is δ times Σ x_v of the solution that has no "
        "budget (default: no budget)",
    )


def _exponent(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number or auto, not {text!r}") from None


def _basis_argument(parser: _Parser) -> None:
    parser.add_argument(
        "--basis",
        default="kept",
        help="kept (the default) carries the simplex's basis over from one move to the next. fresh "
        "draws a new one for every move, as the paper's Algorithm 3 is printed",
    )


def _trial_arguments(parser: _Parser, init: str, trials: int, more: str = "") -> None:
    add = parser.add_argument
    add(
        "--init",
        default=init,
        help="the initializer, which makes the starting point. zero gives each cell the level that "
        "uses the least budget. penalized drops the budget, adds μ times the budget used to J, and "
        "takes the solution for the smallest μ that keeps it within the budget. rounded solves the "
        f"problem with fractional levels, and rounds them (default: {init}){more}",
    )
    add(
        "--schedule",
        default="alternate",
        help="when the simplex switches between up moves and down moves: alternate (the default) "
        "switches after every move, and exhaust only when it finds no move",
    )
    _basis_argument(parser)
    add(
        "--trials",
        type=int,
        default=trials,
        metavar="T",
        help=f"the number of trials of the simplex (default: {trials})",
    )
    add("--seed", type=int, default=0, metavar="S", help="the random seed (default: 0)")
    add("--workers", type=int, metavar="W", help="the number of threads (default: one a core)")


def _solve_arguments(parser: _Parser) -> None:
    parser.description = _paragraphs(
        "Solve a problem. Print the objective of the best point found, a lower bound on the "
        "optimum, and the gap between the two.",
        *PROBLEM,
        SIMPLEX,
    )
    _problem_arguments(parser, "file")
    add = parser.add_argument
    add(
        "--method",
        default="auto",
        metavar="M",
        help="auto (the default) runs a local search, and briefly tries to prove its result "
        "optimal. simplex takes the best of several trials of the randomized simplex. exact runs "
        "branch and bound until the optimum is proved. Only simplex uses --p, --schedule, "
        "--basis and --trials",
    )
    add(
        "--p",
        type=_exponent,
        default=1.0,
        help="the exponent p (default: 1), or auto, which varies p from trial to trial and usually "
        f"finds a better point. {EXPONENT}",
    )
    from_file = ". It may also be a file that holds a point, such as --output writes"
    _trial_arguments(parser, init="penalized", trials=100, more=from_file)
    add(
        "--gap",
        type=float,
        metavar="G",
        help="stop once the point is proved within this fraction of the optimum, such as 0.01",
    )
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop after this long, with the best point so far",
    )
    add(
        "--output",
        type=Path,
        metavar="PATH",
        help="write the solution: as a picture, or as a matrix of levels (.npy, .csv)",
    )
    add(
        "--export",
        type=Path,
        metavar="PATH",
        help="write the problem as .mps or .lp for another solver, or as a problem file (.npz). "
        "It is then solved only if --output or --json is given too",
    )
    add("--json", action="store_true", help="print the result as JSON")


def _distances(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",") if part]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a distance. Write three as 5,1,1, and put the inputs first"
        ) from None


def _denoise_arguments(parser: _Parser) -> None:
    parser.description = _paragraphs(
        "Remove the noise from pictures, stacks of planes, and tables of signals such as "
        "time,volts. The noise is measured in each, so no settings are needed. A result keeps its "
        "source's planes, channels and metadata, and a notice names anything that it cannot keep.",
        "    tvgraver denoise photo.jpg --output clean.png\n"
        "    tvgraver denoise scans/ --output cleaned/ --recursive",
    )
    parser.add_argument(
        "inputs", type=Path, nargs="+", metavar="INPUT", help="a file, or a folder of files"
    )
    add = parser.add_argument_group("the result").add_argument
    add(
        "--output",
        required=True,
        metavar="PATH",
        help="a file, or a folder for several results. In a folder, only an input's own unedited "
        "result is replaced, and a result whose name is taken gets a longer one",
    )
    add(
        "--format",
        metavar="SUFFIX",
        help="the format of results in a folder: png, tif, jpg, webp, bmp, pgm, ppm, npy, csv, tsv "
        "or txt (default: TIFF and .npy stay so, text becomes CSV, and the rest become PNG)",
    )
    add(
        "--dtype",
        metavar="TYPE",
        help="the type of the values, such as uint16 or float32. They keep their units. By default "
        "it is the input's type, or a float type if rounding would lose the result. The word input "
        "always keeps the input's type",
    )
    add("--no-location", action="store_true", help="leave out metadata that could give a place")
    parser.add_argument_group("tables").add_argument(
        "--columns",
        nargs="+",
        action="extend",
        metavar="COLUMN",
        help="the columns to denoise, by heading or by number, as in --columns volts 3. The first "
        "column is 1. All others come back unchanged (default: every column of numbers that does "
        "not look like a time or a position)",
    )
    add = parser.add_argument_group("folders").add_argument
    add("--recursive", action="store_true", help="also denoise the files in subfolders")
    add(
        "--skip-existing",
        action="store_true",
        help="skip each input whose own unedited result is there already, with its sidecars",
    )
    add = parser.add_argument_group("smoothing").add_argument
    add(
        "--strength",
        type=float,
        default=1.0,
        metavar="S",
        help="multiply the amount of smoothing: 0.5 keeps more detail, and 2 removes more noise "
        "(default: 1)",
    )
    add(
        "--noise",
        default="auto",
        metavar="KIND",
        help="auto (the default) finds the kind. gaussian is grain, as from a camera or from "
        "counting photons. impulse is single pixels that are far off. speckle multiplies the "
        "picture, as in radar and ultrasound",
    )
    add(
        "--weight",
        type=float,
        metavar="W",
        help="minimise ½Σ(x − picture)² + W·TV(x), where the total variation TV(x) is the sum of "
        "the absolute differences between neighbouring pixels, and integer pixels are scaled to "
        "run from 0 to 1 (default: chosen from the noise)",
    )
    add(
        "--refine",
        action=argparse.BooleanOptionalAction,
        help="restore the fine texture that total variation flattens (default: on, unless "
        "--weight is given)",
    )
    add(
        "--colour",
        default="luma-chroma",
        metavar="SPACE",
        help="luma-chroma (the default) smooths brightness and colour, which suits photographs. "
        "rgb smooths red, green and blue, which suits three separate measurements",
    )
    add(
        "--along",
        default="none",
        metavar="AXIS",
        help="also smooth between the planes of a stack, along depth, time or both (default: none)",
    )
    add(
        "--spacing",
        type=_distances,
        nargs="+",
        metavar="Z,Y,X",
        help="the distances between planes, rows and columns, in any one unit. Distant planes are "
        "smoothed together less (default: from ImageJ or OME metadata, or else equal)",
    )


def _scheduler_argument(parser: _Parser) -> None:
    about = "run on the Dask cluster whose scheduler has this address (default: on this machine)"
    parser.add_argument("--scheduler", metavar="ADDRESS", help=about)


def _sweep_arguments(parser: _Parser) -> None:
    parser.description = _paragraphs(
        "Run many trials of the simplex at each of several values of the exponent p. Estimate the "
        "transition, the p at which the number of pivots jumps, and recommend a p. Several files "
        "get one recommendation. If the command is stopped, running it again resumes it.",
        *PROBLEM,
        f"{SIMPLEX} {EXPONENT}",
    )
    _problem_arguments(parser, "files", "+")
    add = parser.add_argument
    add(
        "--p",
        default="auto",
        help="the values of p, as FIRST:LAST:STEP or a list such as 0,0.5,1. auto (the default) "
        "starts with a coarse grid, and adds values near the transition",
    )
    _trial_arguments(parser, init="zero", trials=20)
    add("--trial-limit", type=float, metavar="SECONDS", help="stop each trial after this long")
    add(
        "--output",
        type=Path,
        required=True,
        action="append",
        metavar="PATH",
        help="the file to write: a .csv with a row for each trial, or a figure as .html, .pdf, "
        ".svg or .png. Give the flag twice to get both. All figures but .html need the package "
        "Kaleido, and Chrome or Chromium",
    )
    _scheduler_argument(parser)


def _experiment_arguments(parser: _Parser) -> None:
    parser.description = _paragraphs(
        "Run one of the paper's two experiments, and write its tables. Each compares the "
        "randomized simplex method with the integer programming solver HiGHS. If the command is "
        "stopped, running it again resumes it."
    )
    add = parser.add_argument
    add(
        "protocol",
        choices=("images", "trust-region"),
        help="images fits sample pictures under a budget. trust-region solves subproblems from "
        "integer optimal control, which are read from --data",
    )
    add("--output", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--data", type=Path, metavar="DIR", help="the folder of trust-region problem files")
    _scheduler_argument(parser)
    add("--workers", type=int, metavar="W", help="how many jobs this machine runs at once")
    add("--seed", type=int, default=0, metavar="S", help="the random seed (default: 0)")
    _basis_argument(parser)
    add = parser.add_argument_group("for a smaller run; the defaults are the paper's").add_argument
    add("--sizes", type=int, nargs="+", metavar="N", help="use only grids of N × N cells")
    add("--images", nargs="+", metavar="NAME", help="the sample pictures, such as camera")
    add("--alphas", type=float, nargs="+", metavar="A", help="the weights α of total variation")
    add(
        "--deltas",
        type=float,
        nargs="+",
        metavar="D",
        help="the budget fractions δ: each budget is δ times what the solution without one uses",
    )
    add("--every", type=int, default=1, metavar="K", help="take every K-th file of each folder")
    add(
        "--trials",
        type=int,
        default=100,
        metavar="T",
        help="the number of runs of the simplex on each problem (default: 100)",
    )
    for flag, seconds, what in (
        ("--time-limit", 600.0, "all T trials together"),
        ("--trial-limit", 60.0, "each trial"),
        ("--highs-limit", 600.0, "HiGHS, which 0 leaves out"),
    ):
        about = f"the time limit for {what} (default: {seconds:g})"
        add(flag, type=float, default=seconds, metavar="SECONDS", help=about)


def _compile_arguments(parser: _Parser) -> None:
    parser.description = _paragraphs(
        "The solver is compiled to machine code once on each machine, normally when it is first "
        "used. This command compiles all of it now, in a minute or two. The result is kept in the "
        "Python installation, where all users find it, or in your own cache folder if that is "
        "read-only. Set NUMBA_CACHE_DIR to choose another folder."
    )


# For each command: its line in `tvgraver --help`, and the function that adds its arguments.
# The command NAME is run by `run(options)` in the module tvgraver.cli.NAME.
COMMANDS = {
    "app": ("open the app in a browser", _app_arguments),
    "solve": ("solve the problem given by a picture, a matrix or a problem file", _solve_arguments),
    "denoise": ("remove the noise from pictures, stacks and signals", _denoise_arguments),
    "sweep": ("measure how the exponent p affects the simplex method", _sweep_arguments),
    "experiment": ("run one of the paper's two experiments", _experiment_arguments),
    "compile": ("compile the solver now, so that no first use has to wait", _compile_arguments),
}
