"""`tvgraver denoise`."""

import argparse
from pathlib import Path

from tvgraver.checks import one_of, real_number
from tvgraver.cli.shared import check_output, progress_bar, tell
from tvgraver.denoising.denoise import noise_for
from tvgraver.denoising.task import COLOUR_SPACES, NOISES, prepare
from tvgraver.errors import InputError
from tvgraver.files.reader import read_picture
from tvgraver.files.writer import SUFFIXES, check_suffix, encode, lossless_suffix, write_pixels
from tvgraver.stopping import Stop


def run(options: argparse.Namespace) -> int:
    one_of("--noise", options.noise, NOISES)
    one_of("--colour", options.colour, COLOUR_SPACES)
    if options.weight is not None:
        real_number("--weight", options.weight, least=0)
    sources = _list_sources(options.inputs)
    is_batch = len(sources) > 1 or options.inputs[0].is_dir()
    into_folder = _is_folder(options.output, is_batch)
    # Every path that this run reads or has written.
    taken = {source.resolve(): f"the input {source}" for source in sources}
    failures = []
    for number, source in enumerate(sources, start=1):
        if is_batch:
            tell(f"[{number}/{len(sources)}] {source}")
        try:
            print(_denoise_file(source, into_folder, taken, options), flush=True)
        except InputError as error:
            if not is_batch:
                raise
            failures.append(str(error) if str(source) in str(error) else f"{source}: {error}")
    for failure in failures:
        tell(failure)
    if failures:
        raise InputError(f"{len(failures)} of {len(sources)} files failed, as listed above.")
    return 0


def _list_sources(inputs: list[Path]) -> list[Path]:
    sources = []
    for path in inputs:
        if not path.is_dir():
            sources.append(path)
            continue
        files = sorted(file for file in path.iterdir() if file.is_file() and file.name[0] != ".")
        if not files:
            raise InputError(f"The folder {path} has no files.")
        sources += files
    return list(dict.fromkeys(sources))


def _is_folder(output: Path, is_batch: bool) -> bool:
    if not output.is_dir() and output.suffix and not is_batch:
        return False
    if not output.is_dir() and output.suffix.lower() in SUFFIXES:
        raise InputError(f"There are several inputs, so --output must be a folder, not {output}.")
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {output}: {error.strerror}.") from error
    return True


def _denoise_file(
    source: Path, into_folder: bool, taken: dict[Path, str], options: argparse.Namespace
) -> str:
    picture = read_picture(source)
    for notice in picture.notices:
        tell(f"{source}: {notice}")
    output: Path = options.output
    if into_folder:
        suffix = lossless_suffix(picture)
        keeps_name = (source.suffix.lower(), suffix) in ((suffix, suffix), (".tiff", ".tif"))
        output /= source.name if keeps_name else source.stem + suffix
        while taken.get(output.resolve(), "").startswith("the result"):
            output = output.with_stem(f"{output.stem}-2")
    if output.resolve() in taken:
        raise InputError(
            f"{output} would overwrite {taken[output.resolve()]}. Choose another path."
        )
    check_output(output, source)
    encode(picture.pixels[:2, :2], check_suffix(output))  # refuse a format before the work

    stop, weight = Stop(), options.weight
    refine = weight is None if options.refine is None else options.refine
    noise = noise_for(options.noise, weight)
    task = prepare(picture.pixels, picture.channel_axis, noise, options.colour)
    with progress_bar(source.name) as show:
        estimate = task.estimate(stop) if weight is None or refine else None
        if estimate:
            tell(f"{source}: {estimate.sentence}")
        weights = estimate.weights if estimate and weight is None else task.weights_for(weight)
        clean = task.run(weights, estimate if refine else None, stop, show)
    write_pixels(output, clean, picture.profile)
    taken[output.resolve()] = f"the result of {source}"
    return f"{output}\tweight {weights[0] / task.unit:.4g}"
