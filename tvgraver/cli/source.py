"""Making the problem that a command's FILE argument and flags describe."""

import argparse
from pathlib import Path

from tvgraver._core.checks import whole_number
from tvgraver._core.errors import InputError
from tvgraver.cli.shared import tell
from tvgraver.model.graph import check_size
from tvgraver.model.problem import MAX_LEVEL, Problem
from tvgraver.problems.constructors import image_problem
from tvgraver.problems.loading import read_source
from tvgraver.problems.targets import fitted_shape, to_target


def problem_from(file: Path, options: argparse.Namespace) -> Problem:
    source = read_source(file)
    if isinstance(source, Problem):
        for flag in ("size", "max_level", "alpha", "delta"):
            if getattr(options, flag) is not None:
                raise InputError(
                    f"{file} is a problem file, which holds its own settings, so "
                    f"--{flag.replace('_', '-')} does not apply. Leave it out."
                )
        return source
    for notice in source.notices:
        tell(f"{file}: {notice}")
    rows, columns = source.pixels.shape[:2]
    if options.size is not None:
        side = whole_number("--size", options.size, least=1)
        rows, columns = fitted_shape((rows, columns), side)
    check_size(rows * columns)
    max_level = 3 if options.max_level is None else options.max_level
    max_level = whole_number("--max-level", max_level, most=MAX_LEVEL)
    return image_problem(
        to_target(source, max_level, (rows, columns)),
        alpha=1.0 if options.alpha is None else options.alpha,
        max_level=max_level,
        delta=options.delta,
    )
