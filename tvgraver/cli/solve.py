"""`tvgraver solve`."""

import argparse
import json
import math
from pathlib import Path

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver._core.pixels import white_level
from tvgraver._core.writing import check_output
from tvgraver.cli.shared import progress_bar, tell
from tvgraver.cli.source import problem_from
from tvgraver.formats.opening import reading
from tvgraver.formats.reader import read_picture
from tvgraver.formats.writer import MATRIX_SUFFIXES, check_suffix, encode, write_pixels
from tvgraver.model.problem import Problem
from tvgraver.model.program_files import WRITERS
from tvgraver.model.result import Result, in_words, listed
from tvgraver.problems.targets import levels_to_pixels
from tvgraver.solvers.initializers import INITIALIZERS
from tvgraver.solvers.solve import solve


def run(options: argparse.Namespace) -> int:
    problem = problem_from(options.file, options)
    if options.export is not None:
        check_output(options.export, options.file)
        if options.export.suffix.lower() not in (*WRITERS, ".npz"):
            raise InputError(f"--export writes .mps, .lp or .npz, not {options.export.name}.")
        problem.save(options.export)
        if options.output is None and not options.json:
            tell(f"Wrote {options.export}.")
            return 0
    if options.output is not None:
        check_output(options.output, options.file)
        suffix = check_suffix(options.output)
        # A format that cannot hold the solution is refused before any time goes into solving.
        encode(_for_output(problem, np.zeros(problem.shape, dtype=np.int64), suffix), suffix)
    with progress_bar("Solving") as show:
        result = solve(
            problem,
            method=options.method,
            p=options.p,
            init=_start(problem, options.init),
            schedule=options.schedule,
            basis=options.basis,
            trials=options.trials,
            seed=options.seed,
            time_limit=options.time_limit,
            workers=options.workers,
            progress=lambda progress: show(progress.fraction),
            gap=options.gap,
        )
    if options.output is not None:
        write_pixels(options.output, _for_output(problem, result.x, suffix))
        if suffix not in MATRIX_SUFFIXES:
            _tell_of_changes(problem, result.x, options.output)
    print(_as_json(result) if options.json else _as_text(problem, result))
    return 0


def _start(problem: Problem, init: str) -> str | Array:
    """An initializer's name, or the point in a file of the kind that --output writes."""
    path = Path(init)
    if init in INITIALIZERS:
        return init
    if not path.suffix and not path.exists():
        raise InputError(f"init must be one of {', '.join(INITIALIZERS)}, or a file, not {init!r}.")
    return _read_point(problem, path)


def _read_point(problem: Problem, path: Path) -> Array:
    if path.suffix.lower() == ".npy":
        with reading(path) as stream:
            x: Array = np.load(stream, allow_pickle=False)
    else:
        x = read_picture(path).pixels
    if path.suffix.lower() not in MATRIX_SUFFIXES:
        x = _levels_of_shades(problem, x, path)
    is_same = [side for side in x.shape if side != 1] == [s for s in problem.shape if s != 1]
    return x.reshape(problem.shape) if is_same else x.squeeze()


def _levels_of_shades(problem: Problem, pixels: Array, path: Path) -> Array:
    # WebP holds grey as three equal colours. A problem with three axes has one channel per plane.
    has_channels = pixels.ndim == 3 and pixels.size != math.prod(problem.shape)
    if has_channels and pixels.shape[2] == 3 and (pixels == pixels[..., :1]).all():
        pixels, has_channels = pixels[..., 0], False
    if has_channels or pixels.dtype.kind not in "bu":
        raise InputError(
            f"{path} is not a grey picture of whole numbers. Give the levels as .npy or .csv."
        )
    white = white_level(pixels.dtype)
    return np.asarray(np.rint(pixels * (problem.model.max_level / white)) + problem._min_level)


def _tell_of_changes(problem: Problem, x: Array, path: Path) -> None:
    """JPEG is lossy, and no picture has more than 65,536 shades."""
    if changed := np.count_nonzero(_read_point(problem, path) != x):
        tell(
            f"{path} does not hold the solution exactly: {changed:,} of its {x.size:,} cells show "
            "another level. Write a .npy file to keep them all."
        )


def _for_output(problem: Problem, x: Array, suffix: str) -> Array:
    """The array to write: the levels themselves for a matrix, or shades of grey for a picture."""
    if suffix in MATRIX_SUFFIXES:
        return x if suffix == ".npy" else np.atleast_2d(x)
    return levels_to_pixels(x - problem._min_level, problem.model.max_level)


def _as_json(result: Result) -> str:
    fields = {
        name: np.asarray(value).tolist() for name, value in vars(result).items() if name != "x"
    }
    return json.dumps(fields | {"gap": result.gap if math.isfinite(result.gap) else None})


def _as_text(problem: Problem, result: Result) -> str:
    used = [listed(number) for number in np.atleast_1d(result.budget_used)]
    if problem.budget is not None:
        limits = np.atleast_1d(problem.budget)
        used = [f"{part} of {listed(limit)}" for part, limit in zip(used, limits, strict=True)]
    lines = in_words(result) | {"budget used": ", ".join(used)}
    if isinstance(problem.budget, np.ndarray):
        lines["multiplier"] = listed(result.multiplier, 6)
    if result.p is not None:
        lines["found with p"] = f"{result.p:g}"
    lines |= {
        "pivots": f"{result.pivots:,}",
        "moves": f"{result.moves:,}",
        "seconds": f"{result.seconds:.2f}",
    }
    return "\n".join(f"{name:12} {value}" for name, value in lines.items())
