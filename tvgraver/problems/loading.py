"""Reading problem files: our own, and the published trust-region instances of Manns and Severitt.

Both are NumPy archives. They are read without pickle, so a file cannot run code.
"""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.checks import finite_array, real_number
from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike
from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.opening import decoding, reading
from tvgraver.formats.reader import decode_picture, is_archive
from tvgraver.formats.sidecars import find_sidecars, with_missing_pixels
from tvgraver.model.problem import Problem, check_one_budget, check_problem
from tvgraver.model.storage import VERSION_KEY
from tvgraver.problems.constructors import trust_region_problem

MAX_UNPACKED_BYTES = 2**33


def load_problem(path: PathLike) -> Problem:
    """Read a problem from a file. Pickle is not used, so the file cannot run code.

    Parameters
    ----------
    path : str or path
        A problem file written by `Problem.save`, or one of the `.npz` trust-region instances
        published by Manns and Severitt. Exported `.mps` and `.lp` files cannot be read.

    Returns
    -------
    Problem

    Raises
    ------
    InputError
        If the file cannot be read, is damaged or too large, is not one of those two kinds, or is in
        a newer format than this version knows.
    """
    with reading(path) as stream:
        return decode_problem(stream)


def read_source(path: PathLike) -> Picture | Problem:
    with reading(path) as stream:
        return _decode_source(stream, find_sidecars(Path(path)))


def read_upload(data: bytes, name: str) -> Picture | Problem:
    """Read a file for the app, whose pages all run the simplex and so take only one budget."""
    stream = io.BytesIO(data)
    with decoding(stream, name):
        source = _decode_source(stream, {})
    return check_one_budget(source) if isinstance(source, Problem) else source


def _decode_source(stream: BinaryIO, sidecars: dict[Path, str]) -> Picture | Problem:
    if is_archive(stream):
        return check_problem(decode_problem(stream))
    return decode_picture(stream, lambda stack: with_missing_pixels(stack, sidecars))


def decode_problem(stream: BinaryIO) -> Problem:
    if not is_archive(stream):
        raise InputError("it is not a problem file, which is a NumPy .npz archive.")
    if sum(entry.file_size for entry in zipfile.ZipFile(stream).infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB.")
    stream.seek(0)
    with np.load(stream, allow_pickle=False) as arrays:
        if VERSION_KEY in arrays:
            problem = Problem.__new__(Problem)
            problem.__setstate__(arrays)
            return problem
        if {"c", "x", "Delta", "h"} <= set(arrays):
            return _manns_severitt(arrays)
    raise InputError(
        "it is an archive, but neither a tvgraver problem nor a Manns–Severitt instance. "
        "Save a single matrix as .npy."
    )


def _manns_severitt(arrays: Mapping[str, Array]) -> Problem:
    """Build the problem h·(c·(x − x̂) + TV(x) − TV(x̂)) on a square grid.

    The file calls the centre x̂ "x", and the radius "Delta". The solution that it stores is not
    read.
    """
    gradient, centre = finite_array("c", arrays["c"]), finite_array("x", arrays["x"])
    side = math.isqrt(gradient.size)
    if side * side != gradient.size or centre.size != gradient.size:
        raise InputError("c and x must each have one entry for every cell of a square grid.")
    gradient, centre = gradient.reshape(side, side), centre.reshape(side, side)
    if "opt_with_bnd" in arrays and arrays["opt_with_bnd"].any():
        gradient += np.pad(np.zeros((side - 2, side - 2)), 1, constant_values=1) if side > 1 else 1
    width = real_number("h", arrays["h"].squeeze(), least=0)
    radius = real_number("Delta", arrays["Delta"].squeeze(), least=0)
    return trust_region_problem(width * gradient, centre, radius=radius, alpha=width)
