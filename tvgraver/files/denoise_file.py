"""`denoise_file`: a file in, and the same file out, cleaner."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tvgraver._core.checks import progress_function
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver._core.writing import PathLike, check_output, made_folder, names_folder, replacing
from tvgraver.denoising.task import Report
from tvgraver.files.reader import open_stack
from tvgraver.files.settings import NoiseSettings, ResultSettings
from tvgraver.files.stack_denoiser import StackDenoiser
from tvgraver.files.stack_writer import write_stack
from tvgraver.files.writer import check_suffix, lossless_suffix


@dataclass(frozen=True)
class DenoisedFile:
    """What `denoise_file` did.

    Attributes
    ----------
    path : Path
        The file that was written.
    weights : tuple of float
        One for each channel, as `denoise` takes them. For a colour photograph, brightness is first.
    noise : tuple of str
        What was found in each channel, as a sentence. Empty if nothing had to be measured.
    notices : tuple of str
        Whatever was converted, or could not be kept.
    """

    path: Path
    weights: tuple[float, ...]
    noise: tuple[str, ...]
    notices: tuple[str, ...]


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
) -> DenoisedFile:
    """Denoise a picture, a stack or a matrix, and keep everything else about the file.

    Every plane and measured channel is denoised. Axes, calibration, colour, EXIF and cells with no
    data are written back. A warning names whatever the target's format cannot keep.

    Parameters
    ----------
    source : str or path
        The file to read.
    target : str or path
        The file to write, in the format of its suffix. In a folder, the result takes the source's
        name and a lossless format.
    weight : float, optional
        As in `denoise`. By default it is chosen from the noise, once for each channel.
    noise : {"auto", "gaussian", "impulse"}
        As in `denoise`.
    colour : {"luma-chroma", "rgb"}
        As in `denoise`. Channels that are not red, green and blue are always treated apart.
    refine : bool, optional
        By default the result is refined, unless a weight is given.
    along : {"none", "depth", "time", "both"}
        Also smooth from each plane of a stack to the next.
    keep_location : bool
        False leaves a photograph's GPS position out.
    progress : callable, optional
        Called with the fraction done. An exception from it, or Ctrl-C, ends the work.

    Returns
    -------
    DenoisedFile
    """
    if not isinstance(target, str | os.PathLike):
        raise InputError(f"The target must be a string or a Path, not {type(target).__name__}.")
    options = NoiseSettings(weight, noise, colour, along)
    result_settings = ResultSettings(
        weight is None if refine is None else refine, keep_location=keep_location
    )

    def choose(name: str) -> Path:
        return made_folder(target) / name if names_folder(target) else Path(target)

    done = denoise_to(source, choose, options, result_settings, progress_function(progress))
    for notice in done.notices:
        warnings.warn(f"{source}: {notice}", stacklevel=2)
    return done


def denoise_to(
    source: PathLike,
    choose: Callable[[str], Path],
    options: NoiseSettings,
    result_settings: ResultSettings,
    report: Report,
) -> DenoisedFile:
    """`choose` is told the result's own name, and gives its path."""
    with open_stack(source) as stack:
        denoiser = StackDenoiser(stack, options)
        path = choose(result_name(Path(source).name, lossless_suffix(denoiser.first)))
        check_output(path, Path(source))
        suffix = check_suffix(path)
        with replacing(path) as stream:
            notices = write_stack(denoiser, stream, suffix, result_settings, Stop(), report)
    treatments = [each for _, each in sorted(denoiser.treatments.items()) if each is not None]
    return DenoisedFile(
        path,
        tuple(float(weight / each.unit) for each in treatments for weight in each.weights),
        tuple(each.estimate.sentence for each in treatments if each.estimate),
        tuple(notices),
    )


def result_name(name: str, suffix: str) -> str:
    own = Path(name).suffix.lower()
    return name if own == suffix or (own, suffix) == (".tiff", ".tif") else Path(name).stem + suffix
