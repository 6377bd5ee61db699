"""`denoise_file`, which denoises a file and keeps its planes, channels and metadata."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from numpy.typing import DTypeLike

from tvgraver._core.checks import progress_function
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver._core.writing import (
    PathLike,
    drafting,
    made_folder,
    names_folder,
)
from tvgraver.batch.destinations import Batch, Destination, InFolder, NamedFile
from tvgraver.batch.findings import findings_of
from tvgraver.batch.names import Wanted
from tvgraver.batch.settings import (
    NoiseSettings,
    ResultSettings,
    checked_columns,
    checked_dtype,
    checked_spacing,
)
from tvgraver.batch.stack_denoiser import StackDenoiser
from tvgraver.batch.stack_writer import write_stack
from tvgraver.denoising.plan import Report
from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.losses import TIFF_SUFFIXES, fit_to_format
from tvgraver.formats.metadata.location import location_notices
from tvgraver.formats.opening import reading
from tvgraver.formats.reader import guess_format, open_stack
from tvgraver.formats.sidecars import find_sidecars, sidecar_copies, with_missing_pixels
from tvgraver.formats.writer import check_suffix, lossless_suffix


@dataclass(frozen=True)
class DenoisedFile:
    """What `denoise_file` did.

    Attributes
    ----------
    path : Path
        The file that was written.
    weights : tuple of float
        The weight of total variation for each channel or signal, in the units that `denoise` takes,
        before `strength` is applied. For a colour photograph the first is for brightness. For a
        stack they are those of a typical plane.
    noise : tuple of str
        Sentences that say what noise was found. There are none if nothing had to be measured.
    notices : tuple of str
        Sentences that say what was converted, could not be kept, or was smoothed less than usual.
    has_location : bool
        Whether the result's metadata holds a GPS position, or plainly gives a place in another way.
        A map's georeferencing does not count.
    """

    path: Path
    weights: tuple[float, ...]
    noise: tuple[str, ...]
    notices: tuple[str, ...]
    has_location: bool


def denoise_file(
    source: PathLike,
    target: PathLike,
    *,
    weight: float | None = None,
    noise: str = "auto",
    colour: str = "luma-chroma",
    refine: bool | None = None,
    along: str = "none",
    keep_location: bool = True,
    progress: Callable[[float], object] | None = None,
    spacing: Sequence[float] | None = None,
    dtype: DTypeLike | None = None,
    strength: float = 1.0,
    columns: Sequence[str | int] | str | int | None = None,
) -> DenoisedFile:
    """Denoise a picture, a stack or a table of signals, and keep everything else about the file.

    Every plane is denoised, and every channel but alpha. The axes, calibration, colour profile,
    EXIF data and no-data pixels are written back, and so is the time column of a table. A map's
    world file, .prj, .aux.xml and .msk files are copied beside the result. Other users can read the
    result only if they can read the source. Each of its notices is also given as a warning.

    Parameters
    ----------
    source : str or path
        The file to read.
    target : str or path
        The file to write, in the format that its suffix names. If it is a folder, the result gets
        the source's name and a lossless format. In a folder, only this source's own unedited result
        is replaced. If any other file has that name, the result gets a longer one.
    weight : float, optional
        The weight of total variation, as in `denoise`. By default it is chosen for each plane from
        the noise that is measured in it.
    noise : {"auto", "gaussian", "impulse", "speckle"}
        The kind of noise, as in `denoise`.
    colour : {"luma-chroma", "rgb"}
        Whether to smooth brightness and colour, or red, green and blue. Channels that are not
        colours are always denoised one by one.
    refine : bool, optional
        Whether to restore fine texture after total variation. By default that is done unless a
        weight is given.
    along : {"none", "depth", "time", "both"}
        The axes of a stack along which neighbouring planes are also smoothed.
    keep_location : bool
        False keeps only the metadata that is known to hold no place. The GPS position, a map's
        georeferencing, XMP data and all free text are left out, and a notice names them.
    progress : callable, optional
        Called with the fraction done. An exception from it, or Ctrl-C, ends the work.
    spacing : sequence of float, optional
        The distances between planes, rows and columns, or between rows and columns. Only their
        ratios matter. By default they come from ImageJ or OME metadata, or else are equal.
    dtype : data-type or "input", optional
        The type of the result's values, which keep their units. By default it is the source's, but
        floats are used if rounding would lose the result and the format can hold them. "input"
        always keeps the source's type.
    strength : float
        Multiplies the smoothing. 0 changes nothing.
    columns : sequence of str or int, optional
        The columns of a table to denoise, by heading or by number. The file's first column is 1.
        All others come back unchanged. By default every column of numbers is denoised, except for
        those that look like times or positions. If the signals lie in rows, this names rows.

    Returns
    -------
    DenoisedFile

    Raises
    ------
    InputError
        If an argument is invalid, if the source cannot be read, if the target is the source or
        cannot be written, or if its format or `dtype` cannot hold the values. The target is then
        left as it was.
    """
    if not isinstance(target, str | os.PathLike):
        raise InputError(f"The target must be a string or a Path, not {type(target).__name__}.")
    noise_settings = NoiseSettings(
        weight, noise, colour, along, checked_spacing("spacing", spacing), checked_columns(columns)
    )
    refine = weight is None if refine is None else refine
    settings = ResultSettings(refine, strength, keep_location, checked_dtype("dtype", dtype))
    report = progress_function(progress)
    done = denoise_to(_destination(source, target, settings), noise_settings, settings, report)
    for notice in done.notices:
        warnings.warn(f"{source}: {notice}", stacklevel=2)
    return done


def _destination(source: PathLike, target: PathLike, settings: ResultSettings) -> Destination:
    with reading(source) as stream:
        suffix = lossless_suffix(guess_format(stream) or "TEXT", settings.chosen_type)
    if not names_folder(target):
        return NamedFile(Path(source), Path(target))
    wanted = Wanted(Path(source), suffix, made_folder(target))
    return InFolder(wanted, Batch([wanted]))


def denoise_to(
    destination: Destination,
    noise_settings: NoiseSettings,
    settings: ResultSettings,
    report: Report,
) -> DenoisedFile:
    source = destination.source
    as_volume = noise_settings.along != "none"
    with open_stack(source, as_volume=as_volume, columns=noise_settings.columns) as stack:
        destination.check()
        suffix, sidecars = check_suffix(destination.path), find_sidecars(source)
        stack = with_missing_pixels(stack, sidecars)
        denoiser = StackDenoiser(stack, noise_settings, may_refine=settings.refine)
        if settings.keep_location:
            copies, left_out = sidecar_copies(sidecars, denoiser.first, suffix)
        else:
            copies, left_out = [], location_notices([path.name for path in sidecars])
        with drafting(destination.folder, destination.path, [source]) as draft:
            notices = write_stack(denoiser, draft.stream, suffix, settings, Stop(), report)
            notices += left_out + destination.save(draft, copies, settings.keep_location)
    findings = findings_of(denoiser)
    has_location = settings.keep_location and _keeps_location(denoiser.first, suffix)
    return DenoisedFile(
        destination.path, findings.weights, findings.sentences, tuple(notices), has_location
    )


def _keeps_location(picture: Picture, suffix: str) -> bool:
    """Whether a file of this format holds a location that its user may not expect it to."""
    metadata = fit_to_format(picture, suffix)[0].metadata
    page = metadata.tiff if suffix in TIFF_SUFFIXES else None
    # The list of a page's contents is what marks a map, whose coordinates are its purpose.
    return replace(metadata, tiff=page and replace(page, contents=[])).has_location
