"""`tvgraver denoise`."""

import argparse
from collections.abc import Hashable
from pathlib import Path

from tvgraver._core.checks import one_of, real_number
from tvgraver._core.errors import InputError
from tvgraver._core.writing import made_folder, names_folder
from tvgraver.cli.shared import progress_bar, tell
from tvgraver.denoising.task import COLOUR_SPACES, NOISES
from tvgraver.files.denoise_file import denoise_to
from tvgraver.files.settings import ALONG, NoiseSettings, ResultSettings
from tvgraver.files.writer import SUFFIXES


def run(flags: argparse.Namespace) -> int:
    options = NoiseSettings(
        None if flags.weight is None else real_number("--weight", flags.weight, least=0),
        one_of("--noise", flags.noise, NOISES),
        one_of("--colour", flags.colour, COLOUR_SPACES),
        one_of("--along", flags.along, ALONG),
    )
    refine = flags.weight is None if flags.refine is None else flags.refine
    result_settings = ResultSettings(refine, keep_location=not flags.no_location)
    sources = _list_sources(flags.inputs)
    is_batch = len(sources) > 1 or flags.inputs[0].is_dir()
    outputs, failures = _Outputs(flags.output, sources, is_batch), []
    for number, source in enumerate(sources, start=1):
        if is_batch:
            tell(f"[{number}/{len(sources)}] {source}")
        try:
            _denoise(source, outputs, options, result_settings)
        except InputError as error:
            if not is_batch:
                raise
            failures.append(str(error) if str(source) in str(error) else f"{source}: {error}")
    for failure in failures:
        tell(failure)
    if failures:
        raise InputError(f"{len(failures)} of {len(sources)} files failed, as listed above.")
    return 0


def _denoise(
    source: Path, outputs: "_Outputs", options: NoiseSettings, result_settings: ResultSettings
) -> None:
    with progress_bar(source.name) as show:
        done = denoise_to(source, outputs.choose, options, result_settings, show)
    outputs.written.add(_identity(done.path))
    for sentence in (*dict.fromkeys(done.noise), *done.notices):
        tell(f"{source}: {sentence}")
    print(f"{done.path}\tweight {(done.weights or [0])[0]:.4g}", flush=True)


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


class _Outputs:
    """Where results go. None may replace an input, or another result."""

    def __init__(self, output: str, sources: list[Path], is_batch: bool) -> None:
        self.path, self.is_folder = Path(output), names_folder(output)
        if is_batch and not self.is_folder and self.path.suffix.lower() in SUFFIXES:
            raise InputError(
                f"There are several inputs, so --output must be a folder, not {output}."
            )
        if self.is_folder or is_batch:
            self.path, self.is_folder = made_folder(output), True
        self.inputs = {_identity(source): source for source in sources}
        self.written: set[Hashable] = set()

    def choose(self, name: str) -> Path:
        path = self.path / name if self.is_folder else self.path
        while _identity(path) in self.written:
            path = path.with_stem(f"{path.stem}-2")
        if source := self.inputs.get(_identity(path)):
            raise InputError(f"{path} would overwrite the input {source}. Choose another path.")
        return path


def _identity(path: Path) -> Hashable:
    """The disk knows which names are one file, as A.png and A.PNG are on some."""
    try:
        found = path.stat()
    except OSError:
        return path.resolve()
    return (found.st_dev, found.st_ino) if found.st_ino else str(path.resolve()).casefold()
